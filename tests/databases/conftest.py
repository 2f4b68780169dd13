"""A PostgreSQL server of the tests' own, on loopback, that asks for a password."""

import os
import shutil
import socket
import subprocess
import tempfile
from itertools import count
from pathlib import Path
from urllib.parse import quote

import pytest


class Postgres:
    """One database of the server."""

    password = "Zq7/kelp@9%w:Xv"

    def __init__(self, port, name):
        self.port, self.name = port, name

    def url(self, port=None, password=password):
        return f"postgresql://fisher:{quote(password, safe='')}@127.0.0.1:{port or self.port}/{self.name}"

    def execute(self, sql):
        import psycopg

        with psycopg.connect(self.url(), autocommit=True) as connection:
            cursor = connection.execute(sql)
            return cursor.fetchall() if cursor.description else None


def _programs():
    on_path = [Path(found).resolve()] if (found := shutil.which("initdb")) else []
    found = [*on_path, *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)]
    if not found:
        pytest.skip("PostgreSQL's server is not installed: initdb was not found")
    return found[0].parent


@pytest.fixture(scope="session")
def server():
    pytest.importorskip("psycopg", reason="PostgreSQL's driver needs catchbook[postgresql]")
    programs = _programs()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    # pytest's own folders are closed to other users, and PostgreSQL refuses to run as root.
    with tempfile.TemporaryDirectory() as folder:
        user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(Postgres.password)
        access = ["-U", "fisher", "--pwfile=password", "-A", "scram-sha-256"]
        run("initdb", *access, "-E", "UTF8", "--no-locale", "--no-sync")
        with Path(folder, "data", "postgresql.conf").open("a") as settings:
            settings.write(
                f"listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\n"
                "fsync = off\ntimezone = 'Australia/Perth'\n"
            )
        run("pg_ctl", "-w", "-l", "log", "start")
        try:
            yield Postgres(port, "postgres"), count()
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


@pytest.fixture
def postgres(server):
    """A new, empty database."""
    first, numbers = server
    name = f"logbook{next(numbers)}"
    first.execute(f"create database {name}")
    return Postgres(first.port, name)
