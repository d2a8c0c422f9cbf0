"""Shows how a file was understood, for a dry run."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from indexledger.commands.delivery import CloseColumns, Delivery
from indexledger.ledger.events.closes import NO_VOLUME
from indexledger.ledger.rows import Close
from indexledger.reading.kinds.file_closes import FileCloses
from indexledger.reading.report import printable, quoted
from indexledger.reading.table import FileTable

_FILES_SHOWN = 10
_ROWS_SHOWN = 5
_COLUMNS_SHOWN = 40
_ROLES = {
    "where": "chooses the rows",
    "turnover": "left out, but held against close × volume",
    "adjustment": "says whether the closes are adjusted",
    "dividend_currency": "currency of the dividend",
    "details": "terms in words",
}
_PLAIN = {
    "format": "csv",
    "encoding": "",
    "separator": "comma",
    "layout": "long",
    "header": "1",
    "columns": "named as in the plain form",
    "date_order": "clear from each date",
    "decimal": "point",
}
_LABELS = {"header": "header line", "footer": "footer from line"}


def describe(deliveries: Sequence[Delivery]) -> list[str]:
    """How the files were understood, in lines of text: the reading, the counts and the first rows."""
    lines = [line for delivery in deliveries[:_FILES_SHOWN] for line in _file(delivery)]
    rest = len(deliveries) - _FILES_SHOWN
    return lines + [f"… and {rest:,} more files. Name one to see how it is read."] * (rest > 0)


def _file(delivery: Delivery) -> list[str]:
    reading = _PLAIN | delivery.source.reading
    if reading["format"] != "csv":
        del reading["separator"]
    lines = [f"{delivery.source.name} is read like this:"]
    lines += [_entry(_LABELS.get(key, key), value) for key, value in reading.items() if value]
    lines += _columns(delivery.columns)
    if delivery.closes is not None:
        lines += _closes(delivery.closes)
    for kind, rows in delivery.rows.items():
        days = [row.date for row in rows if row.date]
        lines.append(_entry(kind, f"{len(rows):,}" + (f", {min(days)} to {max(days)}" if days else "")))
        lines += map(_row, rows[:_ROWS_SHOWN])
    return list(map(printable, lines))


def understood(table: FileTable) -> list[tuple[str, str]]:
    """Each column of a file by its name, with what it is read as."""
    plan, uses = table.plan, dict[int, str]()
    for aside in plan.asides:
        for role, at in aside.items():
            if isinstance(at, int):
                words = role.split()
                uses[at] = _ROLES.get(words[0], "left out") if words[0] != "unit" else " ".join(words[:3])
    for part in plan.parts:
        keys = [
            str(part[key])
            for key in ("id", "name", "base", "quote", "date")
            if isinstance(part.get(key), str)
        ]
        for field, at in part.items():
            if isinstance(at, int) and (field in table.columns or field == "dividend"):
                is_shared = len(plan.parts) == 1 or at == part.get("date") or at == part.get("id")
                use = field if is_shared or not keys else f"{field} of {'/'.join(keys)}"
                uses[at] = f"{use} {table.report.reading.get(f'{field}_scale', '')}".strip()
    return [(name, uses.get(at, "left out")) for at, name in enumerate(plan.names) if name or at in uses]


def _columns(columns: Sequence[tuple[str, str]]) -> Iterator[str]:
    """Of a very wide table, the first columns, and all that are left out."""
    shown = [each for n, each in enumerate(columns) if n < _COLUMNS_SHOWN or each[1] == "left out"]
    names = [quoted(name, 40) for name, _ in shown]
    width = max(map(len, names), default=0)
    for n, (name, (_, use)) in enumerate(zip(names, shown, strict=True)):
        yield _entry("" if n else "each column", f"{name:<{width}}  {use}")
    if len(shown) < len(columns):
        yield _entry("", f"… and {len(columns) - len(shown):,} more that are read")


def _entry(label: str, value: str) -> str:
    return f"  {label.replace('_', ' '):<16} {value}"


def _closes(closes: CloseColumns) -> Iterator[str]:
    if not len(closes.days):
        yield _entry("closes", "0")
        return
    history = FileCloses(closes)
    first, last = (dt.date.fromordinal(int(day)) for day in (closes.days.min(), closes.days.max()))
    ids = f"{len(closes.ids):,} instrument{'s' * (len(closes.ids) > 1)}"
    yield _entry("closes", f"{len(closes.days):,} of {ids}, {first} to {last}")
    for row in np.argsort(closes.lines, kind="stable")[:_ROWS_SHOWN].tolist():
        volume = None if closes.volumes[row] == NO_VOLUME else int(closes.volumes[row])
        close = history.close(row) or None
        yield _row(Close(history.day(row), history.id(row), close, volume, history.line(row)))


def _row(row: Any) -> str:
    cells = [(name, value) for name, value in row._asdict().items() if name not in ("line", "lines")]
    shown = "  ".join(f"{name}={_text(value)}" for name, value in cells if value not in (None, "", ()))
    return f"    line {row.line}: {shown}"


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value[:_ROWS_SHOWN])) + f",… ({len(value):,})" * (len(value) > _ROWS_SHOWN)
    return f"{value:f}" if isinstance(value, Decimal) else str(value)[:80]
