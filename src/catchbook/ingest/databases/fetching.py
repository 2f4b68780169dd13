"""Runs a query, and hands on its rows a batch at a time."""

from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from queue import Empty, Queue
from threading import Event, Thread
from typing import Any

from sqlalchemy import Engine, NullPool, create_engine
from sqlalchemy.exc import NoSuchModuleError

from catchbook.ingest.databases.address import EXTRAS, Address
from catchbook.schemas.errors import RefusedFile

BATCH_ROWS = 20_000
_CONNECT_SECONDS = 60
_HAVE_READ_ONLY = ("postgresql", "mysql", "mariadb", "oracle")

Rows = Sequence[Sequence[Any]]


class Result:
    """A query's result. Any failure of the database is a `RefusedFile` that holds no password.

    The driver works in a thread that can be left behind, because no timeout that drivers share
    covers a server that has fallen silent.
    """

    def __init__(self, address: Address, sql: str, timeout_seconds: float) -> None:
        self._address, self._sql, self._timeout = address, sql, timeout_seconds
        self._answers: Queue[Any] = Queue(1)
        self._is_over = Event()
        self._connection: Any = None
        self._rows_read = 0

    def start(self) -> list[str]:
        """Connects and sends the query. It gives the names of the columns."""
        Thread(target=self._work, daemon=True).start()
        self._next(
            min(self._timeout, _CONNECT_SECONDS),
            "the database cannot be reached",
            "Check that it is running, and check the URL.",
        )
        remedy = "Check the query, and raise timeout_seconds if it needs longer."
        return list(self._next(self._timeout, "the query failed", remedy))

    def batches(self) -> Generator[Rows]:
        """The rows. They end only when the database says that there are no more."""
        remedy = "Check the database and the query, and raise timeout_seconds if it needs longer."
        while rows := self._next(
            self._timeout, f"the query failed after {self._rows_read:,} rows", remedy
        ):
            self._rows_read += len(rows)
            yield rows

    def close(self) -> None:
        """Tells the thread to stop. SQLite works in this process, so it is interrupted."""
        self._is_over.set()
        with suppress(Empty):
            self._answers.get_nowait()
        if self._address.backend == "sqlite":
            with suppress(Exception):  # It may be closed already, or not yet open.
                self._connection.interrupt()

    def _next(self, seconds: float, failure: str, remedy: str) -> Any:
        try:
            answer = self._answers.get(timeout=seconds)
        except Empty:
            answer = TimeoutError(f"no answer in {seconds:g} seconds")
        if isinstance(answer, RefusedFile):
            raise answer
        if isinstance(answer, BaseException):
            # The driver's own error is not chained, because a traceback would print it.
            cause = getattr(answer, "orig", None) or answer
            words = " ".join(self._address.censored(str(cause) or type(cause).__name__).split())
            raise RefusedFile(f"{failure} ({words[:400].rstrip('.')}). {remedy}")
        return answer

    def _work(self) -> None:
        try:
            with closing(self._steps()) as steps:
                for answer in steps:
                    self._answers.put(answer)
                    if self._is_over.is_set():
                        return
        except BaseException as error:  # Drivers raise errors of every class.
            if not self._is_over.is_set():
                self._answers.put(error)

    def _steps(self) -> Generator[Any]:
        """The open connection, the column names, each batch, and then no rows. Nothing is committed."""
        backend = self._address.backend
        with self._engine().connect() as connection:
            self._connection = connection.connection.dbapi_connection
            if backend in _HAVE_READ_ONLY:
                connection.exec_driver_sql("SET TRANSACTION READ ONLY")
            if backend == "postgresql":
                # The server gives up soon after we do, and plans for all rows and not the first.
                limit_ms = round(self._timeout * 1000) + 1000
                connection.exec_driver_sql(f"SET LOCAL statement_timeout = {limit_ms}")
                connection.exec_driver_sql("SET LOCAL cursor_tuple_fraction = 1")
            yield None
            options = {"no_parameters": True, "yield_per": BATCH_ROWS, "stream_results": True}
            with connection.exec_driver_sql(self._sql, execution_options=options) as result:
                yield list(result.keys())
                yield from result.partitions(BATCH_ROWS)
        yield []

    def _engine(self) -> Engine:
        url, backend = self._address.url, self._address.backend
        try:
            return create_engine(url, poolclass=NullPool)
        except NoSuchModuleError:
            problem = (
                "SQLAlchemy does not know the kind of database that its URL starts with. Use "
                f"sqlite, {', '.join(EXTRAS)}, or install the package that adds that kind."
            )
        except ImportError as error:
            extra, driver = EXTRAS.get(backend, ("", ""))
            problem = f"its driver cannot be loaded ({self._address.censored(str(error))}). "
            if url.get_driver_name() == driver:
                problem += f'Install it with: pip install "catchbook[{extra}]"'
            elif extra:
                problem += f"Install it, or start the URL with {backend}:// and install catchbook[{extra}]."
            else:
                problem += "Install it with pip."
        raise RefusedFile(problem)
