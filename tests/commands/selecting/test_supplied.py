import pytest

from fixtures.two_stocks import DAYS, two_stocks


@pytest.mark.parametrize(("formula", "weights"), [("divisor", [0.5, 0.5]), ("price", [0.75, 0.25])])
def test_a_supplied_selection_shows_the_weights_that_the_formula_gives_it(formula, weights):
    ledger = two_stocks(A=[150], B=[50], formula=formula)
    assert [float(row.weight) for row in ledger.select("T", DAYS[0])] == weights
