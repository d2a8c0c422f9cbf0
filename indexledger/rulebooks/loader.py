"""Reads a rulebook: a TOML file or a bundled name, on top of those that it extends."""

from __future__ import annotations

import hashlib
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from indexledger.ledger.errors import Fault, NotFound, Refusal, WrongCall, first_few, suggestion
from indexledger.ledger.events import Source
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.conflicts import conflicts
from indexledger.projections.inputs import Inputs
from indexledger.rulebooks.bundled import bundled_names, bundled_text
from indexledger.rulebooks.document import NAMED_TABLES, RulebookDocument, Table, of_overrides
from indexledger.rulebooks.extending import Parents, content_of, document_of, parsed
from indexledger.rulebooks.faults import fault_of


class LoadedRulebook(NamedTuple):
    """A validated rulebook, with the file to record as its source."""

    rulebook: Rulebook
    source: Source
    content: bytes
    bundled_keys: frozenset[str] = frozenset()
    """Those whose values come from a bundled rulebook, dotted."""


def load(
    source: str | PathLike[str] | tuple[str, bytes],
    overrides: Mapping[str, Any] | None = None,
    inputs: Inputs | None = None,
) -> LoadedRulebook:
    """Reads and validates a rulebook, with those that it extends and any overrides.

    `source` is a bundled name, a path, or a file's name and bytes. `overrides` maps dotted keys. `inputs`
    has the indices that it may extend.
    """
    name, content, files = _read(source, inputs)
    parents = Parents(inputs)
    document = parents.extended(parsed(content, name), files)
    if overrides:
        document = parents.extended(_overridden(document, overrides), files)
    reading = {f"set {key}": str(value) for key, value in (overrides or {}).items()} | parents.taken
    recorded = Source(name=name, sha256=hashlib.sha256(content).hexdigest(), reading=reading)
    bundled = tuple(f"{each}.toml:" for each in bundled_names())
    keys = frozenset(".".join(key) for key, place in document.places.items() if place.startswith(bundled))
    return LoadedRulebook(_rulebook(document), recorded, content, keys)


def overridden(rulebook: Rulebook, overrides: Mapping[str, Any], inputs: Inputs) -> Rulebook:
    """A recorded rulebook with some of its keys set, checked as a file would be."""
    return _rulebook(Parents(inputs).extended(_overridden(document_of(rulebook), overrides)))


def settings_of(pairs: list[str]) -> dict[str, Any]:
    """Overrides from KEY=VALUE pairs. A value is read as TOML, and is text if it is none."""
    settings = {}
    for pair in pairs:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise WrongCall(Fault("--set", f'"{pair}" is no KEY=VALUE.', "Write it like rounding.level=4."))
        try:
            settings[key] = tomllib.loads(f"value = {value}", parse_float=Decimal)["value"]
        except tomllib.TOMLDecodeError:
            settings[key] = value
    return settings


def _read(
    source: str | PathLike[str] | tuple[str, bytes], inputs: Inputs | None
) -> tuple[str, bytes, tuple[Path, ...]]:
    """A rulebook's name and bytes, and its path if it has one."""
    if isinstance(source, tuple):
        return *source, ()
    if str(source) in bundled_names():
        return f"{source}.toml", bundled_text(str(source)).encode(), ()
    path = Path(source)
    try:
        return path.name, content_of(path), (path,)
    except FileNotFoundError:
        near = suggestion(path.stem, [*bundled_names(), *(inputs.indices if inputs else ())])
        remedy = near or '"indexledger rulebooks" lists the bundled ones.'
        raise NotFound(Fault(str(source), "There is no such file or bundled rulebook.", remedy)) from None


def _overridden(document: RulebookDocument, overrides: Mapping[str, Any]) -> RulebookDocument:
    if overrides.get("id", document.tables.get("id")) != document.tables.get("id"):
        document.tables.pop("identifiers", None)
    return of_overrides(overrides, document.name).over(document)


def _rulebook(document: RulebookDocument) -> Rulebook:
    data, faults = dict(document.tables), list[Fault]()
    for table in NAMED_TABLES:
        if isinstance(data.get(table), dict):
            data[table] = _in_order(document, table, faults)
    _share_notional(data)
    try:
        rulebook = Rulebook.model_validate(data)
    except ValidationError as invalid:
        # A list whose only entry is wrong is also reported as empty, which it is not.
        errors = [e for e in invalid.errors() if not (e["type"] == "too_short" and e["input"])]
        faults += [fault_of(error, data, document) for error in errors]
    else:
        faults += [
            Fault(document.place(key), f"{'.'.join(key)}: {cause}", remedy)
            for key, cause, remedy in conflicts(rulebook)
        ]
    if faults:
        raise Refusal(*first_few(dict.fromkeys(faults)))
    return rulebook


def _in_order(document: RulebookDocument, table: str, faults: list[Fault]) -> list[Table]:
    """The entries as written, with inherited ones first, unless `before` puts one elsewhere."""
    entries: Table = document.tables[table]
    order = [name for name, entry in entries.items() if isinstance(entry, dict)]
    for name, entry in entries.items():
        if name not in order:
            cause, remedy = f'"{table}.{name}" is not a table.', f"Write its keys under [{table}.NAME]."
            if entry is False:
                cause, remedy = f'There is no "{table}.{name}" to remove.', suggestion(name, order)
            faults.append(Fault(document.place((table, name)), cause, remedy))
        elif (later := entry.get("before", name)) not in order:
            cause = f'There is no "{table}.{later}" to go before.'
            faults.append(
                Fault(document.place((table, name, "before")), cause, suggestion(str(later), order))
            )
        elif later != name:
            order.remove(name)
            order.insert(order.index(later), name)
    return [
        {key: value for key, value in entries[name].items() if key != "before"} | {NAMED_TABLES[table]: name}
        for name in order
    ]


def _share_notional(data: Table) -> None:
    """A notional that the user states serves the check of proposals. The calculation's default does not."""
    calculation, proposals = data.get("calculation"), data.get("proposals")
    if isinstance(calculation, dict) and isinstance(proposals, dict) and "notional" in calculation:
        data["proposals"] = {"notional": calculation["notional"]} | proposals
