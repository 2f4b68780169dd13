"""Public data that come in two tables, against the sums of their files."""

import pandas as pd
import pytest

import catchbook


def test_a_trap_fishery_with_a_row_a_fish(real):
    project = real("kenya_traps")
    project.run()
    assert project.column("select rows_read from files order by file") == [25_788, 2_734]
    assert project.one("select count(*), sum(reported_traps) from effort") == (2_734 - 6, 13_108)
    assert project.one("select round(sum(reported_kg), 3) from catch") == 6_607.6
    undated = project.column("select distinct reason from rejects")
    assert len(undated) == 6
    assert all("neither a date" in reason and "trips.csv, line" in reason for reason in undated)


def test_a_longline_survey_in_numbers_goes_through_to_the_report_and_jabba(real, real_data):
    project = real("iphc_longline")
    assert project.run(report=True).status == 0
    assert project.rows("from rejects") == []
    assert project.rows("select year, count(*), sum(hooks) from effort group by 1 order by 1") == [
        (2020, 198, 156_776),
        (2021, 232, 172_272),
    ]
    dogfish = "from annual_catch where species = '54' group by fishing_year order by fishing_year"
    assert project.column(f"select sum(catch_count) {dogfish}") == [2_152, 1_931]
    assert "could not be drawn" not in (project.folder / "report.html").read_text(encoding="utf-8")

    # With year as its only factor, the index is each year's fish over the hooks that were observed.
    files = sorted((real_data / "iphc_longline").glob("counts_202*.csv"))
    hooks = [pd.read_csv(file).groupby("Stlkey")["HooksObserved"].max().sum() for file in files]
    out = project.folder / "jabba"
    assert catchbook.export("jabba", out, project.folder, species="54")["catch_unit"] == "fish"
    first, second = pd.read_csv(out / "cpue.csv").iloc[:, 1]
    assert second / first == pytest.approx((1_931 / hooks[1]) / (2_152 / hooks[0]), rel=1e-5)
