"""The fast road gives what the rules give: each unrounded level, digest, status, warning and refusal.

For more seeds: python -m tests.properties.test_fast_road FIRST LAST
"""

import datetime as dt
import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import pytest

from fixtures import two_stocks as two
from indexledger import Refusal
from indexledger.commands.closing.index import close_index
from indexledger.commands.closing.options import CloseOptions
from indexledger.ledger.rulebook.keys import CalculationRules
from indexledger.projections.engine.replay import MemoryCache, Replay, Snapshots
from indexledger.projections.engine.replay.stored_state import encode
from indexledger.projections.engine.stretches import FastRoad, limits
from tests.properties.quiet_markets import DAYS, KEYS, QuietMarket
from tests.support import inputs_of

SCHEDULE = {"selection": "5 trading days before rebalance day", "rebalance": "third Friday"}
NOW = dt.datetime(2024, 6, 3, tzinfo=dt.UTC)


def replayed(ledger, stops):
    """All that a caller can see of a replay, at each of the days where it stops."""
    seen = []
    try:
        replay = Replay(inputs_of(ledger), "T")
        for stop in stops:
            days = replay.run(stop, after_close=False)
            calculation, quotes = replay.calculation, replay.calculation.today.quotes
            seen += [*days, encode(calculation.state), list(calculation.warnings), calculation.today[-3:]]
            seen += [quotes.ids, quotes.prices.tolist(), quotes.opening.tolist(), quotes.carried()]
    except Refusal as refusal:
        seen.append(refusal.faults)
    return seen


def closed(ledger, strict):
    """All that a close of every open day would record, keep and say."""
    options = CloseOptions(NOW, DAYS[-1], strict=strict, keep_going=True, named=True)
    done = close_index(inputs_of(ledger), "T", Snapshots(MemoryCache()), options, lambda part: None)
    outcome = done.outcome
    said = [done.standing, done.warnings, done.faults, outcome.rows, outcome.notices]
    # A close that stops early has passed over some recent days, and keeps no state of those.
    kept = [outcome.snapshots] if done.standing.date == DAYS[-1] else []
    return [*said, *outcome.events, *kept]


def on_both_roads(ledger, *stops):
    return same_on_both_roads(lambda: replayed(ledger, stops))


def same_on_both_roads(work):
    """Requires the same of both, and returns the days that the fast road took."""
    taken, run = [], FastRoad.run

    def noting(*arguments, **named):
        taken.extend(days := run(*arguments, **named))
        return days

    with mock.patch.object(FastRoad, "run", noting):
        fast = work()
    with mock.patch.object(FastRoad, "run", lambda *_, **__: []):
        plain = work()
    for ours, theirs in zip(fast, plain, strict=True):
        assert ours == theirs
    return [day.date for day in taken]


def compare(seed, folder):
    market = QuietMarket(seed, folder / f"{seed}.ledger")
    with market.ledger as ledger:
        if seed % 4 == 0:
            market.close_and_correct()
        elif seed % 4 == 1:
            market.close_and_correct_prices(["revalue"])
        closing = same_on_both_roads(lambda: closed(ledger, strict=seed % 5 == 0))
        replaying = on_both_roads(ledger, market.pick(DAYS), DAYS[-1])
        return Counter(replay=len(replaying), close=len(closing), every=len(DAYS))


@pytest.mark.parametrize("first", range(0, 60, 10))
def test_random_markets_are_the_same_on_both_roads(first, tmp_path):
    days = sum((compare(seed, tmp_path) for seed in range(first, first + 10)), Counter())
    assert days["replay"] > days["every"] / 4 and days["close"]


def test_every_key_is_tried_and_is_either_known_or_left_to_the_rules():
    assert KEYS.keys() == CalculationRules.model_fields.keys()
    assert KEYS.keys() - limits.FOLLOWED_KEYS - limits.IDLE_KEYS == {"share_updates_percent"}


def tied(closes, **more):
    """The levels and the last state, once the fast road has taken all days between the first and last."""
    ledger = two.two_stocks(A=closes, **{"B": [50] * len(closes)} | more)
    assert on_both_roads(ledger, two.DAYS[len(closes) - 1]) == two.DAYS[1 : len(closes) - 1]
    ledger.verify()
    levels = [str(row.level) for row in ledger.levels("T", view="recalculated")]
    return levels, two.state(ledger)


def test_a_level_on_a_tie_goes_up_and_one_a_hair_below_goes_down():
    # The level is 500 + 5 × A.
    closes = [100, "100.001", "100.000999999999999", "100.003", "99.999", 100]
    levels, _ = tied(closes, rules={"rounding.price": 15})
    assert levels == ["1000.00", "1000.01", "1000.00", "1000.02", "1000.00", "1000.00"]


@pytest.mark.parametrize(
    ("amount", "divisor"), [("0.0000003", "999.999999"), ("0.00000030001", "999.999998")]
)
def test_a_divisor_on_a_tie(amount, divisor):
    # D = 1000 × (1,000,000 − 5,000 × y) / 1,000,000 = 1000 − 5y, which is 999.9999985 at the tie.
    _, state = tied([100] * 6, actions=[two.action("A", "dividend", 2, amount=amount)])
    assert f"D {divisor} " in state


@pytest.mark.parametrize(("amount", "divisor"), [("120", "63"), ("120.000000000001", "62")])
def test_a_divisor_on_a_tie_at_the_close(amount, divisor):
    # 2,500 A at 200, and then D = 100 × M / (M + C) = 100 × 500,000 / (500,000 + 2,500 × 120) = 62.5.
    paid, rules = (
        [two.action("A", "dividend", 2, amount=amount)],
        {"rounding.divisor": 0, "base_value": 10000},
    )
    market = {"B": [50, 50, 25, 25, 25, 25], "actions": paid, "reinvest_at": "close", "rules": rules}
    _, state = tied([200, 200, 100, 100, 100, 100], **market)
    assert f"D {divisor} " in state


@pytest.mark.parametrize(("amount", "shares"), [("20", "7813"), ("19.999999999999", "7812")])
def test_shares_on_a_tie(amount, shares):
    # The first dividend makes 6,250 shares, and the second 6,250 × 100 / 80 = 7,812.5.
    paid = [two.action("A", "dividend", 1, amount=20), two.action("A", "dividend", 3, amount=amount)]
    _, state = tied([100] * 6, actions=paid, reinvest_in="stock", rules={"rounding.shares": 0})
    assert f"A {shares}," in state


@pytest.mark.parametrize("bits", [20, 45, 54, 55, 56, 59])
def test_prices_with_every_bit_set_do_not_overflow(bits):
    closes = [1, *[2**bits - 1] * 5]
    levels, _ = tied(closes, B=closes, notional=2 * (2**61 - 1), rules={"rounding.price": 0})
    assert levels[2] == f"{1000 * (2**bits - 1)}.00"


@pytest.mark.parametrize(
    "action",
    [
        two.action("A", "split", 8, new=2, old=1),
        two.action("A", "rights", 8, new=1, old=2, price=10),
        two.action("A", "rename", 8, other_id="C"),
        two.action("A", "delisting", 8),
    ],
    ids=lambda action: action["type"],
)
def test_the_day_of_an_action_goes_to_the_rules_and_no_other(action):
    ledger = two.two_stocks(A=[100] * 16, B=[50] * 16, actions=[action], close=False)
    assert on_both_roads(ledger, two.DAYS[15]) == two.DAYS[1:8] + two.DAYS[9:15]


def test_a_stock_without_a_close_on_its_ex_date_is_carried_at_its_reference_price():
    closes = [100] * 8 + [None] * 8
    ledger = two.two_stocks(A=closes, B=[50] * 16, actions=[two.action("A", "dividend", 8, amount=10)])
    taken = on_both_roads(ledger, two.DAYS[15])
    assert two.DAYS[8] not in taken and two.DAYS[12] in taken
    assert {str(row.level) for row in ledger.levels("T", view="recalculated")} == {"1000.00"}


def test_dividends_that_together_reach_the_price_are_refused_by_the_rules():
    paid = [two.action("A", "dividend", 8, amount=60), two.action("A", "special_dividend", 8, amount=40)]
    ledger = two.two_stocks(A=[100] * 16, B=[50] * 16, actions=paid, close=False)
    on_both_roads(ledger, two.DAYS[15])
    with pytest.raises(Refusal, match="reaches its price of 100"):
        Replay(inputs_of(ledger), "T").run(two.DAYS[15])


def test_revalued_days_take_the_fast_road():
    paid = [two.action("A", "dividend", 8, amount=20)]
    ledger = two.two_stocks(A=[100] * 8 + [80] * 8, B=[50] * 16, actions=paid)
    ledger.correct("prices", two.closes(7, A=[110]), reason="wrong close")
    assert on_both_roads(ledger, two.DAYS[15]) == two.DAYS[1:15]
    # The divisor of the ex-date is still that of a close of 100.
    assert [int(row.level) for row in ledger.levels("T")] == [1000] * 7 + [1050] + [1000] * 8


STILL = [100 + day % 2 for day in range(60)]


def moved(day, *closes):
    return {"A": [*STILL[:day], *closes, *STILL[day + len(closes) :]]}


def in_euros(*rates, currency="EUR"):
    days = zip(two.DAYS, [1.1] * 20 + list(rates) + [1.1] * 40, strict=False)
    fx = [{"date": day, "base": currency, "quote": "USD", "rate": rate} for day, rate in days if rate]
    return {"fx": fx, "currencies": {"A": "GBX" if currency == "GBP" else currency}}


def paying(amount, **terms):
    return {"actions": [two.action("A", "dividend", 20, amount=amount, **terms)]}


@pytest.mark.parametrize(
    ("market", "words"),
    [
        (moved(20, 200), "split"),
        (moved(20, *[97] * 6), "stale"),
        (moved(18, 101, 101, 99, 99, 99, 99) | paying(2), "stale"),
        (moved(20, None), "carried"),
        (moved(20, "0.0000001"), "rounds to 0"),
        (paying("10.1"), "out of scale"),
        (moved(20, 68) | paying(9) | {"rules": {"checks.jump_percent": 35}}, "reference price of 92"),
        (moved(20, 80) | paying("0.2") | in_euros(currency="GBP"), "minor unit"),
        (
            in_euros(None, None, None)
            | {"currencies": {}, "actions": [two.action("A", "dividend", 23, amount=1, currency="EUR")]},
            "carried from",
        ),
        (in_euros(1.3), "inverted"),
        (in_euros(None), "FX rate of EUR"),
        (in_euros(1.14) | {"rules": {"rounding.fx": 1}}, "rounding.fx"),
        (
            {"disruptions": [{"id": "A", "start": two.DAYS[12], "end": two.DAYS[22], "kind": "halt"}]},
            "decision is due",
        ),
        ({"check_prices": two.closes(20, A=[90])}, "second source"),
    ],
)
def test_a_close_points_out_the_same_on_both_roads(market, words):
    market = {"A": STILL, "B": STILL} | market
    second = market.pop("check_prices", None)
    ledger = two.two_stocks(**market, close=False)
    if second:
        ledger.import_data("check_prices", second)
    taken = same_on_both_roads(lambda: closed(ledger, strict=False))
    assert two.DAYS[5] in taken and two.DAYS[35] in taken
    assert words in str(closed(ledger, strict=False))


def test_a_back_test_holds_its_reviews_on_both_roads():
    ledger = two.two_stocks(A=STILL * 2, B=STILL[1:] + STILL, close=False)
    settings = {"id": "IDEA", "schedule": SCHEDULE | {"first_selection": "base date"}}
    settings["weights.start.rule"] = "equal"

    def tried():
        table = ledger.backtest(two.RULEBOOK, settings=settings)
        return [*table.rows, table.notices]

    assert len(same_on_both_roads(tried)) > 50


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        counts = Counter()
        for each in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
            print(f"seed {each}", end="\r", flush=True)
            counts += compare(each, Path(scratch))
        print(f"All agree. Days on the fast road, and in all: {dict(counts)}")
