"""A bad correction, or a change of method at short notice, is refused with its cause and writes nothing."""

import pytest

from indexledger import Refusal
from tests.commands.correcting.desk import Desk, rulebook

CLOSE = "date,id,close / 2024-01-09,A,102"
DIVIDEND = "ex_date,id,type,amount / 2024-01-09,A,dividend,"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return Desk(tmp_path_factory.mktemp("desk"), "[governance] / change_notice_days = 5")


@pytest.mark.parametrize(
    ("kind", "text", "options", "cause"),
    [
        ("prices", CLOSE, {"reason": " "}, "needs its reason"),
        ("prices", "date,id,close", {}, "fix.csv"),
        ("prices", "date,id,close / 2024-01-09,A,100.00", {}, "changes nothing"),
        ("prices", "date,id,close / 2024-01-09,A,0", {}, "fix.csv:2"),
        ("prices", "date,id / 2024-01-06,A", {"withdraw": True}, "fix.csv:2.*not in the ledger"),
        ("prices", "date,id / 2024-01-02,A", {"withdraw": True}, "(?s)2024-01-02.*replay would fail"),
        ("prices", "date,id,close / 2024-01-09,AA,102", {}, 'fix.csv:2.*knows no "AA". Did you mean "A"'),
        ("actions", DIVIDEND.replace(",A,", ",XYZ,") + "1", {}, 'knows no "XYZ"'),
        ("rates", "date,name / 2024-01-02,R", {"withdraw": True}, "fix.csv:2.*not in the ledger"),
        ("actions", DIVIDEND + "100", {}, "(?s)dividend of A on 2024-01-09.*replay would fail"),
        ("actions", DIVIDEND + "1", {"ruling": "revalue"}, "Only a wrong price"),
        ("actions", DIVIDEND + "1", {"on": "2024-01-09"}, "already closed through 2024-01-10"),
        ("actions", DIVIDEND + "1", {"on": "2024-01-11"}, "in the future"),
        ("instruments", "id,currency / A,EUR", {}, "(?s)EUR on 2024-01-02.*no FX rate.*replay would fail"),
        ("selections", "index,date,id / T,2024-01-02,A / T,2024-01-02,B", {"withdraw": True}, "no selection"),
        ("rulebook", "[governance] / change_notice_days = 5", {}, "changes nothing"),
        ("rulebook", "", {"withdraw": True}, "first rulebook cannot be withdrawn"),
    ],
)
def test_a_bad_correction(desk, kind, text, options, cause):
    position = desk.position
    with pytest.raises(Refusal, match=cause):
        desk.correct(kind, text, **options)
    assert desk.position == position


def test_a_mistyped_id_beside_a_true_correction_is_pointed_out(desk):
    notices = desk.correct("prices", CLOSE + " / 2024-01-09,BB,51", dry_run=True).notices
    assert notices[0] == 'Warning: fix.csv:3: The ledger knows no "BB". Did you mean "B"?'


def test_a_dry_run_shows_ruling_and_impact(desk):
    position = desk.position
    (impact,) = desk.correct("actions", DIVIDEND.replace("01-09", "01-05") + "10", dry_run=True)
    # Friday's error has its window through Tuesday. GTR would be 1000 × 1000 / 950 on four days.
    assert (impact.ruling, str(impact.error_day), str(impact.window_ends)) == (
        "forward",
        "2024-01-05",
        "2024-01-09",
    )
    assert (impact.days_affected, str(impact.largest_change_points)) == (4, "52.63")
    assert str(impact.largest_change_bp) == "526.3000"
    assert desk.position == position


def test_short_notice_needs_a_reason_and_is_a_deviation(tmp_path):
    desk = Desk(tmp_path, "[governance] / change_notice_days = 5")
    # The new version's own, laxer, demand does not count. Monday the 15th is a holiday.
    laxer, change = rulebook("[calculation] / fee_percent = 1"), {"announced": "2024-01-10"}
    with pytest.raises(Refusal, match="demands 5 business days' notice of a change, and this one has 4"):
        desk.ledger.define(laxer, effective="2024-01-17", **change)
    with pytest.raises(Refusal, match="this one has 0"):
        desk.ledger.define(laxer, effective="2024-03-01")
    assert desk.ledger.define(laxer, effective="2024-01-18", dry_run=True, **change).recorded == 1

    desk.ledger.define(laxer, effective="2024-01-17", approved_by="committee", reason="sanctions", **change)
    (deviation,) = desk.ledger.records("T", heads="e", start="2024-01-17")
    assert (deviation.kind, deviation.reason, deviation.party) == ("short notice", "sanctions", "committee")
    (notice,) = desk.ledger.notices("T")
    assert (notice.kind, str(notice.date), notice.cause) == ("method", "2024-01-17", "sanctions")
    assert "announced on 2024-01-10: calculation.fee_percent from 0 to 1" in notice.effect
    assert ("rulebook", "upcoming") in [(item.kind, item.state) for item in desk.ledger.status()]
    fees = [
        desk.ledger.rulebook("T", date=day)[0].rules["calculation"]["fee_percent"]
        for day in ("2024-01-16", None)
    ]
    assert fees == [0, 1]
