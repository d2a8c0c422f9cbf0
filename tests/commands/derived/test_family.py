"""A family in the commands that every index has: closing, correcting, explaining and proving."""

import datetime as dt
import io
import zipfile
from decimal import Decimal

import pytest

from fixtures.derived import derive, levels, settings
from fixtures.two_stocks import DAYS, RULEBOOK, action, closes, selection, two_stocks
from fixtures.wrong_levels import CASES
from indexledger import Ledger, Refusal
from tests.commands.derived.test_rules import hedged_in_euros
from tests.indexledger.evidence.test_check_script import said
from tests.indexledger.evidence.test_packs import refitted, unzipped
from tests.indexledger.web.sites import served
from tests.test_errata import thaw  # noqa: F401


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def family(policy=(), **more):
    """TWICE is 2 × T, and TOP follows TWICE. T stands at 1000, 1050 and 1050."""
    ledger = two_stocks(A=[100, 110, 110], B=[50] * 3, close=False, **more)
    derive(ledger, "TWICE", "leverage", policy, index="T", factor=2)
    return derive(ledger, "TOP", "convert", index="TWICE")


def rulings(table):
    return {row.index: row.ruling for row in table}


def test_an_index_waits_for_its_underlying_and_is_closed_after_it():
    ledger = family()
    alone = ledger.close("TOP", exit_code=True)
    assert not alone and alone.exit_code == 3 and "indexledger close TWICE" in " ".join(alone.notices)
    assert [row.index for row in ledger.close("TOP", "TWICE", "T", through=DAYS[1])] == ["T", "TWICE", "TOP"]
    assert ledger.close(jobs=2, exit_code=True).exit_code == 0
    assert levels(ledger, "TOP") == "1000.00 1100.00 1100.00"
    assert (
        rulings(ledger.correct("prices", closes(2, A=[131]), reason="notice", jobs=2))["TOP"] == "recalculate"
    )
    assert len(ledger.verify(jobs=2)) == 3


def test_a_family_goes_as_far_as_a_faulty_or_stopped_underlying():
    ledger = family(actions=[action("A", "dividend", 2, amount=500)])
    assert ledger.close(keep_going=True).exit_code == 1
    assert levels(ledger, "TOP") == "1000.00 1100.00"
    ledger = family()
    ledger.import_data("prices", closes(3, A=[11], B=[50]))
    ledger.close(strict=True)
    assert ledger.levels("TOP")[-1].date == DAYS[2]
    ledger.close()
    assert "which it rests on" in ledger.doubts("TOP")[0].text


def test_after_stand_the_level_catches_up_and_the_committee_can_overrule():
    ledger = family({"corrections.materiality_bp": 50})
    ledger.close()
    before = ledger.head().position
    assert rulings(ledger.correct("prices", closes(2, A=[110.2]), reason="notice")) == {
        "T": "revalue",
        "TWICE": "stand",
    }
    position = ledger.head().position
    ledger.import_data("prices", closes(3, A=[110.2], B=[50]))
    ledger.close()
    # T is 1051 on both days, so the catch-up is 1100 × 2 / 1050.
    assert levels(ledger, "TOP") == "1000.00 1100.00 1100.00 1102.10"
    assert levels(ledger, "TOP", view="recalculated") == "1000.00 1100.00 1102.10 1102.10"
    steps = ledger.explain("TWICE", DAYS[3])
    assert [round(row.points, 2) for row in steps if row.step == "restated underlying"] == [Decimal("2.10")]
    assert "ruling kept the level" in said(ledger.evidence("TWICE", DAYS[2]).content)
    overruled = ledger.overrule(position, ruling="recalculate", reason="licensees asked")
    assert rulings(overruled) == {"TWICE": "recalculate", "TOP": "recalculate"}
    assert [(row.date, str(row.change)) for row in ledger.diff("TOP", since=before)] == [(DAYS[2], "2.10")]
    assert "rests on" in ledger.notices("TOP")[0].cause
    ledger.verify()


def test_a_proposal_shows_the_whole_cascade_and_a_revert_takes_it_back():
    ledger = family()
    ledger.close()
    ledger.controls(approve="corrections")
    proposal = ledger.correct("prices", closes(1, A=[120, 120]), reason="notice")[0].proposal
    assert [str(row.corrected) for row in ledger.correction(proposal).levels if row.index == "TOP"] == [
        "1200.00"
    ] * 2
    assert levels(ledger, "TOP") == "1000.00 1100.00 1100.00"
    ledger.acting_as("approver").approve(proposal)
    assert levels(ledger, "TOP") == "1000.00 1200.00 1200.00"
    ledger.acting_as("approver").approve(ledger.revert(proposal, reason="the notice was wrong")[0].proposal)
    assert levels(ledger, "TOP") == levels(ledger, "TOP", view="first")
    ledger.verify()


def test_a_corrected_selection_restates_a_hedge_whose_underlyings_levels_stay():
    fx = [{"date": day, "base": "EUR", "quote": "USD", "rate": 1} for day in DAYS[:2]]
    ledger = two_stocks(A=[100, 100], B=[50, 50], currencies={"A": "EUR"}, fx=fx)
    ledger.import_data("forwards", [row | {"rate": 1.031} for row in fx])
    derive(ledger, "D", "hedged", index="T").close()
    # The forward's premium comes in at 0.001 a day, on the euros' weight.
    assert levels(ledger, "D") == "1000.00 1000.50"
    ruled = ledger.correct("selections", selection(0, A=80, B=20), reason="typo", on=DAYS[1])
    assert rulings(ruled) == {"T": "recalculate", "D": "recalculate"}
    assert (levels(ledger, "T"), levels(ledger, "D")) == ("1000.00 1000.00", "1000.00 1000.80")
    pack = ledger.evidence("D", DAYS[1]).content
    assert "GTR 1000.80 = the rule hedged" in said(pack)
    ledger.verify()


def test_a_day_that_was_no_business_day_leaves_the_whole_family():
    ledger = family({"corrections.materiality_bp": 500})
    ledger.close()
    ledger.correct("closures", [{"calendar": "XNYS", "date": DAYS[1]}], reason="storm", on=DAYS[2])
    assert levels(ledger, "TOP") == "1000.00 1100.00"
    ledger.verify()


def test_a_holiday_of_the_underlying_that_is_taken_back_leaves_the_days_that_passed_it():
    ledger = derive(two_stocks(A=[100], B=[50]), "D", "convert", {"calendar": "weekdays"}, index="T")
    holiday = [{"calendar": "XNYS", "date": DAYS[1]}]
    ledger.import_data("closures", holiday)
    ledger.close(through=DAYS[1])
    ledger.correct("closures", holiday, withdraw=True, reason="it did open")
    ledger.import_data("prices", closes(1, A=[120, 120], B=[50, 50]))
    ledger.close()
    assert levels(ledger, "D") == "1000.00 1000.00 1100.00"
    ledger.verify()


@pytest.mark.parametrize("calendar", ["XNYS", "weekdays"])
def test_a_session_that_is_added_among_closed_days_reaches_the_whole_family(calendar):
    """T stands at 1000, at 1100 on the holiday, and then at 1050. Twice that is 1200 and 1200 × 10 / 11."""
    ledger = two_stocks(A=[100] * 9 + [110], B=[50] * 10, close=False)
    ledger.import_data("prices", [{"date": "2024-01-15", "id": "A", "close": 120}])
    derive(ledger, "TWICE", "leverage", {"calendar": calendar}, index="T", factor=2)
    derive(ledger, "TOP", "convert", index="TWICE").close()
    ledger.correct("sessions", [{"calendar": "XNYS", "date": "2024-01-15"}], reason="open", on=DAYS[9])
    for index in ("TWICE", "TOP"):
        assert levels(ledger, index).endswith("1000.00 1200.00 1090.91")
    ledger.verify()


def test_a_day_that_is_dropped_and_then_restored_reaches_the_days_that_passed_it():
    ledger = two_stocks(A=[100, 120, 110], B=[50] * 3)
    holiday = [{"calendar": "XNYS", "date": DAYS[1]}]
    ledger.correct("closures", holiday, reason="storm", on=DAYS[2])
    derive(ledger, "D", "convert", {"calendar": "weekdays"}, index="T").close()
    assert levels(ledger, "D") == "1000.00 1000.00 1050.00"
    ledger.correct("closures", holiday, withdraw=True, reason="it did open", on=DAYS[2])
    assert levels(ledger, "D") == "1000.00 1100.00 1050.00"
    ledger.verify()


def test_reopening_takes_the_days_that_rest_on_them(tmp_path):
    today = dt.datetime.combine(DAYS[1], dt.time(23), dt.UTC)
    with Ledger.create(tmp_path / "early.ledger", actor="operator", _clock=lambda: today) as ledger:
        ledger.import_data("prices", closes(A=[100, 110, 120]))
        derive(derive(ledger, "D", "convert", instrument="A"), "TOP", "convert", index="D").close()
        assert [(row.index, row.days) for row in ledger.reopen("D", start=DAYS[2], reason="early")] == [
            ("D", 1),
            ("TOP", 1),
        ]
        ledger.correct("prices", closes(2, A=[90]), reason="the real close")
        ledger.close()
        assert levels(ledger, "TOP", view="first") == "1000.00 1100.00 900.00"
        ledger.verify()


def test_an_explanation_reaches_the_stocks_and_adds_up():
    ledger = family()
    ledger.close()
    steps = ledger.explain("TOP", DAYS[1])
    stocks = {row.id: (row.points, row.line) for row in steps if row.step == "contribution"}
    assert stocks == {"A": (100, 3), "B": (0, 6)} and sum(row.points or 0 for row in steps) == 100


def test_holdings_are_units_of_the_underlying_and_cash():
    ledger = family()
    ledger.close()
    held = [
        [(row.id, round(row.shares, 2)) for row in ledger.holdings("TWICE", DAYS[1], after_close=after)]
        for after in (False, True)
    ]
    assert held == [[("T", 2), ("CASH", -1000)], [("T", Decimal("2.10")), ("CASH", -1100)]]
    assert b",T," in ledger.delivery("TWICE", DAYS[2])[f"TWICE_{DAYS[2]}_opening.csv"]
    assert "underlying" in {row.kind for row in ledger.records("TOP")}


def test_intraday_levels_follow_the_stocks_and_the_rates():
    ledger = family()
    ledger.close()
    # T gains 105 of 1050, and TWICE 20%.
    assert str(list(ledger.live("TOP", [("10:00:00", "A", 131)]))[-1].level) == "1320.00"
    ledger = hedged_in_euros()
    ledger.close()
    # The dollar's further fall is hedged, so only a day's premium is added: 1000 × 0.029 × 3 / 31.
    assert str(list(ledger.live("D", [("10:00:00", "USDEUR", 0.8)]))[-1].level) == "1002.81"


def test_a_pack_proves_what_the_index_rests_on_and_holds_nothing_of_its_siblings(tmp_path):
    ledger = derive(family(), "SECRET", "convert", index="T")
    ledger.close()
    ledger.correct("prices", closes(1, A=[120]), reason="notice")
    pack = ledger.evidence("TOP", DAYS[1]).content
    (tmp_path / "top.zip").write_bytes(pack)
    assert "published days of T, which it rests on" in " ".join(
        Ledger.verify_pack(tmp_path / "top.zip").notices
    )
    assert "      GTR 1100.00 = sum of shares" in said(pack)
    parts = unzipped(pack)
    assert not [name for name, part in parts.items() if name.startswith("bodies") and b"SECRET" in part]
    forged = parts["figures.json"].replace(b'"price":"120.000000"', b'"price":"110.000000"')
    assert said(refitted(parts | {"figures.json": forged})).startswith("FAILED: the price 110")
    with zipfile.ZipFile(io.BytesIO(parts["workbook.xlsx"])) as book:
        assert b"<f>D7*E7*(F7/G7-1)</f>" in book.read("xl/worksheets/sheet2.xml")


def test_the_daily_run_feeds_closes_and_delivers_the_family(tmp_path):
    ledger = hedged_in_euros()
    ledger.close()
    feeds = "".join(
        f'[[feed]]\nkind = "{kind}"\nfiles = "{kind}.csv"\n' for kind in ("prices", "fx", "forwards")
    )
    (config := tmp_path / "run.toml").write_text(f'{feeds}[deliver]\nfolder = "outbox"\n')
    (tmp_path / "prices.csv").write_text(f"date,id,close\n{DAYS[3]},A,100\n{DAYS[3]},B,50\n")
    (tmp_path / "fx.csv").write_text(f"date,base,quote,rate\n{DAYS[3]},USD,EUR,0.9\n")
    (_, waiting) = ledger.run(config=config, through=DAYS[3])
    assert waiting.outcome == "waiting" and "no forward of USD" in waiting.why
    (tmp_path / "forwards.csv").write_text(f"date,base,quote,rate\n{DAYS[3]},USD,EUR,0.929\n")
    assert [row.outcome for row in ledger.run(config=config, through=DAYS[3])] == ["closed"] * 2
    assert "1002.81" in (tmp_path / "outbox" / f"D_{DAYS[3]}_levels.csv").read_text()


def test_forward_points_in_place_of_an_outright_stop_a_strict_close():
    ledger = hedged_in_euros()
    ledger.correct(
        "forwards", [{"date": DAYS[2], "base": "USD", "quote": "EUR", "rate": 0.029}], reason="points"
    )
    assert "forward points" in " ".join(ledger.close(strict=True).notices)
    assert ledger.levels("D")[-1].date == DAYS[1]


def test_every_page_of_a_derived_index_is_served():
    ledger = hedged_in_euros()
    ledger.close()
    pages = ("", "/levels", "/holdings", f"/days/{DAYS[0]}", f"/days/{DAYS[2]}", "/rulebook", "/statistics")
    with served(ledger) as client:
        codes = {page: client.get(f"/indices/D{page}").status_code for page in pages}
        assert client.get("/").status_code == 200
    assert codes == dict.fromkeys(pages, 200)


def test_a_mended_calculation_restates_what_rests_on_it(thaw):  # noqa: F811
    name = "successor_after_fixing"
    ledger, case = thaw(name), CASES[name]
    first = ledger.levels("G", variant=case.series)[0]
    like = {"base_date": first.date, "base_value": first.level, "variants": [case.series]}
    derive(ledger, "D", "convert", like, index="G").close()
    assert ledger.levels("D", start=case.date)[0].level == case.wrong
    assert ledger.levels("D", start=case.date, view="recalculated")[0].level == case.right
    ruled = ledger.correct("calculation", "G", reason="erratum", ruling="recalculate")
    assert rulings(ruled) == {"G": "recalculate", "D": "recalculate"}
    assert ledger.levels("D", start=case.date)[0].level == case.right
    ledger.verify()


def test_another_underlying_for_the_past_takes_a_recalculation():
    ledger = family()
    ledger.close()
    other = {"settings": settings("TOP", "convert", index="T"), "reason": "the wrong index"}
    with pytest.raises(Refusal, match="the underlying cannot change"):
        ledger.correct("rulebook", RULEBOOK, **other)
    ledger.correct("rulebook", RULEBOOK, ruling="recalculate", **other)
    assert levels(ledger, "TOP") == levels(ledger, "T")
    with pytest.raises(Refusal, match="no basket"):
        ledger.import_data("selections", [row | {"index": "TOP"} for row in selection(9, A=100)])
    ledger.verify()


def test_what_a_large_family_has_in_common_is_said_once():
    ledger = two_stocks(A=[100] * 2, B=[50] * 2, rates=[{"date": "2023-12-01", "name": "ON", "percent": 4}])
    for number in range(6):
        derive(ledger, f"D{number}", "leverage", index="T", factor=2, rate="ON")
    (carried,) = [notice for notice in ledger.close().notices if "carried" in notice]
    assert carried.startswith("D0: ") and carried.endswith("The same holds for D1, D2, D3 and 2 more.")
    assert [item.id for item in ledger.status("D0") if item.kind == "carried"] == ["ON"]


def test_a_derived_index_and_its_end_can_wait_for_a_second_person():
    ledger = family()
    ledger.close()
    ledger.controls(approve="all")
    second = ledger.acting_as("approver")
    defined = ledger.define(RULEBOOK, settings=settings("FEE", "decrement", index="TOP", points=365))
    assert second.proposal(defined[0].proposal)
    second.approve(defined[0].proposal)
    second.approve(ledger.decide("terminate", "TOP", DAYS[2], reason="no licensees")[0].proposal)
    ledger.import_data("prices", closes(3, A=[110], B=[50]))
    assert "TOP: It was terminated" in " ".join(ledger.close().notices)
    assert levels(ledger, "FEE") == "1000.00 1099.00 1098.00"
    ledger.verify()
