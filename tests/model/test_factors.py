"""The measures and the concentration cap beside the model."""

from collections import Counter
from fractions import Fraction
from random import Random

import pytest

from indexledger.ledger.errors import Refusal
from indexledger.ledger.rulebook.selection import ConcentrationCap, StartWeights
from indexledger.projections.engine.selection.weights import Stock, weigh
from tests.model import factors
from tests.model.market import Impossible, half_up
from tests.model.simulation import FACTORS_EVERY, simulate

UCITS = {"percent": 10, "large_above_percent": 5, "large_total_percent": 40}


def test_factor_indices_agree_with_the_model_through_corrections(tmp_path):
    seen = sum((simulate(FACTORS_EVERY * n, tmp_path) for n in range(1, 5)), Counter())
    assert seen["days closed"] > 40


def test_the_concentration_cap_agrees_with_the_model():
    steps = (
        StartWeights(name="start", rule="proportional", fact="size"),
        ConcentrationCap(name="ucits", rule="concentration_cap"),
    )
    outcomes = Counter()
    for draw in map(Random, range(150)):
        spread = draw.choice([0.2, 1, 2])
        drawn = [Fraction(round(draw.lognormvariate(3, spread)) + 1) for _ in range(draw.randint(14, 30))]
        sizes = {f"S{n}": size for n, size in enumerate(drawn)}
        stocks = {id: Stock({"start": size}, {"ucits": id}) for id, size in sizes.items()}
        try:
            expected = factors.concentrated(sizes, UCITS)
        except Impossible:
            outcomes["refused"] += 1
            with pytest.raises(Refusal, match="more issuers are needed"):
                weigh(steps, stocks, None)
        else:
            outcomes["met"] += 1
            assert weigh(steps, stocks, None) == {id: half_up(w, 12) for id, w in expected.items()}
    assert min(outcomes["refused"], outcomes["met"]) > 10
