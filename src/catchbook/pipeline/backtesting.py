"""Runs the backtest on a project's published records, changing nothing."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from catchbook.pipeline.derive import prepare_codes
from catchbook.pipeline.inputs import put_loaded_files, put_settings, read_references
from catchbook.pipeline.project import Project
from catchbook.progress import Progress
from catchbook.reconstruction.backtest import backtest
from catchbook.schemas.errors import ConfigError
from catchbook.steps import define_macros
from catchbook.validation.valid import build_valid
from catchbook.warehouse.connection import published
from catchbook.warehouse.store.layout import require_current_format

SCORES = "select * from backtest_scores"


@contextmanager
def backtested(
    folder: Path, share: float, repeats: int, seed: int, progress: Progress
) -> Iterator[DuckDBPyConnection]:
    """A connection on which `SCORES` gives the results."""
    if not 0 < share <= 0.5 or repeats < 1:
        raise ConfigError(
            "The share hidden must be above 0 and at most 0.5, and repeats at least 1."
        )
    project = Project.open(folder)
    with published(folder) as db, tempfile.TemporaryDirectory() as scratch:
        require_current_format(db)
        references = read_references(project, Path(scratch))
        progress.stage("Hiding and mending")
        define_macros(db)
        put_settings(db, project)
        put_loaded_files(db, project)
        prepare_codes(db, project, references)
        build_valid(db)
        seeds = [seed * 1000 + repeat for repeat in range(repeats)]
        backtest(db, project.config, references.links, share, seeds, progress.advance)
        yield db
