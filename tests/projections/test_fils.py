"""KWF is a thousandth of KWD, on the days for which it has no rate of its own."""

from decimal import Decimal

import pytest

from fixtures import wrong_levels
from fixtures.two_stocks import DAYS, action, closes, two_stocks
from indexledger import Ledger, Refusal, VerificationFailed
from indexledger.projections.inputs import fx
from tests.indexledger.evidence.test_check_script import said
from tests.ledger.tampering import rewrite


def rate(day, value, base="KWD"):
    return {"date": DAYS[day], "base": base, "quote": "USD", "rate": value}


def in_fils(*rates, **more):
    return two_stocks(A=[800] * 2, B=[50] * 2, currencies={"A": "KWF"}, fx=list(rates), **more)


def rate_used(ledger, day):
    return str(ledger.holdings("T", DAYS[day])[0].fx)


def test_it_takes_the_rounded_rate_of_the_dinar(tmp_path, monkeypatch):
    ledger = in_fils(rate(0, "3.125"), rate(1, "3.2500014"))
    # 200,000 A at 800 × 0.003250001, and 500,000 in B.
    assert (rate_used(ledger, 1), str(ledger.levels("T")[-1].level)) == ("0.003250001", "1020.00")
    assert ledger.live("T", [("10:00", "KWD/USD", "3.75")]).table()[-1].level == 1100
    assert "fx" in {row.kind for row in ledger.records("T")}
    ledger.verify()
    monkeypatch.chdir(tmp_path)
    assert "1020.00" in said(ledger.evidence("T", DAYS[1]).content)


def test_a_dividend_in_dinars():
    ledger = in_fils(rate(0, "3.125"), actions=[action("A", "dividend", amount="0.04", currency="KWD")])
    assert ledger.holdings("T", DAYS[1])[0].divisor == 1000 - 200_000 * 40 * Decimal("0.003125") / 1000


def test_an_index_in_fils():
    ledger = in_fils(rate(0, "3.125"), rules={"currency": "KWF"})
    assert [row.fx for row in ledger.holdings("T", DAYS[1])] == [1, 320]


def test_its_own_rate_holds_as_it_always_did():
    assert rate_used(in_fils(rate(0, "0.0031254", "KWF"), rate(0, 4), rate(1, 5)), 1) == "0.003125"


def test_a_rate_that_comes_later_changes_no_closed_day():
    ledger = in_fils(rate(0, "3.125"))
    with pytest.raises(Refusal, match="correct fx"):
        ledger.import_data("fx", [rate(1, "0.004", "KWF")])
    ledger.import_data("fx", [rate(2, "0.00375", "KWF")])
    ledger.import_data("prices", closes(2, A=[800], B=[50]))
    ledger.close()
    assert [row.level for row in ledger.levels("T")] == [1000, 1000, 1100]
    assert (rate_used(ledger, 1), rate_used(ledger, 2)) == ("0.003125000", "0.003750")
    ledger.verify()


def test_without_either_rate_the_dinars_is_asked_for():
    with pytest.raises(Refusal, match="no FX rate from KWD to USD"):
        in_fils()


@pytest.mark.parametrize("release", ["1.1.0", "9.0.0"])
def test_a_review_of_an_earlier_release_had_no_figures_in_fils(tmp_path, monkeypatch, release):
    ledger = Ledger.create(tmp_path / "index.ledger")
    screens = {
        "screens.home": {"fact": "country", "equals": "US"},
        "screens.dear": {"measure": "price", "at_least": 1},
    }
    with monkeypatch.context() as earlier:
        earlier.setattr(fx, "THOUSANDTHS", {})
        wrong_levels.load(
            ledger,
            wrong_levels.EQUAL_WEIGHTS | screens,
            instruments=[{"id": "OAK", "country": "US"}, {"id": "PALM", "country": "KW", "currency": "KWF"}],
            prices=wrong_levels.closes("OAK", {0: 80}) + wrong_levels.closes("PALM", {0: 800}),
            fx=[{"date": "2023-01-02", "base": "KWD", "quote": "USD", "rate": 3}],
        )
        ledger.close(through=wrong_levels.DAYS[0])
    position = ledger.log(topic="review.held")[0].position
    held = ledger._session.store.history().record(position).event
    rewrite(ledger.location, position, held.model_copy(update={"release": release}))
    with Ledger.open(ledger.location) as again:
        if release == "1.1.0":
            assert again.verify()
        else:
            with pytest.raises(VerificationFailed, match="PALM"):
                again.verify()
