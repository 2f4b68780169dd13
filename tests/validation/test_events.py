"""How rows become events, and what becomes of each row."""

import pytest

COUNTS = "select rows_read, rows_loaded, rows_duplicate, rows_superseded, rows_rejected from files"


def test_effort_repeated_on_species_rows_counts_once(project):
    project.load(
        logbook="""
            vessel,date,area,hours_per_shot,species,catch_kg
            A,2000-01-01,1,5,P,10
            a ,2000-01-01,1,5.0,Q,20
            A,2000-01-01,2,5,P,30
            A,2000-01-01,1,6,P,40
            A,2000-01-01 14:30,1,6,P,50
        """
    )
    assert project.rows("select line, hours_fished, start_time from effort order by line") == [
        (2, 5, None),
        (4, 5, None),
        (5, 6, None),
        (6, 6, "14:30:00"),
    ]
    assert project.one("select count(*), sum(catch_kg) from catch") == (5, 150)


def test_an_event_id_is_a_fixed_hash_of_what_names_the_event(project):
    # The first 63 bits of the MD5 of the source, and of the fields joined by unit separators.
    from hashlib import md5

    fields = ["A", "2000-01-01", *[""] * 12, "500000", "", ""]  # hours are in units of 1e-5
    digest = md5(("logbook:" + "\x1f".join(fields)).encode()).hexdigest()
    project.load(logbook="vessel,date,hours_per_shot,species,catch_kg\nA,2000-01-01,5,P,1\n")
    assert project.one("select event_id from effort") == f"logbook:{int(digest[:16], 16) >> 1:016x}"


def test_a_row_that_repeats_in_every_column_counts_once(project):
    project.load(
        logbook="""
            vessel,date,species,catch_kg,docket
            A,2000-01-01,P,10,1
            A,2000-01-01,P,10,1
            A,2000-01-01,P,10,2
            A,2000-01-01,P,,3
        """
    )
    assert project.one(COUNTS) == (4, 3, 1, 0, 0)
    assert project.one("select catch_kg from catch") == 20
    assert project.flagged("species_repeated") == [5]


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("observer", "year,species\n2000,P\n2000,P\n"),
        ("tag_release", "date\n2000-01-01\n2000-01-01\n"),
        ("specimen", "length_cm\n80\n80\n"),
        ("landings", "year,species,catch_kg\n2000,P,1\n2000,P,1\n"),
    ],
)
def test_equal_rows_of_other_kinds_are_different_fish(project, kind, content):
    project.load(**{kind: content})
    assert project.one(COUNTS) == (2, 2, 0, 0, 0)


def test_each_row_of_a_wide_file_is_an_event(project):
    project.load(
        source="""
            columns.catch_kg.unit = "t"
            species_columns = { P = "Perch", Q = { column = "Quill", unit = "lb" } }
        """,
        logbook="""
            vessel,date,hours_per_shot,Perch,Quill
            A,2000-01-01,2,1.5,100
            A,2000-01-01,2,0,
            A,2000-01-01,2,0,
            A,2000-01-01,2,1,-1
        """,
    )
    assert project.one(COUNTS) == (4, 2, 1, 0, 1)
    assert project.one("select sum(hours_fished) from effort") == 4
    assert project.rows("select species, catch_kg from catch order by all") == [
        ("P", 0),
        ("P", 1500),
        ("Q", 45.359237),
        ("Q", None),
    ]


def test_a_bad_value_rejects_its_row_and_the_rest_loads(project):
    result = project.load(
        logbook="""
            vessel,year,month,species,catch_kg
            A,2000,1,P,ten
            A,2000,13,P,-5

            ,2000,1,P,1
            A,2000,1.6,P,1
            A,2000,,P,1
            A,2000,1,,1
            A,2000,1,P,nan
            A,2000,1,P,1,234
            A,2000,2,P,7
            A,2000,3,P,
            Total,,,,99
        """
    )
    assert project.rows("select line, field, value from rejects order by all") == [
        (2, "catch_kg", "ten"),
        (3, "catch_kg", "-5"),
        (3, "month", "13"),
        (5, "vessel", None),
        (6, "month", "1.6"),
        (7, "date", None),
        (8, "species", None),
        (9, "catch_kg", "nan"),
        (10, None, "A,2000,1,P,1,234"),
        (13, "vessel", "Total"),
    ]
    assert project.one(COUNTS) == (11, 2, 0, 0, 9)
    assert project.column("select catch_kg from catch order by 1") == [7, None]
    assert result.status == 0
    assert 'inbox/logbook.csv, line 2, catch_kg "ten": It is not a number' in result.warnings[0]


def test_a_later_file_supersedes_the_whole_event(project):
    header = "event,vessel,date,hours_per_shot,species,catch_kg\n"
    project.write("inbox/logbook_2.csv", header + "1,A,2000-01-01,6,P,15\n")
    project.load(
        logbook=header + "1,A,2000-01-01,5,P,10\n1,A,2000-01-01,5,Q,9\n2,A,2000-01-02,5,P,1\n"
    )
    assert project.rows(COUNTS + " order by file") == [(3, 1, 0, 2, 0), (1, 1, 0, 0, 0)]
    assert project.rows(
        "select hours_fished, catch_kg from effort join catch using (event_id) order by 1"
    ) == [
        (5, 1),
        (6, 15),
    ]


def test_an_amended_return_is_flagged_until_one_event_per_names_the_event(project):
    header = "vessel,year,month,days,species,catch_kg\n"
    project.write("inbox/logbook_amended.csv", header + "A,2000,1,12,P,10\nA,2000,1,,Q,5\n")
    result = project.load(logbook=header + "A,2000,1,21,P,10\n")
    assert "3 flagged event_split" in " ".join(result.warnings)
    project.load(
        source='one_event_per = ["vessel", "year", "month"]', logbook=header + "A,2000,1,21,P,10\n"
    )
    assert project.one("select days from effort") == 12
    assert project.one("select sum(catch_kg) from catch") == 15


def test_several_columns_can_name_an_event(project):
    project.load(
        source='columns.event = ["trip", "shot"]',
        logbook="trip,shot,vessel,date,species,catch_kg\n7,1,A,2000-01-01,P,1\n7,2,A,2000-01-01,P,1\n"
        "7,,A,2000-01-01,P,1\n",
    )
    assert project.column("select event_id from effort order by 1") == [
        "logbook:7-1",
        "logbook:7-2",
    ]
    assert project.one("select line, field from rejects") == (4, "event")


def test_observers_are_superseded_only_when_the_event_is_known(project):
    rows = "event,year,species\n1,2000,P\n,2000,P\n"
    project.write("inbox/observer_2.csv", rows + "2,2000,P\n")
    project.load(observer=rows)
    assert project.rows(COUNTS + " order by file") == [(2, 1, 0, 1, 0), (3, 3, 0, 0, 0)]


def test_aliases_case_and_regions_come_from_the_reference_tables(project):
    project.write("species.csv", "species,name,aliases,group\n018,Dusky,bronzie; BW,whalers\n")
    project.write("areas.csv", "area,aliases,region\n4B,Strait,Inside\n")
    project.load(
        '[reference]\nspecies = "species.csv"\nareas = "areas.csv"',
        logbook="""
            vessel,date,area,species,catch_kg
            Ab,2000-01-01,strait,bw,1
            Ab,2000-01-01,strait,dusky,2
            Ab,2000-01-03,4B,018,4
            AB,2000-01-02,4b,NAN,8
        """,
    )
    assert project.rows("select distinct vessel, area, region from effort") == [
        ("Ab", "4B", "Inside")
    ]
    assert project.rows("select species, catch_kg from annual_catch order by 1") == [
        ("018", 7),
        ("NAN", 8),
    ]
    assert ("species", "bw", "018") in project.rows("from respellings")
    assert project.one("select species_group from species_table") == "whalers"


def test_wa_caess_blocks_give_positions_and_zones(project):
    blocks = [31150, 34150, 35160, 35170, 32260, 24130, 96010, 95020, 777]
    project.load(
        source='preset = "wa_caess"\ncolumns.net_length_m = "NET"',
        logbook="FINYEAR,YEAR,MONTH,VESSEL,METHOD,BLOCKX,BDAYS,HOURS,HOOKS,SHOTS,NET,SPECIES,LIVEWT,LANDWT\n"
        + "".join(f"1999-00,2000,1,A,GN,{block},10,8,0,1,2000,18003,159,100\n" for block in blocks),
    )
    assert project.rows("select latitude, longitude, region from effort order by line") == [
        (-31.5, 115.5, "West Coast"),
        (-34.5, 115.5, "Zone 1"),
        (-35.5, 116.5, "Zone 1"),
        (-35.5, 117.5, "Zone 2"),
        (-32.5, 126.5, "Zone 2"),
        (-24.5, 113.5, "North"),
        (-33.5, 115.5, "Zone 1"),
        (None, None, None),
        (None, None, None),
    ]
    assert project.flagged("unknown_code") == [10]
    assert project.one("select sum(km_gillnet_hours), min(gear) from effort") == (
        9 * 160,
        "gillnet",
    )
    assert project.one("select sum(catch_kg) from catch") == 9 * 159


def test_setf_rows_are_shots(project):
    project.load(
        source='preset = "setf"\ncolumns.species.value = "20000"',
        logbook="""
            Year,Month,Vessel,catch_kg,Long,Lat,Depth,Zone,Effort,DayNight,Method
            1990,3,12,50,150.5,-36.2,400,10,3,D,TW
            1990,3,12,70,150.5,-36.2,400,10,3,N,TW
        """,
    )
    assert project.one("select events, hours_fished, region from annual_effort") == (2, 6, "10")


def test_qld_logbook_preset_warns_of_an_absent_column(project):
    result = project.load(
        source='preset = "qld_logbook"',
        logbook="AuthorityChainNumber,BoatMark,FishingStartDate,GridDerived,LatitudeDerived,"
        "LongitudeDerived,CaabSpeciesID,RetainedWholeWeightDerived,RetainedNumber,"
        "FishingMethodDescription,MaximumFishingDayCount\n"
        "1,FXAB,23/04/2005,H16,-17.2,146.2,37018014,40,5,Anchored Gillnetting,1\n",
    )
    assert project.one("select vessel, month, area, days from effort") == ("FXAB", 4, "H16", 1)
    assert "lacks the preset's EffortHours" in result.warnings[0]


@pytest.mark.parametrize(
    ("kind", "preset", "view"),
    [("observer", "fop", "observations"), ("survey", "kapala", "survey_tows")],
)
def test_fop_and_kapala_read_the_field_names(project, kind, preset, view):
    project.load(
        source=f'preset = "{preset}"', **{kind: "event,year,species,catch_kg\n1,1976,P,2.5\n"}
    )
    assert project.one(f"select fishing_year, catch_kg from {view}") == (1976, 2.5)


def test_an_edit_never_gives_one_wide_rows_id_to_another(project):
    rows = "vessel,date,P,Q\nA,2000-01-01,100,10\nA,2000-01-01,200,{}\n"
    names = set()
    for q in (20, 22, 24):
        project.load(source='species_columns = { P = "P", Q = "Q" }', logbook=rows.format(q))
        names.add(project.one("select event_id from catch where catch_kg = 100"))
    assert len(names) == 1


def test_a_wide_month_with_no_effort_and_no_catch_is_a_nil_return(project):
    project.load(
        source='species_columns = { P = "P" }',
        logbook="vessel,year,month,days,hours_per_shot,P\nA,2000,1,20,10,5\nA,2000,2,0,0,0\nA,2000,3,,,\n",
    )
    assert project.one("select hours_fished, outside_events from annual_effort") == (200, 2)


def test_a_resaved_time_or_position_names_the_same_event(project):
    header = "vessel,date,start_time,latitude,species,catch_kg\n"
    project.write("inbox/logbook_2.csv", header + "A,2000-01-01,6:00,-32.11666667,P,5\n")
    result = project.load(logbook=header + "A,2000-01-01,06:00:00,-32.1166666666667,P,1\n")
    assert project.one("select sum(catch_kg) from catch") == 5
    assert result.warnings[0].startswith("1 rows of inbox/logbook.csv are now superseded")
