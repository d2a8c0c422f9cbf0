"""Reads PostgreSQL's two kinds of connection string. No refusal repeats a part of one.

libpq reads `key=value` and checks every setting. A URL is split here: libpq would take the end of a password
with a bare `@` or `/` for the host or the database, and print it.
"""

from __future__ import annotations

import re
from typing import NamedTuple
from urllib.parse import unquote

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from indexledger.ledger.errors import Fault, StoreError
from indexledger.ledger.store.passwords import may_hold_password

_SECRET = re.compile(r"password|secret|scram_\w+_key")
_HOST = r"(?:\[[^\]@]*\]|[^:/?@,\[\]]*)(?::\d*)?"
_URL = re.compile(
    # A login is looked for last, so that an @ in the query never ends one.
    r"(?P<scheme>[\w+]+)://(?:(?P<user>[^:/?]*?)(?::(?P<password>[^@]*))?@)??"
    rf"(?P<hosts>{_HOST}(?:,{_HOST})*)(?:/(?P<dbname>[^?@]*))?(?:\?(?P<query>|[\w%]+=.*))?",
    re.DOTALL,
)
_IN_A_URL = (
    "Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE?SETTING=VALUE, with libpq's settings. "
    "In a name or a password, write @ as %40, & as %26, ? as %3F and % as %25."
)
_IN_SETTINGS = (
    'Write "host=HOST dbname=DATABASE user=USER", with libpq\'s settings in lower case, between spaces. '
    "Put a value that has a space in single quotes. A file with such a name is sqlite:///NAME."
)


class Server(NamedTuple):
    """Where a PostgreSQL database is, and how to log in."""

    shown: str
    """The connection string without its secrets."""
    settings: dict[str, str]
    """By libpq's names."""


def parse(text: str) -> Server:
    """Reads a URL or `key=value` settings, without connecting."""
    is_url = re.match(r"[\w+]+://", text)
    try:
        server = _of_url(text) if is_url else _of_settings(text)
        if "\x00" not in text and _is_sound(server.settings):
            return server
    except (psycopg.Error, ValueError):
        pass  # Its message quotes the text, so it is not even kept as this refusal's context.
    cause = f"The {'URL' if is_url else 'connection string'} cannot be read."
    cause += " It is not shown, as it may hold a password."
    raise StoreError(Fault("store", cause, _IN_A_URL if is_url else _IN_SETTINGS))


def _of_settings(text: str) -> Server:
    settings = {name: str(value) for name, value in conninfo_to_dict(text).items()}
    return Server(make_conninfo("", **_without_secrets(settings)) or "PostgreSQL", settings)


def _of_url(text: str) -> Server:
    if not (url := _URL.fullmatch(text)):
        raise ValueError
    hosts, ports = zip(*map(_host_and_port, url["hosts"].split(",")), strict=True)
    parts = {name: url[name] for name in ("user", "password", "dbname")}
    parts |= {"host": ",".join(hosts), "port": ",".join(ports) * any(ports)}
    settings = {name: _decoded(value) for name, value in parts.items() if value}
    pairs = [pair for pair in (url["query"] or "").split("&") if pair]
    settings |= _of_query(pairs, is_sqlalchemys="+" in url["scheme"])

    login = "" if url["user"] is None else url["user"] + ":***" * (url["password"] is not None) + "@"
    query = "&".join(pair for pair in pairs if not _SECRET.search(_decoded(pair.partition("=")[0])))
    path = "" if url["dbname"] is None else f"/{url['dbname']}"
    return Server(f"{url['scheme']}://{login}{url['hosts']}{path}{'?' * bool(query)}{query}", settings)


def _host_and_port(text: str) -> tuple[str, str]:
    host, port = (text, "") if text.endswith("]") or ":" not in text else text.rsplit(":", 1)
    return host.strip("[]"), port


def _of_query(pairs: list[str], is_sqlalchemys: bool) -> dict[str, str]:
    """As in SQLAlchemy, a host and a port may be repeated, and `+` may be a space."""
    settings: dict[str, str] = {}
    for pair in pairs:
        name, value = pair.split("=", 1)
        name = _decoded(name)
        value = _decoded(value.replace("+", " ") if is_sqlalchemys or name == "options" else value)
        if (name, value) == ("ssl", "true"):
            name, value = "sslmode", "require"
        is_listed = name in settings and name in ("host", "hostaddr", "port")
        settings[name] = f"{settings[name]},{value}" if is_listed else value
    return settings


def _decoded(text: str) -> str:
    return unquote(text, errors="strict")


def _is_sound(settings: dict[str, str]) -> bool:
    """Whether libpq knows each setting, and no password has slipped into one that is printed."""
    if not all(re.fullmatch(r"[a-z_]+", name) and name != "conninfo" for name in settings):
        return False
    make_conninfo("", **settings)
    return (
        re.fullmatch(r"[\d, ]*", settings.get("port", "")) is not None
        and not any("\x00" in value for value in settings.values())
        and not any(map(may_hold_password, _without_secrets(settings).values()))
    )


def _without_secrets(settings: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in settings.items() if not _SECRET.search(name)}
