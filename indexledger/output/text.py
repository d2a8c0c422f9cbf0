"""A table for people, as CSV, as JSON and as HTML."""

from __future__ import annotations

import datetime as dt
import html
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, Protocol

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?")
_NEEDS_QUOTES = re.compile('[,"\r\n]')


class Tabular(Protocol):
    """What the writers read of a `Table`, whose methods call them."""

    @property
    def columns(self) -> tuple[str, ...]:
        """The column names, in the order of each row's values."""

    @property
    def rows(self) -> list[Any]:
        """One tuple of values for each row."""

    @property
    def position(self) -> int | None:
        """The ledger position that the answer holds for, or `None` if it came from no ledger."""

    @property
    def notices(self) -> list[str]:
        """Warnings and remarks that go with the rows."""

    @property
    def single(self) -> bool:
        """Whether the answer is one object rather than a list."""


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot drive a terminal."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def printable_lines(text: str) -> str:
    """As `printable`, but tabs and line breaks stay."""
    return "".join(
        part if place % 2 else printable(part) for place, part in enumerate(re.split(r"(\t|\r?\n)", text))
    )


def no_formula(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE.fullmatch(text) else text


def valid(text: str) -> str:
    """The text with anything that is no Unicode escaped, such as stray bytes in a file's name."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def plain(value: Any) -> Any:
    """A value as JSON can hold it: decimals as exact text, dates in ISO form."""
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
    """One value as text: empty for `None`, exact for a number, and JSON for anything nested."""
    value = plain(value)
    if isinstance(value, str):
        return value
    if type(value) is int:
        return str(value)
    return "" if value is None else json.dumps(value, ensure_ascii=False)


def by_column(rows: Sequence[Any], width: int) -> list[Sequence[Any]]:
    """Turns rows into `width` columns, which are empty if there are no rows."""
    return [[row[place] for row in rows] for place in range(width)]


def as_csv(names: Sequence[str], rows: Sequence[Any], guard: Callable[[str], str] = str) -> str:
    """Rows as CSV under a header. Every text goes through `guard`; numbers and dates do not."""
    columns = [_csv_column(values, guard) for values in by_column(rows, len(names))]
    lines = map(",".join, [_csv_column(names, guard), *zip(*columns, strict=True)])
    return "\n".join([line or '""' for line in lines]) + "\n"


def _csv_column(values: Sequence[Any], guard: Callable[[str], str]) -> list[str]:
    def field(value: Any) -> str:
        text = cell(value) if isinstance(value, int | Decimal) else guard(cell(value))
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    kinds = set(map(type, values)) - {type(None)}
    if kinds == {Decimal}:
        return ["" if value is None else format(value, "f") for value in values]
    if kinds in ({str}, {dt.date}, {int}, {bool}):
        fields = {value: field(value) for value in set(values)}
        return [fields[value] for value in values]
    return list(map(field, values))


def as_objects(table: Tabular) -> Any:
    """The rows as dicts of JSON values: a list, or one dict for a single answer."""
    objects = [dict(zip(table.columns, map(plain, row), strict=True)) for row in table.rows]
    return objects[0] if table.single else objects


def as_json(table: Tabular) -> str:
    """The table as JSON text: a row to a line, or one indented object for a single answer."""
    objects = as_objects(table)
    if table.single:
        return json.dumps(objects, indent=2) + "\n"
    return "[" + ",".join(f"\n  {json.dumps(each)}" for each in objects) + "\n" * bool(objects) + "]\n"


def as_table(table: Tabular, at_most: int | None = None) -> str:
    """Aligned columns for a terminal, with numbers to the right and wholly empty columns left out."""
    if table.single:
        return _as_fields(table)
    if table.rows and getattr(table.rows[0], "side_by_side", False):
        return _side_by_side(table)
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


def as_html(table: Tabular, at_most: int = 60) -> str:
    """An HTML table for a notebook. A long one shows its first and last rows."""

    def line(tag: str, values: Sequence[Any]) -> str:
        cells = (
            f'<{tag} style="text-align:{"right" if type(value) in (int, Decimal) else "left"}">'
            f"{html.escape(printable(cell(value)))}</{tag}>"
            for value in values
        )
        return f"<tr>{''.join(cells)}</tr>"

    rows = table.rows
    if len(rows) > at_most:
        rows = [*rows[:10], ("…",) * len(table.columns), *rows[-10:]]
    position = "" if table.position is None else f", at position {table.position}"
    remarks = [f"{len(table.rows):,} row{'s' * (len(table.rows) != 1)}{position}", *table.notices]
    # The classes keep a notebook from setting text between two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table><thead>{line("th", table.columns)}</thead>'
        f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
        f"<p>{'<br>'.join(html.escape(printable(remark)) for remark in remarks)}</p></div>"
    )


def _side_by_side(table: Tabular) -> str:
    """A few rows of many figures, as one column each."""
    lines = [
        [name, *cells]
        for name, values in zip(table.columns, by_column(table.rows, len(table.columns)), strict=True)
        if any(cells := [printable(cell(value)) for value in values])
    ]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip() for name, *cells in lines
    )


def _as_fields(table: Tabular) -> str:
    width = max(map(len, table.columns))
    lines: list[str] = []
    for name, value in as_objects(table).items():
        nested = isinstance(value, dict | list)
        text = _outline(value, "  ") if nested else [printable(cell(value))]
        lines += [name, *text] if nested else [f"{name:{width}}  {text[0]}".rstrip()]
    return "\n".join(lines)


def _outline(value: dict[str, Any] | list[Any], indent: str) -> list[str]:
    if isinstance(value, list):
        return [line for each in value for line in _item(each, indent)]
    lines = []
    for name, each in value.items():
        if isinstance(each, dict) or (isinstance(each, list) and any(isinstance(e, dict) for e in each)):
            lines += [f"{indent}{printable(name)}:", *_outline(each, indent + "  ")] if each else []
        else:
            lines.append(f"{indent}{printable(name)}: {printable(_inline(each))}".rstrip())
    return lines


def _item(value: Any, indent: str) -> list[str]:
    """One line, unless it holds a list of rows or a rulebook of its own."""
    if isinstance(value, dict) and not value.keys().isdisjoint(("rows", "rulebook")):
        first, *rest = _outline(value, indent + "  ")
        return [f"{indent}- {first.lstrip()}", *rest]
    return [f"{indent}- {printable(_inline(value))}"]


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{name}={_inline(each)}" for name, each in value.items() if each not in (None, "", [])
        )
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else cell(value)


def stream_lines(
    names: Sequence[str], rows: Iterable[Any], format: str | None, widths: Sequence[int]
) -> Iterator[str]:
    """Writes out each row as it comes: as CSV, JSON or aligned columns.

    Numbers, times and fixed words, row by row. A column of negative width is set to the left.
    """

    def line(values: Sequence[Any]) -> str:
        if format == "csv":
            return ",".join(map(cell, values)) + "\n"
        cells = zip(map(cell, values), widths, strict=True)
        return "  ".join(text.ljust(-width).rjust(width) for text, width in cells).rstrip() + "\n"

    if format != "json":
        for count, row in enumerate(rows):
            yield line(row) if count else line(names) + line(row)
        return
    # The comma leads, so that each line is whole when it is written.
    lead = "[\n  "
    for row in rows:
        yield f"{lead}{json.dumps(plain(row))}\n"
        lead = ", "
    yield "]\n" if lead == ", " else "[]\n"
