"""From the previous level to this one. The calculation reports each step, and this module writes it down."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ledger.events.corrections import InputsAmended
from ledger.rows import CASH
from projections.appraisal import Day
from projections.basket import Basket, Journal
from projections.basket.today import Used
from projections.calculation import Calculation
from projections.exact import ZERO, Fraction, from_scaled, shown, to_decimal
from projections.holdings import official_quotes, require_closed
from projections.levels import require_variant
from projections.market import Inputs
from projections.overlay import OverlayState
from projections.pricing import Quotes
from projections.replay import Replay, Snapshots
from projections.replay.rulings import as_valued, rulings_of
from projections.wording import described

_EXTRA_PLACES = 10


class Step(NamedTuple):
    """Each variant's `points` add up exactly to its change of level. A row without points is a detail."""

    variant: str
    step: str
    id: str = ""
    points: Decimal | None = None
    level: Decimal | None = None
    """After this step."""
    detail: str = ""
    shares: Decimal | None = None
    divisor: Decimal | None = None
    """Both as this step left them, where it changed or used them."""
    position: int | None = None
    actor: str = ""
    file: str = ""
    line: int | None = None


class Account:
    """One series' rows. Points are differences of rounded running levels, which is why they add up."""

    def __init__(self, variant: str, places: int, inputs: Inputs) -> None:
        self.variant, self.inputs = variant, inputs
        self._places = places + _EXTRA_PLACES
        self.rows: list[Step] = []
        self.level = ZERO

    def published(self, step: str, day: Day, level: Fraction, position: int) -> None:
        actor = self.inputs.history.record(position).actor
        if self.rows:
            self.move("rounding", "", Fraction(to_decimal(level, day.places)), f"to {day.places} decimals")
        self.level = Fraction(rounded := to_decimal(level, day.places))
        detail = f"{day.date}, {day.status}" + ": calculated, but not published" * (day.status == "suspended")
        self.rows.append(
            Step(self.variant, step, level=rounded, detail=detail, position=position, actor=actor)
        )

    def move(self, step: str, id: str, level: Fraction, detail: str, used: Used = (), **columns: Any) -> None:
        before, after = (Fraction(to_decimal(each, self._places)) for each in (self.level, level))
        points, shown_level = to_decimal(after - before, self._places), to_decimal(after, self._places)
        self.level = level
        self.note(Step(self.variant, step, id, points, shown_level, detail, **columns), used)

    def note(self, row: Step, used: Used) -> None:
        """The first input's origin stands in the step's own row, and each further one in a row below."""
        sources = [self._source(kind, each) for kind, each in used]
        self.rows.append(row._replace(**sources[0][1]) if sources else row)
        self.rows += [
            Step(self.variant, "input", row.id, detail=text, **where) for text, where in sources[1:]
        ]

    def _source(self, kind: str, row: Any) -> tuple[str, dict[str, Any]]:
        if kind == "amendment":
            position, _, actor, event = self.inputs.history.record(row)
            change = event.amendment.changes[0] if isinstance(event, InputsAmended) else None
            where = {"file": change.source.name, "line": change.rows[0].line or None} if change else {}
            return event.summary(), {"position": position, "actor": actor, **where}
        origin = self.inputs.origin_of_fact(row) if kind == "facts" else self.inputs.origin(kind, row.key)
        if origin is None:
            return described(row), {}
        position, actor, source, line = origin
        return described(row), {
            "position": position,
            "actor": actor,
            "file": source.name,
            "line": line or None,
        }


class Recorder(Journal):
    """Sets each reported step against the level and the shares before it."""

    def __init__(self, calculation: Calculation, accounts: dict[str, Account]) -> None:
        self._calculation, self._accounts = calculation, accounts
        self._last = {basket.variant: basket.copy() for basket in calculation.state.baskets}

    def note(
        self,
        basket: Basket,
        step: str,
        id: str,
        formula: str,
        numbers: Sequence[Any] = (),
        used: Used = (),
        price: Fraction | None = None,
    ) -> None:
        if not basket.live or basket.variant not in self._accounts:
            return
        today, account, last = (
            self._calculation.today,
            self._accounts[basket.variant],
            self._last[basket.variant],
        )
        value = basket.value(today.quotes)
        if price is not None:
            value += basket.x(id) * (price - today.quotes.price(id)) * today.quotes.f(id)
        changed = sorted(each for each in {*last.shares, *basket.shares} if last.x(each) != basket.x(each))
        divisor = (
            to_decimal(basket.divisor, today.rulebook.rounding.divisor)
            if basket.divisor != last.divisor
            else None
        )
        detail = formula.format(*(shown(n) if isinstance(n, Fraction) else n for n in numbers))
        account.inputs = today.inputs
        shares = _shares(basket, id) if id in changed else None
        account.move(step, id, value / basket.divisor, detail, used, shares=shares, divisor=divisor)
        account.rows += [
            Step(
                basket.variant,
                "shares",
                each,
                detail=f"from {_shares(last, each):f}",
                shares=_shares(basket, each),
            )
            for each in changed
            if each != id
        ]
        self._last[basket.variant] = basket.copy()


def explain(
    inputs: Inputs, index: str, date: dt.date, variant: str | None, snapshots: Snapshots | None
) -> list[Step]:
    rulebook = inputs.rulebooks(index).on(date)
    position = require_closed(inputs, index, date).position
    calendar = as_valued(inputs, index, date).calendar(rulebook.calendar)
    previous = calendar.previous(date)
    days = [
        day
        for day in Replay(inputs, index, snapshots, previous, digests=False).settled(date)
        if day.date <= date
    ]
    day, before = days[-1], days[-2] if len(days) > 1 else None
    series = day.series[: len(day.unrounded)]
    require_variant(variant or series[0], series, index)
    underlying = inputs.rulebooks(index).underlying
    wanted = [
        name for name in series if variant in (None, name) or (variant in ("VT", "ER") and name == underlying)
    ]
    accounts = {name: Account(name, day.places, as_valued(inputs, index, date)) for name in wanted}

    if before:
        earlier = require_closed(inputs, index, before.date).position
        for name, level in zip(before.series, before.unrounded, strict=False):
            if name in accounts:
                accounts[name].published("previous level", before, level, earlier)
                accounts[name].move("rounding", "", level, "the index builds on the unrounded level")
    _through_the_day(inputs, index, day, before, accounts, snapshots)
    if day.overlay and before and before.overlay:
        _overlay(before.overlay, day.overlay, accounts)
    for name, level in zip(series, day.unrounded, strict=True):
        if account := accounts.get(name):
            if level != account.level:
                account.move(
                    "start",
                    "",
                    level,
                    "the series starts at the value in its rulebook",
                    _rulebook(inputs, index, date),
                )
            account.published("level", day, level, position)
    return [row for account in accounts.values() for row in account.rows]


def _rulebook(inputs: Inputs, index: str, date: dt.date) -> Used:
    return [("rulebook", inputs.rulebooks(index).version_on(date))]


def _through_the_day(
    inputs: Inputs,
    index: str,
    day: Day,
    before: Day | None,
    accounts: dict[str, Account],
    snapshots: Snapshots | None,
) -> None:
    replay = Replay(inputs, index, snapshots, before.date if before else day.date, digests=False)
    calculation, references = replay.calculation, {}
    revalued = [r.position for r in rulings_of(inputs, index) if r.name == "revalue" and r.first <= day.date]
    if before:
        replay.run(before.date, after_close=False)
        for basket, account in _explained(calculation, accounts):
            # The base value is a figure of the rulebook, and the first basket gives it to within rounding.
            if (level := basket.level(calculation.today.quotes)) != account.level:
                step = "rounding" if before.date == calculation.today.rulebook.base_date else "as determined"
                account.move(
                    step, "", level, "the level of the basket from which the day's steps were determined"
                )
        calculation.keep_journal(Recorder(calculation, accounts))
        replay.run(day.date - dt.timedelta(days=1))
        calculation.open(day.date)
        quotes = calculation.today.quotes
        references = {
            id: (quotes.price(id), quotes.f(id))
            for id in set().union(*(b.shares for b in calculation.state.baskets))
        }
        opening = {}
        for basket, account in _explained(calculation, accounts):
            if (level := basket.level(quotes)) != account.level:
                account.move("rounding", "", level, "of the reference prices")
            opening[basket.variant] = basket.copy()
        at_close = _Later()
        calculation.keep_journal(at_close)
        calculation.close(digests=False)
    else:
        replay.run(day.date, after_close=False)
    for basket, account in _explained(calculation, accounts):
        account.inputs, quotes = calculation.today.inputs, calculation.today.quotes
        if before:
            _contributions(opening[basket.variant], references, quotes, account)
            for step, detail in at_close.notes.get(basket.variant, ()):
                divisor = to_decimal(basket.divisor, quotes.pricing.rulebook.rounding.divisor)
                account.move(step, "", basket.level(quotes), detail, divisor=divisor)
        else:
            _first_basket(basket, quotes, account)
        if revalued and before:
            _revaluation(basket, quotes, official_quotes(inputs, index, day.date, basket), account)
        for id, rows in sorted(day.disrupted.items()):
            detail = "; ".join(map(described, rows)) or "no close, which the rulebook counts as a disruption"
            account.note(
                Step(basket.variant, "disruption", id, detail=detail), [("disruptions", row) for row in rows]
            )


class _Later(Journal):
    """Holds what happens at the close until the stocks' contributions are written."""

    def __init__(self) -> None:
        self.notes: dict[str, list[tuple[str, str]]] = {}

    def note(
        self,
        basket: Basket,
        step: str,
        id: str,
        formula: str,
        numbers: Sequence[Any] = (),
        used: Used = (),
        price: Fraction | None = None,
    ) -> None:
        self.notes.setdefault(basket.variant, []).append((step, formula.format(*map(shown, numbers))))


def _explained(calculation: Calculation, accounts: dict[str, Account]) -> Iterator[tuple[Basket, Account]]:
    return (
        (basket, accounts[basket.variant])
        for basket in calculation.state.baskets
        if basket.variant in accounts
    )


def _contributions(
    basket: Basket, references: dict[str, tuple[Fraction, Fraction]], quotes: Quotes, account: Account
) -> None:
    for id in sorted(basket.shares):
        (r, old_f), p, f = references[id], quotes.price(id), quotes.f(id)
        move = (
            f"{shown(p)} − {shown(r)}"
            if f == old_f == 1
            else f"{shown(p)} × {shown(f)} − {shown(r)} × {shown(old_f)}"
        )
        used, remark = price_inputs(id, quotes)
        detail = f"{shown(basket.x(id))} × ({move}) / {shown(basket.divisor)}{remark}"
        level = account.level + basket.x(id) * (p * f - r * old_f) / basket.divisor
        account.move("contribution", id, level, detail, used, shares=_shares(basket, id))


def _first_basket(basket: Basket, quotes: Quotes, account: Account) -> None:
    for id in sorted(basket.shares):
        used, remark = price_inputs(id, quotes)
        numbers = map(shown, (basket.x(id), quotes.price(id), quotes.f(id), basket.divisor))
        level = account.level + basket.value_of(id, quotes) / basket.divisor
        account.move(
            "contribution",
            id,
            level,
            "{} × {} × {} / {}".format(*numbers) + remark,
            used,
            shares=_shares(basket, id),
        )


def _revaluation(basket: Basket, determined: Quotes, official: Quotes, account: Account) -> None:
    account.inputs = official.pricing.inputs
    for id in sorted(basket.shares):
        if change := basket.value_of(id, official) - basket.value_of(id, determined):
            old, new = (f"{shown(each.price(id))} × {shown(each.f(id))}" for each in (determined, official))
            detail = f"corrected: {shown(basket.x(id))} × ({new} − {old}) / {shown(basket.divisor)}"
            account.move(
                "revaluation",
                id,
                account.level + change / basket.divisor,
                detail,
                price_inputs(id, official)[0],
            )


def price_inputs(id: str, quotes: Quotes) -> tuple[Used, str]:
    """The recorded rows behind a holding's p and f, and a remark where p is no close of the day."""
    pricing, day = quotes.pricing, quotes.day
    used: list[tuple[str, Any]] = []
    remark = ""
    if decided := pricing.decisions.prices(day).get(id):
        used, remark = [("decisions", decided)], "; the committee's price"
    elif id != CASH:
        leaver = quotes.departures.get(id)
        held = leaver if leaver and leaver.starts <= day else None
        if held:
            used, remark = [("actions", held.action)], f"; held after its {held.action.type}"
        if close := pricing.inputs.closes.latest(
            id, held.starts if held and held.action.type != "insolvency" else day
        ):
            used.append(("prices", close))
            remark = remark or (f"; carried from {close.date}" if id in quotes.carried() else "")
    return used + [("fx", leg) for leg in pricing.rate(quotes.currency(id), day).legs], remark


def _overlay(before: OverlayState, now: OverlayState, accounts: dict[str, Account]) -> None:
    if not (before.anchor and now.anchor and now.period):
        return
    period, anchor, used = now.period, now.anchor, [("rates", now.period.fixing)]
    vt, e, old, new = map(Fraction, (before.vt, before.exposure, before.level, now.level))
    cash = Fraction(now.cash_growth)
    if account := accounts.get("VT"):
        detail = f"{shown(vt)} × {shown(e)} × ({shown(new)} / {shown(old)} − 1)"
        account.move("underlying", "", account.level + vt * e * (new / old - 1), detail)
        rate = f"{shown(Fraction(period.rate) * 100)}% since {period.reset}"
        detail = f"{shown(vt)} × (1 − {shown(e)}) × ({shown(cash)} − 1), at {rate}"
        level = account.level + vt * (1 - e) * (cash - 1) if before.untraded else Fraction(now.vt)
        account.move("cash", "", level, detail, used)
        if before.untraded:
            account.move(
                "untraded",
                ", ".join(before.untraded),
                Fraction(now.vt),
                "disrupted, so not set to e × weight",
            )
        detail = (
            f"σ = {shown(Fraction(now.volatility))} sets e = {shown(Fraction(now.exposure))} for the next day"
        )
        account.rows.append(Step("VT", "exposure", detail=detail))
    if account := accounts.get("ER"):
        er_a, vt_a, n = Fraction(anchor.er), Fraction(anchor.vt), Fraction((now.day - anchor.day).days, 360)
        i, vt_now = Fraction(period.rate), Fraction(now.vt)
        account.move(
            "VT",
            "",
            account.level + er_a * (vt_now - vt) / vt_a,
            f"{shown(er_a)} × ({shown(vt_now)} − {shown(vt)}) / {shown(vt_a)}",
        )
        days = (now.day - before.day).days
        account.move(
            "financing",
            "",
            account.level - er_a * i * days / 360,
            f"−{shown(er_a)} × {shown(i)} × {days} / 360",
            used,
        )
        detail = (
            f"ER = {shown(er_a)} × ({shown(vt_now)} / {shown(vt_a)} − {shown(i)} × {shown(n)})"
            f" × exp(−{period.deduction_percent}% × {shown(n)}), from {anchor.day}"
        )
        account.move("deduction", "", Fraction(now.er), detail)


def _shares(basket: Basket, id: str) -> Decimal:
    return from_scaled(basket.shares.get(id, 0), basket.places)
