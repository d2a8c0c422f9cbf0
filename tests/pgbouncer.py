"""A private PgBouncer in transaction mode before the tests' PostgreSQL, on a Unix socket of its own."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from tests.postgres import START_SECONDS, server, unprivileged_in

POOL_SIZE = 2
_SETTINGS = """
[databases]
* = host={server} port=5432
[pgbouncer]
unix_socket_dir = {folder}
listen_port = 6432
auth_type = trust
auth_file = {folder}/users
pool_mode = transaction
default_pool_size = {size}
server_round_robin = 1
query_wait_timeout = 20
ignore_startup_parameters = {ignored}
"""


@contextmanager
def pgbouncer(ignored=""):
    """Gives a function from a URL of the server to that of the same database through the pool."""
    if not (program := shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("PgBouncer is not installed")
    direct = f"host={server().folder}&port=5432"
    with tempfile.TemporaryDirectory(prefix="pgb-", dir="/tmp") as name:
        folder = Path(name)
        settings = _SETTINGS.format(server=server().folder, folder=folder, size=POOL_SIZE, ignored=ignored)
        (folder / "settings").write_text(settings)
        (folder / "users").write_text('"operator" ""\n')

        def pooled(url):
            return url.replace(direct, f"host={folder}&port=6432")

        with (folder / "log").open("wb") as log:
            process = subprocess.Popen(
                [program, "settings"], stdout=log, stderr=log, **unprivileged_in(folder)
            )
        try:
            _wait_until_ready(process, pooled(server().url()), folder / "log")
            yield pooled
        finally:
            process.kill()
            process.wait()


def _wait_until_ready(process, url, log):
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return psycopg.connect(url).close()
        except psycopg.OperationalError:
            time.sleep(0.05)
    return pytest.fail(f"PgBouncer did not start:\n{log.read_text()}")
