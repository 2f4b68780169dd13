"""The logbooks' annual catch by some gears."""

import pandas as pd

from catchbook.methods._base import Context, Result
from catchbook.methods._codes import chosen

_BY_GEAR = """
    select e.source, e.fishing_year, e.region, c.species, e.gear, exact_sum(c.catch_kg) / 1000 as catch_t,
        count(*) - count(c.catch_kg) as blanks
    from catch c join effort e using (event_id)
    where c.in_fishery
    group by all order by all
"""


def catch_by_gears(context: Context, gears: list[str]) -> pd.DataFrame:
    """`catch_t` and its `blanks` by source, fishing year, region, species and gear.

    Other gears keep their rows, with a catch of zero, so a year that only they fished is no gap.
    `gearless_t` is the catch of events that name no gear.
    """
    rows = context.query(_BY_GEAR)
    is_chosen = rows.index.isin(chosen(context, rows, gear=gears).index)
    return rows.assign(
        catch_t=rows["catch_t"].where(is_chosen, 0),
        blanks=rows["blanks"].where(is_chosen, 0),
        gearless_t=rows["catch_t"].where(rows["gear"].isna(), 0),
    )


def warn_of_gearless(rows: pd.DataFrame, result: Result) -> None:
    """Some of that catch may be the chosen gears'."""
    if (tonnes := rows["gearless_t"].sum()) > 0:
        result.warnings.append(
            f"{tonnes:,.6g} t were caught in events that name no gear, and are left out."
        )
