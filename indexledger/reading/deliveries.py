"""Reads the plain form of each kind."""

from __future__ import annotations

import csv
import datetime as dt
import gzip
import hashlib
import io
import lzma
import sys
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from commands.delivery import CloseColumns, Delivery
from indexledger.reading.options import ReadOptions, Upload
from ledger import rows as r
from ledger.errors import Fault, Refusal, first_few
from ledger.events import Source

_ROWS: dict[str, Any] = {
    "fx": r.FxRate,
    "rates": r.InterestRate,
    "taxes": r.TaxRate,
    "actions": r.Action,
    "disruptions": r.Disruption,
    "closures": r.Closure,
    "filings": r.Filing,
}
_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["date", "ex_date", "announced", "start", "end"], dt.date.fromisoformat),
    **dict.fromkeys(["filing_date", "fixing_date"], dt.date.fromisoformat),
    **dict.fromkeys(["close", "rate", "percent", "amount", "new", "old", "price", "weight"], Decimal),
    "volume": int,
}


def decode(content: bytes, name: str) -> str:
    if content[:2] == b"\x1f\x8b":
        content = gzip.decompress(content)
    elif content[:5] == b"\xfd7zXZ":
        content = lzma.decompress(content)
    return content.decode("utf-8-sig")


def excerpt(content: bytes, source: Source, line: int, context: int) -> list[tuple[int, str]]:
    lines = enumerate(decode(content, source.name).splitlines(), 1)
    return [(n, text) for n, text in lines if n == 1 or abs(n - line) <= context]


def read_all(kind: str, inputs: Sequence[Any], options: ReadOptions, withdrawal: bool) -> list[Delivery]:
    return [_read(kind, _load(given), options) for given in inputs]


def _load(given: Any) -> Upload:
    if isinstance(given, Upload):
        return given
    if isinstance(given, list):
        out = io.StringIO()
        writer = csv.DictWriter(out, list({key: None for row in given for key in row}))
        writer.writeheader()
        writer.writerows(given)
        return Upload("table", out.getvalue().encode())
    if given == "-":
        return Upload("stdin", sys.stdin.buffer.read())
    try:
        return Upload(Path(given).name, Path(given).read_bytes())
    except OSError as error:
        raise Refusal(Fault(str(given), f"{error.strerror}.")) from None


def _read(kind: str, file: Upload, options: ReadOptions) -> Delivery:
    reader = csv.DictReader(io.StringIO(decode(file.content, file.name), newline=""))
    records, faults = [], []
    for cells in reader:
        record: dict[str, Any] = {"id": options.id} if options.id else {}
        for name, text in cells.items():
            typed = kind not in ("instruments", "facts") or name == "date"
            try:
                if text:
                    record[name] = _TYPES.get(name, str)(text) if typed else text
            except (ValueError, ArithmeticError):
                faults.append(Fault(f"{file.name}:{reader.line_num}", f'"{text}" is no {name}.'))
        if kind == "prices" and record.get("close", 1) <= 0:
            faults.append(Fault(f"{file.name}:{reader.line_num}", "A close must be above zero."))
        records.append(record | {"line": reader.line_num})
    if faults:
        raise Refusal(*first_few(faults))
    source = Source(name=file.name, sha256=hashlib.sha256(file.content).hexdigest())
    if kind == "prices":
        closes = [c for c in records if "close" in c or "close" not in (reader.fieldnames or ())]
        return Delivery(source, file.content, closes=_closes(closes))
    return Delivery(source, file.content, {kind: _rows(kind, records)})


def _closes(records: list[dict[str, Any]]) -> CloseColumns:
    ids: dict[str, int] = {}
    table = []
    for c in records:
        whole, _, fraction = f"{c.get('close', Decimal(0)):f}".partition(".")
        number, day = ids.setdefault(c["id"], len(ids)), c["date"].toordinal()
        table.append((number, day, int(whole + fraction), len(fraction), c.get("volume", -1), c["line"]))
    return CloseColumns(list(ids), *np.array(table, dtype=np.int64).reshape(-1, 6).T.copy())


def _rows(kind: str, records: list[dict[str, Any]]) -> list[Any]:
    if kind in ("instruments", "facts"):
        facts = []
        for record in records:
            day, id, line = record.pop("date", None), record.pop("id"), record.pop("line")
            facts += [r.Fact(day, id, name, value, line) for name, value in (record or {"id": id}).items()]
        return facts
    if kind == "selections":
        groups: dict[Any, list[dict[str, Any]]] = {}
        for record in records:
            groups.setdefault((record["index"], record["date"]), []).append(record)
        return [
            r.Selection(
                index,
                day,
                tuple(m["id"] for m in members),
                tuple(m["weight"] for m in members if "weight" in m),
                members[0].get("fixing_date"),
                tuple(m.get("reason", "") for m in members) if any("reason" in m for m in members) else (),
                tuple(m["line"] for m in members),
            )
            for (index, day), members in groups.items()
        ]
    row = _ROWS[kind]
    return [row(*[c.get(name, row._field_defaults.get(name)) for name in row._fields]) for c in records]
