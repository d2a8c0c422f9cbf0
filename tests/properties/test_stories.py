"""Properties that need no model, on markets in which the features meet.

The seeds are picked so that few of them reach every feature. `stories/soak.py` runs many.
"""

from functools import cache
from itertools import product

import pytest

from indexledger.commands.correcting import ruling
from indexledger.commands.selecting.due import DueReviews
from indexledger.projections.engine import calculation
from indexledger.projections.inputs.actions import Actions
from tests.properties.stories import checks
from tests.properties.stories.amendments import KEYS, MODES
from tests.properties.stories.steps import Broken

SEEDS = {
    "strides": (16, 13, 21, 32, 38),
    "flat_prices": (3, 4, 7, 11, 13, 22),
    "opposites": (23, 0, 4, 8, 11, 19, 51),
    "isolation": (7, 1, 4, 17),
}

MARKET = {
    *("divisor", "standard", "price", "PR", "NTR", "GTR", "fx", "dividend", "split", "spin_off"),
    *("reinvested leaver", "frozen leaver", "short notice", "merger", "only_index", "disruption"),
    *("rebalance of FILES", "rebalance of RULES", "rebalance of PARTY", "later rulebook"),
    *("decide remove", "decide substitute", "decide price", "decide postpone"),
    *("review weighted on the fixing day", "review with a cap and a reserve"),
}
MEETINGS = {
    f"{event} while {state}"
    for event in ("split", "spin_off", "leaver", "disruption", "later rulebook", "decision")
    for state in ("shares are fixed", "a rebalance is phased")
}
LATE_CLOSURES = {"closure moves a rebalance of RULES", "closure moves a rebalance of PARTY"}
RULINGS = {"revalue", "recalculate", "stand", "forward"}
KINDS = (*KEYS, "decisions")
# An instrument that is added is in no index. A closure or a decision is never replaced, only withdrawn.
NO_SUCH_PAIR = {"add instruments", "replace closures", "replace decisions"}

FEATURES = {
    "strides": {
        *MARKET,
        *MEETINGS,
        *LATE_CLOSURES,
        *RULINGS,
        *(f"{name} under an overlay" for name in (*RULINGS, "disruption")),
        *("ruling while shares are fixed", "ruling while a rebalance is phased"),
        *("indicative", "suspended", "snapshots emptied", "all in one step"),
    },
    "flat_prices": MARKET | MEETINGS | LATE_CLOSURES | RULINGS - {"revalue"},
    "opposites": {
        *MARKET,
        *({f"{mode} {kind}" for mode, kind in product(MODES, KINDS)} - NO_SUCH_PAIR),
        *(f"levels moved by {word}" for word in (*MODES, *KINDS)),
    },
    "isolation": {
        *(f"the other's {what}" for what in ("selections", "propose", "decide", "define", "actions")),
        *(f"the other's {kind} corrected" for kind in ("selections", "rulebook", "actions")),
    },
}


@cache
def features_of(name, seed):
    return set(getattr(checks, name)(seed))


@pytest.mark.parametrize("seed", SEEDS["strides"])
def test_closing_in_one_step_or_in_many_gives_the_same_with_or_without_snapshots(seed):
    features_of("strides", seed)


@pytest.mark.parametrize("seed", SEEDS["flat_prices"])
def test_with_flat_prices_no_rebalance_or_decision_moves_a_level(seed):
    features_of("flat_prices", seed)


@pytest.mark.parametrize("seed", SEEDS["opposites"])
def test_a_correction_and_its_opposite_restore_levels_and_holdings(seed):
    features_of("opposites", seed)


@pytest.mark.parametrize("seed", SEEDS["isolation"])
def test_an_event_about_one_index_changes_no_other(seed):
    features_of("isolation", seed)


@pytest.mark.parametrize("name", SEEDS)
def test_the_features_occurred(name):
    assert not FEATURES[name].difference(*(features_of(name, seed) for seed in SEEDS[name]))


def require_broken(name):
    """Each property's first seed is one that shows its fault."""
    with pytest.raises(Broken):
        getattr(checks, name)(SEEDS[name][0])


def test_a_review_that_is_forgotten_between_two_closes_is_noticed(monkeypatch):
    monkeypatch.setattr(DueReviews, "_waiting", lambda self, inputs: ())
    require_broken("strides")


def test_a_rebalance_that_gains_a_millionth_is_noticed(monkeypatch):
    take_effect = calculation.take_effect

    def gaining(basket, fixed, level, *more):
        return take_effect(basket, fixed, level * 1_000_001 / 1_000_000 if basket.shares else level, *more)

    monkeypatch.setattr(calculation, "take_effect", gaining)
    require_broken("flat_prices")


def test_a_withdrawal_that_restates_nothing_is_noticed(monkeypatch):
    recalculated_days = ruling.recalculated_days

    def unless_withdrawn(after, *more):
        return [] if after.amendments[-1].event.amendment.withdraw else recalculated_days(after, *more)

    monkeypatch.setattr(ruling, "recalculated_days", unless_withdrawn)
    require_broken("opposites")


def test_a_leaver_of_one_index_that_leaves_all_is_noticed(monkeypatch):
    def of_any_index(self, index):
        return {row.id: row for row in reversed(self.leaver_events)}

    monkeypatch.setattr(Actions, "leavers", of_any_index)
    require_broken("isolation")
