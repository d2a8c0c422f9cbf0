"""Says what is wrong with a rulebook's keys, in the rulebook's terms."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from indexledger.ledger.errors import Fault, suggestion
from indexledger.ledger.release import RELEASE
from indexledger.ledger.rulebook import Rulebook
from indexledger.rulebooks.document import NAMED_TABLES, Key, RulebookDocument, Table

_KINDS = {
    "date": "a date, like 2024-01-02",
    "time": "a time, like 09:30:00",
    "decimal": "a number of at most 40 digits, like 4.5",
    "finite": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "tuple": "a list in square brackets",
    "model": "a table",
}
_NEWER = f"If the rulebook is newer than this release, {RELEASE}, upgrade indexledger."
_PATTERNS = {"currency": 'three capital letters, like "USD"', "isin": "an ISIN of 12 characters"}


def known_keys(model: type[BaseModel] = Rulebook, table: Key = ()) -> Iterator[Key]:
    """Every key there is. `*` stands for the name of a screen, a weight step or a series."""
    model.model_rebuild()
    for name, field in model.model_fields.items():
        yield (key := (*table, name))
        for inner in _models(field.annotation):
            yield from known_keys(inner, (*key, "*") if not table and name in NAMED_TABLES else key)


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def fault_of(error: ErrorDetails, data: Table, document: RulebookDocument) -> Fault:
    """Rewords a pydantic error in the rulebook's terms, placed at the line of its key."""
    key = _key(error["loc"], data)
    dotted, kind, value = ".".join(key), error["type"], error["input"]
    if kind == "extra_forbidden":
        return Fault(
            document.place(key), f'"{dotted}" is not a key of a rulebook.', f"{_nearest(key)} {_NEWER}"
        )
    if kind in ("missing", "union_tag_not_found"):
        key = key if kind == "missing" else (*key, "rule")
        remedy = f"Add it to the file, or give it with --set {'.'.join(key)}=VALUE."
        return Fault(document.place(key), f'The key "{".".join(key)}" is missing.', remedy)
    if kind == "value_error":
        cause = str(error["ctx"]["error"])
        return Fault(document.place(key), f"{dotted}: {cause}" + "." * (cause[-1] not in ".?"))
    if kind == "union_tag_invalid":
        key, value = (*key, "rule"), error["ctx"]["tag"]
    if kind in ("literal_error", "union_tag_invalid"):
        choices = re.findall("'([^']*)'", error["ctx"].get("expected") or error["ctx"]["expected_tags"])
        remedy = suggestion(str(value), choices) or "Use " + " or ".join(f'"{c}"' for c in choices) + "."
        return Fault(document.place(key), f"{'.'.join(key)} cannot be {_shown(value)}.", remedy)
    return Fault(document.place(key), f"{dotted} cannot be {_shown(value)}.", f"It must be {_wanted(error)}.")


def _wanted(error: ErrorDetails) -> str:
    kind = error["type"]
    if kind == "string_pattern_mismatch":
        return _PATTERNS.get(str(error["loc"][-1]), error["ctx"]["pattern"])
    if kind.endswith(("too_short", "too_long")):
        return "filled in" if kind.endswith("short") else f"at most {error['ctx']['max_length']} long"
    return _KINDS.get(kind.split("_")[0]) or error["msg"].removeprefix("Input should be ")


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "empty" if not value else "a list" if isinstance(value, list) else "a table"
    text = str(value)[:60]
    return f'"{text}"' if isinstance(value, str) else text.lower()


def _key(location: tuple[int | str, ...], data: Table) -> Key:
    """Pydantic counts the entries of a named list and adds their rule. The user knows their names."""
    table, *rest = location
    if table in NAMED_TABLES and rest and isinstance(rest[0], int):
        entry, label = data[str(table)][rest[0]], NAMED_TABLES[str(table)]
        name = entry.get(label, "") if isinstance(entry, dict) else ""
        rest = [name, *rest[1 if table == "identifiers" else 2 :]] if name else []
    elif table == "derived":
        rest = rest[1:]
    return tuple(part for part in (table, *rest) if isinstance(part, str))


def _nearest(key: Key) -> str:
    table = (key[0], "*", *key[2:-1]) if key[0] in NAMED_TABLES else key[:-1]
    known = [("extends",), *known_keys()]
    beside = [other[-1] for other in known if other[:-1] == table]
    if key[-1] in beside:
        return "It belongs to another kind of rule."
    if homes := [other[:-1] for other in known if other[-1] == key[-1]]:
        home = ".".join(homes[0]).replace("*", "NAME")
        return f"It belongs under [{home}]." if home else "It belongs at the top, above the first table."
    return (
        suggestion(key[-1], beside)
        or suggestion(key[-1], (".".join(other) for other in known if "*" not in other))
        or f"The keys here are {', '.join(dict.fromkeys(beside))}."
    )
