"""What release 1 wrote with a wrong level verifies, goes on closing, and can be put right."""

import csv
import datetime as dt
import io
import zipfile
from decimal import Decimal

import pytest

from fixtures.wrong_levels import CASES, DAYS, RULEBOOK
from indexledger import Ledger, Refusal, Upload, VerificationFailed, WrongCall
from indexledger.ledger.events.inputs import RevisionAdopted
from indexledger.ledger.events.levels import LevelsPublished, RevisionCompared
from indexledger.ledger.release import RELEASE
from indexledger.projections.errata import ERRATA, errata_of_release
from tests.indexledger.evidence.market import recorded
from tests.ledger.tampering import rewrite
from tests.support import ROOT, cli

FROZEN = ROOT / "fixtures" / "release-1"
FAULTY = [name for name, case in CASES.items() if case.erratum]
BY_KEY = [name for name, case in CASES.items() if case.keys]
PENDING = [name for name, case in CASES.items() if case.wrong is None]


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


def level(ledger, name, view="official"):
    case = CASES[name]
    (row,) = ledger.levels("G", variant=case.series, start=case.date, end=case.date, view=view)
    return row.level


def items(ledger, kind="calculation"):
    return [item for item in ledger.status() if item.kind == kind]


def name_the_reserve(ledger, name):
    if name == "reserve_that_has_left":
        ledger.decide("substitute", "G", DAYS[3], id="FIR", successor="ASH", reason="delisted")


def first_difference(ledger):
    pairs = zip(ledger.levels("G", view="first"), ledger.levels("G"), strict=True)
    return next(first.date for first, official in pairs if first != official)


@pytest.mark.parametrize("name", [*CASES, "newcomers_beyond_their_band"])
def test_it_verifies_with_its_pack_and_goes_on_closing(thaw, name):
    ledger = thaw(name)
    with open("levels.csv") as file:
        published = file.read()
    assert ledger.levels("G").to_csv() == published
    assert ledger.verify()[0].days
    assert Ledger.verify_pack("pack.zip")
    assert ledger.close()[0].days > 0
    assert ledger.levels("G").to_csv().startswith(published)
    ledger.verify()
    assert Ledger.verify_pack(ledger.evidence("G", ledger.levels("G")[2].date).content)


@pytest.mark.parametrize("name", [name for name in CASES if name not in [*BY_KEY, "reserve_that_has_left"]])
def test_a_new_ledger_has_the_right_level(tmp_path, name):
    noon = dt.datetime.combine(CASES[name].today, dt.time(12), dt.UTC)
    with Ledger.create(tmp_path / "new.ledger", _clock=lambda: noon) as ledger:
        CASES[name].write(ledger)
        ledger.close()
        assert level(ledger, name) == level(ledger, name, "recalculated") == CASES[name].right
        assert not items(ledger)
        assert [row.revision for row in ledger.revisions() if row.kind == "days"] == [2]
        ledger.verify()


def test_the_first_basket_stays_under_the_revision_of_the_base_date(thaw):
    ledger = thaw("reserve_gone_at_the_launch")
    # OAK got half, and gains 10%.
    assert ledger.close(through=DAYS[2])[0].level == 1050
    assert [item.id for item in items(ledger)] == ["reserve-spread"]
    ledger.verify()


@pytest.mark.parametrize("name", PENDING)
def test_what_is_pending_follows_the_new_revision(thaw, name):
    ledger = thaw(name)
    assert not any("Warning" in notice and "erratum" in notice for notice in ledger.close().notices)
    assert level(ledger, name) == CASES[name].right
    assert not items(ledger)


@pytest.mark.parametrize("closes_first", [False, True])
@pytest.mark.parametrize("name", FAULTY)
def test_a_correction_restates_it_to_the_right_level(thaw, name, closes_first):
    ledger, case = thaw(name), CASES[name]
    assert level(ledger, name) == case.wrong
    if closes_first:
        assert any(case.erratum in notice for notice in ledger.close().notices)
    (item,) = items(ledger)
    assert (item.id, item.state) == (case.erratum, "due")
    assert ("--redo-reviews" in item.text) >= case.redo_reviews

    name_the_reserve(ledger, name)
    position = ledger.head().position
    (impact,) = ledger.correct(
        "calculation", "G", reason="erratum", ruling="recalculate", redo_reviews=case.redo_reviews
    )
    assert impact.error_day == item.date <= first_difference(ledger) <= case.date
    assert [level(ledger, name, view) for view in ("official", "recalculated", "first")] == [
        case.right,
        case.right,
        case.wrong,
    ]
    assert not items(ledger)
    assert (
        next(each.fault for each in ERRATA if each.name == case.erratum)
        in ledger.notices("G", since=position)[0].cause
    )
    ledger.close()
    ledger.verify()
    (checked,) = (
        row
        for row in Ledger.verify_pack(ledger.evidence("G", case.date).content)
        if row.variant == case.series
    )
    assert checked.level == case.right


@pytest.mark.parametrize("name", FAULTY)
def test_after_the_window_it_goes_forward_and_catches_up(thaw, name):
    ledger, case = thaw(name), CASES[name]
    name_the_reserve(ledger, name)
    (impact,) = ledger.correct("calculation", "G", reason="erratum", redo_reviews=case.redo_reviews)
    assert impact.ruling == "forward"
    closed = ledger.close()
    assert level(ledger, name) == case.wrong
    # No price moves after the wrong day.
    assert next(row.level for row in closed if row.variant == case.series) == case.right
    assert [row.revision for row in ledger.revisions("G") if row.kind == "days"] == [1, 2]
    assert not items(ledger)
    ledger.verify()
    assert Ledger.verify_pack(ledger.evidence("G", closed[0].date).content)


@pytest.mark.parametrize("name", FAULTY)
def test_stand_leaves_the_days_and_ends_the_item(thaw, name):
    ledger, case = thaw(name), CASES[name]
    ledger.correct("calculation", "G", reason="immaterial", ruling="stand")
    closed = ledger.close()
    assert (
        level(ledger, name) == next(row.level for row in closed if row.variant == case.series) == case.wrong
    )
    assert not items(ledger) + items(ledger, "review")
    assert not any("erratum" in notice for notice in closed.notices)
    assert ledger.correction(ledger.corrections()[-1].id).rulings
    ledger.verify()
    with pytest.raises(Refusal, match="ruled on already"):
        ledger.correct("calculation", "G", reason="again")


@pytest.mark.parametrize("name", BY_KEY)
def test_a_new_key_is_taken_up_through_the_rulebook(thaw, name):
    ledger, case = thaw(name), CASES[name]
    ledger.close()
    assert level(ledger, name) == case.wrong
    assert not items(ledger)
    rules = recorded_settings(name) | dict(case.keys)
    options = {"reason": "new key", "ruling": "recalculate", "redo_reviews": case.redo_reviews}
    ledger.correct("rulebook", RULEBOOK, settings=rules, **options)
    assert (level(ledger, name), level(ledger, name, "first")) == (case.right, case.wrong)
    ledger.verify()


def recorded_settings(name):
    class Defining(Exception):
        def define(self, _, settings):
            raise Defining(settings)

    with pytest.raises(Defining) as caught:
        CASES[name].write(Defining())
    return caught.value.args[0]


def test_an_approval_that_release_1_took_for_a_second_persons_still_verifies(thaw):
    ledger = thaw("one_name_two_spellings")
    assert ledger.verify()[0].rulings == 1 and Ledger.verify_pack("pack.zip")
    fix = [{"date": DAYS[2], "id": "OAK", "close": 84}]
    proposal = ledger.acting_as("op\u00e9rateur").correct("prices", fix, reason="notice")[0].proposal
    with pytest.raises(Refusal, match="cannot approve it"):
        ledger.acting_as("ope\u0301rateur").approve(proposal)


def test_every_erratum_has_a_case():
    elsewhere = {"newcomer-beyond-band", "one-name-two-people"}
    elsewhere |= {each.name for each in errata_of_release("1.1.0")}
    assert {case.erratum for case in CASES.values()} - {""} | elsewhere == {each.name for each in ERRATA}


def test_recorded_selections_stay_unless_the_reviews_are_held_again(thaw):
    ledger = thaw(name := "newcomer_without_a_close")
    assert ledger.correct("calculation", "G", reason="erratum", ruling="recalculate")[0].ruling == "none"
    assert level(ledger, name) == CASES[name].wrong
    assert ([], [DAYS[7]]) == (items(ledger), [item.date for item in items(ledger, "review")])
    ledger.correct("calculation", "G", reason="erratum", ruling="recalculate", redo_reviews=True)
    assert level(ledger, name) == CASES[name].right
    assert not items(ledger, "review")
    ledger.verify()


def test_an_ordinary_correction_restates_each_day_under_its_own_revision(thaw):
    ledger = thaw("write_off_before_a_rebalance")
    ledger.correct("prices", [{"date": DAYS[7], "id": "ELM", "close": 48}], reason="x", ruling="recalculate")
    # OAK still has its stale quarter: 750 × (0.25 + 0.75 × 1.2), and not 750 × 1.2.
    assert level(ledger, "write_off_before_a_rebalance") == Decimal("862.50")
    assert level(ledger, "write_off_before_a_rebalance", "recalculated") == 900
    assert len(items(ledger)) == 1
    ledger.verify()


def test_a_correction_that_brings_an_erratum_into_play_opens_an_item(thaw):
    ledger = thaw("closure_before_a_pending_rebalance")
    ledger.close(through=DAYS[10])
    assert not items(ledger)
    rules = recorded_settings("closure_before_a_pending_rebalance") | {
        "calculation.missing_close": "disruption"
    }
    rules["screens.trading"] = {"measure": "disrupted", "equals": False}
    ledger.correct("rulebook", RULEBOOK, settings=rules, reason="x", ruling="recalculate")
    ledger.correct(
        "prices", [{"date": DAYS[7], "id": "ELM"}], withdraw=True, reason="x", ruling="recalculate"
    )
    assert [item.id for item in items(ledger)] == ["missing-close-not-disrupted"]
    ledger.verify()


def test_only_a_write_that_calculates_adopts_the_revision(thaw):
    ledger = thaw("successor_after_fixing")
    ledger.note("input", "nothing is calculated")
    ledger.import_data("prices", [{"date": DAYS[20], "id": "YEW", "close": 1}])
    ledger.close(dry_run=True)
    assert not ledger.log(topic="revision")
    ledger.close(through=DAYS[12])
    ledger.close(through=DAYS[13])
    assert [row.topic for row in ledger.log(topic="revision")] == ["revision.adopted", "revision.compared"]
    rows = [row[1:7] for row in ledger.revisions("G") if row.kind == "days"]
    assert rows == [(1, "G", DAYS[0], DAYS[10], 11, "1.0.0"), (2, "G", DAYS[11], DAYS[13], 3, RELEASE)]
    assert "revision 1" in ledger.explain("G", DAYS[10]).notices[0]
    assert "successor-sold" in ledger.explain("G", DAYS[10]).notices[1]
    assert "revision 2" in ledger.explain("G", DAYS[11]).notices[0]
    assert {"revision adopted", "revision compared"} <= {row.kind for row in ledger.records("G")}


def test_it_takes_a_second_person_under_four_eyes(thaw):
    thaw(name := "successor_after_fixing").disconnect()
    with Ledger.open() as ledger:
        created = ledger._session.store.created
    rewrite("index.ledger", 1, created.model_copy(update={"four_eyes": True}))
    proposed = cli(
        "correct", "calculation", "G", "--reason", "erratum", "--ruling", "recalculate", "--format", "csv"
    )
    with Ledger.open(actor="approver") as ledger:
        proposal = int(proposed.rows()[0]["proposal"])
        assert (level(ledger, name), len(items(ledger))) == (1000, 1)
        assert ledger.correction(proposal).levels[0].corrected == 1100
        ledger.approve(proposal)
        assert (level(ledger, name), items(ledger)) == (1100, [])
        ledger.verify()


def test_the_reserve_must_be_named_before_the_revision_is_dated_back(thaw):
    ledger = thaw("reserve_that_has_left")
    with pytest.raises(Refusal, match="decide substitute G --date 2023-03-10 --id FIR"):
        ledger.correct("calculation", "G", reason="erratum", ruling="recalculate")


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        (RevisionCompared, {"findings": ()}, "otherwise than is on record"),
        (LevelsPublished, {"revision": 1}, "another revision"),
        (RevisionAdopted, None, "from its next open day"),
    ],
)
def test_verify_checks_what_is_said_of_revisions(thaw, kind, fields, words):
    ledger = thaw("successor_after_fixing")
    ledger.close()
    position, _, _, event = recorded("index.ledger", kind)[-1]
    fields = fields or {"rows": (event.rows[0]._replace(after=DAYS[15]),)}
    rewrite("index.ledger", position, event.model_copy(update=fields))
    with Ledger.open() as forged, pytest.raises(VerificationFailed, match=f"position {position}: .*{words}"):
        forged.verify()


@pytest.mark.parametrize(
    ("arguments", "options"),
    [((), {}), (("G",), {"withdraw": True}), ((Upload("a.csv", b""),), {}), (("G",), {"dryrun": True})],
)
def test_wrong_calls_of_correct_calculation(thaw, arguments, options):
    ledger = thaw("successor_after_fixing")
    head = ledger.head()
    with pytest.raises(WrongCall):
        ledger.correct("calculation", *arguments, reason="erratum", **options)
    assert ledger.head() == head


def test_a_bundled_rulebook_that_has_gained_keys_can_be_defined_again(thaw):
    ledger = thaw("bundled_rulebooks")
    gained = {
        "prime-cloud": "calculation.leaver_price from terms to market",
        "prime-auto": "corrections.reviews from keep to redo",
        "solactive-technical": "selection.shortened_sessions from count to skip",
        "solactive-ai-8-er": "selection.issuer_classes from none to common, adr",
    }
    for name, words in gained.items():
        again = ledger.define(name)
        assert again.recorded == 0
        assert words in again.notices[0]
        assert "--effective" in again.notices[0]
    assert ledger.rulebook("prime-auto")[0].rules["corrections"]["reviews"] == "keep"
    for settings in ({"rounding.level": 5}, {"selection.shortened_sessions": "skip"}):
        with pytest.raises(Refusal, match="by other rules"):
            ledger.define("prime-auto", settings=settings)
    assert ledger.define("prime-auto", effective="2027-01-04").recorded == 1
    assert ledger.rulebook("prime-auto")[0].rules["corrections"]["reviews"] == "redo"


def test_the_command_lists_the_errata(thaw):
    thaw("merger_during_phasing")
    rows = list(csv.DictReader(io.StringIO(cli("revisions", "--format", "csv").out)))
    assert [row["erratum"] for row in rows if row["kind"] == "erratum"] == [each.name for each in ERRATA]
    assert [(row["kind"], row["revision"], row["first"]) for row in rows if row["index"]] == [
        ("days", "1", "2023-03-01"),
        ("difference", "2", "2023-03-07"),
    ]
    assert cli("revisions", "H").code == 1
