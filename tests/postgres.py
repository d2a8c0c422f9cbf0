"""A private PostgreSQL server for the tests, and fixtures that give a place for a ledger on either store.

Import the fixtures into a test module or a conftest.py: `from tests.postgres import store_location`.
One server serves the whole process. It listens only on a Unix socket in its own temporary folder.
"""

import atexit
import functools
import itertools
import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

STORES = ("sqlite", "postgresql")
START_SECONDS = 60


def find_binaries():
    """The folder that holds initdb and postgres, or None."""
    on_path = [Path(found).resolve() for found in [shutil.which("initdb")] if found]
    installed = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *Path("/usr").glob("pgsql-*/bin/initdb")]
    candidates = on_path + sorted(installed, reverse=True)
    return next((initdb.parent for initdb in candidates if initdb.with_name("postgres").exists()), None)


def unprivileged_in(folder):
    """`Popen`'s options for a server that works in this folder and refuses to run as root."""
    if os.geteuid() != 0:
        return {"cwd": folder}
    import pwd

    account = pwd.getpwnam("nobody")
    os.chown(folder, account.pw_uid, account.pw_gid)
    return {"cwd": folder, "user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}


class Server:
    def __init__(self, binaries):
        self.folder = Path(tempfile.mkdtemp(prefix="pg-", dir="/tmp"))  # A socket's path must be short.
        self._numbers = itertools.count(1)
        self._process = None
        atexit.register(self.stop)
        options = unprivileged_in(self.folder)
        data = self.folder / "data"
        flags = ["--username=operator", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        made = subprocess.run([binaries / "initdb", *flags, data], capture_output=True, text=True, **options)
        assert made.returncode == 0, made.stderr
        settings = ["-c", "listen_addresses=", "-c", "fsync=off", "-c", "max_connections=200"]
        with (self.folder / "log").open("wb") as log:
            command = [binaries / "postgres", "-D", data, "-k", self.folder, "-p", "5432", *settings]
            self._process = subprocess.Popen(command, stdout=log, stderr=log, **options)
        self._wait_until_ready()

    def url(self, database="postgres", user="operator"):
        return f"postgresql://{user}@/{database}?host={self.folder}&port=5432"

    def execute(self, sql, database="postgres"):
        import psycopg

        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(sql)
            return cursor.fetchall() if cursor.description else []

    def new_location(self):
        """The URL of an empty schema, which costs far less than a database."""
        name = f"ledger_{next(self._numbers)}"
        self.execute(f"CREATE SCHEMA {name}")
        return f"{self.url()}&options=-csearch_path%3D{name}"

    def new_database(self):
        """The URL of an empty database."""
        name = f"ledger_{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def drop_connections(self):
        """Ends every connection of a store, as a restart of the server would."""
        self.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
            "WHERE application_name = 'indexledger'"
        )

    def stop(self):
        if self._process is not None:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _wait_until_ready(self):
        import psycopg

        deadline = time.monotonic() + START_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                self.execute("SELECT 1")
                return
            except psycopg.OperationalError:
                time.sleep(0.05)
        pytest.fail(f"PostgreSQL did not start:\n{(self.folder / 'log').read_text()}")


@functools.cache
def server():
    """This process's server, started on first use and stopped at exit."""
    binaries = find_binaries()
    if binaries is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("no PostgreSQL server is installed (initdb was not found)")
    return Server(binaries)


def new_location(store, folder, name="index.ledger"):
    """A place without a ledger, on one of `STORES`."""
    return str(folder / name) if store == "sqlite" else server().new_location()


@pytest.fixture
def postgres_location():
    return server().new_location()


@pytest.fixture(params=STORES)
def store_location(request, tmp_path):
    return new_location(request.param, tmp_path)
