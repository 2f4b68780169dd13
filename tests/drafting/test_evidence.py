"""A column becomes catch only on evidence. The files are invented, and their totals added by hand."""

import pytest
from drafted import Drafted

import catchbook

LOG = "Vessel,Date,Hours,{}\nA,2022-03-14,4,{}\nB,2022-03-15,6,{}\n".format

READ = {
    "french": (
        "Navire;Date de pêche;Temps de pêche (h);Espèce;Poids vif (kg);Poids rejeté (kg);Glace (kg)\n"
        "A1;14/03/2022;5,5;Merlu;120,5;4;300\nA2;15/03/2022;4;Merlu;80;0;200\n",
        {"Merlu": 200.5},
    ),
    "spanish": (
        "Embarcación,Fecha,Tripulantes,Hielo (kg),Carnada (kg),Merluza (kg),Jurel (kg),Total (kg)\n"
        "Luz,2022-03-14,4,200,20,100,50,150\nSol,2022-03-15,3,150,25,80,0,80\n",
        {"Merluza": 180, "Jurel": 50},
    ),
    "german": (
        "Schiff;Datum;Besatzung;Eis (kg);Dorsch (kg);Scholle (kg);Quote (kg)\n"
        "S1;14.03.2022;2;100;120;30;5000\nS2;15.03.2022;2;80;100;10;4000\n",
        {"Dorsch": 220, "Scholle": 40},
    ),
    "norwegian": (
        "Fartøy ID;Landingsdato;Art;Produktvekt;Rundvekt;Besetning\n"
        "F1;14.03.2023;Torsk;800;1200,5;3\nF2;15.03.2023;Torsk;400;600;2\n",
        {"Torsk": 1800.5},
    ),
    "words run together": (
        "PERMIT,DATE_LAND,CREW,SPPCODE,QTYDISC,QTYKEPT\n1,03/15/2022,3,COD,20,500\n",
        {"COD": 500},
    ),
    "beside a quota": ("Year,Species,TAC (t),Catch (t),Left (t)\n2020,COD,10,9,1\n", {"COD": 9000}),
    "codes": (LOG("POB,QTA,COD,HAD", "3,900,12,3", "4,800,9,1"), {"COD": 21, "HAD": 4}),
    "things of a fish": (
        LOG("Cod kg,Cod boxes,Cod sales,Herring bait kg,Squid jigs", "25,1,99,5,8", "55,2,99,5,8"),
        {"Cod": 80},
    ),
    "numbered places": (
        LOG("Landing number,Landing port,Species,Kilos", "501,3,COD,25", "509,4,COD,55"),
        {"COD": 80},
    ),
    "parts of a total": (
        LOG("Silakka (kg),Jää (l),Kuha (kg),Total (kg)", "10,70,5,15", "20,90,1,21"),
        {"Silakka": 30, "Kuha": 6},
    ),
    "weighed and counted": (
        LOG("HBF,XYZ_N,XYZ_KG,ALB_N,ALB_KG", "30,1,20,4,70", "30,2,30,3,50"),
        {"XYZ": 50, "ALB": 120},
    ),
    "a multiple": ("Year,Species,Landings (million kg)\n2020,COD,1.5\n", {"COD": 1.5e6}),
    "a unit on each row": (
        "Species,Unit,[2019],[2020]\nHake,Tonnes - live weight,1,2\nCod,kg,3,4\n",
        {"Hake": 3000, "Cod": 7},
    ),
    "months in Spanish": ("Año,Especie,Enero,Febrero,Total\n2020,Pota,1,2,3\n", {"Pota": 3}),
    "two rows of header": (
        "Vessel,Date,Snapper,,Gurnard,,Fuel\n,,kg,number,kg,number,L\n"
        "A,2022-03-14,100,50,20,30,400\n,2022-03-15,80,40,10,15,300\nB,2022-03-15,60,30,0,0,200\n",
        {"Snapper": 240, "Gurnard": 30},
    ),
}


@pytest.mark.parametrize(("content", "totals"), READ.values(), ids=READ)
def test_only_the_catch_is_read(project, content, totals):
    assert Drafted(project, content).totals() == totals


@pytest.mark.parametrize(
    "header",
    ["Polttoaine (kg)", "Box weight (kg)", "Sample weight", "Catch to date (kg)", "Skates"],
)
def test_a_draft_with_no_evidence_of_a_catch_asks_and_loads_nothing(project, header):
    drafted = Drafted(project, LOG(f"Species,{header}", "COD,5", "COD,9"))
    assert "Which column is the catch" in drafted.questions
    assert f'"{header}"' in drafted.questions
    with pytest.raises(catchbook.CatchbookError, match="catch_kg"):
        drafted.totals()


def test_a_unit_alone_makes_a_comment_which_works_when_its_mark_is_removed(project):
    drafted = Drafted(project, LOG("Cod (kg),Ballast (kg),Kuha (t)", "10,500,1", "20,500,2"))
    assert drafted.totals() == {"Cod": 30}
    assert 'Is any of "Ballast (kg)", "Kuha (t)" the catch of a species?' in drafted.questions
    drafted.uncomment("Kuha =")
    assert drafted.totals() == {"Cod": 30, "Kuha": 3000}


def test_an_unknown_code_is_catch_if_it_is_often_absent_and_very_uneven(project):
    rows = [f"V{n},2022-03-14,{n % 2 * 2 ** (n // 2)},{n % 5},{400 + 7 * n}\n" for n in range(24)]
    drafted = Drafted(project, "Vessel,Date,XYZ,POB,FUE\n" + "".join(rows))
    assert drafted.totals() == {"XYZ": 2**12 - 1}
    assert 'Is each of "XYZ" a species?' in drafted.questions


def test_a_table_that_is_named_for_something_else_is_not_read(project):
    drafted = Drafted(project, {"quota.csv": "Year,Species,Tonnes\n2020,COD,100\n"})
    assert drafted.sources == {}
    assert 'says "quota"' in drafted.questions


def test_rows_of_discards_and_quota_are_left_out(project):
    rows = "2020,COD,Landings,100\n2020,COD,Discards,20\n2020,COD,TAC,500\n"
    source = Drafted(project, "Year,Species,Category,Tonnes\n" + rows).source
    assert source["where"] == "\"Category\" not in ('Discards', 'TAC')"


def test_crew_temperature_and_fuel_are_not_species(project):
    content = """
        Vessel,Date,Hooks,Crew,Water temp,Fuel (L),Yellowfin (kg),Bigeye (kg)
        V1,2021-03-14,1500,3,27.5,900,120,40
        V1,2021-03-15,1600,3,27.9,950,80,0
        V2,2021-03-15,1400,2,28.1,700,60,25
    """
    assert Drafted(project, content).totals() == {"Yellowfin": 260, "Bigeye": 65}


def test_the_kept_weight_is_the_catch_and_discards_are_asked_about(project):
    content = """
        Vessel,Date,Hours,Species,Kept (kg),Discarded (kg)
        V1,2021-03-14,5,SNA,120,4
        V1,2021-03-15,6,SNA,80,0
        V2,2021-03-15,4,SNA,60,2
    """
    assert 'Should "Discarded (kg)" count' in Drafted(project, content).questions
    project.run()
    assert project.one("select species, sum(catch_kg) from annual_catch group by 1") == ("SNA", 260)
    assert project.one("select sum(hours_fished) from annual_effort") == 15
