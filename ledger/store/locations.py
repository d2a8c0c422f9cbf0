"""From a path, a URL or a connection string to a database, and to a name for it that is safe to print."""

from __future__ import annotations

import os
import re

from indexledger.ledger.errors import Fault, StoreError
from indexledger.ledger.store.database import Database
from indexledger.ledger.store.passwords import may_hold_password
from indexledger.ledger.store.sqlite import SQLite

Location = str | os.PathLike[str]

_FORMS = 'Give a path, sqlite:///PATH, postgresql://USER@HOST/DATABASE or "host=HOST dbname=DATABASE".'
_SETTINGS = re.compile(
    r"\s*(host|hostaddr|port|dbname|user|password|passfile|service|options|ssl\w+)\s*="
    r"|\s*\w+\s*=.*[\s;]\w+\s*=",
    re.IGNORECASE | re.DOTALL,
)
_NEARLY_A_URL = re.compile(r"\w\w://|^\W*(jdbc:|postgres(ql)?(\+\w+)?(:|//))", re.IGNORECASE)


def database_at(location: Location, wait_seconds: float) -> Database:
    """The SQLite or PostgreSQL database that a path, URL or connection string names. It does not connect."""
    text = os.fspath(location)
    if scheme := re.match(r"\s*([\w+]{2,})://", text):
        kind = scheme[1].partition("+")[0].lower()
        if kind not in ("sqlite", "postgresql", "postgres"):
            raise StoreError(Fault(f"{scheme[1]}://…", f'A ledger cannot be kept in "{kind}".', _FORMS))
        return _file(_path_in(text), wait_seconds) if kind == "sqlite" else _server(text, wait_seconds)
    path = os.path.expanduser(text)
    folder, name = os.path.split(path)
    # A folder that exists is a folder, however its name looks.
    rest = name if os.path.isdir(folder) else text
    if not (_SETTINGS.match(text) and rest == text) and not _is_an_address(rest):
        return _file(text, wait_seconds)
    if os.path.isfile(path):
        # Releases up to 1.1 made a file of any such text.
        database = _file(text, wait_seconds)
        if may_hold_password(name):
            database.location = "a SQLite file that is named like a connection string"
        return database
    if _SETTINGS.match(text):
        return _server(text, wait_seconds)
    cause = "This is no path and no server's address. It is not shown, as it may hold a password."
    raise StoreError(Fault("store", cause, _FORMS))


def _is_an_address(text: str) -> bool:
    return bool(_NEARLY_A_URL.search(text)) or may_hold_password(text)


def _path_in(url: str) -> str:
    from sqlalchemy import exc, make_url

    try:
        return make_url(url.strip()).database or ""
    except (exc.ArgumentError, ValueError):
        raise StoreError(Fault("sqlite://…", "The URL cannot be read.", _FORMS)) from None


def _file(path: str, wait_seconds: float) -> Database:
    if path in ("", ":memory:") or "\x00" in path:
        raise StoreError(Fault("store", "A ledger needs a file or a server to be kept in.", _FORMS))
    return SQLite(path, wait_seconds)


def _server(text: str, wait_seconds: float) -> Database:
    try:
        from indexledger.ledger.store.connection_strings import parse
        from indexledger.ledger.store.postgres import PostgreSQL
    except ImportError:
        remedy = "Install it with \"pip install 'indexledger[postgres]'\"."
        raise StoreError(Fault("store", "The PostgreSQL driver, psycopg, is missing.", remedy)) from None
    return PostgreSQL(*parse(text.strip()), wait_seconds)
