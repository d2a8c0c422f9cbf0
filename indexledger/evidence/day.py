"""All that a pack says of one day, derived from the pack's own events and from nothing else."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from indexledger.commands.parallel import Progress
from indexledger.commands.verify import Verified, verify
from indexledger.evidence.rows import EvidencedLevel
from indexledger.ledger.envelope import Envelope
from indexledger.ledger.errors import Fault, VerificationFailed
from indexledger.ledger.events import LedgerCreated
from indexledger.ledger.events.corrections import InputsAmended, Ruling
from indexledger.ledger.history import History, MemoryArchive, Record
from indexledger.ledger.rulebook import Rulebook, RulebookVersion
from indexledger.output.text import plain
from indexledger.projections.engine.derived.calculation import DerivedClose
from indexledger.projections.engine.derived.replay import DerivedReplay
from indexledger.projections.engine.published import Publication, first_published
from indexledger.projections.engine.published import official as standing
from indexledger.projections.engine.replay import MemoryCache, Replay, Snapshots
from indexledger.projections.engine.replay.rulings import official_quotes, rulings_of, settled_before
from indexledger.projections.engine.revisions import official_revisions
from indexledger.projections.engine.valuing import Day
from indexledger.projections.exact import ZERO, Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.family import underlyings_of
from indexledger.projections.inputs.register import Origin, days_before
from indexledger.projections.reports.explain import Step, explain, price_inputs
from indexledger.projections.reports.holdings import Holding, holdings_at, require_closed


class Valued(NamedTuple):
    """One variant's basket at the official prices."""

    variant: str
    holdings: list[Holding]
    origins: list[Origin | None]
    """Of each holding's price."""
    exact_divisor: Fraction
    """As the published digest has it. `divisor` is at the rulebook's decimals."""

    @property
    def divisor(self) -> Decimal:
        """The number by which the basket's market value is divided to give the level."""
        return self.holdings[0].divisor

    @property
    def values(self) -> list[Fraction]:
        """Each holding's market value in the index's currency: shares × price × FX rate."""
        return [Fraction(row.shares) * Fraction(row.price) * Fraction(row.fx) for row in self.holdings]

    @property
    def level(self) -> Fraction:
        """The basket's market value over its divisor, exact and unrounded."""
        return sum(self.values, ZERO) / Fraction(self.divisor)


class DayCorrection(NamedTuple):
    """A correction that may bear on the pack's day, with this index's ruling and its proposer."""

    record: Record[InputsAmended]
    ruling: Ruling
    proposed_by: str


class DayEvidence(NamedTuple):
    """What a pack shows of one index on one day: rules, baskets, levels, steps and corrections."""

    origin: str
    position: int
    root: str
    recorded_at: dt.datetime
    verified: Verified
    revision: int
    """Of the calculation, under which the day stands."""
    rulebook: Rulebook
    """The version in force on the day."""
    versions: list[RulebookVersion]
    underlying: str | None
    official: Publication
    first: Publication | None
    day: Day
    baskets: list[Valued]
    steps: list[Step]
    corrections: list[DayCorrection]
    """Those whose error day is this one or earlier."""
    derived: DerivedClose | None = None
    """In place of the baskets, for an index that has none."""
    beneath: Sequence[DayEvidence] = ()
    """The days of the underlying indices whose levels it used, as they now stand."""
    verified_beneath: Sequence[Verified] = ()

    def levels(self) -> list[EvidencedLevel]:
        """The day's official level of each series that has started."""
        day = self.official.day
        return [
            EvidencedLevel(self.rulebook.id, day.date, name, level, day.status)
            for name, level in zip(self.official.series, day.levels, strict=False)
        ]

    def rulebook_json(self) -> bytes:
        """The rulebook as JSON, with the keys that were recorded and none that a later release added."""
        versions = [
            {
                "effective": plain(version.effective),
                "approved_by": version.approved_by,
                "announced": plain(version.announced),
                "reason": version.reason,
                "rulebook": version.rulebook.model_dump(mode="json", exclude_unset=True),
            }
            for version in self.versions
        ]
        return json.dumps(versions, indent=2, ensure_ascii=False).encode() + b"\n"


class Tree(NamedTuple):
    """The state of the ledger that a pack was made from: its size, Merkle root and time."""

    position: int
    root: str
    recorded_at: dt.datetime


def inputs_of(records: Sequence[Record[Any]], envelopes: Sequence[Envelope]) -> Inputs:
    """The data that a pack holds: these events in full, and of the others only the envelopes."""
    opened = {record.position for record in records}
    without_bodies = (envelope.entry for envelope in envelopes if envelope.position not in opened)
    return Inputs(History(MemoryArchive(records, without_bodies), len(envelopes)))


def derive(
    inputs: Inputs, tree: Tree, index: str, dates: Sequence[dt.date], progress: Progress | None
) -> list[DayEvidence]:
    """Replays an index from a pack's events, and gathers what they show of some days, given in order.

    Raises `VerificationFailed` unless the events give every level that the index has published.
    """
    published = [require_closed(inputs, index, date) for date in dates]
    verified = {
        each.index: each for each in verify(inputs, [*underlyings_of(inputs, index), index], progress)
    }
    return _days(inputs, tree, verified, index, published, explained=True)


def _days(
    inputs: Inputs,
    tree: Tree,
    verified: Mapping[str, Verified],
    index: str,
    published: Sequence[Publication],
    explained: bool,
) -> list[DayEvidence]:
    dates = [each.day.date for each in published]
    if not inputs.rulebooks(index).is_derived:
        starts = _shortly_before(inputs, index, dates)
        return [
            _of_a_basket(inputs, tree, verified[index], *pair, explained)
            for pair in zip(published, starts, strict=True)
        ]
    (replay := DerivedReplay(inputs, index, digests=False)).run(dates[-1])
    closes = {close.day.date: close for close in replay.closes}
    used = {
        date: sorted(
            {
                (q.underlying.id, q.date)
                for each in closes[date].quotes.values()
                for q in each
                if q.underlying.is_index
            }
        )
        for date in dates
    }
    beneath: dict[tuple[str, dt.date], DayEvidence] = {}
    for id in inputs.rulebooks(index).rests_on:
        wanted = {pair for pairs in used.values() for pair in pairs}
        if theirs := [each for date, each in standing(inputs.history, id).items() if (id, date) in wanted]:
            beneath |= {
                (id, each.day.date): each
                for each in _days(inputs, tree, verified, id, theirs, explained=False)
            }
    return [
        _day(inputs, tree, verified[index], each, closes[date].day)._replace(
            steps=explain(inputs, index, date, None, None) if explained else [],
            derived=closes[date],
            beneath=[beneath[pair] for pair in used[date] if pair in beneath],
            verified_beneath=[verified[id] for id in underlyings_of(inputs, index)],
        )
        for date, each in zip(dates, published, strict=True)
    ]


def _of_a_basket(
    inputs: Inputs,
    tree: Tree,
    verified: Verified,
    official: Publication,
    snapshots: Snapshots,
    explained: bool,
) -> DayEvidence:
    index, date = verified.index, official.day.date
    previous = inputs.calendar(inputs.rulebooks(index).first.calendar).previous(date)
    days = Replay(inputs, index, snapshots, days_before(previous, 14), digests=False).settled(date)
    *_, day = (each for each in days if each.date <= date)
    return _day(inputs, tree, verified, official, day)._replace(
        baskets=_baskets(inputs, index, day, snapshots),
        steps=explain(inputs, index, date, None, snapshots) if explained else [],
    )


def _day(inputs: Inputs, tree: Tree, verified: Verified, official: Publication, day: Day) -> DayEvidence:
    """Without its baskets and its steps."""
    history, index, date = inputs.history, verified.index, official.day.date
    rulebooks = inputs.rulebooks(index)
    corrections = [
        DayCorrection(record, ruling, history.record(at).actor if (at := record.event.proposal) else "")
        for record in inputs.amendments
        for ruling in record.event.rulings
        if ruling.index == index and ruling.error_day <= date
    ]
    return DayEvidence(
        history.select(LedgerCreated)[0].event.origin,
        *tree,
        verified,
        official_revisions(inputs, index)(date),
        rulebooks.on(date),
        rulebooks.versions,
        rulebooks.underlying,
        official,
        first_published(history, index, date).get(date),
        day,
        [],
        [],
        corrections,
    )


def _shortly_before(inputs: Inputs, index: str, dates: Sequence[dt.date]) -> Iterator[Snapshots]:
    """For each day one state, derived here, from which the several looks at it can start."""
    rulings, replay = rulings_of(inputs, index), Replay(inputs, index, digests=False)
    for date in dates:
        cache = MemoryCache()
        snapshots, start = Snapshots(cache), settled_before(days_before(date, 30), rulings)
        if start > inputs.rulebooks(index).first.base_date:
            replay.run(start)
            state = replay.calculation.state.copy()
            # A ruling that was settled after the state's own day would be settled twice.
            if not any(state.day < ruled.last_closed <= start for ruled in rulings):
                cache.write(snapshots.updates(index, [state]), inputs.history.position)
        yield snapshots


def _baskets(inputs: Inputs, index: str, day: Day, snapshots: Snapshots) -> list[Valued]:
    replay = Replay(inputs, index, snapshots, day.date, digests=False)
    replay.run(day.date, after_close=False)
    is_base_date = day.date == inputs.rulebooks(index).on(day.date).base_date
    baskets = []
    origins: dict[str, Origin | None] = {}
    for basket, level in zip(replay.calculation.state.baskets, day.unrounded, strict=False):
        quotes = official_quotes(inputs, index, day.date, basket)
        holdings = holdings_at(basket, quotes)
        for id in basket.shares.keys() - origins.keys():
            used = [(kind, row.key) for kind, row in price_inputs(id, quotes)[0] if kind != "fx"]
            origins[id] = quotes.pricing.inputs.origin(*used[0]) if used else None
        valued = Valued(basket.variant, holdings, [origins[row.id] for row in holdings], basket.divisor)
        if not is_base_date and to_decimal(valued.level, day.places) != to_decimal(level, day.places):
            cause = f"The holdings of {basket.variant} do not give its level."
            raise VerificationFailed(Fault(f"{index} on {day.date}", cause, 'See "indexledger explain".'))
        baskets.append(valued)
    return baskets
