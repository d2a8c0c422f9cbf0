"""What licensees get for one closed day: levels, compositions, coming actions and notices."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from indexledger.ledger.events.levels import LevelsPublished
from indexledger.ledger.events.reviews import ProposalAccepted, ReviewHeld
from indexledger.ledger.rows import Action
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.identity import Identifiers
from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.basket.errata import targets_of
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.opening import opening
from indexledger.projections.engine.pricing import Pricing
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.rulings import official_quotes
from indexledger.projections.engine.selection.governance import label
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.rebalances import Rebalance
from indexledger.projections.inputs.register import days_before
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.reports.derived_holdings import units_day_by_day
from indexledger.projections.reports.holdings import holdings_at, require_closed
from indexledger.projections.reports.notices import NoticeRow, notice_rows, notices

_OUTLOOK = dt.timedelta(days=90)
_STOCK = ("id", "name", "ticker", "isin")
_HOLDING = ("currency", "shares", "price", "fx", "weight")
_SERIES = ("isin", "wkn", "ric", "bloomberg")
_TERMS = ("type", "amount", "currency", "new", "old", "price", "other_id", "announced", "ref")
_RARE_TERMS = ("tax_percent", "per_old_share")
_COMPOSITION = ("index", "date", "variant", *_STOCK, *_HOLDING, "divisor")

COLUMNS = {
    "levels": ("index", "date", "variant", "level", "status", "label", "name", "currency", *_SERIES),
    "closing": (*_COMPOSITION, "carried"),
    "opening": _COMPOSITION,
    "proforma": ("index", "rebalance_date", "fixing_date", "stage", "variant", *_STOCK, *_HOLDING),
    "actions": ("index", "ex_date", "effective_date", *_STOCK, *_TERMS),
    "notices": NoticeRow._fields,
}

FURTHER_COLUMNS = {"actions": (*_RARE_TERMS, "shares")}
"""They follow `COLUMNS` only where one has a value, so that earlier deliveries keep their bytes."""

Row = tuple[Any, ...]


class DayFiles(NamedTuple):
    """The content of the files that licensees get after one close."""

    rulebook: Rulebook
    status: str
    label: str
    next_day: dt.date | None
    """`None` once the index is terminated."""
    rows: dict[str, list[Row]]
    """Beside `COLUMNS` and `FURTHER_COLUMNS`."""


def day_files(inputs: Inputs, index: str, day: dt.date, snapshots: Snapshots | None) -> DayFiles:
    """A day's levels, its closing, opening and pro forma holdings, coming actions and notices."""
    published, series, _ = require_closed(inputs, index, day)
    rulebook, stocks = inputs.rulebooks(index).on(day), _Stocks(inputs, index, day)
    named: dict[str, Identifiers] = {each.series: each for each in rulebook.identifiers}
    rows: dict[str, list[Row]] = {kind: [] for kind in COLUMNS}
    for name, level in zip(series, published.levels, strict=False):
        codes = [getattr(named[name], kind) if name in named else "" for kind in _SERIES]
        about = published.status, label(inputs.rulebooks(index).latest, day), rulebook.name, rulebook.currency
        rows["levels"].append((index, day, name, level, *about, *codes))

    fill = _of_a_derived_index if rulebook.derived else _of_a_basket
    following = fill(rows, stocks, snapshots)
    rows["notices"] = list(_notices(inputs, index, day))
    return DayFiles(rulebook, published.status, rows["levels"][0][5], following, rows)


def _of_a_basket(rows: dict[str, list[Row]], stocks: _Stocks, snapshots: Snapshots | None) -> dt.date | None:
    """Adds the compositions and the coming actions, and returns the next day."""
    inputs, index, day = stocks.inputs, stocks.index, stocks.day
    replay = Replay(inputs, index, snapshots, day, digests=False)
    replay.run(day, after_close=False)
    for basket in replay.calculation.state.baskets:
        rows["closing"] += [(index, day, *row) for row in stocks.held(basket)]
    replay.run(day)
    if following := replay.calculation.next_day():
        baskets, today, _ = opening(inputs, index, following, snapshots)
        for basket in baskets:
            rows["opening"] += [(index, following, *row[:-1]) for row in stocks.held(basket, today)]
        rows["proforma"] = list(_pro_forma(replay.calculation, stocks))
        coming = [*_coming_share_changes(stocks), *_coming_actions(stocks)]
        rows["actions"] = sorted(coming, key=lambda row: row[1:4])
    return following


def _of_a_derived_index(
    rows: dict[str, list[Row]], stocks: _Stocks, snapshots: Snapshots | None
) -> dt.date | None:
    """Its compositions are units of its underlyings and cash. No selection and no action lies ahead of it."""
    inputs, index, day = stocks.inputs, stocks.index, stocks.day
    following: dt.date | None = inputs.calendar(inputs.rulebooks(index).first.calendar).next(day)
    if following and (end := inputs.decisions(index).termination) and end.date < following:
        following = None
    for kind, date in (("closing", day), ("opening", following))[: 2 if following else 1]:
        for variant, held in next(
            units_day_by_day(inputs, index, [day], kind == "opening", snapshots)
        ).items():
            for each in held:
                figures = [getattr(each, name) for name in COLUMNS[kind][3 + len(_STOCK) :]]
                rows[kind].append((index, date, variant, *stocks.about(each.id), *figures))
    return following


class _Stocks:
    """Describes stocks, and remembers which of them the files have named."""

    def __init__(self, inputs: Inputs, index: str, day: dt.date) -> None:
        self.inputs, self.index, self.day = inputs, index, day
        self.named: dict[str, Row] = {}
        self.renames = inputs.actions(index).renames

    def about(self, id: str, day: dt.date | None = None) -> Row:
        """A stock's id and names. One that has been renamed by a later `day` is described as of then."""
        if id not in self.named:
            on = (
                day
                if day and any(id == r.other_id and self.day < r.ex_date <= day for r in self.renames)
                else self.day
            )
            facts = as_named_on(on, self.inputs, self.index).facts
            self.named[id] = id, *(facts.value(id, fact, on) or "" for fact in _STOCK[1:])
        return self.named[id]

    def held(self, basket: Basket, opened: Today | None = None) -> Iterator[Row]:
        """At the day's official closes, or at the reference prices of a later open."""
        quotes = opened.quotes if opened else official_quotes(self.inputs, self.index, self.day, basket)
        for each in holdings_at(basket, quotes):
            figures = (getattr(each, name) for name in (*_HOLDING, "divisor", "carried"))
            yield basket.variant, *self.about(each.id, opened and opened.date), *figures

    def aimed_at(self, weights: Collection[tuple[str, Fraction]], pricing: Pricing) -> Iterator[Row]:
        """Target weights hold for every variant, and have no shares yet."""
        total = sum(weight for _, weight in weights)
        for id, weight in sorted(weights):
            share = to_decimal(weight / total, 12)
            yield "", *self.about(id), pricing.currency(id), None, None, None, share


def _pro_forma(calculation: Calculation, stocks: _Stocks) -> Iterator[Row]:
    state, today, inputs, index = calculation.state, calculation.today, stocks.inputs, stocks.index
    if phase := state.phase:
        aims = [pair for pair in phase.target.items() if not today.pricing.has_left(pair[0], stocks.day)]
        began = today.pricing.calendar.shift(stocks.day, -phase.done)
        yield from ((index, began, None, "phasing", *row) for row in stocks.aimed_at(aims, today.pricing))
    pending = [each for each in today.inputs.rebalances(index, stocks.day) if each.day > stocks.day]
    for rebalance in pending:
        head = index, rebalance.day, rebalance.fixing_day
        for basket in state.fixed.get(rebalance.selection.date, ()):
            yield from ((*head, "fixed", *row[:-2]) for row in stocks.held(basket))
    unfixed = next((each for each in pending if each.selection.date not in state.fixed), None)
    if unfixed and _is_announced(unfixed, inputs, index, stocks.day):
        aims = [(id, Fraction(weight)) for id, weight in targets_of(unfixed, today).weights.items()]
        head = index, unfixed.day, unfixed.fixing_day
        yield from ((*head, "selected", *row) for row in stocks.aimed_at(aims, today.pricing))


def _is_announced(rebalance: Rebalance, inputs: Inputs, index: str, day: dt.date) -> bool:
    """The files of a past day leave out what a later review selected."""
    date = rebalance.selection.date
    for record in inputs.history.select(ReviewHeld, ProposalAccepted, index=index, since=date):
        event = record.event
        weighted = event.weighting_date if isinstance(event, ReviewHeld) else event.selection_date
        if event.rebalance_date == date and weighted > day:
            return False
    return rebalance.day <= day + _OUTLOOK


def _coming_actions(stocks: _Stocks) -> Iterator[Row]:
    """Of the stocks in any of the compositions. A leaver at short notice takes effect after its ex-date."""
    inputs, day = stocks.inputs, stocks.day
    pricing = Pricing(inputs, stocks.index, day)
    coming = [row for row in stocks.renames if day < row.ex_date <= day + _OUTLOOK]
    for rename in (row for row in coming if row.id in stocks.named):
        stocks.about(rename.other_id, rename.ex_date)
    coming += pricing.actions.adjustments(day, day + _OUTLOOK)
    dated = [(each, pricing.calendar.rolled(each.ex_date)) for each in coming if each.id in stocks.named]
    dated += [(leaver.action, leaver.leaves) for id in stocks.named if (leaver := pricing.departure(id))]
    listed: dict[Action, Action] = {}
    for action, effective in dated:
        if day < effective and action.ex_date <= day + _OUTLOOK and (action.announced or day) <= day:
            action = action._replace(currency=action.currency or pricing.currency(action.id))
            # One action under a stock's old id and its new one counts once.
            names = as_named_on(action.ex_date, inputs, stocks.index).names
            stock = names.now(*names.in_action(action.id, action))
            if listed.setdefault(action._replace(id=stock, line=0, announced=None), action) is not action:
                continue
            terms = (getattr(action, name) for name in (*_TERMS, *_RARE_TERMS))
            yield stocks.index, action.ex_date, effective, *stocks.about(action.id), *terms, None


def _coming_share_changes(stocks: _Stocks) -> Iterator[Row]:
    """Those of later closes. Each is dated on the first day that has the new shares, as an action is."""
    pricing = Pricing(stocks.inputs, stocks.index, stocks.day)
    for change in pricing.share_changes.between(stocks.day, stocks.day + _OUTLOOK):
        first = pricing.calendar.next(pricing.calendar.rolled(change.date))
        stated = {"type": "share_change", "new": change.new, "old": change.old, "shares": change.shares}
        terms = map(stated.get, (*_TERMS, *FURTHER_COLUMNS["actions"]))
        yield stocks.index, first, first, *stocks.about(change.id), *terms


def _notices(inputs: Inputs, index: str, day: dt.date) -> list[NoticeRow]:
    """Those that arose since the close before this day's, and later ones about this very day."""
    for since in (days_before(day, 14), None):
        published = inputs.history.outline(LevelsPublished, index=index, since=since)
        if earlier := [entry.position for entry in published if (entry.last or day) < day]:
            break
    return notice_rows(
        [
            notice
            for notice in notices(inputs, index, max(earlier, default=0))
            if (notice.last_closed or day) <= day
            or (notice.first and notice.last and notice.first <= day <= notice.last)
        ]
    )
