"""A table of levels as a matplotlib chart."""

from __future__ import annotations

import datetime as dt
import math
from importlib import import_module
from typing import Any

from indexledger.ledger.errors import Fault, Refusal, WrongCall
from indexledger.output.text import Tabular, printable

Lines = dict[str, dict[dt.date, float]]
_REBASED_TO = 100


def plot_levels(table: Tabular, ax: Any, rebase: bool | None, log: bool) -> Any:
    """Draws a line for each index and variant, and returns the axes."""
    if not {"date", "level"} <= set(table.columns):
        remedy = 'Plot the answer of "levels" or "backtest", or use to_pandas(floats=True).plot().'
        raise WrongCall(Fault("plot", "The table has no columns date and level.", remedy))
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    if not rows:
        raise WrongCall(Fault("plot", "The table has no rows.", "Close the index, or widen start and end."))
    lines: Lines = {}
    for row in rows:
        name = " ".join(row[column] for column in ("name", "index", "variant") if column in row) or "level"
        lines.setdefault(name, {})[row["date"]] = math.nan if row["level"] is None else float(row["level"])
    unit = "level"
    if len({row.get("index") for row in rows}) > 1 if rebase is None else rebase:
        day, lines = _rebased(lines)
        unit = f"{day} = {_REBASED_TO}"

    dates = _matplotlib("dates")
    if ax is None:
        ax = _matplotlib("pyplot").subplots(figsize=(9, 4.5), layout="constrained")[1]
    drawn = [ax.plot(list(levels), list(levels.values()), linewidth=1.3)[0] for levels in lines.values()]
    for line, name in zip(drawn, lines, strict=True):
        # matplotlib sets text between dollar signs as a formula, and hides a label that starts with "_".
        line.set_label(" " * name.startswith("_") + printable(name).replace("$", r"\$"))
    if before_launch := [row["date"] for row in rows if row.get("label") not in (None, "live")]:
        ax.axvspan(min(before_launch), max(before_launch), color="0.92", zorder=0, label="back-tested")
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set(ylabel=unit, yscale="log" if log else "linear")
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    return ax


def _rebased(lines: Lines) -> tuple[dt.date, Lines]:
    """The first day on which every line has a level, and the lines scaled to meet there."""
    days = [{day for day, level in levels.items() if level > 0} for levels in lines.values()]
    if not (shared := set.intersection(*days)):
        raise WrongCall(Fault("plot", "The series have no day in common to meet on.", "Give rebase=False."))
    first = min(shared)
    return first, {
        name: {day: _REBASED_TO * level / levels[first] for day, level in levels.items()}
        for name, levels in lines.items()
    }


def _matplotlib(module: str) -> Any:
    try:
        return import_module(f"matplotlib.{module}")
    except ImportError:
        remedy = 'Install it with "pip install matplotlib", or use to_pandas() with a library of your own.'
        raise Refusal(Fault("plot", "matplotlib is not installed.", remedy)) from None
