"""The preview of one file: a run that is never published."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from catchbook.ingest.archive import sha256_of
from catchbook.ingest.inbox import find_files, label_among
from catchbook.pipeline.derive import derive
from catchbook.pipeline.files.catalog import Catalog, Entry
from catchbook.pipeline.files.reading import Intake
from catchbook.pipeline.inputs import read_references
from catchbook.pipeline.nightly import plain_failures
from catchbook.pipeline.project import Project
from catchbook.pipeline.update import record_run
from catchbook.progress import Progress
from catchbook.schemas.errors import ConfigError, RefusedFile, suggest
from catchbook.warehouse import publish
from catchbook.warehouse.connection import writable
from catchbook.warehouse.store import layout


@contextmanager
def preview(
    folder: Path, path: Path, source: str | None, progress: Progress
) -> Iterator[tuple[duckdb.DuckDBPyConnection, Entry]]:
    """A throwaway warehouse with the file loaded beside all that is published, and its entry."""
    project = Project.open(folder)
    sources = project.config.sources
    if source is None and len(sources) == 1:
        (source,) = sources
    if source not in sources:
        problem = f'There is no source "{source}".' if source else "Name a source with --source."
        raise ConfigError(f"{problem} {suggest(source or path.stem, sources)}")
    path = path if path.exists() else folder / path
    if not path.is_file():
        raise ConfigError(f"There is no file {path}.")
    with plain_failures(), tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        content = shutil.copyfile(path, scratch / "previewed")
        file = label_among(path, list(find_files(sources[source].files, folder)), folder)
        entry = Entry(source, file, sha256_of(content), "loaded")
        references = read_references(project, scratch)
        with writable(
            publish.working_copy(folder, scratch), project.config.engine.duckdb_settings
        ) as db:
            layout.prepare(db)
            catalog = Catalog(db, project.archive)
            catalog.entries -= {
                e for e in catalog.entries if (e.source, e.sha256) == (source, entry.sha256)
            }
            intake = Intake(db, project, catalog, scratch, progress, {entry.sha256: content})
            intake.take([entry], full=False)
            if refused := catalog.of(source, "refused").get(entry.file):
                raise RefusedFile(f"{entry.file}: {refused.problem}")
            run_id = record_run(db, project, catalog, references, datetime.now(UTC))
            derive(db, project, references, run_id, None, progress)
            yield db, entry


def preview_queries() -> dict[str, str]:
    """The parts of a preview. Each takes the parameters $source and $file."""
    mine = "source = $source and file = $file"
    views = "warehouse.main"
    return {
        "file": f"select * exclude (status, problem, copies) from {views}.files "
        f"where {mine} and status = 'loaded'",
        "rejects": f"select * exclude (source) from {views}.rejects where {mine} order by line, field",
        "flags": f"select * exclude (source) from {views}.flags where {mine} order by line, rule",
        "displaced": "select f.file, count(distinct e.event_key) as events from store.logbook_events e "
        "join core.loaded_files f using (file_id) semi join (select event_key from core.effort "
        "join core.loaded_files g using (file_id) where g.source = $source and g.file = $file) "
        "using (event_key) where f.file <> $file group by f.file order by f.file",
        "corrections": f"select e.line, c.* from {views}.corrections c join {views}.effort e "
        f"using (event_id) where {mine} order by e.line, c.field, c.species, c.rule",
    }
