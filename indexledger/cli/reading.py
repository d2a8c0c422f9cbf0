"""The options by which `import` and `correct` are told how to read a file."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

Result = TypeVar("Result")
Reading = dict[str, Any]
"""The fields of `ReadOptions` that the user gave."""


def _option(name: str, kind: Any, metavar: str | None, text: str, flag: str = "") -> inspect.Parameter:
    flag = flag or f"--{name.replace('_', '-')}"
    option = typer.Option(flag, metavar=metavar, help=text, show_default=False)
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


_OPTIONS = (
    _option("id", str, "ID", "The instrument of a file with no such column."),
    _option("index", str, "INDEX", "The index of a selection or a fund's holdings."),
    _option("date", str, "DATE", "The date of a file with no such column."),
    _option("name", str, "NAME", "The name of a file's one interest rate."),
    _option("base", str, "CURRENCY", "The base of FX rates: 1 base = rate × quote."),
    _option("quote", str, "CURRENCY", "The quote of FX rates."),
    _option("source", str, "TEXT", "The fixing or vendor of FX rates."),
    _option("encoding", str, "NAME", "Such as utf-8 or cp1252."),
    _option("separator", str, "SIGN", "One sign, or comma, semicolon, tab, pipe or space."),
    _option("decimal", str, "point|comma", "The decimal mark."),
    _option("date_order", str, "dmy|mdy|ymd", "The order of day, month and year."),
    _option("time_zone", str, "ZONE", "The market's zone, in which a timestamp's day is taken."),
    _option("layout", str, "long|wide", "A row for each value, or a column for each series."),
    _option("sheet", str, "NAME|N", "The sheet of a workbook."),
    _option("header_row", int, "N", "The line that names the columns, or 0 for none."),
    _option(
        "columns", list[str], "OURS=THEIRS", "A column's name or number, as in close=Last. May be repeated."
    ),
    _option("ignore", list[str], "COLUMN", "A column to leave out. May be repeated."),
    _option("accept_adjusted", bool, None, "Take closes that are labelled as adjusted. This is recorded."),
    _option(
        "split_adjusted",
        bool,
        None,
        "Whether the closes are adjusted for the file's splits, which is then undone.",
        "--split-adjusted/--no-split-adjusted",
    ),
    _option("skip_actions", bool, None, "Make no actions of a price file's dividends and splits."),
)


def with_reading_options(function: Callable[..., Result]) -> Callable[..., Result]:
    """Turns a command's parameter `reading` into the flags. It stands below `@command`."""

    @functools.wraps(function)
    def call(*session: Any, **arguments: Any) -> Result:
        given = {option.name: arguments.pop(option.name) for option in _OPTIONS}
        reading = {name: value for name, value in given.items() if value is not None}
        if "columns" in reading:
            from indexledger.reading.options import columns_of

            reading["columns"] = columns_of(reading["columns"])
        return function(*session, reading=reading, **arguments)

    own = [each for each in inspect.signature(function).parameters.values() if each.name != "reading"]
    call.__signature__ = inspect.Signature([*own, *_OPTIONS])  # type: ignore[attr-defined]
    return call
