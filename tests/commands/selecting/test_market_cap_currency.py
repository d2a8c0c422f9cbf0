"""A market cap in pounds, of a stock that is quoted in pence."""

from decimal import Decimal

import pytest

from fixtures import wrong_levels
from fixtures.wrong_levels import DAYS
from indexledger import Ledger, Refusal, Upload
from indexledger.ledger.errors import VerificationFailed
from indexledger.projections.engine.selection.market_day import MarketDay
from tests.ledger.tampering import rewrite
from tests.support import inputs_of

BY_SIZE = wrong_levels.EQUAL_WEIGHTS | {
    "currency": "GBP",
    "weights.start.rule": "proportional",
    "weights.start.measure": "market_cap",
}


def market(tmp_path, columns, of_oak, of_elm, unit="GBX", rules=()):
    """OAK is in a minor unit, and ELM in pounds. A pound is 1.25 dollars, and a dinar 2 pounds."""
    ledger = Ledger.create(tmp_path / "index.ledger")
    facts = f"date,id,{columns}\n{DAYS[0]},OAK,{of_oak}\n{DAYS[0]},ELM,{of_elm}\n"
    wrong_levels.load(
        ledger,
        BY_SIZE | dict(rules),
        instruments=[{"id": "OAK", "currency": unit}, {"id": "ELM", "currency": "GBP"}],
        prices=wrong_levels.closes("OAK", {0: 500, 7: 1500}) + wrong_levels.closes("ELM", {0: 5}),
        fx=[
            {"date": DAYS[0], "base": "GBP", "quote": "USD", "rate": "1.25"},
            {"date": DAYS[0], "base": "KWD", "quote": "GBP", "rate": 2},
        ],
        facts=Upload("facts.csv", facts.encode()),
    )
    return ledger


def weight_of_oak(ledger, day=0, dry_run=True):
    chosen = ledger.select("G", DAYS[day], dry_run=dry_run)
    return next(row.weight for row in chosen if row.id == "OAK"), " ".join(chosen.notices)


@pytest.mark.parametrize(
    ("columns", "of_oak", "of_elm", "unit"),
    [
        ("market_cap,market_cap_currency", "1000,GBP", "1000,GBP", "GBX"),
        ("market_cap,market_cap_currency", "100000,GBp", "1000,", "GBX"),
        ("market_cap,market_cap_currency", "1250,USD", "1250,USD", "GBX"),
        ("market_cap,market_cap_currency", "500,KWD", "100000,GBX", "KWF"),
        ("Market Cap (GBP)", "1000", "1000", "GBX"),
        ("Market Capitalisation in USD", "1250", "1250", "GBX"),
        ("Market Cap (GBP),market_cap_currency", "1000,GBP", "1000,", "GBX"),
        ("Market Cap", "£1K", "£1K", "GBX"),
    ],
)
def test_two_companies_of_one_size_weigh_the_same(tmp_path, columns, of_oak, of_elm, unit):
    ledger = market(tmp_path, columns, of_oak, of_elm, unit)
    weight, notices = weight_of_oak(ledger)
    assert weight == Decimal("0.5") and "market_cap_currency" not in notices
    assert weight_of_oak(ledger, 7)[0] == Decimal("0.75")  # Its price has trebled.


@pytest.mark.parametrize(
    ("head", "value", "currency"),
    [
        ("date,id,Market Cap (GBP m)", "1500000", "GBP"),
        ("date,id,Market Cap (£m)", "1500000", "GBP"),
        ("In millions\ndate,id,Market Cap (GBP)", "1500000", "GBP"),
        ("Market cap in GBP\ndate,id,Market Cap", "1.5", "GBP"),
        ("date,id,Market Cap (pence)", "1.5", "GBX"),
        ("date,id,Market Cap ($)", "1.5", None),
        ("date,id,Market Cap (EUR cents)", None, None),
        ("date,id,market_cap_usd", None, None),
    ],
)
def test_a_header_or_a_title_gives_the_currency_beside_the_scale(tmp_path, head, value, currency):
    ledger = Ledger.create(tmp_path / "index.ledger")
    ledger.import_data("facts", Upload("facts.csv", f"{head}\n{DAYS[0]},OAK,1.5\n".encode()))
    facts = inputs_of(ledger).facts
    assert [facts.value("OAK", name, DAYS[0]) for name in ("market_cap", "market_cap_currency")] == [
        value,
        currency,
    ]


def test_without_the_fact_it_is_in_the_quote_currency_and_the_review_warns(tmp_path):
    ledger = market(tmp_path, "market_cap", "100000", "1000")
    assert weight_of_oak(ledger)[0] == Decimal("0.5")
    closed = ledger.close(through=DAYS[0], strict=True)
    assert closed[0].date == DAYS[0]
    assert "market_cap of OAK is taken to be in GBX" in " ".join(closed.notices)
    assert "market_cap_currency" in " ".join(closed.notices)


def test_a_currency_that_is_given_later_serves_the_next_review(tmp_path):
    ledger = market(tmp_path, "market_cap", "1000", "1000")
    ledger.close(through=DAYS[1])
    ledger.import_data("facts", [{"date": DAYS[2], "id": "OAK", "market_cap_currency": "GBP"}])
    ledger.close(through=DAYS[8])
    assert weight_of_oak(ledger, 7)[0] == Decimal("0.75")
    ledger.verify()


def test_a_header_that_contradicts_the_column_is_refused(tmp_path):
    with pytest.raises(Refusal, match=r"facts.csv:2: .* is in GBP, but market_cap_currency is USD"):
        market(tmp_path, "Market Cap (GBP),market_cap_currency", "1000,USD", "1000,")


def test_a_rulebook_may_still_name_the_column_as_a_fact_of_its_own(tmp_path):
    rules = {"screens.large": {"fact": "market_cap_gbp", "at_least": 2000}}
    assert weight_of_oak(market(tmp_path, "Market Cap (GBP)", "3000", "1000", rules=rules))[0] == 1


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0", "9.0.0"])
def test_a_review_of_an_earlier_release_passed_over_the_fact(tmp_path, monkeypatch, release):
    ledger = market(tmp_path, "market_cap,market_cap_currency", "1000,GBP", "1000,GBP")
    with monkeypatch.context() as earlier:
        earlier.setattr(MarketDay, "currency_of_cap", lambda *_: None)
        ledger.close(through=DAYS[0])
    position = ledger.log(topic="review.held")[0].position
    held = ledger._session.store.history().record(position).event
    rewrite(ledger.location, position, held.model_copy(update={"release": release}))
    with Ledger.open(ledger.location) as again:
        if release == "9.0.0":
            with pytest.raises(VerificationFailed, match="OAK"):
                again.verify()
            return
        again.close(through=DAYS[8])
        assert weight_of_oak(again, 0, dry_run=False)[0] == round(Decimal(1) / 101, 12)
        assert weight_of_oak(again, 7, dry_run=False)[0] == Decimal("0.75")
        again.verify()
