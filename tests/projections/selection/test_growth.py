"""return, volatility and dividend_yield. The review is on Friday 2024-06-14, and a week starts on the 7th."""

import datetime as dt
import random
from decimal import Decimal

import pytest

from indexledger.ledger.errors import Refusal
from indexledger.ledger.events.inputs import CalendarRecorded, ShortenedSessionsRecorded
from indexledger.ledger.rows import Action, Decision, FxRate
from indexledger.ledger.rulebook.phrases import measure
from indexledger.projections.engine.selection.review import hold_review, weigh_review
from indexledger.projections.inputs.timetable import ReviewDates
from tests.projections.selection.market import TODAY, Market, day, weekdays


def week(*closes, id="A", market=None, **facts):
    """100 until Friday the 7th, and then these closes from Monday on."""
    market = (market or Market()).stock(id, 100, **facts)
    for n, close in enumerate(closes):
        market.trade(id, f"2024-06-{10 + n}", close)
    return market


def action(date, type, id="A", **terms):
    numbers = {
        key: Decimal(value) if key in ("amount", "new", "old", "price") else value
        for key, value in terms.items()
    }
    return Action(day(f"2024-06-{date:02}"), id, type, **numbers)


def value(market, phrase, rules="", id="A"):
    review = market.review(f'{rules}\nscreens.m = {{ measure = "{phrase}", at_least = -100 }}')
    return next(row.values[0] or row.reason for row in review.candidates if row.id == id)


@pytest.mark.parametrize(
    ("actions", "close"),
    [
        ([action(12, "dividend", amount=20)], "88"),
        ([action(12, "special_dividend", amount=20)], "88"),
        ([action(12, "split", new=2, old=1)], "55"),
        ([action(12, "stock_dividend", new=1, old=4)], "88"),
        ([action(12, "rights", new=1, old=1, price=60)], "88"),
        ([action(12, "spin_off", new=1, old=2, price=40, other_id="CHILD")], "88"),
        ([action(12, "split", new=2, old=1), action(12, "dividend", amount=20)], "44"),
    ],
)
def test_a_return_allows_for_each_action(actions, close):
    # Wednesday's close is 1.1 times its reference price.
    assert value(week(100, 100, close, close, close).add("actions", *actions), "return(1 week)") == "10"


def test_a_return_skips_the_end_of_its_period():
    market = week(110, 121, 121, 60, 30)
    assert value(market, "return(1 week)") == "-70"
    assert value(market, "return(1 week, skip 2 trading days)") == "21"
    assert value(market, "return(4 days, skip 2 days)") == "10"


def test_a_volatility_is_that_of_a_sample():
    # g is 1.1, 0.9, 1, 1, 1, so the variance is 0.02 / 4, and √(252 × 0.005) = 1.122497216032182.
    assert value(week(110, 99, 99, 99, 99), "volatility(1 week)") == "112.249721603218"
    assert value(week(110, 121, "133.1", "146.41", "161.051"), "volatility(1 week)") == "0"


def test_a_day_without_a_close_has_no_growth_and_its_actions_still_count():
    market = week(None, None, 55, "49.5", "49.5").add("actions", action(11, "split", new=2, old=1))
    assert value(market, "return(1 week)") == "-1"
    assert value(market, "volatility(1 week)") == "112.249721603218"


def test_a_period_starts_from_the_carried_price():
    market = week(55, 55, 55, 55, 55).trade("A", "2024-06-07", None).trade("A", "2024-06-06", None)
    assert value(market.add("actions", action(6, "split", new=2, old=1)), "return(1 week)") == "10"


def test_a_close_on_a_holiday_counts_for_the_next_day_unless_an_action_follows_it():
    market = week(100, 100, 100, 120, None, market=Market(holidays=["2024-06-13"]))
    assert value(market, "return(1 week)") == "20"
    assert value(market.add("actions", action(14, "split", new=2, old=1)), "return(1 week)") == "0"


def test_the_committees_price_counts_as_a_close():
    decided = Decision("T", "price", TODAY, "committee", "halted", "A", price=Decimal(80))
    assert value(week(100, 100, 100, 100, None).add("decisions", decided), "return(1 week)") == "-20"


def test_growth_is_in_the_stocks_own_currency():
    market = week(100, 100, 99, 99, 99, currency="EUR")
    market.add(
        "fx", *(FxRate(day(f"2024-06-{n}"), "EUR", "USD", Decimal(r)) for n, r in (("03", 2), (13, 3)))
    )
    # $20 is €10 at the previous close.
    market.add("actions", action(12, "dividend", amount=20, currency="USD"))
    assert value(market, "return(1 week)") == "10"
    assert value(market, "dividend_yield(1 week)") == "10.10101010101"


def test_a_yield_has_the_regular_dividends_per_share_of_today():
    market = week(100, 50, 50, 40, 40).add(
        "actions",
        action(7, "dividend", amount=9),
        action(11, "dividend", amount=5),
        action(11, "split", new=2, old=1),
        action(12, "special_dividend", amount=9),
        action(13, "stock_dividend", new=1, old=4),
        action(14, "dividend", amount=1),
    )
    # (5 / 2 / 1.25 + 1) / 40. The 7th is not in the period.
    assert value(market, "dividend_yield(1 week)") == "7.5"
    assert value(week(), "dividend_yield(1 week)") == "0"


@pytest.mark.parametrize("name", ["return", "volatility", "dividend_yield"])
def test_a_stock_needs_a_close_by_the_periods_start(name):
    market = Market().stock("A", first="2024-06-10").stock("B", first="2024-06-07")
    assert value(market, f"{name}(1 week)") == "lacks a close on or before 2024-06-07"
    assert value(market, f"{name}(1 week)", id="B") == "0"
    with pytest.raises(
        Refusal, match=r"No candidate has a close on or before 2024-05-14\. Import earlier prices"
    ):
        value(market, f"{name}(1 month)")


def test_a_skipped_early_close_is_no_day_and_its_move_goes_to_the_next():
    market = week(110, 500, 99, 99, 99)
    span = {"first": day("2010-01-01"), "last": day("2030-12-31")}
    market.events.append(ShortenedSessionsRecorded(name="XNYS", days=(day("2024-06-11"),), **span))
    skip = 'selection.shortened_sessions = "skip"'
    assert value(market, "return(1 week)", skip) == "-1"
    # g is 1.1, 0.9, 1, 1: √(252 × 0.02 / 3) = 1.296148139681572.
    assert value(market, "volatility(1 week)", skip) == "129.614813968157"


def test_each_stock_can_count_its_own_exchanges_days():
    market = week(110, None, 99, 99, 99, exchange="XTKS")
    span = {"first": day("2010-01-01"), "last": day("2030-12-31")}
    market.events.append(CalendarRecorded(name="XTKS", holidays=(day("2024-06-11"),), **span))
    assert value(market, "volatility(1 week)") == "112.249721603218"
    assert value(market, "volatility(1 week)", 'selection.trading_days = "exchange"') == "129.614813968157"


def test_a_period_can_end_the_day_before():
    assert (
        value(week(110, 110, 110, 110, 5), "return(1 week)", 'selection.windows_end = "day before"') == "10"
    )


def test_a_faulty_action_stops_a_review_only_if_its_stock_is_still_in():
    market = week(id="B", x=1, market=week(x=0)).add("actions", action(12, "dividend", amount=100))
    with pytest.raises(Refusal, match="dividend of A on 2024-06-12 pays 100 a share"):
        value(market, "return(1 week)")
    assert market.reasons(
        'screens.x = { fact = "x", above = 0 }\nscreens.m = { measure = "return(1 week)", at_least = 0 }'
    ) == {"A": "x is 0, not above 0"}


def test_returns_that_no_float_tells_apart_are_ranked_exactly():
    market = Market()
    for id, start in (("A", 10**17 + 1), ("B", 10**17), ("C", 10**17 + 2)):
        market.stock(id, start).trade(id, "2024-06-14", 3 * start + 1)
    rules = 'screens.s = { rule = "rank", measure = "return(1 week)", keep = 1 }'
    assert list(market.review(rules).weights) == ["B"]


def test_a_day_without_any_close_draws_a_warning():
    rules = 'screens.m = { measure = "volatility(1 week)", at_least = 0 }'
    assert (
        "no closes at all on 1 of the trading days measured (2024-06-11)"
        in week(9, None).review(rules).warnings[0]
    )


@pytest.mark.parametrize(
    ("phrase", "fault"),
    [
        ("return", "needs a period"),
        ("return(1 month, skip 1 month)", "leaves nothing"),
        ("return(1 month, skip 30 trading days)", "leaves nothing"),
        ("return(12 months, skip some)", "no period to skip"),
        ("volatility(12 months, skip 1 month)", "Only a return skips"),
    ],
)
def test_a_wrong_phrase_says_how_to_write_it(phrase, fault):
    with pytest.raises(ValueError, match=fault):
        measure(phrase)


def test_a_phrase_is_recorded_in_one_spelling():
    assert str(measure("Return( 12 month skip 1 months )")) == "return(12 months, skip 1 month)"


ALL_AT_ONCE = """
extends = "example-momentum"
base_date = 2024-01-02
screens.momentum = false
screens.payer = { measure = "dividend_yield(2 months)", at_least = 0 }
screens.blend = { rule = "score", gives_tilt = true, parts = [
    { measure = "return(3 months, skip 1 week)" },
    { measure = "volatility(30 trading days)" },
    { fact = "x" },
] }
screens.best = { rule = "rank", measure = "score(blend)", keep = 9, always_keep = 3, members_keep = 11 }
weights.start = { rule = "proportional", measure = "volatility(1 month)", power = -1, tilt = "outside" }
weights.c = { rule = "concentration_cap", percent = 25, large_above_percent = 12, large_total_percent = 50 }
"""
KINDS = {
    "dividend": {"amount": Decimal("0.5")},
    "split": {"new": Decimal(3), "old": Decimal(2)},
    "rights": {"new": Decimal(1), "old": Decimal(5), "price": Decimal(5)},
    "spin_off": {"new": Decimal(1), "old": Decimal(50), "other_id": "S00"},
}


def happenings(market, draw, first, last):
    days = weekdays(first, last)
    for id in (f"S{n:02}" for n in range(14)):
        market.closes |= {(date, id): (draw.randint(40, 60), 1) for date in days if draw.random() < 0.9}
        for type in draw.sample(sorted(KINDS), 2) if id != "S00" else ():
            market.add(
                "actions",
                Action(first + dt.timedelta(draw.randrange((last - first).days)), id, type, **KINDS[type]),
            )
        market.fact(
            id, str(first), x=draw.random(), shares_outstanding=draw.randint(1, 9), issuer=draw.randrange(40)
        )
    return market


@pytest.mark.parametrize("seed", range(12))
def test_nothing_after_the_fixing_day_changes_a_review(seed):
    def review(later):
        market = happenings(Market(), random.Random(seed), day("2024-01-02"), TODAY)
        if later:
            happenings(market, random.Random(later), TODAY + dt.timedelta(1), day("2024-06-21"))
            market.trade("UNBORN", "2024-06-17", 10)
            market.add("actions", Action(day("2024-06-17"), f"S{later:02}", "delisting"))
        inputs = market.inputs(ALL_AT_ONCE)
        dates = ReviewDates(day("2024-06-01"), "full", day("2024-06-07"), TODAY, TODAY, day("2024-06-21"))
        return weigh_review(inputs, hold_review(inputs, "T", dates, ["S03", "S04", "S05"]))

    assert len(review(0).weights) == 9
    assert review(1 + seed) == review(0)


@pytest.mark.parametrize(("currency", "rate"), [("USD", 1), ("EUR", 2)])
def test_the_history_behind_the_measures_follows_a_rename(currency, rate):
    market = Market().stock("OLD", 100, last="2024-06-10", currency="USD")
    market.stock("NEW", first="2024-06-14", currency=currency).add(
        "fx", FxRate(day("2024-01-02"), "EUR", "USD", Decimal(2))
    )
    # g is 1.1, 0.9, 1, 1, 1, through a dividend under the old id and a split under the new one.
    market.trade("OLD", "2024-06-10", 88).trade("OLD", "2024-06-11", "79.2").trade("OLD", "2024-06-13", 7)
    for date, close in (("12", "79.2"), ("13", "39.6"), ("14", "39.6")):
        market.trade("NEW", f"2024-06-{date}", Decimal(close) / rate)
    market.add(
        "actions",
        action(10, "dividend", "OLD", amount=20),
        action(12, "rename", "OLD", other_id="NEW"),
        action(13, "split", "NEW", new=2, old=1),
    )
    assert value(market, "return(1 week)", id="NEW") == "-1"
    assert value(market, "volatility(1 week)", id="NEW") == "112.249721603218"
    assert value(market, "dividend_yield(1 week)", id="NEW") == "25.252525252525"  # 20 / 2 / 39.6
    # Whoever closes under the old id since is another instrument.
    assert value(market, "return(1 week)", id="OLD") == "lacks a close on or before 2024-06-07"


def test_a_year_is_twelve_months():
    assert measure("return(2 years, skip 1 year)") == measure("return(24 months, skip 12 months)")
