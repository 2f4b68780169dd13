"""No way of writing a password, right or wrong, gets it printed or kept."""

import copy
import pickle
import sqlite3
import traceback
from urllib.parse import quote_plus

import pytest
from querying import LOG, configure, snapshot, sqlite

from catchbook.ingest.databases.address import address_of
from catchbook.pipeline.project import Project
from catchbook.schemas.errors import ConfigError, RefusedFile
from catchbook.schemas.settings.database import Database
from catchbook.schemas.settings.file import parse_config

URL = "postgresql://u:kelp@h/d"
SOURCE = '[sources.live]\nkind = "logbook"\n'


def printed(error):
    return "".join(traceback.format_exception(error))


def test_the_settings_cannot_give_up_the_url():
    config = parse_config(f'{SOURCE}database = {{ url = "{URL}", query = "select 1" }}')
    forms = [config, str(config), config.model_dump(), config.model_dump_json()]
    assert "kelp" not in repr([*forms, pickle.dumps(config)])
    assert pickle.loads(pickle.dumps(config)).sources["live"].database.query == "select 1"
    assert copy.deepcopy(config.sources["live"]).database.url.get_secret_value() == URL


@pytest.mark.parametrize("keys", [{}, {"url": None, "url_env": "LOGBOOK_DB"}])
def test_the_recorded_configuration_is_valid(project, keys, monkeypatch):
    monkeypatch.setenv("LOGBOOK_DB", "sqlite:///logbook.db")
    sqlite(project, LOG)
    configure(project, **keys)
    project.run()
    recorded = project.one("select config from runs")
    assert "logbook.db" not in recorded
    again = Project.as_recorded(project.folder, recorded, project.folder)
    assert again.config.sources["live"].database.query == "select * from log"


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        (f'{{ url = "{URL}" }}', "query: This key is needed"),
        (f'{{ query = "select 1", url_env = "DB", url = "{URL}" }}', "exactly one of url and"),
        ('{ query = "select 1" }', "exactly one of url and"),
        (f'{{ query = "select 1", url = "{URL}" }}\nfiles = "a.csv"', "not both"),
        (f'{{ query = "select 1", url = "{URL} }}', "not valid TOML"),
    ],
)
def test_a_fault_in_the_table_does_not_quote_the_url(table, problem):
    with pytest.raises(ConfigError, match=problem) as caught:
        parse_config(f"{SOURCE}database = {table}")
    assert "kelp" not in printed(caught.value)


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        (f'"{URL}"', "takes a table"),
        (f'{{ url_env = "{URL}", query = "select 1" }}', "name of an environment variable"),
        (f'{{ url = "select 1", query = "{URL}" }}', "Give a SELECT"),
        ('{ url = "x", password = "kelp", query = "select 1" }', 'no key "password"'),
    ],
)
def test_a_url_under_the_wrong_key_is_not_quoted(table, problem):
    with pytest.raises(ConfigError, match=problem) as caught:
        parse_config(f"{SOURCE}database = {table}")
    assert "kelp" not in printed(caught.value)


def test_a_source_in_double_brackets_is_not_quoted():
    with pytest.raises(ConfigError, match="takes a table") as caught:
        parse_config(f'[[sources.live]]\ndatabase = {{ url = "{URL}", query = "select 1" }}')
    assert "kelp" not in printed(caught.value)


MALFORMED = [
    "postgresql:/u:kelp@127.0.0.1/d",
    "postgresql://u:kelp/d",
    "postgresql://u:sea@kelp@127.0.0.1/d",
    "postgresql://u:sea@kelp/weed@127.0.0.1/d",
    "postgresql://u:sea@kelp?weed@127.0.0.1/d",
    "oracle://scott/kelp@127.0.0.1",
    "sqlite://u:kelp@/logbook.db",
    "Server=127.0.0.1;Uid=u;Pwd=kelp",
]


@pytest.mark.parametrize("url", MALFORMED)
def test_a_malformed_url_is_refused_unquoted(project, url):
    with pytest.raises(RefusedFile, match="its URL is not valid") as caught:
        address_of(Database(url=url, query="select 1"), project.folder)
    assert "kelp" not in printed(caught.value)


@pytest.mark.parametrize(
    ("url", "password"),
    [
        ("mysql://u@azure:sea%40kelp%2F1@h/d", "sea@kelp/1"),
        ("mysql://u:sea\\kelp@h/d", "sea\\kelp"),
        ("mysql://u@h/d?passwd=sea+kelp&charset=utf8", "sea kelp"),
        ("postgresql://u@h/d?sslpassword=sea%26kelp", "sea&kelp"),
        ("mssql:///?odbc_connect=" + quote_plus("DSN=d;PWD={sea;kelp}}1};UID=u"), "sea;kelp}1"),
        ("mssql:///?odbc_connect=" + quote_plus("DSN=d;Pwd=sea+kelp;UID=u"), "sea+kelp"),
    ],
)
def test_a_drivers_words_lose_every_spelling_of_the_password(project, url, password):
    address = address_of(Database(url=url, query="select 1"), project.folder)
    said = f"Login failed: {url} {password} {password!r} {quote_plus(password)} {password.upper()}"
    censored = address.censored(said)
    assert censored.startswith("Login failed")
    assert "kelp" not in (censored + repr(address)).lower()


def test_a_drivers_error_is_not_in_the_traceback(project, monkeypatch):
    def connect(*_, **__):
        raise ValueError(f"cannot use {url}")

    url = "sqlite:///logbook.db?password=kelp"
    sqlite(project, LOG)
    monkeypatch.setattr(sqlite3.dbapi2, "connect", connect)
    with pytest.raises(RefusedFile, match=r"cannot use .*password=\*\*\*") as caught:
        snapshot(project, url=url)
    assert "kelp" not in printed(caught.value)
