"""Picks this index's figures from their files, and refuses a file that is not about it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from indexledger.commands.context import Context
from indexledger.commands.delivery import Delivery
from indexledger.commands.reconciling.names import bare, is_ours, our_ids, variant_named
from indexledger.commands.reconciling.rows import INDEX_CURRENCY, HoldingRow, LevelRow
from indexledger.ledger.errors import Fault, Refusal, first_few
from indexledger.ledger.events.reconciliations import (
    Compared,
    Composition,
    FiguresReceived,
    TheirBasket,
    TheirHolding,
    TheirLevel,
    counted,
    period,
)
from indexledger.projections.reports.reconciling.holdings import compare_basket
from indexledger.projections.reports.reconciling.levels import Pair, joined, our_levels
from indexledger.projections.reports.reconciling.likeness import unlike_holdings, unlike_levels
from indexledger.projections.reports.reconciling.ours import OurBaskets

Row = TypeVar("Row", LevelRow, HoldingRow)
_EMPTY = "It has no levels and no holdings of a day."
_FORCE = "To compare it all the same, give --force."


class AnotherIndex(Refusal):
    """A file names another index. Among files that are ours, as in a folder of deliveries, it is left out."""


@dataclass(frozen=True)
class Wanted:
    """Which figures the user asked for."""

    index: str
    variant: str | None
    series: str | None
    """Their name for the index."""
    first: dt.date
    last: dt.date
    opening: bool
    tolerance: Decimal
    force: bool


class TheirFigures:
    """Gathers the levels and compositions of some files under our names."""

    def __init__(self, context: Context, wanted: Wanted) -> None:
        self._inputs, self._wanted = context.inputs, wanted
        self._rulebook = context.inputs.rulebooks(wanted.index).latest
        self._ours = our_levels(context.inputs, wanted.index)
        self._closed = sorted({day for levels in self._ours.values() for day in levels})
        if not self._closed:
            raise Refusal(
                Fault(wanted.index, "It has published nothing yet.", 'Run "indexledger close" first.')
            )
        self.notices: list[str] = []
        self._spans: list[Compared] = []
        self._levels: dict[tuple[dt.date, str], tuple[Decimal | None, str]] = {}
        self._holdings: dict[tuple[dt.date, Composition, str], tuple[list[HoldingRow], str]] = {}
        self._faults: list[Fault] = []
        self._left_out: list[Fault] = []
        for delivery in context.deliveries:
            try:
                self._add(delivery)
            except AnotherIndex as other:
                self._left_out += other.faults
            except Refusal as refusal:
                self._faults += refusal.faults
        self._refuse_if_faulty()
        for cause in list(dict.fromkeys(each.cause for each in self._left_out))[:10]:
            files = _some([each.place for each in self._left_out if each.cause == cause])
            self.notices.append(f"{files}: Not compared. {cause}")
        days = (key[:2] for key in self._holdings)
        self.baskets = OurBaskets(context.inputs, wanted.index, days, context.snapshots)
        theirs = [self._basket(*key, *self._holdings[key]) for key in sorted(self._holdings)]
        self._refuse_if_faulty()
        self.notices = list(dict.fromkeys(self.notices))
        self.event = FiguresReceived(
            index=wanted.index,
            spans=tuple(joined(self._spans)),
            levels=tuple(TheirLevel(*key, self._levels[key][0]) for key in sorted(self._levels)),
            baskets=tuple(theirs),
        )

    def _refuse_if_faulty(self) -> None:
        faults = self._faults
        if not (faults or self._spans or self._holdings):
            faults = [each for each in self._left_out if each.cause != _EMPTY] or self._left_out
        if faults:
            # The files of one delivery go wrong alike.
            raise Refusal(*first_few({fault.cause: fault for fault in faults}.values(), 10))

    def _add(self, delivery: Delivery) -> None:
        name, wanted = delivery.source.name, self._wanted
        if not any(delivery.rows.values()):
            remedy = "Give a file of levels, or of closing or opening holdings."
            self._left_out.append(Fault(name, _EMPTY, remedy))
        for kind, every in delivery.rows.items():
            if not (rows := [row for row in every if wanted.first <= row.date <= wanted.last]):
                fault = Fault(
                    name, f"Its days are {_days(every)}." if every else "", "Check --from and --to."
                )
                self._left_out += [fault] * bool(every)
            elif kind == "levels":
                self._add_levels(name, self._in_our_variants(name, self._of_this_series(name, rows)))
            elif self._rulebook.derived:
                cause = f"It has holdings, and {wanted.index} is a derived index, which has no basket."
                self._left_out.append(Fault(name, cause, "Give a file of its levels."))
            else:
                rows = self._in_our_variants(name, self._of_this_index(name, rows))
                self._add_holdings(
                    name, "opening" if wanted.opening or kind == "opening" else "closing", rows
                )

    def _of_this_index(self, file: str, rows: list[Row]) -> list[Row]:
        names = list(dict.fromkeys(row.index_id for row in rows))
        if names == [""] or (self._wanted.force and len(names) == 1):
            return rows
        series = self._wanted.series
        own = {n for n in names if bare(n) == bare(series or "")} or {n for n in names if self._is_ours(n)}
        if not own:
            cause = f"It is a file of another index: {_some(names)}, and not {self._wanted.index}."
            raise AnotherIndex(Fault(file, cause, f"If that is their name for it, give --id {names[0]}."))
        return [row for row in rows if row.index_id in own]

    def _is_ours(self, name: str) -> bool:
        """T-1 is not T1, where the ledger has both."""
        is_another = name != self._wanted.index and name in self._inputs.indices
        return not is_another and is_ours(name, self._rulebook)

    def _of_this_series(self, file: str, rows: list[LevelRow]) -> list[LevelRow]:
        rows, series = self._of_this_index(file, rows), self._wanted.series
        by_name: dict[str, list[LevelRow]] = {}
        for row in rows:
            by_name.setdefault(row.series, []).append(row)
        if len(by_name) == 1:
            return rows
        own = {name for name in by_name if (bare(name) == bare(series) if series else self._is_ours(name))}
        if not own and not series:
            variant = self._wanted.variant or self._rulebook.series[0]
            own = {name for name, its in by_name.items() if self._could_be(its, variant)}
            if len(own) == 1:
                self.notices.append(f"{file}: Of its {len(by_name):,} series, only {min(own)} is like ours.")
            else:
                own = set()
        if not own:
            cause = (
                f"Its series seem to be other than {series or self._wanted.index}: {_some(list(by_name))}."
            )
            raise Refusal(Fault(file, cause, "If one is this index, name it with --id."))
        return [row for row in rows if row.series in own]

    def _could_be(self, rows: Sequence[LevelRow], variant: str) -> bool:
        pairs = self._pairs(rows, variant)
        return any(ours and theirs for _, ours, theirs in pairs) and not unlike_levels(pairs, Decimal(0))

    def _pairs(self, rows: Sequence[LevelRow], variant: str) -> list[Pair]:
        ours = self._ours.get(variant, {})
        return [
            Pair(row.date, ours.get(row.date), row.level) for row in sorted(rows, key=lambda row: row.date)
        ]

    def _in_our_variants(self, file: str, rows: list[Row]) -> list[Row]:
        rulebook, asked = self._rulebook, self._wanted.variant
        known = rulebook.series if isinstance(rows[0], LevelRow) else rulebook.variants
        if asked and asked not in known:
            asked = self._inputs.rulebooks(rulebook.id).underlying or asked
        found: dict[tuple[str, ...], str] = {}
        labels = [(row.variant, getattr(row, "series", ""), row.index_id) for row in rows]
        for label in dict.fromkeys(labels):
            named = next(filter(None, (variant_named(name, rulebook) for name in label if name)), "")
            is_chosen = bool(self._wanted.series and asked and not label[0])
            found[label] = asked or "" if is_chosen else named or label[0] or asked or known[0]
        own = {label: name for label, name in found.items() if name in known and asked in (None, name)}
        if not own:
            cause = f"Its variants are {_some(sorted(set(found.values())))}, and not {asked or _some(known)}."
            raise Refusal(Fault(file, cause, "Check --variant, or leave their column out with --ignore."))
        if others := sorted(set(found.values()) - set(known)):
            self.notices.append(f"{file}: Left out, as no variant of {rulebook.id}: {_some(others)}.")
        return [row._replace(variant=own[key]) for row, key in zip(rows, labels, strict=True) if key in own]

    def _add_levels(self, file: str, rows: list[LevelRow]) -> None:
        for variant in dict.fromkeys(row.variant for row in rows):
            own = [row for row in rows if row.variant == variant]
            if not any(row.date in self._ours.get(variant, ()) for row in own):
                self._left_out.append(self._not_closed(file, own))
                continue
            self._refuse_unlike_levels(file, own, variant)
            self._spans.append(Compared(variant, min(row.date for row in own), max(row.date for row in own)))
            for row in own:
                place = f"{file}:{row.line}"
                level, first = self._levels.setdefault((row.date, variant), (row.level, place))
                if level != row.level:
                    cause = f"It has {row.level} for {variant} on {row.date}, but {first} has {level}."
                    remedy = (
                        "Remove one. If they are two series, name their column with --columns variant=NAME."
                    )
                    self._faults.append(Fault(place, cause, remedy))

    def _refuse_unlike_levels(self, file: str, rows: list[LevelRow], variant: str) -> None:
        wanted = self._wanted
        if not wanted.force and (why := unlike_levels(self._pairs(rows, variant), wanted.tolerance)):
            other = next((name for name in self._ours if self._could_be(rows, name)), None)
            remedy = f"They are like our {other}: give --variant {other}." if other else _FORCE
            raise Refusal(Fault(file, f"It does not fit {wanted.index} {variant}: {why}.", remedy))

    def _not_closed(self, file: str, rows: Sequence[LevelRow | HoldingRow]) -> Fault:
        closed = period((self._closed[0], self._closed[-1]))
        cause = (
            f"It is of {_days(rows)}, and {self._wanted.index} has published no such day: it runs {closed}."
        )
        return Fault(file, cause, 'Check the file and its dates, or run "indexledger close" first.')

    def _add_holdings(self, file: str, composition: Composition, rows: list[HoldingRow]) -> None:
        if negative := [row for row in rows if min(row.shares or 0, row.value or 0, row.price or 0) < 0]:
            causes = ((row.line, f"A figure of {row.id} is below zero.") for row in negative)
            raise Refusal(*(Fault(f"{file}:{line}", cause, "Mend it.") for line, cause in causes))
        days = set(self._closed)
        if composition == "opening":
            days.remove(self._closed[0])
            end = self._inputs.decisions(self._wanted.index).termination
            if not (end and end.date <= self._closed[-1]):
                days.add(self._inputs.calendar(self._rulebook.calendar).next(self._closed[-1]))
        if others := [row for row in rows if row.date not in days]:
            self._left_out.append(self._not_closed(file, others))
        groups: dict[tuple[dt.date, Composition, str], list[HoldingRow]] = {}
        for row in rows:
            if row.date in days:
                groups.setdefault((row.date, composition, row.variant), []).append(row)
        for key, group in groups.items():
            first, other = self._holdings.setdefault(key, (group, file))
            if first != group:
                cause = f"{other} has other {composition} holdings of {key[2]} on {key[0]}."
                self._faults.append(Fault(file, cause, "Reconcile one at a time."))

    def _basket(
        self, day: dt.date, composition: Composition, variant: str, rows: list[HoldingRow], file: str
    ) -> TheirBasket:
        ours = self.baskets.on(day, composition, variant)
        ids = our_ids(rows, ours, day)
        if others := [f"{row.id} as {id}" for row, id in zip(rows, ids, strict=True) if id != row.id]:
            self.notices.append(f"{file}: Taken under another id: {_some(others)}.")
        currencies = {INDEX_CURRENCY: self._rulebook.currency}
        theirs = TheirBasket(
            date=day,
            variant=variant,
            composition=composition,
            divisor=self._only(file, rows, "divisor"),
            level=self._only(file, rows, "level"),
            holdings=tuple(
                TheirHolding(id, r.shares, r.value, r.price, r.fx, currencies.get(r.currency, r.currency))
                for r, id in zip(rows, ids, strict=True)
            ),
        )
        whole, breaks = compare_basket(theirs, ours, Decimal(0), self._rulebook.rounding.level + 4)
        if not self._wanted.force and (why := unlike_holdings(theirs, ours, whole, breaks)):
            cause = f"It does not fit {self._wanted.index}: {why}."
            if all(fault.place != file for fault in self._faults):
                self._faults.append(Fault(file, cause, _FORCE))
        if unpriced := [row.id for row in breaks if row.points is None]:
            self.notices.append(f"{file}: Neither side has a price of {_some(unpriced)}, which counts as 0.")
        return theirs

    def _only(self, file: str, rows: Sequence[HoldingRow], name: str) -> Decimal | None:
        """The divisor or the level, which one row of a composition may give for all."""
        given = [(value, row.line) for row in rows if (value := getattr(row, name)) is not None]
        if other := next((each for each in given if each[0] != given[0][0]), None):
            cause = f"The {name} is {other[0]}, but {given[0][0]} on line {given[0][1]}."
            self._faults.append(Fault(f"{file}:{other[1]}", cause, f"Give one day and variant one {name}."))
        return given[0][0] if given else None


def _days(rows: Sequence[LevelRow | HoldingRow]) -> str:
    return period((min(row.date for row in rows), max(row.date for row in rows)))


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:12]) + f" and {counted(len(names) - 12, 'other')}" * (len(names) > 12)
