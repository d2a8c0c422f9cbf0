"""Absent data: the closes and FX rates that a day lacks, and when that stops `close`."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.errors import MissingData
from indexledger.ledger.rows import CASH
from indexledger.projections.engine.basket import Today
from indexledger.projections.engine.overlay.cash import InterestPeriod, fixing_day_of, is_stale
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.exchanges import is_shut


class Gaps(NamedTuple):
    """The stocks without a close and the currencies without a new FX rate on one day."""

    closes: list[str]
    rates: list[str]
    offers: Mapping[str, Decimal]
    """The second source's closes of the day."""
    rates_of: Mapping[str, dt.date] = {}
    """The date of each currency's last rate, if it has had one."""

    def __bool__(self) -> bool:
        return bool(self.closes or self.rates)

    def __str__(self) -> str:
        rates = [f"{c} (the last is of {self.rates_of[c]})" if c in self.rates_of else c for c in self.rates]
        parts = (("no close for", offered(self.closes, self.offers)), ("no FX rate for", rates))
        return " and ".join(f"{what} {listed(names)}" for what, names in parts if names)


def listed(names: Iterable[str], limit: int = 30) -> str:
    """Names for a message: the first so many, and how many more there are."""
    every = list(names)
    return ", ".join(every[:limit]) + (f" and {len(every) - limit:,} more" if len(every) > limit else "")


def offered(ids: Iterable[str], offers: Mapping[str, Decimal]) -> list[str]:
    """Stocks that lack a close, each with the second source's if that has one."""
    return [f"{id} (the second source has {offers[id]:f})" if id in offers else id for id in ids]


def has_no_data(held: Collection[str], day: dt.date, today: Today, unless_shut: bool) -> bool:
    """Whether no holding has a close for the coming day, and not all are disrupted or priced."""
    quotes = today.quotes
    lacking = [id for id in quotes.lacking(day) if id in held]
    # Only leavers and cash expect no close.
    if not lacking or len(lacking) + len(quotes.departures) + 1 < len(held):
        return False
    expected = sum(quotes.expects_close(id, day) for id in held)
    priced = today.pricing.decisions.prices(day)
    return len(lacking) == expected and not all(
        today.inputs.disruptions.of(id, day)
        or id in priced
        or (unless_shut and is_shut(today.inputs, id, day))
        for id in lacking
    )


def gaps_of(needed: Collection[str], today: Today) -> Gaps:
    """What the day just closed lacks. A disruption or the committee's price accounts for a close."""
    quotes, day = today.quotes, today.date
    priced = today.pricing.decisions.prices(day)
    # A stock that has never had a price is a fault, and no gap.
    carried = [
        id for id in quotes.carried() if id in needed and id not in priced and id not in quotes.unpriced
    ]
    closes = sorted([id for id in carried if not today.inputs.disruptions.of(id, day)])
    offers = today.inputs.check_prices.on(day) if closes else {}
    if not quotes.foreign_currencies:
        return Gaps(closes, [], offers)
    currencies = {quotes.currency(id) for id in needed if id in quotes.slots}
    old = {c: own for c in sorted(currencies) if (own := today.pricing.rate(c, day).date) <= today.previous}
    return Gaps(closes, list(old), offers, old)


def expected_entrants(entering: Collection[str], today: Today) -> list[str]:
    """The selected stocks that should have a close today: no leaver, and none that is disrupted or priced."""
    pricing, day = today.pricing, today.date
    return [
        id
        for id in sorted(entering)
        if id != CASH
        and id not in pricing.decisions.prices(day)
        and not (pricing.has_left(id, day) or pricing.is_dismissed(id, day))
        and not today.inputs.disruptions.of(id, day)
    ]


def never_quoted(ids: Collection[str], today: Today) -> Gaps:
    """The stocks that have had no price up to today, and their currencies that have had no FX rate."""
    pricing, rates = today.pricing, []
    for currency in sorted({pricing.currency(id) for id in ids}):
        try:
            pricing.rate(currency, today.date)
        except MissingData:
            rates.append(currency)
    closes = [id for id in ids if pricing.price(id, today.date) is None]
    return Gaps(closes, rates, today.inputs.check_prices.on(today.date) if closes else {})


def lacking_fixing(period: InterestPeriod | None, today: Today) -> str:
    """The rate and the day that a new interest period asks for, if it took an older fixing."""
    if period and (overlay := today.rulebook.overlay):
        day, own = fixing_day_of(period.reset, overlay, today), period.fixing.date
        return f"{overlay.rate} of {day} (the last is of {own})" if own < day else ""
    return ""


def has_stale_fixing(period: InterestPeriod | None, today: Today) -> bool:
    """Whether an interest period took a fixing that is too old by `stale_days`."""
    return bool(period and (overlay := today.rulebook.overlay) and is_stale(period, overlay, today))


def has_close(inputs: Inputs, ids: Collection[str], first: dt.date, last: dt.date) -> bool:
    """Whether any of the stocks has a close in a period."""
    return bool(inputs.closes.raw(first, last, list(ids))[1].any())


def has_later_close(held: Collection[str], today: Today) -> bool:
    """Whether a holding has a close in the coming month. One further off is more likely a mistyped date."""
    return has_close(today.inputs, held, today.date + DAY, today.date + 31 * DAY)
