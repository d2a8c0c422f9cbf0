"""A stretch's cash dividends, all at once. `basket.dividends` has the rule, and says what part is reinvested.

Amounts are taken in the index currency, as y·f at the previous close's rates. There they are decimals,
whatever currency they are paid in, so that one denominator serves them all.
"""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise, repeat
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.rows import Action
from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.basket.dividends import reinvested
from indexledger.projections.engine.pricing import Quotes
from indexledger.projections.engine.stretches.limits import NotOrdinary
from indexledger.projections.engine.stretches.market import Prices, Rates, Whole, over_one_denominator
from indexledger.projections.exact import ONE, TEN_TO, in_proportion
from indexledger.projections.inputs import Inputs

_NOTHING, _ONE = Decimal(0), Decimal(1)
_EX_DATE, _ID, _TYPE, _TAX = map(attrgetter, ("ex_date", "id", "type", "tax_percent"))
_TERMS = attrgetter("id", "type", "tax_percent")


class Dividends:
    """The dividends of a stretch in the order of their days, each with its row and its stock's slot."""

    def __init__(self, actions: Sequence[Action], quotes: Quotes, prices: Prices) -> None:
        """Keeps those before the first day that carries a stock at its price less a dividend."""
        ex_dates = np.fromiter(map(dt.date.toordinal, map(_EX_DATE, actions)), np.int64, len(actions))
        rows = prices.ordinals.searchsorted(ex_dates)
        ids = list(map(_ID, actions))
        slots = np.fromiter(map(quotes.slots.__getitem__, ids), np.intp, len(actions))
        self.end = len(prices.ordinals)
        """The first row that the stretch cannot take."""
        count = int(rows.searchsorted(self.end))
        if prices.dated is not None:
            carried = prices.dated[rows[:count], slots[:count]] < ex_dates[:count]
            self.end = int(rows[:count][carried].min(initial=self.end))
            count = int(rows.searchsorted(self.end))
        self.actions, self.rows, self.slots = actions[:count], rows[:count], slots[:count]
        self.ids, self.types = ids[:count], set(map(_TYPE, self.actions))
        self._day_starts = _starts(self.rows)

    def convert(self, quotes: Quotes, prices: Prices, rates: Rates) -> None:
        """Works out `gross` and `r`. Dividends that reach a stock's price are left to the rules to refuse."""
        before, own = self.rows - 1, rates.of_stocks[self.slots]
        unit, *counted = in_proportion([_ONE, *[action.amount or _NOTHING for action in self.actions]])
        amounts = np.array(counted, object)
        self.unit = unit * rates.unit * TEN_TO[quotes.places]
        self.gross: Whole = amounts * TEN_TO[quotes.places]
        self.r: Whole = prices.units[before, self.slots].astype(object) * unit
        """The price that each comes off. Like `gross`, in the index currency and counted in `unit`."""
        if len(rates.columns) > 1:
            named = np.array([rates.columns.get(action.currency, -1) for action in self.actions], np.intp)
            self.gross *= rates.units[before, np.where(named < 0, own, named)]
            self.r *= rates.units[before, own]
        cells = self.rows * len(quotes.ids) + self.slots
        self._order = cells.argsort(kind="stable")
        self._starts = _starts(cells[self._order])
        self.firsts = self._order[self._starts]
        """One dividend for each stock and day."""
        if (self.gross < 0).any() or (self.by_stock_and_day(self.gross) >= self.r[self.firsts]).any():
            raise NotOrdinary

    def by_stock_and_day(self, amounts: Whole) -> Whole:
        """The sums of amounts that run beside the dividends, beside `firsts`."""
        if len(self.firsts) == len(amounts):
            return amounts[self.firsts]
        return np.add.reduceat(amounts[self._order], self._starts)

    def by_day(self, amounts: Whole) -> list[int]:
        """The sums of amounts that run beside the dividends, for each row of the stretch."""
        sums, starts = np.zeros(self.end, object), self._day_starts
        sums[self.rows[starts]] = np.add.reduceat(amounts, starts)
        return list(sums.tolist())

    def are_regular(self) -> NDArray[np.bool_]:
        """Which are no special dividends."""
        return np.array([action.type == "dividend" for action in self.actions])


def _starts(values: NDArray[np.intp]) -> NDArray[np.intp]:
    """Where each run of equal values begins."""
    begins = np.ones(len(values), np.bool_)
    begins[1:] = values[1:] != values[:-1]
    return begins.nonzero()[0]


class Parts:
    """What part of a dividend each variant reinvests. The rule is asked again when a tax may have changed."""

    def __init__(self, today: Today) -> None:
        self.today = today
        self._changes = _tax_changes(today.inputs) if "NTR" in today.rulebook.variants else []
        self._known: dict[tuple[str, int, str], dict[Any, tuple[int, int]]] = {}

    def of(self, basket: Basket, dividends: Dividends, dates: Sequence[dt.date]) -> tuple[Whole, int]:
        """The parts over one denominator, or one for all. That of a stock which is not held is any."""
        actions, is_net = dividends.actions, basket.variant == "NTR"
        if not is_net and len(dividends.types) == 1:
            above, below = self._ask(basket, actions[0], dates[0])
            return np.array([above], object), below
        # Mostly all are of one type and taxed by country, so that the id alone tells them apart.
        is_by_id = len(dividends.types) == 1 and list(map(_TAX, actions)).count(None) == len(actions)
        terms = dividends.ids if is_by_id else list(map(_TERMS if is_net else _TYPE, actions))
        ratios: list[Any] = []
        for period, first, end in self._periods(dividends, dates) if is_net else [(0, 0, len(actions))]:
            known = self._known.setdefault((basket.variant, period, actions[0].type * is_by_id), {})
            found = list(map(known.get, terms[first:end]))
            if not all(found):
                for place in range(first, end):
                    if terms[place] not in known and actions[place].id in basket:
                        known[terms[place]] = self._ask(basket, actions[place], dates[dividends.rows[place]])
                found = list(map(known.get, terms[first:end], repeat((0, 1))))
            ratios += found
        if ratios.count(ratios[0]) == len(ratios):
            return over_one_denominator(ratios[:1])
        kinds = list(set(ratios))
        parts, unit = over_one_denominator(kinds)
        return np.array(list(map(dict(zip(kinds, parts, strict=True)).get, ratios)), object), unit

    def _periods(self, dividends: Dividends, dates: Sequence[dt.date]) -> list[tuple[int, int, int]]:
        """Those between which a tax may have changed, each with where its dividends start and end."""
        first, last = (bisect_right(self._changes, date) for date in (dates[0], dates[-1]))
        if first == last:
            return [(first, 0, len(dividends.actions))]
        periods = np.array([bisect_right(self._changes, date) for date in dates])[dividends.rows]
        edges = pairwise([*_starts(periods).tolist(), len(periods)])
        return [(int(periods[start]), start, end) for start, end in edges]

    def _ask(self, basket: Basket, action: Action, date: dt.date) -> tuple[int, int]:
        part = reinvested(basket, action, ONE, self.today._replace(date=date), [])
        if not 0 <= part.numerator <= part.denominator:
            raise NotOrdinary
        return part.as_integer_ratio()


def _tax_changes(inputs: Inputs) -> list[dt.date]:
    """The dates from which a stock has another country, or a country another rate."""

    def build() -> list[dt.date]:
        moves = (fact for fact in inputs.rows("facts").values() if fact.name == "country")
        return sorted({row.date for row in (*moves, *inputs.rows("taxes").values()) if row.date})

    return inputs.kept(("facts", "taxes"), "tax changes", build)
