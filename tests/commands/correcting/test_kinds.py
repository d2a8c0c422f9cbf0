"""Every kind of input can be replaced, added and withdrawn, and the ledger verifies afterwards."""

import pytest

from indexledger import Refusal
from tests.commands.correcting.desk import Desk, csv, rulebook

DAY = "2024-01-10"
DIVIDEND = "ex_date,id,type,amount / 2024-01-09,A,dividend,"
PAID = {"actions": DIVIDEND + "10"}
IN_EUROS = {
    "instruments": "id,currency,country / A,USD,US / B,EUR,US",
    "fx": "date,base,quote,rate / 2024-01-02,EUR,USD,1 / 2024-01-09,EUR,USD,1.1",
}
FX = "date,base,quote,rate / "
TAXED = PAID | {"taxes": "date,country,percent / 2020-01-01,US,30 / 2024-01-05,US,20 / 2020-01-01,GB,0"}
TAX = "date,country,percent / "
MOVED = TAXED | {"facts": "date,id,country / 2024-01-05,A,GB"}
SPLIT = {"actions": "ex_date,id,type,new,old / 2024-01-10,A,split,2,1"}
SELECTION = "index,date,id,weight / T,2024-01-09,"
REBALANCED = SPLIT | {
    "selections": "index,date,id,weight / T,2024-01-02,A,50 / T,2024-01-02,B,50"
    " / T,2024-01-09,A,20 / T,2024-01-09,B,60 / T,2024-01-09,C,20"
}

# A dividend y of A takes 5 y from 1000 points, and the close does not fall: 1000 × 1000 / (1000 − 5 y).
# After the split A's close does not halve, so the level is 1000 × (1 + A's weight).
CASES = {
    "replace a close": ({}, "prices", f"date,id,close / {DAY},A,102", False, "PR", "1010.00"),
    "add a close": (
        {"missing": [f"A {DAY}"]},
        "prices",
        f"date,id,close / {DAY},A,98",
        False,
        "PR",
        "990.00",
    ),
    "withdraw a close": (SPLIT, "prices", f"date,id / {DAY},A", True, "PR", "1000.00"),
    "replace an FX rate": (IN_EUROS, "fx", FX + "2024-01-09,EUR,USD,1.2", False, "PR", "1100.00"),
    "add an FX rate": (IN_EUROS, "fx", FX + f"{DAY},EUR,USD,1.3", False, "PR", "1150.00"),
    "withdraw an FX rate": (IN_EUROS, "fx", "date,base,quote / 2024-01-09,EUR,USD", True, "PR", "1000.00"),
    "replace an action": (PAID, "actions", DIVIDEND + "40", False, "GTR", "1250.00"),
    "add an action": ({}, "actions", DIVIDEND + "10", False, "GTR", "1052.63"),
    "withdraw an action": (
        PAID,
        "actions",
        "ex_date,id,type / 2024-01-09,A,dividend",
        True,
        "GTR",
        "1000.00",
    ),
    "replace a tax": (TAXED, "taxes", TAX + "2024-01-05,US,50", False, "NTR", "1025.64"),
    "add a tax": (TAXED, "taxes", TAX + "2024-01-08,US,10", False, "NTR", "1047.12"),
    "withdraw a tax": (TAXED, "taxes", "date,country / 2024-01-05,US", True, "NTR", "1036.27"),
    "replace a fact": (MOVED, "facts", "date,id,country / 2024-01-05,A,US", False, "NTR", "1041.67"),
    "add a fact": (TAXED, "facts", "date,id,country / 2024-01-05,A,GB", False, "NTR", "1052.63"),
    "withdraw a fact": (MOVED, "facts", "date,id,country / 2024-01-05,A,GB", True, "NTR", "1041.67"),
    "replace a country": (TAXED, "instruments", "id,country / A,GB", False, "NTR", "1052.63"),
    "withdraw a currency": (IN_EUROS, "instruments", "id,currency / B,EUR", True, "PR", "1000.00"),
    "replace a selection": (
        REBALANCED,
        "selections",
        SELECTION + "A,70 / T,2024-01-09,B,30",
        False,
        "PR",
        "1700.00",
    ),
    "add a selection": (SPLIT, "selections", SELECTION + "A,10 / T,2024-01-09,C,90", False, "PR", "1100.00"),
    "withdraw a selection": (
        REBALANCED,
        "selections",
        "index,date,id / T,2024-01-09,A / T,2024-01-09,B / T,2024-01-09,C",
        True,
        "PR",
        "1500.00",
    ),
    "withdraw one stock": (REBALANCED, "selections", "index,date,id / T,2024-01-09,C", True, "PR", "1250.00"),
}


@pytest.mark.parametrize("case", CASES)
def test_an_input_is_corrected(tmp_path, case):
    inputs, kind, text, withdraw, variant, expected = CASES[case]
    desk = Desk(tmp_path, "[corrections] / window_unit = 'none'", **inputs)
    before, position = desk.level(DAY, variant), desk.position
    (impact,) = desk.correct(kind, text, withdraw=withdraw)
    assert impact.ruling == ("revalue" if kind in ("prices", "fx") else "recalculate")
    assert desk.level(DAY, variant) == desk.level(DAY, variant, view="recalculated") == expected != before
    assert desk.level(DAY, variant, view="first") == desk.level(DAY, variant, as_of=position) == before
    assert "correction" in [row.kind for row in desk.ledger.records("T", heads="a")]
    desk.ledger.close(through="2024-01-12")
    desk.ledger.verify()


def test_a_disruption_is_added_replaced_and_withdrawn(tmp_path):
    desk = Desk(tmp_path, "[calculation] / on_disruption = 'suspend'")

    def suspended():
        return [row.date.day for row in desk.ledger.levels("T", variant="PR") if row.level is None]

    desk.correct("disruptions", "id,start,end,kind / A,2024-01-09,2024-01-09,halt")
    assert suspended() == [9]
    desk.correct("disruptions", "id,start,end,kind / A,2024-01-09,,halt")
    assert suspended() == [9, 10]
    desk.correct("disruptions", "id,start / A,2024-01-09", withdraw=True)
    assert suspended() == []
    desk.ledger.verify()


def test_a_closure_is_added_and_withdrawn(tmp_path):
    desk = Desk(tmp_path)
    desk.correct("closures", "calendar,date / XNYS,2024-01-09")
    assert desk.level("2024-01-09") is None
    (dropped,) = desk.ledger.diff("T", 1, variant="PR")
    assert (str(dropped.old), dropped.new, dropped.new_status) == ("1000.00", None, "")
    desk.correct("closures", "calendar,date / XNYS,2024-01-09", withdraw=True)
    assert desk.level("2024-01-09") == "1000.00"
    desk.ledger.verify()


def test_the_closure_of_the_last_closed_day(tmp_path):
    desk = Desk(tmp_path)
    desk.correct("closures", f"calendar,date / XNYS,{DAY}")
    assert desk.level(DAY) is None
    assert desk.ledger.records("T") and desk.ledger.status() is not None
    desk.ledger.close(through="2024-01-11")
    assert desk.level("2024-01-11") == "1000.00"
    desk.ledger.verify()


def test_an_interest_rate_is_replaced_added_and_withdrawn(tmp_path):
    overlay = "start_date = 2024-01-08 / window_days = 2 / volatility_cap_percent = 8 / rate = 'R'"
    desk = Desk(tmp_path, f"[overlay] / {overlay}", rates="date,name,percent / 2023-12-01,R,0")
    # A flat index is fully invested, so ER = 1000 × (1 − i × 2 / 360) two days after its start.
    desk.correct("rates", "date,name,percent / 2023-12-01,R,18")
    assert desk.level(DAY, "ER") == "999.00"
    desk.correct("rates", "date,name,percent / 2023-12-15,R,36")
    assert desk.level(DAY, "ER") == "998.00"
    desk.correct("rates", "date,name / 2023-12-15,R", withdraw=True)
    assert desk.level(DAY, "ER") == "999.00"
    desk.ledger.verify()


def test_a_filing_is_withdrawn_and_stays_stored(tmp_path):
    desk = Desk(tmp_path)
    (tmp_path / "a.txt").write_text("Annual report on machine learning.")
    (listing := tmp_path / "filings.csv").write_text("file,id,form,filing_date\na.txt,A,10-K,2023-03-01\n")
    position = desk.ledger.import_data("filings", listing).position
    (impact,) = desk.ledger.correct("filings", listing, reason="another company's", withdraw=True)
    assert impact.ruling == "none"
    assert desk.ledger.source(position, file="a.txt").content == b"Annual report on machine learning."
    with pytest.raises(Refusal, match="not in the ledger"):
        desk.ledger.correct("filings", listing, reason="again", withdraw=True)


def test_a_rule_wrongly_entered(tmp_path):
    desk = Desk(tmp_path, "[calculation] / fee_percent = 36.5")
    assert desk.level("2024-01-03") == "999.00"
    (late,) = desk.correct("rulebook", "", reason="there is no fee", dry_run=True)
    assert late.ruling == "forward"
    desk.correct("rulebook", "", reason="there is no fee", ruling="recalculate")
    assert desk.level("2024-01-03") == desk.level(DAY) == "1000.00"
    first, second = desk.ledger.rulebook_versions("T")
    assert (first.in_force, second.in_force, second.action) == (False, True, "corrected")
    assert second.changes == "calculation.fee_percent from 36.5 to 0"
    desk.ledger.verify()


def test_a_late_rulebook_correction_catches_up(tmp_path):
    desk = Desk(tmp_path, "[calculation] / fee_percent = 36.5")
    published = desk.level(DAY)
    desk.correct("rulebook", "", reason="there is no fee")
    desk.ledger.close(through="2024-01-11")
    assert (desk.level(DAY), desk.level("2024-01-11")) == (published, "1000.00")
    desk.ledger.verify()


def test_a_later_version_is_replaced_and_withdrawn(tmp_path):
    desk = Desk(tmp_path, through="2024-01-09")
    desk.ledger.define(rulebook("[calculation] / fee_percent = 36.5"), effective=DAY, approved_by="committee")
    desk.ledger.close(through=DAY)
    desk.correct("rulebook", "[calculation] / fee_percent = 73", effective=DAY)
    assert desk.level(DAY) == "998.00"
    assert desk.ledger.rulebook("T")[0].approved_by == "committee"
    desk.correct("rulebook", "", effective=DAY, withdraw=True)
    assert desk.level(DAY) == "1000.00"
    assert desk.ledger.rulebook("T")[0].rules["calculation"]["fee_percent"] == 0
    desk.ledger.verify()


def test_a_version_that_was_never_entered_is_added(tmp_path):
    desk = Desk(tmp_path)
    with pytest.raises(Refusal, match="correct rulebook"):
        desk.ledger.define(rulebook("[calculation] / fee_percent = 36.5"), effective=DAY)
    (impact,) = desk.correct("rulebook", "[calculation] / fee_percent = 36.5", effective=DAY)
    assert (impact.ruling, desk.level("2024-01-09"), desk.level(DAY)) == ("recalculate", "1000.00", "999.00")
    desk.ledger.verify()


@pytest.mark.parametrize(
    ("effective", "cause"), [("2024-01-11", "indexledger define"), ("2024-01-02", "first rulebook")]
)
def test_only_a_version_of_a_closed_day_is_added_by_correction(tmp_path, effective, cause):
    with pytest.raises(Refusal, match=cause):
        Desk(tmp_path).correct("rulebook", "[calculation] / fee_percent = 1", effective=effective)


def test_each_index_is_ruled_on_by_its_own_policy(tmp_path):
    desk = Desk(tmp_path)
    for index, rules in (("U", "materiality_bp = 200"), ("V", "data_error = 'recalculate'"), ("W", "")):
        desk.ledger.define(rulebook(f"[corrections] / {rules}", index))
    desk.add("selections", "index,date,id / U,2024-01-02,A / V,2024-01-02,A / W,2024-01-02,C")
    desk.ledger.close(through=DAY)
    impacts = desk.ledger.correct("prices", csv(f"date,id,close / {DAY},A,101"), reason="vendor notice")
    assert {row.index: row.ruling for row in impacts} == {"T": "revalue", "U": "stand", "V": "recalculate"}
    assert [len(desk.ledger.notices(index)) for index in "TUVW"] == [3, 0, 3, 0]
    assert [row.kind for row in desk.ledger.records("U", heads="d")] == ["stand"]
    assert "correction" not in [row.kind for row in desk.ledger.records("W")]
    assert [len(desk.ledger.log(index=index, kind="prices")) for index in "TUVW"] == [1, 1, 1, 0]


@pytest.mark.parametrize("ruling", ["stand", "forward", "recalculate"])
def test_explain_names_a_correction_that_left_the_day_as_published(tmp_path, ruling):
    desk = Desk(tmp_path)
    position = desk.position + 1
    desk.correct("actions", "ex_date,id,type,amount / 2024-01-09,A,dividend,1", ruling=ruling)
    desk.ledger.close(through="2024-01-11")
    told = [
        day
        for day in ("2024-01-08", "2024-01-09", "2024-01-10", "2024-01-11")
        if f"position {position} was ruled {ruling}" in " ".join(desk.ledger.explain("T", day).notices)
    ]
    assert told == ([] if ruling == "recalculate" else ["2024-01-09", "2024-01-10"])
