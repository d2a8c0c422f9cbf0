"""What stays of a reconciliation: the record, the open breaks, and their check by `verify`."""

import zipfile
from decimal import Decimal

import pytest

from fixtures.two_stocks import DAYS, closes
from indexledger import Ledger, NotFound, VerificationFailed
from tests.commands.reconciling.parties import breaks, file, levels, rising, short
from tests.ledger.tampering import rewrite
from tests.support import inputs_of

HIGH = levels(1000, 1050, 1111, 1212)
HOLDINGS = file("date,id,shares,price,divisor\n2024-01-03,A,10,111,2\n2024-01-03,B,22,50,2", "held.csv")


def explain(ledger, position, **more):
    ledger.note("deviation", "looked into", reason="their close is wrong", about=position, **more)


def test_it_is_read_again_as_it_was():
    ledger = rising()
    first = ledger.reconcile("T", HIGH, HOLDINGS, source="agent")
    ledger.correct("prices", closes(2, A=["122.2"]), reason="theirs is right")
    again = ledger.reconciliation(first.position)
    assert (again.columns, again.rows, again.notices) == (first.columns, first.rows, first.notices)
    assert short(again, "date", "cause", "id") == ["d1 price A", "d1 shares B", "d2 level ", "d3 level "]
    days = short(ledger.reconciliation(first.position, every_day=True), "figures", "difference", "is_break")
    assert days == ["levels 0 False", "closing 55 True", "levels 0 False", "levels 11 True", "levels 12 True"]
    listed = short(ledger.reconciliations("T"), "source", "files", "compared", "agree", "breaks", "open")
    assert listed == ["agent theirs.csv, held.csv 6 2 4 4"]
    assert ledger.source(first.position, file="held.csv") == HOLDINGS
    assert "2 of 6 levels and holdings agree" in ledger.log(topic="reconciliation")[-1].summary
    records = {row.kind: row for row in ledger.records("T") if row.position == first.position}
    assert (records["reconciliation"].head, records["breaks"].head) == ("a", "e")
    assert "held.csv" in records["reconciliation"].files and "B (shares)" in records["breaks"].text
    with pytest.raises(NotFound, match="no reconciliation"):
        ledger.reconciliation(2)


def test_a_break_stays_until_the_same_party_agrees_on_its_days():
    ledger = rising()
    ledger.reconcile("T", HIGH, source="agent")
    (item,) = breaks(ledger)
    assert (item.state, item.date) == ("due", DAYS[2]) and ledger.status(exit_code=True).exit_code == 3
    ledger.reconcile("T", levels(1000, 1050, 1100, 1200), source="fund")
    ledger.reconcile("T", levels(1250, start=4), source="agent")
    assert breaks(ledger) == [item]
    ledger.reconcile("T", levels(1100, start=2), source="Agent")
    assert [each.date for each in breaks(ledger)] == [DAYS[3]]
    ledger.reconcile("T", levels(1200, start=3))
    assert not breaks(ledger)


def test_a_correction_is_mentioned_and_clears_nothing_by_itself():
    ledger, theirs = rising(), levels(1000, 1055)
    ledger.reconcile("T", theirs, HOLDINGS)
    ledger.correct("prices", closes(1, A=[111]), reason="theirs is right")
    of_level, of_holdings = (item.text for item in breaks(ledger))
    assert "and now agrees" in of_level and "has been restated" in of_holdings
    ledger.reconcile("T", theirs, HOLDINGS)
    assert [item.id for item in breaks(ledger)] == ["B"]
    ledger.verify()


def test_a_note_holds_while_the_break_goes_on_without_a_new_step():
    ledger = rising()
    explain(ledger, ledger.reconcile("T", levels(1000, 1050, 1111)).position)
    for theirs in (HIGH, levels("1262.5", start=4), HIGH):
        ledger.reconcile("T", theirs)
        assert not breaks(ledger)
    ledger.reconcile("T", levels(1270, start=4))
    assert [item.date for item in breaks(ledger)] == [DAYS[4]]


def test_a_note_may_single_out_a_run_or_a_stock():
    ledger = rising()
    position = ledger.reconcile("T", levels(1001, 1050, 1111, 1220)).position
    ledger.note("input", "something else", index="T", date=DAYS[0])
    explain(ledger, position, date=DAYS[3])
    assert [item.date for item in breaks(ledger)] == [DAYS[0]]
    explain(ledger, ledger.reconcile("T", HOLDINGS).position, id="A")
    assert [item.id for item in breaks(ledger)] == ["", "B"]


def test_it_waits_for_nobody_and_stays_out_of_packs(tmp_path):
    ledger = rising()
    ledger.controls(approve="all")
    assert ledger.reconcile("T", HIGH, source="the agent").recorded == 2
    (tmp_path / "pack.zip").write_bytes(ledger.evidence("T", DAYS[2]).content)
    assert Ledger.verify_pack(tmp_path / "pack.zip")[0].level == 1100
    with zipfile.ZipFile(tmp_path / "pack.zip") as pack:
        assert not any(b"the agent" in pack.read(name) for name in pack.namelist())
    ledger.verify()


@pytest.mark.parametrize(
    ("back", "forged"),
    [
        (0, lambda event: {"level_breaks": event.level_breaks[1:]}),
        (0, lambda event: {"holding_breaks": ()}),
        (0, lambda event: {"tolerance": Decimal(20)}),
        (1, lambda event: {"levels": event.levels[:-1]}),
        (1, lambda event: {"baskets": (event.baskets[0].model_copy(update={"variant": "PR"}),)}),
    ],
)
def test_verify_notices_breaks_that_do_not_follow(back, forged):
    ledger = rising()
    position = ledger.reconcile("T", HIGH, HOLDINGS).position
    event = inputs_of(ledger).history.record(position - back).event
    rewrite(ledger.location, position - back, event.model_copy(update=forged(event)))
    with Ledger.open(ledger.location) as opened, pytest.raises(VerificationFailed, match=f"{position}: "):
        opened.verify()
