"""`--where`: which rows of a table are read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from indexledger.reading.cells.words import clean
from indexledger.reading.report import BadCell


class Condition(NamedTuple):
    """A column has one of some values, or none of them."""

    column: str
    values: frozenset[str]
    excludes: bool

    def holds(self, text: str) -> bool:
        """Whether a cell meets it. Padding and letter case do not count."""
        return (clean(text).casefold() in self.values) != self.excludes


def spelled(where: Any) -> tuple[str, ...]:
    """Each condition as `COLUMN=VALUE` or `COLUMN!=VALUE`, from texts or from a mapping."""
    if isinstance(where, Mapping):
        several = (list, tuple, set)
        return tuple(
            f"{k}={v}" for k, each in where.items() for v in (each if isinstance(each, several) else [each])
        )
    found = []
    for text in map(str, where if isinstance(where, list | tuple) else [where]):
        several_texts = text.split(",")
        found += several_texts if all("=" in each for each in several_texts) else [text]
    for text in found:
        if "=" not in text or not text.partition("=")[0].strip("! "):
            raise BadCell(text, "Give a column and its value, as in --where Series=EQ.")
    return tuple(found)


def conditions(where: Iterable[str]) -> list[Condition]:
    """A row must meet them all. Several values for one column are alternatives."""
    values: dict[tuple[str, bool], set[str]] = {}
    names: dict[str, str] = {}
    for text in where:
        column, _, value = text.partition("=")
        name = column.removesuffix("!").strip()
        key = names.setdefault(name.casefold(), name), column.endswith("!")
        values.setdefault(key, set()).add(clean(value).casefold())
    return [Condition(column, frozenset(each), excludes) for (column, excludes), each in values.items()]


def row_test(tests: list[tuple[int, Condition]]) -> Callable[[list[str]], bool]:
    """A function that tells whether a row's cells meet the conditions on those that it has."""
    return lambda cells: all(each.holds(cells[at] if at < len(cells) else "") for at, each in tests)
