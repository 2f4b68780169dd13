"""Where a database is, and what must never be repeated of its URL."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, quote_plus, unquote, unquote_plus

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.settings.database import Database

# For each kind of server: catchbook's extra, and the driver that it installs.
EXTRAS = {
    "postgresql": ("postgresql", "psycopg"),
    "mysql": ("mysql", "pymysql"),
    "mariadb": ("mysql", "pymysql"),
    "mssql": ("mssql", "pyodbc"),
    "oracle": ("oracle", "oracledb"),
}
_SECRET_KEY = r"(?i)(?:pass\w*|pwd|secret|token|key)\s*=\s*"
# A value may be in ODBC's braces or libpq's quotes, and may end at any of several marks.
_VALUES = (r"\{((?:[^}]|}})*)}", r"'([^']*)'", r"([^&]*)", r"([^;]*)", r"([^&;\s]*)")


@dataclass(frozen=True)
class Address:
    """A URL that is ready for SQLAlchemy, and each spelling of the passwords in it."""

    url: URL = field(repr=False)
    secrets: frozenset[str] = field(repr=False)

    @property
    def backend(self) -> str:
        """The kind of database."""
        return self.url.get_backend_name()

    def censored(self, text: str) -> str:
        """A driver's words, without the passwords."""
        for secret in sorted(self.secrets, key=lambda secret: (-len(secret), secret)):
            text = re.sub(re.escape(secret), "***", text, flags=re.IGNORECASE)
        # A server quotes the query, which may have the password of a linked server.
        # PostgreSQL's excerpt can start in the middle of one, so only its line number is kept.
        text = re.sub(r"(?m)^LINE (\d+): .*\n *\^", r"at line \1.", text)
        return re.sub(r"(?i)\b(password|pwd)\s*=\s*[^\s;\"]+", r"\1=***", text)


def address_of(database: Database, project: Path) -> Address:
    """A source's address. No refusal quotes the URL."""
    written = _written_url(database)
    if (url := _parsed(written)) is None:
        raise RefusedFile(
            "its URL is not valid. Write it like postgresql://user:password@host:5432/name or "
            "sqlite:///logbook.db. Write an @ in the password as %40, and a % as %25."
        )
    backend, _, driver = url.drivername.lower().partition("+")
    backend = "postgresql" if backend == "postgres" else backend
    driver = driver or (EXTRAS[backend][1] if backend in EXTRAS else "")
    url = url.set(drivername=f"{backend}+{driver}" if driver else backend)
    if backend == "sqlite":
        url = _read_only_file(url, project)
    return Address(url, _secrets(written, url))


def _written_url(database: Database) -> str:
    if database.url is not None:
        return database.url.get_secret_value().strip()
    # Windows' `set NAME="value"` keeps the quotes.
    if written := os.environ.get(database.url_env or "", "").strip().strip("\"'"):
        return written
    raise RefusedFile(
        f"the environment variable {database.url_env} is not set. Set it to the database's URL, "
        "for the account or scheduled job that runs catchbook."
    )


def _parsed(written: str) -> URL | None:
    try:
        url = make_url(written)
    except (ArgumentError, ValueError):
        return None
    if url.get_backend_name().lower() == "sqlite":
        return None if url.host or url.username else url
    # A stray @ would make part of the password a host's name, which is then looked up and quoted.
    after_user = written.partition("://")[2].partition(":")[2]
    is_split = url.password is not None and after_user.count("@") > 1
    return None if is_split or "@" in f"{url.host}{url.database}" else url


def _read_only_file(url: URL, project: Path) -> URL:
    path = (project / Path((url.database or "").replace("\\", "/")).expanduser()).absolute()
    if not os.path.isfile(path):  # noqa: PTH113  Path.is_file raises in a forbidden folder.
        raise RefusedFile(
            f"there is no SQLite file {path}. After sqlite:/// a path starts from the project's "
            "folder, unless it starts with another / or a drive."
        )
    root = "" if path.as_posix().startswith("/") else "/"
    uri = f"file://{root}{quote(os.fsencode(path.as_posix()), safe='/:')}"
    return url.set(database=uri).update_query_dict({"mode": "ro", "uri": "true"})


def _secrets(written: str, url: URL) -> frozenset[str]:
    found = {url.password or "", *re.findall(r"://[^:/]*:([^@]*)@", written)}
    for text in (written, unquote(written), unquote_plus(written)):
        for value in _VALUES:
            found.update(re.findall(_SECRET_KEY + value, text))
    found |= {secret.replace("}}", "}") for secret in found}
    spellings = (str, quote, quote_plus, unquote, unquote_plus, lambda text: repr(text)[1:-1])
    return frozenset(spell(secret) for secret in found if secret.strip() for spell in spellings)
