"""What a derived index's day carried, and which of its inputs look wrong. None of it changes a level."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

from indexledger.ledger.errors import MissingData
from indexledger.ledger.events.levels import DataWarning
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.engine.data_checks import is_fx_jump, jump_of
from indexledger.projections.engine.derived.calculation import DerivedClose
from indexledger.projections.engine.derived.market import Market, Quote
from indexledger.projections.exact import Fraction, shown
from indexledger.projections.inputs.calendar import DAY


class Carried(NamedTuple):
    """An input that had no value of its own for a day, so that an older one was used."""

    kind: Literal["close", "FX rate", "forward", "interest rate"]
    id: str
    date: dt.date
    """Of the value that was used."""

    @property
    def name(self) -> str:
        """What it is, as in "close of SPX"."""
        return f"{self.kind} {self.id}" if self.kind == "interest rate" else f"{self.kind} of {self.id}"


def previous_day(close: DerivedClose) -> dt.date:
    """The business day before a close, or the calendar day before a base date."""
    return next((series.close.day for series in close.before.values()), close.day.date - DAY)


def carried(close: DerivedClose) -> list[Carried]:
    """What a day lacked. A declared disruption accounts for a close."""
    previous, found = previous_day(close), list[Carried]()
    for quote in _quotes(close):
        id, is_index = quote.underlying
        if not is_index and quote.date <= previous and not close.market.disruptions(id, close.day.date):
            found.append(Carried("close", id, quote.date))
        if quote.fx.legs and quote.fx.date <= previous:
            found.append(Carried("FX rate", quote.currency, quote.fx.date))
    for term in (term for terms in close.terms.values() for term in terms):
        for kind, row in term.used:
            if kind == "rates" and row.date < previous:
                found.append(Carried("interest rate", row.name, row.date))
            elif kind != "rates" and row.date <= previous:
                found.append(Carried("forward" if kind == "forwards" else "FX rate", term.id, row.date))
    return list(dict.fromkeys(found))


def doubtful(close: DerivedClose) -> list[DataWarning]:
    """The warnings of a day's closes and rates. An underlying index has had its own."""
    market, day, previous = close.market, close.day.date, previous_day(close)
    rulebook, found = market.rulebooks.on(day), list[tuple[str, str, str]]()
    hedged = [term.id for terms in close.terms.values() for term in terms if term.step == "hedge"]
    for quote in _quotes(close):
        if not quote.underlying.is_index and quote.date > previous:
            found += _of_a_close(quote, previous if close.before else None, market, rulebook)
    for currency in dict.fromkeys([*(quote.currency for quote in _quotes(close) if quote.fx.legs), *hedged]):
        f = market.spot(currency, day, rulebook).value
        with suppress(MissingData):
            if close.before and is_fx_jump(
                f, was := market.spot(currency, previous, rulebook).value, rulebook.checks
            ):
                moved = f"{currency} went from {shown(was)} to {shown(f)} {rulebook.currency}"
                found.append(
                    (currency, "fx_jump", f"{moved}: a rate that is inverted, or in the wrong unit?")
                )
        if currency in hedged and is_fx_jump(
            forward := market.forward(currency, day, rulebook).value, f, rulebook.checks
        ):
            apart = (
                f"The forward of {currency} is {shown(forward)} {rulebook.currency}, and the spot {shown(f)}"
            )
            found.append((currency, "fx_jump", f"{apart}: forward points, or a rate that is inverted?"))
    return [DataWarning(day, *each) for each in dict.fromkeys(found)]


def _quotes(close: DerivedClose) -> list[Quote]:
    """Those of one variant. The others' differ only in an index's level."""
    return next(iter(close.quotes.values()))


def _of_a_close(
    quote: Quote, previous: dt.date | None, market: Market, rulebook: Rulebook
) -> Iterator[tuple[str, str, str]]:
    (inputs, id), checks = market.listing(quote.underlying.id, quote.date), rulebook.checks
    second = inputs.check_prices.on(quote.date).get(id)
    if second and (gap := abs(quote.level / second - 1) * 100) > checks.second_source_percent:
        text = f"{id} closed at {quote.level:f}, but the second source has {second:f}: {gap:.2f}% apart."
        yield id, "second_source", text
    if previous is None:
        return
    last = market.quote(quote.underlying, "", previous, rulebook)
    before = Fraction(last.level)
    if last.currency != quote.currency:
        before *= market.spot(last.currency, quote.date, rulebook).value / quote.fx.value
    actions = inputs.actions(market.index).adjustments(last.date, quote.date)
    unadjusted = (each for each in actions if each.id == id and each.type not in ("dividend", "rename"))
    if action := next(unadjusted, None):
        text = f"{id} has a {action.type} on {action.ex_date}, but its closes are followed as they are."
        yield id, "unadjusted", f"{text} To allow for it, rest on an index that holds {id}."
    elif jump := jump_of(id, Fraction(quote.level), before, checks):
        yield id, *jump
