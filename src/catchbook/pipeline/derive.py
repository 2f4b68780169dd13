"""From the store to the views: validation, then reconstruction, then what the warehouse keeps.

No rule looks from one fishing year into another, except the effort model and the neighbouring
records of `wa_inshore`. So a night recomputes only the years that it touched, and a large store is
worked through a few years at a time.
"""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from catchbook.pipeline.inputs import References, put_loaded_files, put_settings
from catchbook.pipeline.project import EVENT_CHECKS, WAREHOUSE_CHECKS, Project
from catchbook.progress import Progress
from catchbook.reconstruction.correct import correct
from catchbook.schemas.config import fingerprint
from catchbook.schemas.errors import CatchbookError
from catchbook.steps import (
    Database,
    Steps,
    code_hash,
    define_macros,
    drop,
    execute,
    fetch,
    put_table,
)
from catchbook.validation import codes, valid
from catchbook.warehouse import core
from catchbook.warehouse.store.layout import STORED, get_meta, set_meta
from catchbook.warehouse.view_definitions import define_views

if TYPE_CHECKING:
    from catchbook.spark.cluster import Cluster

# About how many logbook events are in memory at once: at least, and for each megabyte that a limit
# leaves to DuckDB. Each batch reads the store again. Apportioning takes half as many.
_BATCH_EVENTS, _EVENTS_PER_MB = 1_400_000, 1100
_STORE = {name: f"store.{name}" for name in STORED}
_BATCH = {name: f"batch_{name}" for name in ("logbook_events", "logbook_catch")}


def derive(
    db: DuckDBPyConnection,
    project: Project,
    references: References,
    run_id: int,
    cluster: "Cluster | None",
    progress: Progress,
    full: bool = False,
) -> None:
    """Brings `core` up to date, on Spark if there is a `cluster`."""
    define_macros(db)
    put_settings(db, project)
    put_loaded_files(db, project)
    settings = project.config.model_dump_json(exclude={"assess", "gate", "engine"})
    rules = fingerprint(code_hash(), settings, references.hashes, project.config.engine.name)
    basis = fingerprint(rules, fetch(db, "from loaded_files order by file_id"))
    is_stale = full or not get_meta(db, "derived_from") or _a_future_date_may_have_come(db)
    if basis != get_meta(db, "derived_from") or is_stale:
        prepare_codes(db, project, references)
        # All that reaches into every year.
        shared = fingerprint(rules, *(fetch(db, query) for query in _SHARED))
        is_whole = (
            is_stale
            or shared != get_meta(db, "shared_basis")
            or not _years_stand_alone(project)
            or _was_renamed(db)
        )
        _derive_years(db, project, references, is_whole, cluster, progress)
        core.record_changes(db, run_id)
        set_meta(db, "derived_from", basis)
        set_meta(db, "shared_basis", shared)
    # The steps' own tables would hide the views of the same name.
    for kind in ("view", "table"):
        db.execute(";".join(f"drop {kind} temp.{name}" for name in _temporary(db, kind)))


def _temporary(db: DuckDBPyConnection, kind: str) -> set[str]:
    query = f"select {kind}_name from duckdb_{kind}s() where temporary and not internal"
    return {name for (name,) in db.execute(query).fetchall()}


_SHARED = (
    "select field, spelling, code from codes where code <> spelling order by all",
    "select file_id from loaded_files where kind in ('observer', 'survey') order by all",
    "from area_regions semi join store.observer using (area) order by all",
)


def prepare_codes(db: DuckDBPyConnection, project: Project, references: References) -> None:
    """Makes the reference tables and the `spelt_` views. Needs `settings` and `loaded_files`."""
    for name, rows in references.tables.items():
        put_table(db, name, rows)
    codes.count_spellings(db, STORED)
    codes.define_spelt_views(db, _STORE, STORED)
    codes.classify_codes(db, project.config.rules)
    valid.STEPS.tables(db, "area_regions")


def _years_stand_alone(project: Project) -> bool:
    rules = project.config.rules
    return rules.imputation != "model" and not rules.neighbour_records


def _was_renamed(db: DuckDBPyConnection) -> bool:
    return bool(
        fetch(
            db,
            "from loaded_files n join core.loaded_files o using (file_id) where n.file <> o.file",
        )
    )


def _a_future_date_may_have_come(db: DuckDBPyConnection) -> bool:
    query = (
        "from core.flags f, core.settings earlier, settings s where "
        "f.rule = 'future_date' and earlier.today <> s.today"
    )
    return bool(fetch(db, f"{query} limit 1"))


def _derive_years(
    db: DuckDBPyConnection,
    project: Project,
    references: References,
    is_whole: bool,
    cluster: "Cluster | None",
    progress: Progress,
) -> None:
    core.find_years(db, is_whole)
    (core.clear if is_whole else core.forget_years)(db)
    batches = list(_batches(db, None if cluster else _batch_events(project)))
    progress.stage("Checking and correcting", 3 * len(batches))
    tables = _STORE if is_whole and len(batches) == 1 else _STORE | _BATCH
    results = [*core.BY_EVENT.values(), *core.WHOLE.values()]
    shared = _temporary(db, "table")
    for number, batch in enumerate(batches):
        if tables != _STORE:
            _narrow_to(db, batch)
        with cluster.engine(db, results) if cluster else nullcontext(db) as engine:
            codes.define_spelt_views(engine, tables, STORED)
            valid.build_valid(engine)
            progress.advance("events")
            correct(engine, project.config, references.links)
            progress.advance("corrections")
            _raise_flags(engine, project.config.checks.skip)
        core.keep(db, is_first=is_whole and not number)
        drop(db, *_temporary(db, "table") - shared)
        progress.advance("flags")
    progress.stage("Adding up")
    core.total_years(db)
    _prove_counts(db)
    db.execute(
        "insert into core.flags by name select n.rule, f.source, n.file_id, n.line, n.message "
        "from store.notes n join loaded_files f using (file_id) where not list_contains(?::varchar[], n.rule)",
        [project.config.checks.skip],
    )
    for query in _checks([WAREHOUSE_CHECKS], project.config.checks.skip):
        execute(db, f"insert into core.flags select *, null from ({query})")
    if is_whole:
        define_views(db)


def _batch_events(project: Project) -> int | None:
    if not _years_stand_alone(project):
        return None
    events = max(_BATCH_EVENTS, int((project.config.engine.duckdb_megabytes or 0) * _EVENTS_PER_MB))
    return events // (2 if project.config.apportion else 1)


def _batches(db: DuckDBPyConnection, most: int | None) -> Iterator[list[int]]:
    """The years to derive, in sets of about the same size. There is always one, if only of no years."""
    query = "select fishing_year, count(*) from event_years group by 1 order by 1"
    sizes = db.execute(query).fetchall()
    total = sum(size for _, size in sizes)
    count = -(-total // most) if most and total else 1
    target, batch, filled = total / count, list[int](), 0
    for year, size in sizes:
        if filled >= target:
            yield batch
            batch, filled = [], 0
        batch, filled = [*batch, year], filled + size
    yield batch


def _narrow_to(db: DuckDBPyConnection, years: list[int]) -> None:
    """Lets the steps see only these years' logbook events, with every version of each."""
    db.execute(
        "create or replace temp table batch_keys as "
        "select event_key from event_years where list_contains(?::integer[], fishing_year)",
        [years],
    )
    events, catch = (
        f"create or replace temp table {batch} as from store.{name} semi join batch_keys using (event_key)"
        for name, batch in _BATCH.items()
    )
    db.execute(events)
    # No catch comes before its event's first line, so DuckDB can skip much of the store.
    bounds = db.execute("select min(file_id), max(file_id), min(line) from batch_logbook_events")
    db.execute(f"{catch} where file_id between ? and ? and line >= ?", bounds.fetchone())


def _checks(folders: list[Steps], skip: list[str]) -> list[str]:
    return [
        f"select '{name}' as rule, * from (\n{folder.text(name)}\n) as found"
        for folder in folders
        for name in folder.names()
        if name not in skip
    ]


def _raise_flags(db: Database, skip: list[str]) -> None:
    valid.STEPS.tables(db, "raised_flags")
    for query in _checks(EVENT_CHECKS, skip):
        execute(db, f"insert into raised_flags {query}")
    valid.STEPS.views(db, "keyed_flags")


def _prove_counts(db: DuckDBPyConnection) -> None:
    for row in fetch(
        db,
        "select f.file from core.file_counts c join loaded_files f using (file_id) "
        "where c.rows_read <> rows_loaded + rows_duplicate + rows_superseded + rows_rejected",
    ):
        raise CatchbookError(
            f"The rows of {row['file']} do not add up, so nothing was published. Run with --full; "
            "if that does not help, this is a fault in catchbook."
        )
