"""Errors that are too small or too old to restate. A and B are half of the index each."""

import pytest

from fixtures.two_stocks import DAYS, action, closes, two_stocks
from tests.commands.correcting.desk import Desk, csv


def ledger_under(**policy):
    rules = {f"corrections.{key}": value for key, value in policy.items()}
    return two_stocks(A=[100] * 3, B=[50] * 3, rules=rules)


def levels(ledger):
    return [str(row.level) for row in ledger.levels("T")]


@pytest.mark.parametrize(
    ("scope", "threshold", "due"),
    [
        ("data", 60, "recalculate"),
        ("all", 60, "forward"),
        ("all", "50.3", "recalculate"),
        ("all", 0, "recalculate"),
    ],
)
def test_a_small_missed_dividend(scope, threshold, due):
    # The level should have been 1000 / 0.995 = 1005.03, which is 50.3 bp more.
    ledger = ledger_under(materiality_for=scope, materiality_bp=threshold)
    (impact,) = ledger.correct("actions", [action("A", "dividend", amount=1)], reason="missed", on=DAYS[2])
    assert (impact.ruling, "60 bp" in impact.why) == (due, due == "forward")
    ledger.import_data("prices", closes(3, A=[100], B=[50]))
    ledger.close()
    assert levels(ledger)[2:] == ["1000.00" if due == "forward" else "1005.03", "1005.03"]
    ledger.verify()


@pytest.mark.parametrize(
    ("kind", "on", "due", "level"),
    [
        ("prices", "2024-03-03", "revalue", "1100.00"),
        ("prices", "2024-03-04", "stand", "1000.00"),
        ("actions", "2024-03-03", "recalculate", "1005.03"),
        ("actions", "2024-03-04", "forward", "1000.00"),
    ],
)
def test_the_limit_ends_on_the_same_day_of_a_later_month(kind, on, due, level):
    ledger = ledger_under(limit_months=2, window_unit="none")
    rows = closes(1, B=[60]) if kind == "prices" else [action("A", "dividend", amount=1)]
    (impact,) = ledger.correct(kind, rows, reason="wrong", on=on)
    assert (impact.ruling, str(impact.window_ends), levels(ledger)[1]) == (due, "2024-03-03", level)
    assert ("after the limit of 2 months" in impact.why) == (level == "1000.00")
    ledger.verify()


def test_a_shorter_window_still_ends_first():
    ledger = ledger_under(limit_months=2)
    (impact,) = ledger.correct("actions", [action("A", "dividend", amount=1)], reason="missed", on=DAYS[4])
    assert (impact.ruling, impact.window_ends) == ("forward", DAYS[3])


def test_a_committee_may_restate_beyond_the_limit():
    ledger = ledger_under(limit_months=1)
    ledger.correct("prices", closes(1, B=[60]), reason="wrong", on="2024-06-03")
    ledger.overrule(ledger.log(topic="inputs.amended")[0].position, ruling="revalue", reason="grave")
    assert levels(ledger)[1] == "1100.00"
    ledger.verify()


def test_a_proposal_that_outlasts_the_limit_is_ruled_again(tmp_path):
    desk = Desk(tmp_path, "[corrections] / limit_months = 1", four_eyes=True)
    before = levels(desk.ledger)
    (impact,) = desk.ledger.correct("prices", csv("date,id,close / 2024-01-03,B,1"), reason="wrong")
    assert impact.ruling == "revalue"
    desk.at("2024-02-05")
    (item,) = (each for each in desk.ledger.status() if each.kind == "proposal")
    assert (item.state, item.text.endswith("so it would now be ruled stand.")) == ("overdue", True)
    assert desk.approver.approve(impact.proposal, confirm=True)[0].ruling == "stand"
    assert levels(desk.ledger) == before
    desk.ledger.verify()
