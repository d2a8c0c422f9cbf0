"""The configuration of `run`: its feeds, its outbox, and whom it tells."""

from __future__ import annotations

import datetime as dt
import os
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from indexledger.commands.files import KINDS, Location, ReadOptions, columns_of
from indexledger.ledger.errors import Fault, Refusal, suggestion
from indexledger.reading.checks import checked
from indexledger.reading.files.encoding import decode_text

DEFAULT_FILE = "indexledger.toml"
_LARGEST = 1 << 20
_DAY_SECONDS = 86_400


class Feed(NamedTuple):
    """The files of one kind that match one pattern, and how to read them."""

    kind: str
    files: str
    reading: Mapping[str, Any]
    """Fields of `ReadOptions`."""
    settle_seconds: float = 1
    """How long a new file must have stayed as it is."""
    needs_line_end: bool = True


class Config(NamedTuple):
    """A checked configuration. Its paths are absolute."""

    file: Path
    feeds: list[Feed]
    outbox: Path | None
    checkpoints: Path
    key: Path | None
    after: list[str]
    after_seconds: float


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and value != "" and "\0" not in value


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, str) and "\0" not in each for each in value)


def _is_seconds(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= _DAY_SECONDS


_Rule = tuple[Callable[[Any], Any], str]
"""Whether a value will do for a key, and what to give otherwise."""

_TEXT = _is_text, "a text in quotes"
_FLAG = (lambda value: isinstance(value, bool)), "true or false"
_WORD = (lambda value: _is_text(value) or type(value) in (int, dt.date)), "a text in quotes"
_TOP: dict[str, _Rule] = {
    "after": (
        lambda value: _is_texts(value) and value and value[0],
        'a program and its arguments, as in ["./tell-the-desk", "--all"], since no shell runs it',
    ),
    "after_seconds": (lambda value: _is_seconds(value) and value, "a number above 0, up to 86400"),
    "feed": (
        lambda value: isinstance(value, list) and all(isinstance(each, dict) for each in value),
        "a table under [[feed]], with two brackets",
    ),
    "deliver": (lambda value: isinstance(value, dict), "a table under [deliver]"),
    "checkpoint": (lambda value: isinstance(value, dict), "a table under [checkpoint]"),
}
_OPTIONS = {each.name: _FLAG if "bool" in str(each.type) else _WORD for each in fields(ReadOptions)} | {
    "columns": (
        lambda value: _is_texts(value) or (isinstance(value, dict) and all(map(_WORD[0], value.values()))),
        'a table such as { close = "Last" }',
    ),
    "ignore": (lambda value: _is_text(value) or _is_texts(value), 'a list such as ["Open"]'),
    "where": (
        lambda value: _is_text(value) or _is_texts(value) or isinstance(value, dict),
        'a list such as ["Series=EQ"]',
    ),
    "per": (lambda value: _is_text(value) or type(value) in (int, float), "a number such as 100"),
}
_FEED = {
    "kind": _TEXT,
    "files": _TEXT,
    "settle_seconds": (_is_seconds, "a number from 0 to 86400"),
    "needs_line_end": _FLAG,
} | _OPTIONS


def read_config(given: Location | None) -> Config:
    """Reads the file, or refuses it with all of its faults."""
    name = DEFAULT_FILE if given is None else os.fspath(given)
    top = _parsed(name)
    faults = list(_faults_of(top, _TOP, name))
    deliver, checkpoint = (_table(top, key) for key in ("deliver", "checkpoint"))
    if isinstance(top.get("deliver"), dict):
        faults += _faults_of(deliver, {"folder": _TEXT}, f"{name}, [deliver]", "folder")
    faults += _faults_of(checkpoint, {"folder": _TEXT, "key": _TEXT}, f"{name}, [checkpoint]")
    feeds = []
    for number, table in enumerate(top["feed"] if _TOP["feed"][0](top.get("feed")) else (), 1):
        try:
            feeds.append(_feed(table, f"{name}, feed {number}"))
        except Refusal as refusal:
            faults += refusal.faults
    if faults:
        raise Refusal(*faults)
    file = Path(os.path.abspath(name))
    return Config(
        file,
        feeds,
        file.parent / deliver["folder"] if deliver else None,
        file.parent / checkpoint.get("folder", deliver.get("folder", "checkpoints")),
        file.parent / checkpoint["key"] if "key" in checkpoint else None,
        top.get("after", []),
        top.get("after_seconds", 60),
    )


def _parsed(name: str) -> dict[str, Any]:
    try:
        with open(name, "rb") as file:
            content = file.read(_LARGEST + 1)
    except (OSError, ValueError) as error:
        cause = f"The configuration cannot be read: {getattr(error, 'strerror', error)}."
        remedy = "Write one with a [[feed]] for each kind of file, or name another with --config."
        raise Refusal(Fault(name or "--config", cause, remedy)) from None
    if len(content) > _LARGEST:
        raise Refusal(Fault(name, "This is too large for a configuration.", "Is it the right file?"))
    try:
        return tomllib.loads(decode_text(content, name))
    except (ValueError, RecursionError) as error:
        raise Refusal(Fault(name, f"This is not valid TOML: {error}.", "Mend that line.")) from None


def _table(top: Mapping[str, Any], key: str) -> dict[str, Any]:
    return table if isinstance(table := top.get(key), dict) else {}


def _faults_of(
    table: Mapping[str, Any], known: Mapping[str, Any], place: str, *needed: str
) -> Iterator[Fault]:
    for key, value in table.items():
        if key in known and not known[key][0](value):
            yield Fault(place, f'"{key}" cannot be {value!r}.', f"Give {known[key][1]}.")
        elif key not in known and key in _TOP:
            yield Fault(place, f'"{key}" is no key of this table.', "Move it above the first table.")
        elif key not in known:
            remedy = suggestion(key, known) or f"The keys here are {', '.join(known)}."
            yield Fault(place, f'"{key}" is no key of the configuration.', remedy)
    for key in needed:
        if key not in table:
            yield Fault(place, f'"{key}" is missing.', f'Add a line {key} = "…".')


def _feed(table: Mapping[str, Any], place: str) -> Feed:
    if faults := list(_faults_of(table, _FEED, place, "kind", "files")):
        raise Refusal(*faults)
    if (kind := table["kind"]) not in KINDS:
        remedy = suggestion(kind, KINDS) or f"Use one of {', '.join(KINDS)}."
        raise Refusal(Fault(place, f'"{kind}" is no kind of input.', remedy))
    reading = {key: value for key, value in table.items() if key in _OPTIONS}
    try:
        if isinstance(reading.get("columns"), list):
            reading["columns"] = columns_of(reading["columns"])
        checked({"check_prices": "prices", "forwards": "fx"}.get(kind, kind), ReadOptions(**reading))
    except Refusal as refusal:
        keyed = (
            fault._replace(place=f"{place}, {fault.place.lstrip('-').replace('-', '_')}")
            for fault in refusal.faults
        )
        raise Refusal(*keyed) from None
    return Feed(reading=reading, **{key: value for key, value in table.items() if key not in _OPTIONS})
