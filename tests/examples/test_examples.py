"""The examples compute the published tables from their inputs, through ordinary configuration."""

import pandas as pd
import pytest
from support import published_table


def series(project, assessment, where):
    return project.column(
        f"select estimate from estimates where assessment = '{assessment}' and {where} order by fishing_year"
    )


@pytest.mark.xdist_group("nsw")
@pytest.mark.parametrize(("scenario", "bound"), [("low", "min"), ("high", "max")])
def test_forrest_tables_5_8_and_5_9(nsw, scenario, bound):
    bounds = published_table("forrest2008/table_5_08_catch_bounds")
    landings = nsw.column(
        "select catch_t from catch_derivations where assessment = 'centrophorus_catch' "
        f"and how = 'parts added' and scenario = '{scenario}' order by fishing_year"
    )
    # The shares are printed to two decimals, which leaves these differences.
    assert landings == pytest.approx(list(bounds[f"landings_{bound}_t"]), abs=0.43)
    where = f"quantity = 'catch_t' and scenario = '{scenario}'"
    assert series(nsw, "centrophorus_catch", where) == pytest.approx(
        list(bounds[f"catch_{bound}_t"]), abs=0.88
    )
    harrissoni = published_table("forrest2008/table_5_09_harrissoni_catch")[f"catch_{bound}_t"]
    assert series(nsw, "harrissoni_catch", where) == pytest.approx(
        list(harrissoni), abs=0.05 + 0.158 * 0.88
    )


@pytest.mark.xdist_group("nsw")
def test_forrest_table_5_3(nsw):
    table = published_table("forrest2008/table_5_03_effort")
    assert series(nsw, "effort", "quantity = 'predicted_effort_hours'") == pytest.approx(
        list(table["predicted_effort_h"])
    )
    used = table["reported_effort_h"].fillna(table["predicted_effort_h"])
    assert series(nsw, "effort", "quantity = 'effort_hours'") == pytest.approx(list(used))
    assert nsw.column(
        "select se from estimates where quantity = 'effort_hours' and fishing_year in (1985, 1986) order by 1"
    ) == [
        0,
        pytest.approx(0.2 * 2947.5),
    ]
    assert "slope of 39.93" in nsw.one("select notes from assessments where assessment = 'effort'")


@pytest.mark.xdist_group("qld")
def test_leigh_table_18(qld):
    table = published_table("leigh2015/table_18_taiwanese_gulf_estimate")
    # Table 17 is in whole tonnes, so each cell may be off by half a tonne times the year's multiplier.
    ratios = pd.Series(
        [618 / 16007, 17303 / 8189, 12414 / 8314, 26847 / 13063, 30523 / 25497, 16490 / 3360]
    )
    allowed = 0.5 * ratios.clip(lower=1) * 10 / 7 + 0.05
    for column in table.columns[1:-1]:
        area = column.removesuffix("_t").replace("_", "")
        found = series(qld, "taiwanese_by_area", f"scenario = 'low' and lower(region) = '{area}'")
        assert ((found - table[column]).abs() <= allowed).all()


@pytest.mark.xdist_group("qld")
def test_the_queensland_series_runs_from_1973_with_no_year_twice(qld):
    gulf = dict(
        qld.rows(
            "select fishing_year, sum(catch_kg) from catch_series where region = 'Gulf' group by 1"
        )
    )
    logged = qld.one(
        "select sum(catch_kg) from annual_catch where region = 'Gulf' and fishing_year = 1989"
    )
    taiwanese_1977 = (40 + 15 + 12 + 88 + 39) * 26847 / 13063 * 10 / 7 * 1000
    assert sorted(gulf) == list(range(1973, 2014))
    assert [gulf[year] for year in (1973, 1977, 1988, 1989)] == pytest.approx(
        [0, logged * 4 / 15 + taiwanese_1977, logged, logged]
    )


@pytest.mark.xdist_group("qld")
def test_blacktips_divide_by_latitude_and_no_sharks_stay_unidentified(qld):
    regions = dict(
        qld.rows(
            "select species, list(distinct region) from annual_catch where catch_kg > 0 group by 1"
        )
    )
    assert "sharks" not in regions
    assert sorted(regions["tilstoni"]) == ["FarNorth", "Gulf", "Lucinda", "Whitsunday"]
    assert not set(regions["limbatus"]) & set(regions["tilstoni"])
    # The SQL of the apportioning and the arrays of species_shares are written apart, and must agree.
    applied = qld.rows(
        "select region, species, sum(catch_kg) / sum(sum(catch_kg)) over (partition by region) "
        "from annual_catch where catch_kg > 0 group by 1, 2 order by 1, 2"
    )
    estimated = qld.rows(
        "select region, species, estimate from estimates where assessment = 'composition' order by 1, 2"
    )
    assert applied == [
        (region, species, pytest.approx(share)) for region, species, share in estimated
    ]
