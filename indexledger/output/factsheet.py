"""A factsheet as one HTML file that loads nothing, runs nothing and prints as two A4 pages."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from indexledger.ledger.errors import Fault, WrongCall
from indexledger.ledger.store import Head
from indexledger.output import files
from indexledger.output.charts import Line, MarkedDays, chart
from indexledger.output.delivery import file_stem
from indexledger.output.templating import environment
from indexledger.output.text import valid
from indexledger.projections.reports.backfill import Span
from indexledger.projections.reports.factsheet import Sheet

_TEMPLATES = environment()


@dataclass(frozen=True)
class Factsheet:
    """An index's factsheet at one position. It shows as itself in a notebook."""

    _sheet: Sheet = field(repr=False)
    _head: Head = field(repr=False)
    _origin: str = field(repr=False)
    notices: list[str]
    """Remarks for whoever makes it, such as a doubted level."""

    @property
    def position(self) -> int:
        """The ledger position that it was made at."""
        return self._head.position

    @property
    def root(self) -> str:
        """The ledger's root hash at that position."""
        return self._head.root

    @property
    def filename(self) -> str:
        """Such as TECH_2024-12-31_PR_factsheet.html."""
        return f"{file_stem(self._sheet.index)}_{self._sheet.date}_{self._sheet.variant}_factsheet.html"

    @cached_property
    def html(self) -> str:
        """The file's text. The same position and arguments give the same text."""
        sheet = self._sheet
        lines = [Line(sheet.name, sheet.levels, "s0"), *benchmark_line(sheet)]
        drawn = chart(f"Levels of {sheet.index}", lines, shades=shades_of(sheet.spans), y_ticks=6)
        template = _TEMPLATES.get_template("factsheet.html")
        return valid(template.render(sheet=sheet, chart=drawn, head=self._head, origin=self._origin))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file, whole or not at all."""
        require_html(path)
        files.replace(path, self.html.encode())

    def __repr__(self) -> str:
        return f"Factsheet({self.filename!r}, position={self.position})"

    def _repr_html_(self) -> str:
        size = "width:100%;height:310mm;border:0"
        return f'<iframe sandbox title="Factsheet" style="{size}" srcdoc="{html.escape(self.html)}"></iframe>'


def require_html(path: str | os.PathLike[str]) -> None:
    """Refuses a path that cannot be written, or whose ending promises another kind of file."""
    files.check(path, "html")
    if Path(path).suffix.lower() not in (".html", ".htm") and not files.is_device(path):
        remedy = "End the name in .html. For a PDF, open that in a browser and print it."
        raise WrongCall(Fault(os.fspath(path), "A factsheet is an HTML file.", remedy))


def benchmark_line(sheet: Sheet) -> list[Line]:
    """The benchmark's line, if it has one."""
    return [Line(f"{sheet.benchmark}, rebased", sheet.rebased, "benchmark")] if sheet.rebased else []


def shades_of(spans: Iterable[Span]) -> list[MarkedDays]:
    """The days that were not live."""
    return [MarkedDays(*span[1:], span.kind, span.kind) for span in spans if span.kind != "live"]
