"""Scores, the rank buffer and the concentration cap."""

from decimal import Decimal

import pytest

from indexledger.ledger.errors import Refusal
from indexledger.projections.engine.selection.review import hold_review, weigh_review
from indexledger.projections.inputs.timetable import ReviewDates
from tests.projections.selection.market import TODAY, Market, day

EXTENDS = 'extends = "example-momentum"\nbase_date = 2024-01-02\nscreens.momentum = false\n'
UCITS = (
    EXTENDS
    + 'weights.start = { rule = "proportional", fact = "x" }\nweights.ucits.rule = "concentration_cap"\n'
)


def market_of(**facts):
    market = Market()
    for n, values in enumerate(zip(*facts.values(), strict=True)):
        given = {name: value for name, value in zip(facts, values, strict=True) if value is not None}
        market.stock(f"S{n:02}", first="2024-06-03", **given)
    return market


def column(review, name):
    return [row.values[review.columns.index(name)] for row in review.candidates]


def percents(review):
    return [f"{(100 * weight).normalize():f}" for weight in review.weights.values()]


def score(parts, more=""):
    return f'screens.Mix = {{ rule = "score", parts = [{parts}]{more} }}\n'


def test_a_score_is_the_weighted_mean_of_signed_z_scores():
    # x has the mean 2 and σ 1. y has the mean 20 and σ 10.
    rules = score('{ fact = "x", weight = 3 }, { fact = "y", best = "lowest" }')
    review = market_of(x=[1, 1, 3, 3], y=[10, 30, 10, 30]).review(rules)
    assert column(review, "score(Mix)") == ["-0.5", "-1", "1", "0.5"]


def test_a_z_score_is_clipped_and_equal_values_have_none():
    # One in 17 stands 4σ above the mean, and the others σ / 4 below it.
    review = market_of(x=[0] * 16 + [5], y=[7] * 17).review(score('{ fact = "x" }, { fact = "y" }'))
    assert column(review, "score(Mix)")[-2:] == ["-0.125", "1.5"]


def test_only_the_stocks_still_in_make_the_mean():
    market = market_of(x=[1, 3, 900, 800], y=[1, 1, 1, None])
    first = 'screens.small = { fact = "x", below = 850 }\n'
    review = market.review(first + score('{ fact = "x" }, { fact = "y" }'))
    assert column(review, "score(Mix)") == ["-0.5", "0.5", None, None]
    assert review.candidates[3].reason == "lacks the fact y"


def test_a_stock_that_lacks_an_optional_part_is_average_there():
    review = market_of(y=[1, 3, None]).review(score('{ fact = "y", optional = true }'))
    assert column(review, "score(Mix)") == ["-1", "1", "0"]


def test_weights_of_a_later_day_take_the_selection_days_score_and_tilt():
    market = market_of(x=[1, 3]).fact("S00", "2024-06-10", x=99)
    dates = ReviewDates(day("2024-06-01"), "full", day("2024-06-07"), TODAY, TODAY, TODAY)

    def weighted(name):
        start = f'weights.start = {{ rule = "proportional", measure = "{name}" }}\n'
        inputs = market.inputs(EXTENDS + start + score('{ fact = "x" }', ", gives_tilt = true"))
        return weigh_review(inputs, hold_review(inputs, "T", dates, ()))

    assert percents(weighted("tilt")) == ["20", "80"]  # 1 / (1 + 1), and 1 + 1
    assert weighted("score(Mix)").weights == {"S01": 1}


@pytest.mark.parametrize(
    ("members", "kept"),
    [("2345", "023"), ("5", "012"), ("4", "014"), ("134", "013"), ("", "012")],
)
def test_the_best_enter_then_members_in_order_of_rank_then_the_rest(members, kept):
    rules = 'screens.s = { rule = "rank", fact = "x", keep = 3, members_keep = 5, always_keep = 1 }'
    review = market_of(x=[9, 8, 7, 6, 5, 4]).review(rules, members=[f"S0{n}" for n in members])
    assert list(review.weights) == [f"S0{n}" for n in kept]


def test_the_issuer_at_which_the_sum_passes_the_total_is_lowered():
    # 9.5 + 9.4 + 9.3 + 6.5 = 34.7, so the fifth may keep 5.3. The small ones share its 0.7.
    review = market_of(x=["9.5", "9.4", "9.3", "6.5", 6] + ["2.965"] * 20).review(UCITS)
    assert percents(review) == ["9.5", "9.4", "9.3", "6.5", "5.3"] + ["3"] * 20


def test_share_classes_count_as_one_issuer_and_move_in_proportion():
    review = market_of(x=[12, 4] + [3] * 30, issuer=["BIG", "BIG"] + [None] * 30).review(UCITS)
    assert percents(review) == ["7.5", "2.5"] + ["3"] * 30


def test_of_equal_weights_the_smaller_company_gives_way():
    market = market_of(x=[99] * 5 + [1] * 25, shares_outstanding=[5, 1, 4, 3, 2] + [1] * 25)
    assert percents(market.review(UCITS)) == ["10", "5", "10", "10", "10"] + ["2.2"] * 25


def test_a_receiver_stops_at_the_cap_of_an_earlier_step():
    market = market_of(x=[99] * 5 + [1] * 21, most=[1] * 5 + ["0.01"] + [1] * 20)
    cap = 'weights.own = { rule = "cap", fact = "most", factor = 1, before = "ucits" }'
    assert percents(market.review(UCITS + cap))[4:7] == ["5", "1", "2.7"]


def test_a_later_group_cap_leaves_the_concentration_within_its_limits():
    market = market_of(x=[90, 80, 70, 60, 50, 40] + [9] * 24, land=list("AAABBB") + list("ABC") * 8)
    weights = market.review(
        UCITS + 'weights.land = { rule = "group_cap", fact = "land", percent = 38 }'
    ).weights
    assert max(weights.values()) <= Decimal("0.1")
    assert sum(w for w in weights.values() if w > Decimal("0.05")) <= Decimal("0.400000000005")
    assert sum(weights[f"S{n:02}"] for n in (0, 1, 2, *range(6, 30, 3))) <= Decimal("0.38000000001")


def test_too_few_issuers_stop_the_review_unless_a_reserve_takes_the_rest():
    market = market_of(x=[99] * 4 + [1] * 11)
    # 4 × 10% and 11 × 5% are 95%.
    with pytest.raises(
        Refusal, match=r"more issuers are needed than these 15: 5% of the index is left over\. Raise"
    ):
        market.review(UCITS)
    assert market.review(UCITS + 'selection.reserve = "CASH"').weights["CASH"] == Decimal("0.05")


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ('screens.s = { rule = "rank", fact = "x", keep = 3, always_keep = 4 }', "Set it to 3 or less"),
        (
            'screens.s = { measure = "score(mix)", above = 0 }\n' + score('{ fact = "x" }'),
            'No score "mix" is given',
        ),
        (score('{ fact = "x" }') + 'screens.s = { measure = "score", above = 0 }', r'Write "score\(Mix\)"'),
        (score("{ weight = 2 }"), "either a fact or a measure"),
        (score(""), "parts cannot be empty"),
        (score('{ fact = "x", wieght = 2 }'), 'Did you mean "?weight'),
        (
            score('{ fact = "x" }')
            + 'screens.s = { measure = "score(Mix)", above = 0, reviews = "interim" }',
            'reviews = "all"',
        ),
        ('weights.u = { rule = "concentration_cap", percent = 5 }', "No issuer can be large"),
    ],
)
def test_keys_that_do_not_fit_are_refused_with_the_way_out(rules, fault):
    with pytest.raises(Refusal, match=fault):
        Market().inputs(rules)


def test_weights_at_interim_reviews_need_a_score_that_is_given_there():
    rules = (
        EXTENDS
        + 'schedule.full_review_months = ["May"]\n'
        + 'weights.start = { rule = "proportional", measure = "score(Mix)" }\n'
    )
    with pytest.raises(Refusal, match="given only at full reviews"):
        Market().inputs(rules + score('{ fact = "x" }'))
    assert Market().inputs(rules + score('{ fact = "x" }', ', reviews = "all"')).indices == ["T"]
