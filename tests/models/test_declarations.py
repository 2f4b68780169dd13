"""Every model is declared rightly, and each kind of wrong declaration is caught."""

import pytest
from spoiled import every_model, with_every_rule
from support import ROOT

from catchbook.models.builder import Builder
from catchbook.models.catalogue import CORE, Catalogue
from catchbook.models.model import ModelError, model, tables_in
from catchbook.pipeline.deriving.phases import Phases
from catchbook.pipeline.project import Project
from catchbook.pipeline.workbench import workbench
from catchbook.progress import Progress
from catchbook.reconstruction.rules import rules_of
from catchbook.schemas.views import VIEWS
from catchbook.spark import dialect
from catchbook.warehouse.all_models import STAGES, all_models
from catchbook.warehouse.core.flags import checks_of

# These have the logbook rows of every year.
OF_ALL_YEARS = {"stored_events", "coded_logbook_events", "coded_logbook_catch"}
OF_ALL_YEARS |= {"store.logbook_events", "store.logbook_catch"}
# Each is checked through the files that it gathers.
GATHERERS = {"raised_flags", "exclusions", "effort_faults"}


def faults(catalogue):
    def stage(name):
        return next(n for n, top in enumerate(STAGES) if catalogue.folder[name].startswith(top))

    found = []
    for name, part in catalogue.items():
        if name in VIEWS:
            found.append(f"{name} has the name of a public view")
        if not part.description or part.key is None:
            found.append(f"{name} does not say what a row is, or its key")
        for read in part.reads:
            if (other := read.removeprefix(CORE)) not in catalogue:
                found.append(f"{name} reads {read}, which is unknown")
            elif other != read and not catalogue[other].keep:
                found.append(f"{name} reads {read}, which is not kept")
            elif stage(other) > stage(name):
                found.append(f"{name} reads {read}, which is of a later stage")
    if found:
        return found
    by_year = Phases(catalogue).by_year
    for name, part in catalogue.items():
        if part.keep in ("by year", "whole") and (part.keep == "by year") != (name in by_year):
            found.append(f"{name} cannot be kept {part.keep}")
        if name in by_year - GATHERERS and OF_ALL_YEARS & set(part.reads) and not part.years:
            found.append(f"{name} reads every year, and does not say so")
    return found


def broken_keys(builder, names):
    for name in builder.each(names):
        if key := ", ".join(builder.catalogue[name].key):
            repeats = f"select 1 from {name} group by {key} having count(*) > 1"
            if builder.db.execute(repeats).fetchall():
                yield name


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    return every_model(tmp_path_factory.mktemp("models"))


def test_no_model_is_declared_wrongly(catalogue):
    assert faults(catalogue) == []


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("new", "-- key: none\nselect * from evnts", "reads evnts, which is unknown"),
        ("new", "-- key: none\nselect * from exclusions", "which is of a later stage"),
        ("new", "-- key: none\nselect * from core.outliers", "which is not kept"),
        ("landings", "-- key: none\nselect * from events", "has the name of a public view"),
        ("new", "select * from events", "does not say what a row is, or its key"),
        ("new", "-- key: none\n-- keep: whole\nselect * from events", "cannot be kept whole"),
        (
            "new",
            "-- key: none\nselect 1 from events join stored_events using (vessel)",
            "does not say so",
        ),
    ],
)
def test_a_wrong_declaration_is_found(catalogue, name, text, fault):
    folders = {"validation": [model(f"-- One row.\n{text}", name)]}
    for other, part in catalogue.items():
        folders.setdefault(catalogue.folder[other], []).append(part)
    (found,) = faults(Catalogue(folders))
    assert fault in found


def test_a_second_definition_and_an_unknown_header_are_refused(catalogue):
    with pytest.raises(ModelError, match="events is defined twice"):
        Catalogue({"a": [catalogue["events"]], "b": [catalogue["events"]]})
    with pytest.raises(ModelError, match="keep must be one of"):
        model("-- One row.\n-- keep: yearly\nselect 1", "new")


def test_a_rule_or_check_that_reads_every_year_says_so():
    parts = [*rules_of("scope"), *rules_of("effort"), *checks_of("validation", "reconstruction")]
    assert [p.name for p in parts if OF_ALL_YEARS & set(p.reads) and p.years != "apart"] == []
    assert [p.name for p in parts if p.years == "across"] == []


def test_the_names_read_are_those_that_a_parser_finds(catalogue):
    for part in catalogue.values():
        if part.sql:
            assert set(part.reads) == dialect.tables_in(dialect.parse(part.sql)), part.name


def test_every_other_query_reads_only_views_and_what_is_stored(catalogue):
    known = {*VIEWS, *(CORE + n for n, m in catalogue.items() if m.keep)}
    known |= {name for name in catalogue if name.startswith("store.")}
    known |= {"cpue_events", "offsets", "measured", "stored"}  # Their callers define these.
    source = ROOT / "src" / "catchbook"
    for folder in ("warehouse/views", "warehouse/queries", "methods", "report", "exports"):
        for path in (source / folder).rglob("*.sql"):
            assert set(tables_in(path.read_text(encoding="utf-8"))) - known == set(), path.name


def test_every_key_holds_on_faulty_records_and_a_broken_one_is_found(tmp_path):
    project = with_every_rule(tmp_path)
    project.run()
    with workbench(Project.open(tmp_path), tmp_path / "warehouse.duckdb", Progress()) as bench:
        catalogue = all_models(bench.project.config, bench.references)
        wrong = model("-- One row per vessel.\n-- key: vessel\nselect vessel from events", "wrong")
        builder = Builder(bench.db, catalogue.having(wrong))
        assert list(broken_keys(builder, builder.catalogue)) == ["wrong"]
