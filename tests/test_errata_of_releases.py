"""What release 1.1 wrote with a fault that release 1.2 mended verifies, is named, and can be put right."""

import zipfile
from decimal import Decimal
from pathlib import Path

import pytest

from fixtures.wrong_levels import DAYS, selection
from indexledger import Ledger, Refusal, VerificationFailed
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.levels import LevelsPublished
from indexledger.ledger.release import RELEASE
from indexledger.projections import errata
from tests.indexledger.evidence.market import recorded
from tests.indexledger.web.sites import rows, served
from tests.ledger.tampering import rewrite
from tests.support import ROOT

FROZEN = ROOT / "fixtures" / "release-1.1-errata"
CASES = {
    "fils_without_a_rate": "fils-without-a-rate",
    "caps_in_pounds": "cap-currency-ignored",
    "caps_in_pounds_held_again": "cap-currency-ignored",
    "caps_in_pounds_in_a_corrected_proposal": "cap-currency-ignored",
    "caps_in_yen_when_revisions_were_compared": "cap-currency-ignored",
    "closure_before_the_weighting": "closure-applied-twice",
}
MISSED, TAKEN = "selection_corrected_after_its_new_day", "selection_corrected_on_its_new_day"


@pytest.fixture
def thaw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    opened = []

    def thaw(name):
        with zipfile.ZipFile(FROZEN / f"{name}.zip") as archive:
            archive.extractall()
        opened.append(Ledger.open())
        return opened[-1]

    yield thaw
    for ledger in opened:
        ledger.disconnect()


def forget(monkeypatch, name):
    """As if no release had had this erratum."""
    known = errata._releases_with
    monkeypatch.setattr(errata, "_releases_with", lambda each: [] if each.name == name else known(each))


def items(ledger):
    return [item for item in ledger.status() if item.kind == "review"]


def reviews(ledger):
    return [(row.first, row.erratum) for row in ledger.revisions() if row.kind == "review"]


def test_each_release_has_the_errata_that_later_ones_mended():
    four = {*CASES.values(), "corrected-selection-missed"}
    for release, names in {"1.0.0": four, "1.1.0": four, "1.2.0": set(), RELEASE: set(), "": set()}.items():
        assert {each.name for each in errata.errata_of_release(release)} == names
    # A comparison of revisions is on record, so it cannot gain an erratum.
    assert not four & {each.name for each in errata.errata_of(1)}


@pytest.mark.parametrize("name", [*CASES, TAKEN])
def test_it_verifies_with_its_pack_and_goes_on_closing(thaw, name):
    ledger, published = thaw(name), Path("levels.csv").read_text()
    assert ledger.verify()[0].days and Ledger.verify_pack("pack.zip")
    assert ledger.close()[0].days
    assert ledger.levels("G").to_csv().startswith(published)
    ledger.verify()


@pytest.mark.parametrize("name", CASES)
def test_it_verifies_only_with_its_erratum(thaw, monkeypatch, name):
    ledger = thaw(name)
    forget(monkeypatch, CASES[name])
    with pytest.raises(VerificationFailed):
        ledger.verify()


@pytest.mark.parametrize("name", ["fils_without_a_rate", "caps_in_pounds_in_a_corrected_proposal", TAKEN])
def test_a_selection_that_would_be_the_same_is_not_named(thaw, name):
    ledger = thaw(name)
    assert items(ledger) == reviews(ledger) == []


def test_a_currency_that_is_given_after_the_upgrade_is_no_erratum(thaw):
    ledger = thaw("fils_without_a_rate")
    ledger.import_data("facts", [{"date": DAYS[0], "id": "OAK", "market_cap_currency": "KWD"}])
    assert items(ledger) == reviews(ledger) == []


def test_a_review_that_misread_caps_is_named_until_it_is_held_again(thaw):
    ledger = thaw("caps_in_pounds")
    assert reviews(ledger) == [(DAYS[0], "cap-currency-ignored"), (DAYS[7], "cap-currency-ignored")]
    (item,) = items(ledger)
    assert (item.date, item.id) == (DAYS[7], "cap-currency-ignored")
    assert "correct calculation G --redo-reviews" in item.text
    with served(ledger) as client:
        assert rows(client.get("/revisions"), "reviews")[1][:3] == ["G", str(DAYS[7]), item.id]

    ledger.correct("calculation", "G", reason="erratum", ruling="recalculate", redo_reviews=True)
    # OAK gains 10% on 30 / 1,030 of the index, and now on 3/4.
    assert [ledger.levels("G", view=v)[-1].level for v in ("first", "official")] == [Decimal("1002.91"), 1075]
    assert items(ledger) == reviews(ledger) == []
    ledger.verify()


def test_a_note_of_discretion_keeps_the_review(thaw):
    ledger = thaw("caps_in_pounds_held_again")
    (item,) = items(ledger)
    ledger.note("discretion", "the weights stay", reason="immaterial", about=item.position)
    assert items(ledger) == []
    assert (item.date, item.id) in reviews(ledger)


def test_shares_that_were_fixed_too_early_are_named_until_the_right_ones_are_given(thaw):
    ledger = thaw("closure_before_the_weighting")
    (item,) = items(ledger)
    assert reviews(ledger) == [(item.date, item.id)] == [(DAYS[7], "closure-applied-twice")]
    assert f"fixed on {DAYS[19]} for {DAYS[22]}, and not on {DAYS[18]}" in item.text

    # Equal weights at 80 and 40. ASH's half is 3/5 at 60, and then doubles. Fixed at 20, it was 3/4.
    days = {"index": "G", "date": DAYS[22], "fixing_date": DAYS[19]}
    shares = [days | {"id": "OAK", "shares": 1000}, days | {"id": "ASH", "shares": 2000}]
    ledger.correct("selections", shares, reason="erratum", ruling="recalculate")
    assert [ledger.levels("G", view=view)[-1].level for view in ("first", "official")] == [1750, 1600]
    assert items(ledger) == reviews(ledger) == []
    ledger.verify()


def test_a_correction_that_was_missed_is_named_and_can_be_made_again(thaw, monkeypatch):
    ledger = thaw(MISSED)
    # Its days verify as they were published, and no later one may build on them.
    assert ledger.verify()[0].days and Ledger.verify_pack("pack.zip")
    with pytest.raises(Refusal, match=r"corrected-selection-missed.*indexledger revert 14"):
        ledger.close()
    due = [(item.id, item.position) for item in ledger.status() if item.kind == "calculation"]
    assert due == [("corrected-selection-missed", 14)]
    assert [erratum for _, erratum in reviews(ledger)] == ["corrected-selection-missed"]

    ledger.revert(14, reason="erratum")
    ledger.verify()
    ledger.correct("selections", selection(22, OAK=50, ASH=50), reason="erratum", ruling="recalculate")
    # ASH gains 30% on a third of the index, and now on half.
    assert [ledger.levels("G", view=view)[-1].level for view in ("first", "official")] == [1100, 1150]
    assert ledger.close()[0].level == 1150
    assert not [item for item in ledger.status() if item.kind == "calculation"]
    ledger.verify()
    assert Ledger.verify_pack(ledger.evidence("G", DAYS[24]).content)

    forget(monkeypatch, "corrected-selection-missed")
    with pytest.raises(VerificationFailed, match="position 14: The ruling for G"):
        ledger.verify()


@pytest.mark.parametrize("kind", [InputsAmended, LevelsPublished])
def test_a_missed_correction_excuses_no_later_release_and_no_other_level(thaw, kind):
    ledger = thaw(MISSED)
    position, _, _, event = recorded("index.ledger", kind)[-1]
    ledger.revert(14, reason="erratum")
    ledger.correct("selections", selection(22, OAK=50, ASH=50), reason="erratum", ruling="recalculate")
    if kind is InputsAmended:
        forged = {"release": "1.2.0"}
    else:
        forged = {"days": tuple(day._replace(levels=(Decimal(1101),)) for day in event.days)}
    rewrite("index.ledger", position, event.model_copy(update=forged))
    with Ledger.open() as again, pytest.raises(VerificationFailed, match=f"position {position}: "):
        again.verify()


@pytest.mark.parametrize("forged", ["level", "release"])
def test_days_that_still_lack_a_correction_verify_only_as_release_1_1_published_them(thaw, forged):
    thaw(MISSED)
    position, _, _, event = recorded("index.ledger", LevelsPublished)[-1]
    days = tuple(day._replace(levels=(Decimal(1101),)) for day in event.days)
    rewrite(
        "index.ledger",
        position,
        event.model_copy(update={"days": days} if forged == "level" else {"release": RELEASE}),
    )
    with Ledger.open() as again, pytest.raises(VerificationFailed, match=f"position {position}: "):
        again.verify()


def test_revisions_says_which_release_mended_each_erratum(thaw):
    listed = {row.erratum: row for row in thaw(TAKEN).revisions() if row.kind == "erratum"}
    assert (listed["successor-sold"].revision, listed["successor-sold"].mended_by) == (2, "1.1.0")
    assert {(listed[name].revision, listed[name].mended_by) for name in CASES.values()} == {(2, "1.2.0")}
