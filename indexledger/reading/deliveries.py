"""Takes each file from its bytes to a delivery, and gathers the faults of all."""

from __future__ import annotations

import datetime as dt
import hashlib
import os
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import fields, replace
from decimal import Decimal, localcontext
from typing import Any

import numpy as np

from indexledger.commands.delivery import CloseColumns, Delivery, PartlyRead
from indexledger.commands.files import MOST_FAULTS, ReadOptions, Upload
from indexledger.ledger.errors import Fault, Refusal, WrongCall, first_few
from indexledger.ledger.events import Source
from indexledger.ledger.rows import CheckPrice, ForwardRate
from indexledger.reading import limits
from indexledger.reading.cells.numbers import EXACT
from indexledger.reading.checks import checked, flag
from indexledger.reading.choosing import read_table
from indexledger.reading.conventions import has_plain_names
from indexledger.reading.grids.grid import Grid
from indexledger.reading.inputs import File, Finder, out_of_memory
from indexledger.reading.kinds import actions, facts, fx, prices, records, selections
from indexledger.reading.kinds.stray_rows import leave_out_subtotals, refuse_database_keys
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.preview import understood
from indexledger.reading.report import Report, Unreadable
from indexledger.reading.table import FileTable
from indexledger.reading.unused import warn_of_unused
from indexledger.reading.vocabulary import SHAPES

_READERS: dict[str, Callable[[FileTable], list[Any]]] = {
    "instruments": facts.facts,
    "facts": facts.facts,
    "fx": fx.fx_rates,
    "rates": records.interest_rates,
    "taxes": records.tax_rates,
    "actions": actions.actions,
    "selections": selections.selections,
    "share_changes": records.share_changes,
    "disruptions": records.disruptions,
    "closures": records.closures,
    "sessions": records.sessions,
    "filings": records.filings,
}
_HASHED_ASIDE = 8 << 20
_FAULTS_IN_ALL = 300


def read(
    kind: str,
    inputs: Sequence[Any],
    options: ReadOptions | None = None,
    *,
    withdrawal: bool = False,
    known_ids: Callable[[], Collection[str]] = frozenset,
) -> list[Delivery]:
    """One delivery for each file, or one refusal with the faults of all. A withdrawal needs only keys."""
    read_for, (kind, recast) = kind, _READ_LIKE.get(kind, (kind, lambda delivery: delivery))
    options = checked(kind, options or ReadOptions())
    if isinstance(inputs, str | os.PathLike | Upload):
        inputs = [inputs]
    if not len(inputs):
        raise WrongCall(Fault("", "There is nothing to read.", "Name a file."))
    finder, deliveries = Finder(), []
    with localcontext(EXACT):
        for file in (file for given in inputs for file in finder.files(given)):
            report = Report(file.name)
            request = FileRequest(
                kind,
                SHAPES[kind],
                options,
                withdrawal,
                report,
                file.name,
                file.among_others,
                known_ids,
                read_for,
            )
            try:
                deliveries.append(_deliver(file, request))
            except (Refusal, Unreadable, MemoryError) as error:
                finder.faults += faults_of(error, report)
                if isinstance(error, Refusal) and 0 < len(report.faulty_lines) < MOST_FAULTS:
                    with suppress(Refusal, Unreadable, MemoryError):
                        again = replace(request, report=Report(file.name))
                        deliveries.append(_deliver(file, again, report.faulty_lines))
    deliveries = list(map(recast, deliveries))
    if finder.faults:
        refused = PartlyRead(*first_few(finder.faults, _FAULTS_IN_ALL))
        refused.rest = deliveries
        raise refused
    deliveries[0].warnings[:0] = finder.warnings
    return deliveries


def _as_second_source(delivery: Delivery) -> Delivery:
    """Only the closes: a second source gives the ledger no action and no currency."""
    rows = []
    if closes := delivery.closes:
        columns = closes.days, closes.instruments, closes.digits, closes.decimals, closes.lines
        rows = [
            CheckPrice(dt.date.fromordinal(day), closes.ids[number], Decimal(f"{digits}E-{places}"), line)
            for day, number, digits, places, line in zip(*(each.tolist() for each in columns), strict=True)
        ]
    return replace(delivery, rows={"check_prices": rows}, closes=None)


def _as_forwards(delivery: Delivery) -> Delivery:
    return replace(delivery, rows={"forwards": [ForwardRate(*row) for row in delivery.rows["fx"]]})


_READ_LIKE = {"check_prices": ("prices", _as_second_source), "forwards": ("fx", _as_forwards)}
"""The kinds that come in every layout of another."""


def _deliver(file: File, request: FileRequest, without: Collection[int] = ()) -> Delivery:
    def read_rows(grid: Grid, plan: Plan) -> tuple[FileTable, CloseColumns | None, dict[str, list[Any]]]:
        table = FileTable(grid, plan, request)
        if without:
            _leave_out(table, without)
        leave_out_subtotals(table)
        refuse_database_keys(table)
        if request.kind == "prices":
            return table, *prices.prices(table)
        rows = _READERS[request.kind](table)
        report.refuse_if_faulty()
        return table, None, {request.kind: rows}

    report = request.report
    digest = _start_hashing(file.content)
    table, closes, rows = read_table(file, request, read_rows)
    warn_of_unused(table)
    if not any(rows.values()) and not (closes and len(closes.days)):
        report.warn(f"It holds no {request.kind}.")
    source = Source(name=file.name, sha256=digest(), reading=reading_of(table))
    stated = () if request.options.skip_actions else tuple(table.columns.keys() & {"dividend", "split"})
    return Delivery(
        source,
        file.content,
        rows,
        closes,
        report.warnings,
        action_columns=stated,
        blank_lines=report.blank_lines,
        columns=understood(table),
    )


def _leave_out(table: FileTable, lines: Collection[int]) -> None:
    faulty = np.isin(table.lines, list(lines))
    if table.request.kind == "selections":
        # A selection goes whole, or its weights would not add up.
        keys = list(zip(table.texts("index"), table.days("date"), strict=True))
        broken = {keys[row] for row in np.flatnonzero(faulty).tolist()}
        faulty = np.array([key in broken for key in keys], np.bool_)
    table.keep(~faulty)


def _start_hashing(content: bytes) -> Callable[[], str]:
    def digest() -> str:
        return hashlib.sha256(content).hexdigest()

    if len(content) < _HASHED_ASIDE or limits.is_memory_capped():
        return digest
    pool = ThreadPoolExecutor(1)
    hashed = pool.submit(digest)
    pool.shutdown(wait=False)
    return hashed.result


def faults_of(error: Refusal | Unreadable | MemoryError, report: Report) -> list[Fault]:
    """All that is known to be wrong with a file when an error ends its reading."""
    if isinstance(error, Refusal):
        return [*error.faults, *report.hints]
    found = error if isinstance(error, Unreadable) else out_of_memory()
    return [*report.faults(), Fault(report.place(found.line), found.cause, found.remedy), *report.hints]


def reading_of(table: FileTable) -> dict[str, str]:
    """What differs from the plain form, and what the user said."""
    plan, reading = table.plan, dict(table.report.reading)
    header = [row.line for row in plan.header if row.filled()]
    part = plan.parts[0]
    if plan.layout == "long" and isinstance(part.get("id"), str):
        plan = replace(plan, layout="one instrument")
    reading.setdefault("layout", plan.layout)
    if header != [1]:
        reading["header"] = ",".join(str(line) for line in header if line) or "none"
    if len(plan.parts) > 1:
        reading["series"] = str(len(plan.parts))
    if not has_plain_names(plan):
        named = (f"{field}={plan.names[at] or at + 1}" for field, at in part.items() if isinstance(at, int))
        reading["columns"] = ", ".join(named)[:400] + ", …" * (len(plan.parts) > 1)
    if len(plan.parts) == 1:
        reading |= {field: value for field, value in part.items() if isinstance(value, str)}
    if said := _options_given(table.options):
        reading["options"] = said
    return reading


def _options_given(options: ReadOptions) -> str:
    words = []
    for name, value in ((field.name, getattr(options, field.name)) for field in fields(options)):
        if name == "columns":
            words += [f"--columns {ours}={theirs}" for ours, theirs in value.items()]
        elif name in ("ignore", "where"):
            words += [f"--{name} {each}" for each in value]
        elif isinstance(value, bool):
            words += [flag(name)] if value else [flag(f"no_{name}")] * (name == "split_adjusted")
        elif value is not None:
            words.append(f"{flag(name)} {'tab' if value == chr(9) else value}")
    return " ".join(words)
