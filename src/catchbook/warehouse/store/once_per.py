"""Counts once an amount that a file repeats on several rows."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc


def counted_once(
    records: pa.Table, name: str, group: str, by: list[str]
) -> tuple[pa.Table, pa.Table]:
    """The records, with `name` on the first row of each group that has it and 0 on the others.

    A row whose value is not its group's first repeats nothing, so it counts. Those rows come second.
    Only rows that have the column `group` filled in take part.
    """
    keys = {n: pc.utf8_upper(records[n]) if n in ("species", "form") else records[n] for n in by}
    rows = pa.table(keys | {group: records[group]}).to_pandas()
    groups = rows.groupby(list(rows), dropna=False, sort=False).ngroup()
    amounts = pd.Series(records[name].to_numpy())
    is_known = amounts.notna()
    is_new = is_known & ~pd.DataFrame({"group": groups, "amount": amounts}).duplicated()
    takes_part = pc.is_valid(records[group]).to_numpy()
    is_repeat = takes_part & ~is_new & is_known.groupby(groups).transform("any")
    is_positive = is_new & (amounts > 0)
    differs = takes_part & is_positive & (is_positive.groupby(groups).cumsum() > 1)
    once = pa.array(np.where(is_repeat, 0, amounts), from_pandas=True)
    return records.set_column(records.column_names.index(name), name, once), records.filter(
        differs.to_numpy()
    )
