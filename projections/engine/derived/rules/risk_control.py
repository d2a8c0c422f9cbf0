"""The rule `risk_control`: I = I(b)·[1 + K(b)·(U / U(b) − 1) + (1 − K(b))·C], with C = Π (1 + i) − 1.

With `excess_return` the last term is −K(b)·C. b is the last close at which the exposure K was set.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from indexledger.ledger.rulebook.derived import RiskControl
from indexledger.projections.engine.derived.market import NoLevel
from indexledger.projections.engine.derived.state import Control, Series
from indexledger.projections.engine.derived.today import ONE, Term, Today, Valued
from indexledger.projections.engine.volatility import annualised, exposure_for, squared_log_return


def advance(rule: RiskControl, before: Series, today: Today) -> Valued:
    """The underlying's return since b at the exposure K, and interest on the rest. Then the next K."""
    control = before.control
    assert control
    b, cash = (before.close, ONE) if control.rebalanced else (before.anchor, control.cash)
    i, r, fixing = today.interest(rule)
    k, compounded = control.exposure, cash * (1 + i)
    in_cash = -k if rule.excess_return else 1 - k
    formula, numbers = (
        "{} × {} × ({} × (1 + {} × {} / {}) − 1)",
        (b.level, in_cash, cash, r, today.days, rule.day_count),
    )
    interest = Term("interest", "", b.level * in_cash * (compounded - 1), formula, numbers, fixing)
    series, terms = today.valued(before, b, [today.underlying(b, k), interest])

    squares = (*control.squares, squared_log_return(today.growth(before.close)))[-_kept(rule) :]
    lagged = squares[-1 - rule.lag_days]
    variances = tuple(
        decay * v + (1 - decay) * lagged for decay, v in zip(rule.decays, control.variances, strict=True)
    )
    return Valued(series._replace(control=_control(rule, k, compounded, squares, variances, today)), terms)


def start(rule: RiskControl, series: Series, today: Today) -> Series:
    """Sets the first exposure, from the underlying's returns up to the base date."""
    squares = [squared_log_return(growth) for growth in _history(rule, today)]
    seed = squares[: len(squares) - rule.lag_days][-rule.seed_days :]
    variances = tuple(_weighted_by_age(seed, decay) for decay in rule.decays)
    return series._replace(
        control=_control(rule, None, ONE, tuple(squares[-_kept(rule) :]), variances, today)
    )


def _control(
    rule: RiskControl,
    k: Decimal | None,
    cash: Decimal,
    squares: tuple[Decimal, ...],
    variances: tuple[Decimal, ...],
    today: Today,
) -> Control:
    """K takes the lesser of `max_percent` and `target_percent` / σ, unless it is within the threshold."""
    if kept := today.determined:
        return Control(kept.exposure, kept.rebalanced, kept.volatility, cash, squares, variances)
    lagged = squares[: len(squares) - rule.lag_days]
    sigma = max([annualised(lagged[-days:]) for days in rule.windows] + [annualised([v]) for v in variances])
    aim = exposure_for(rule.target_percent / 100, sigma, rule.max_percent / 100)
    if k is None or rule.threshold_percent is None or abs(aim - k) * 100 > rule.threshold_percent:
        return Control(aim, True, sigma, cash, squares, variances)
    return Control(k, False, sigma, cash, squares, variances)


def _weighted_by_age(squares: Sequence[Decimal], decay: Decimal) -> Decimal:
    weights = [decay**age for age in range(len(squares))]
    return sum((w * square for w, square in zip(weights, reversed(squares), strict=True)), Decimal(0)) / sum(
        weights
    )


def _kept(rule: RiskControl) -> int:
    return max(rule.windows, default=1) + rule.lag_days


def _history(rule: RiskControl, today: Today) -> list[Decimal]:
    """G on each of the business days that the first σ needs, the oldest first."""
    market, (underlying,), needed = today.market, rule.follows, rule.returns_needed
    day, values = today.date, list(today.values)
    while len(values) <= needed:
        day = market.calendar.previous(day)
        try:
            values.append(market.quote(underlying, today.variant, day, today.rulebook).value)
        except NoLevel:
            cause = (
                f"The history of {underlying.id} is too short: the first exposure needs {needed} "
                f"daily returns, and there are {len(values) - 1}."
            )
            earliest = market.calendar.shift(today.date, needed + 1 - len(values))
            remedy = f'Add earlier closes, or start on {earliest} or later: "indexledger correct rulebook".'
            raise today.refusal(cause, remedy) from None
    return [now / then if then else ONE for then, now in pairwise(reversed(values))]
