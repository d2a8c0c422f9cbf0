"""How the same inputs arrive, and in what strides they are closed, changes no answer."""

from hypothesis import given

from tests.model import driving
from tests.model.market import records
from tests.properties.markets import calculable, new_ledger, seeded, seeds


def answers(ledger, scenario):
    last = scenario.days[-1]
    levels = driving.levels(ledger)
    assert max(levels)[0] == last
    return levels, [driving.basket(ledger, last, v, after_close=True) for v in scenario.rulebook["variants"]]


def closed_at_once(scenario):
    with new_ledger(scenario.rulebook, scenario.rows) as ledger:
        ledger.close(through=scenario.days[-1])
        return answers(ledger, scenario)


@seeded(15)
@given(seeds)
def test_the_order_of_rows_and_files_changes_nothing(seed):
    scenario = calculable(seed)
    random, files = scenario.random, [("rulebook", [scenario.rulebook])]
    for kind, rows in scenario.rows.items():
        pieces = [[], [], []]
        for record in records(kind, rows).values():
            random.choice(pieces).extend(record)
        files += [(kind, random.sample(piece, len(piece))) for piece in pieces if piece]
    with new_ledger() as ledger:
        for kind, rows in random.sample(files, len(files)):
            if kind == "rulebook":
                ledger.define(driving.upload(kind, rows))
            else:
                ledger.import_data(kind, driving.upload(kind, rows))
        ledger.close(through=scenario.days[-1])
        assert answers(ledger, scenario) == closed_at_once(scenario)


@seeded(15)
@given(seeds)
def test_closing_day_by_day_equals_closing_at_once(seed):
    scenario = calculable(seed)
    closes = scenario.rows["prices"]
    with new_ledger(scenario.rulebook, scenario.rows | {"prices": []}) as ledger:
        for before, day in zip(["", *scenario.days], scenario.days, strict=False):
            if new := [row for row in closes if str(before) < row["date"] <= str(day)]:
                ledger.import_data("prices", driving.upload("prices", new))
            ledger.close(through=day)
        assert answers(ledger, scenario) == closed_at_once(scenario)
