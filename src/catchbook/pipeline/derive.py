"""From the store to the views: validation, then reconstruction, then what the warehouse keeps."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchbook.pipeline.inputs import References, put_loaded_files, put_settings
from catchbook.pipeline.progress import Progress
from catchbook.pipeline.project import CHECK_FOLDERS, Project
from catchbook.reconstruction.correct import correct
from catchbook.schemas.config import fingerprint
from catchbook.schemas.errors import CatchbookError
from catchbook.steps import define_macros, fetch, put_table
from catchbook.validation.codes import classify_codes, unify_spellings
from catchbook.validation.valid import build_valid
from catchbook.warehouse import core
from catchbook.warehouse.storage import STORED, get_meta, set_meta


@cache
def code_hash() -> str:
    """Any change to the package may change a result, so it makes the next run derive afresh."""
    root = Path(str(files("catchbook")))
    sources = sorted(path for path in root.rglob("*") if path.suffix in (".py", ".sql"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def derive(
    db: DuckDBPyConnection,
    project: Project,
    references: References,
    run_id: int,
    progress: Progress,
) -> None:
    """Rebuilds `core`, unless nothing that it depends on has changed."""
    define_macros(db)
    put_settings(db, project)
    put_loaded_files(db, project)
    rules = fingerprint(
        code_hash(), project.config.model_dump_json(exclude={"assess", "gate"}), references.hashes
    )
    basis = fingerprint(rules, fetch(db, "from loaded_files order by file_id"))
    if basis == get_meta(db, "derived_from") and not _a_future_date_may_have_come(db):
        return
    progress.stage("Building events")
    validate(db, project, references)
    _prove_counts(db)
    progress.stage("Correcting")
    correct(db, project.config, references.links)
    _raise_flags(db, project.config.checks.skip, progress)
    progress.stage("Writing")
    core.keep_results(db)
    core.record_changes(db, run_id)
    # The steps' own tables would hide the views of the same name.
    for kind, listing in (("view", "duckdb_views()"), ("table", "duckdb_tables()")):
        for row in fetch(
            db, f"select {kind}_name as name from {listing} where temporary and not internal"
        ):
            db.execute(f"drop {kind} temp.{row['name']}")
    set_meta(db, "derived_from", basis)


def validate(db: DuckDBPyConnection, project: Project, references: References) -> None:
    """From the store to the valid layer. Needs `settings` and `loaded_files`."""
    for name, rows in references.tables.items():
        put_table(db, name, rows)
    unify_spellings(db, STORED)
    classify_codes(db, project.config.rules)
    build_valid(db)


def _a_future_date_may_have_come(db: DuckDBPyConnection) -> bool:
    return bool(
        fetch(
            db,
            "select 1 from core.flags f, core.settings earlier, settings s "
            "where f.rule = 'future_date' and earlier.today <> s.today limit 1",
        )
    )


def _prove_counts(db: DuckDBPyConnection) -> None:
    for row in fetch(
        db,
        "select f.file from file_counts c join loaded_files f using (file_id) "
        "where c.rows_read <> rows_loaded + rows_duplicate + rows_superseded + rows_rejected",
    ):
        raise CatchbookError(
            f"The rows of {row['file']} do not add up, so nothing was published. Run with --full; "
            "if that does not help, this is a fault in catchbook."
        )


def _raise_flags(db: DuckDBPyConnection, skip: list[str], progress: Progress) -> None:
    checks = [(f, name) for f in CHECK_FOLDERS for name in f.names() if name not in skip]
    progress.stage("Checking", len(checks))
    db.execute(
        "create or replace temp table raised_flags as "
        "select n.rule, f.source, n.file_id, n.line, cast(null as varchar) as event_id, n.message "
        "from store.notes n join loaded_files f using (file_id) "
        "where not list_contains(?::varchar[], n.rule)",
        [skip],
    )
    for folder, name in checks:
        db.execute(f"insert into raised_flags select '{name}', * from (\n{folder.text(name)}\n)")
        progress.advance(name)
