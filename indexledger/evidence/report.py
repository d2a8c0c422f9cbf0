"""The pack's report: one HTML page that loads nothing and runs nothing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from html import escape
from typing import Any

from indexledger.evidence.day import DayCorrection, DayEvidence, Valued
from indexledger.evidence.derived import rule_figures
from indexledger.output.text import cell, printable
from indexledger.projections.engine.derived.calculation import DerivedClose
from indexledger.projections.exact import ZERO, Fraction, shown
from indexledger.projections.inputs.wording import described
from indexledger.projections.reports.explain.derived import formula_of

_ROWS_OF_A_CORRECTION = 50
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 80rem; margin: 2rem auto; padding: 0 1rem; }
p { max-width: 48rem; overflow-wrap: break-word; }
div { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #8884; text-align: left; vertical-align: top; }
.n { text-align: right; white-space: nowrap; }
</style>"""
_CHECKING = (
    'Run "indexledger verify" on the pack. It needs no ledger. It checks every hash, derives every level of'
    " the index again from the events, and holds figures.json and the figures in this report and the workbook"
    " against them. The sentences are not checked.",
    "That alone shows only that the pack agrees with itself. To see that these are the events that the"
    " administrator had recorded, add --checkpoint with a checkpoint that reached you separately.",
    '"python -I -S check.py" in the unpacked folder checks the hashes, the prices and the sums with no'
    " other software, and says what it takes as given.",
    "No check shows that the inputs were true, that an actor was who the name says, or that no correction"
    " came after this position. The pack holds the selections, but not the reviews that made them.",
)


def report(evidence: DayEvidence, verifier_key: str | None) -> bytes:
    """The HTML page in which an auditor reads how the day's levels came about."""
    return "\n".join([_HEAD, *_page(evidence, verifier_key), "</html>\n"]).encode()


def _page(evidence: DayEvidence, verifier_key: str | None) -> Iterator[str]:
    rulebook, day = evidence.rulebook, evidence.day
    title = f"{rulebook.name} ({rulebook.id}) on {day.date}"
    yield _element("title", f"Evidence: {title}")
    yield _element("h1", title)
    yield from _levels(evidence)
    yield _element("h2", "Corrections")
    if not evidence.corrections:
        yield _element("p", "No correction has been ruled on for this day or an earlier one.")
    for correction in evidence.corrections:
        yield from _correction(correction)
    yield _element("h2", "The ledger")
    signed = f"signed in checkpoint.txt, by the key {verifier_key}" if verifier_key else "unsigned"
    yield _element(
        "p",
        f"This is {evidence.origin} at position {evidence.position},"
        f" recorded at {cell(evidence.recorded_at)}."
        f" Its root is {evidence.root}. The pack is {signed}.",
    )
    yield from (_element("p", text) for text in _CHECKING)
    yield _element("h2", "The rule" if rulebook.derived else "The basket")
    method = (
        f"rule {rulebook.derived.rule}" if rulebook.derived else f"formula {rulebook.calculation.formula}"
    )
    yield _element(
        "p",
        f"The index is in {rulebook.currency}, under the {method}"
        f" and revision {evidence.revision} of the calculation."
        " rulebook.json has every rule, and workbook.xlsx has these sums as formulas.",
    )
    for basket in evidence.baskets:
        yield from _basket(basket)
    if evidence.derived:
        yield from _rule(evidence.derived)
    yield _element("h2", "From the previous level to this one")
    for variant in dict.fromkeys(step.variant for step in evidence.steps):
        yield _element("h3", variant)
        yield from _table(
            evidence.steps[0]._fields[1:], (s[1:] for s in evidence.steps if s.variant == variant)
        )


def _levels(evidence: DayEvidence) -> Iterator[str]:
    official, first = evidence.official, evidence.first
    at_first = dict(zip(first.series, first.day.levels, strict=False)) if first else {}
    yield from _table(
        ("series", "official level", "status", "first published"),
        ((row.variant, row.level, row.status, at_first.get(row.variant)) for row in evidence.levels()),
    )
    if first and first.position == official.position:
        yield _element("p", f"The day was published at position {first.position}, and has not been restated.")
    else:
        was = f"first published at position {first.position}" if first else "not published at first"
        yield _element("p", f"The day was {was}, and last restated at position {official.position}.")


def _correction(correction: DayCorrection) -> Iterator[str]:
    (position, recorded_at, actor, event), ruling, proposed_by = correction
    amendment = event.amendment
    by = f"Proposed by {proposed_by} at position {event.proposal}, approved" if proposed_by else "Recorded"
    yield _element("h3", f"Position {position}: {amendment.kind}, ruled {ruling.ruling}")
    yield _element("p", f"{by} by {actor} at {cell(recorded_at)}. Reason: {amendment.reason}")
    yield _element(
        "p",
        f"Ruling: {ruling.why}. Error day: {ruling.error_day}. Days affected: {ruling.days_affected:,}."
        f" Largest change: {ruling.largest_change_points:f} points, {ruling.largest_change_bp:f} bp.",
    )
    if ruling.reviews:
        yield _element("p", f"Reviews held again: {', '.join(map(str, ruling.reviews))}.")
    rows = [row for change in amendment.changes for row in change.rows]
    for part in amendment.parts:
        listed = [(row, change.source.name) for change in part.changes for row in change.rows]
        yield from _table(
            ("withdrawn" if part.withdraw else "amended to", "file", "line"),
            ((described(row), file, row.line or None) for row, file in listed[:_ROWS_OF_A_CORRECTION]),
        )
    if len(rows) > _ROWS_OF_A_CORRECTION:
        yield _element("p", f"The event's body has all {len(rows):,} rows.")


def _basket(basket: Valued) -> Iterator[str]:
    yield _element("h3", basket.variant)
    yield _element(
        "p",
        f"Σ shares × price × fx / divisor = {shown(sum(basket.values, ZERO))} / {basket.divisor:f}"
        f" = {shown(basket.level)}",
    )
    yield from _table(
        ("id", "shares", "price", "currency", "fx", "weight", "carried", "position", "actor", "file", "line"),
        (
            (
                *(row.id, row.shares, row.price, row.currency, row.fx, row.weight, "yes" * row.carried),
                *((at.position, at.actor, at.source.name, at.line or None) if at else (None,) * 4),
            )
            for row, at in zip(basket.holdings, basket.origins, strict=True)
        ),
    )


def _rule(close: DerivedClose) -> Iterator[str]:
    for figures in rule_figures(close):
        variant, anchor = figures["variant"], figures["anchor"]
        yield _element("h3", variant)
        yield _element(
            "p", f"The level is that of {anchor['date']}, {shown(Fraction(anchor['level']))}, plus the terms."
        )
        if underlyings := figures["underlyings"]:
            columns = "id", "date", "level", "currency", "fx"
            yield from _table(columns, ([each[name] for name in columns] for each in underlyings))
        if terms := list(zip(figures["terms"], close.terms[variant], strict=True)):
            rows = ((term.step, term.id, each["points"], formula_of(term)) for each, term in terms)
            yield from _table(("term", "id", "points", "formula"), rows)


def _table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """Figures are set to the right. A column that is empty throughout is left out."""
    rows = list(rows)
    kept = {
        place: ' class="n"' * any(isinstance(row[place], int | Decimal) for row in rows)
        for place in range(len(columns))
        if any(cell(row[place]) for row in rows)
    }
    yield "<div><table>"
    for tag, row in [("th", columns), *(("td", row) for row in rows)]:
        yield f"<tr>{''.join(_element(tag, row[place], style) for place, style in kept.items())}</tr>"
    yield "</table></div>"


def _element(tag: str, value: Any, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{escape(printable(cell(value)), quote=False)}</{tag}>"
