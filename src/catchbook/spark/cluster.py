"""One run's use of Spark: its session, its folder of Parquet files, and the work sent to it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from catchbook.models.database import quoted
from catchbook.placing import scratch_folder, shared
from catchbook.schemas.errors import CatchbookError, ConfigError
from catchbook.schemas.settings.engine import Engine
from catchbook.spark.engine import Spark
from catchbook.spark.reading import read_on_workers
from catchbook.spark.session import session
from catchbook.warehouse.store.files import Job, Outcomes, Read
from catchbook.warehouse.store.resending import staged


class Cluster(ExitStack):
    """Spark starts when it is first needed. Leaving the context stops it, and removes its files."""

    def __init__(self, settings: Engine, project: Path, scratch: Path) -> None:
        super().__init__()
        self._settings = settings
        named = settings.shared_folder
        self._parent = project / named if named else scratch
        if not self._parent.is_dir():
            raise ConfigError(
                f"catchbook.toml: engine.shared_folder: There is no {self._parent}. Make it."
            )
        # What the workers read in this run: the files' numbers, and each table's Parquet files.
        self._file_ids: list[int] = []
        self._parts: dict[str, list[Path]] = {}

    @cached_property
    def _folder(self) -> Path:
        # Workers may run as another user.
        return shared(self.enter_context(scratch_folder(self._parent, "catchbook-"))).resolve()

    @cached_property
    def _session(self) -> SparkSession:
        return self.enter_context(session(self._settings, self._parent.stat().st_mode))

    def read(self, db: DuckDBPyConnection, job: Job) -> Outcomes:
        """Has the workers read archived files, and adds their rows to the store."""
        with _plain_failures():
            outcomes, parts = read_on_workers(self._session, job, self._folder)
        self._file_ids += [r.contents["file_id"] for r in outcomes.values() if isinstance(r, Read)]
        waiting = staged(db)
        for part in parts:
            self._parts.setdefault(f"store.{part.stem}", []).append(part)
            target = waiting.get(part.stem, f"store.{part.stem}")
            db.execute(
                f"insert into {target} by name from read_parquet({quoted(part)}, hive_partitioning = false)"
            )
        return outcomes

    @contextmanager
    def engine(self, db: DuckDBPyConnection) -> Iterator[Spark]:
        """A stand-in for `db`, which builds models on Spark."""
        with _plain_failures(), duckdb.connect() as shadow:
            yield Spark(db, shadow, self._session, self._folder, self._parts, self._file_ids)


@contextmanager
def _plain_failures() -> Iterator[None]:
    try:
        yield
    except (PySparkException, Py4JError) as error:
        if "No module named 'catchbook'" in str(error):
            raise ConfigError(
                "Spark's workers read the files, and cannot import catchbook. Install it there, "
                'or set "spark.pyspark.python" under [engine.spark] to a Python that has it.'
            ) from error
        cause = str(error).split("\n\tat ")[0][:1000]
        raise CatchbookError(f"Spark stopped, so nothing was published: {cause}") from error
