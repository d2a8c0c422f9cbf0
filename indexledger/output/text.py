"""A table for people, as CSV, and as JSON."""

from __future__ import annotations

import csv
import datetime as dt
import io
import json
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from indexledger.table import Table

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot drive a terminal."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def plain(value: Any) -> Any:
    """For JSON: decimals as exact text, dates in ISO form."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, dt.datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    elif hasattr(value, "model_dump"):
        value = dict(value)
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else str(value)


def cell(value: Any) -> str:
    value = plain(value)
    if isinstance(value, str):
        return value
    return "" if value is None else json.dumps(value, ensure_ascii=False)


def as_csv(table: Table[Any]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows([cell(value) for value in row] for row in table.rows)
    return text.getvalue()


def as_objects(table: Table[Any]) -> Any:
    objects = [dict(zip(table.columns, map(plain, row), strict=True)) for row in table.rows]
    return objects[0] if table.single else objects


def as_json(table: Table[Any]) -> str:
    objects = as_objects(table)
    if table.single:
        return json.dumps(objects, indent=2) + "\n"
    return "[" + ",".join(f"\n  {json.dumps(each)}" for each in objects) + "\n" * bool(objects) + "]\n"


def as_table(table: Table[Any], at_most: int | None = None) -> str:
    """Numbers are set to the right. A column that is empty throughout is left out."""
    if table.single:
        return _as_fields(table)
    rows = table.rows[:at_most]
    columns = []
    for place, name in enumerate(table.columns):
        cells = [printable(cell(row[place])) for row in rows]
        if any(cells) or not rows:
            width = max(map(len, [name, *cells]))
            numeric = any(type(row[place]) in (int, Decimal) for row in rows)
            columns.append([text.rjust(width) if numeric else text.ljust(width) for text in (name, *cells)])
    lines = ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]
    if len(rows) < len(table.rows):
        lines.append(f"… {len(table.rows):,} rows in all")
    return "\n".join(lines)


def _as_fields(table: Table[Any]) -> str:
    width = max(map(len, table.columns))
    lines: list[str] = []
    for name, value in as_objects(table).items():
        nested = isinstance(value, dict | list)
        text = _outline(value, "  ") if nested else [printable(cell(value))]
        lines += [name, *text] if nested else [f"{name:{width}}  {text[0]}".rstrip()]
    return "\n".join(lines)


def _outline(value: dict[str, Any] | list[Any], indent: str) -> list[str]:
    if isinstance(value, list):
        return [f"{indent}- {printable(_inline(each))}" for each in value]
    lines = []
    for name, each in value.items():
        if isinstance(each, dict) or (isinstance(each, list) and any(isinstance(e, dict) for e in each)):
            lines += [f"{indent}{printable(name)}:", *_outline(each, indent + "  ")] if each else []
        else:
            lines.append(f"{indent}{printable(name)}: {printable(_inline(each))}".rstrip())
    return lines


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{name}={_inline(each)}" for name, each in value.items() if each not in (None, "", [])
        )
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else cell(value)
