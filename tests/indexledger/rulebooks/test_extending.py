"""`extends` with a file, or with an index of the ledger."""

import hashlib

import pytest

from indexledger import Refusal, Upload
from indexledger.rulebooks import bundled_names, load
from indexledger.rulebooks.loader import overridden
from tests.indexledger.web.sites import bearer, rulebook, served, two_stocks
from tests.support import inputs_of

ISIN = '[identifiers.PR]\nisin = "US0378331005"'


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.fixture
def ledger(tmp_path):
    with two_stocks(tmp_path / "index.ledger", four_eyes=False, rules=rulebook(more=ISIN)) as opened:
        yield opened


def test_a_path_counts_from_the_file_that_names_it(tmp_path):
    base = write(tmp_path / "house/base.toml", 'extends = "example-ucits"\nbase_date = 2024-01-02')
    write(tmp_path / "house/euro.toml", 'extends = "base.toml"\ncurrency = "EUR"')
    loaded = load(
        write(tmp_path / "ideas/a.toml", 'extends = "../house/euro.toml"\nscreens.largest.keep = 31')
    )
    assert (loaded.rulebook.currency, loaded.rulebook.screens[0].keep) == ("EUR", 31)
    assert loaded.source.reading["extends base.toml"] == hashlib.sha256(base.read_bytes()).hexdigest()


def test_a_fault_is_placed_in_the_file_that_has_it(tmp_path):
    write(tmp_path / "house/base.toml", 'extends = "example-ucits"\nbase_date = 2024-01-02\ncurency = "EUR"')
    with pytest.raises(Refusal, match=r"house.base\.toml:3"):
        load(write(tmp_path / "a.toml", 'extends = "house/base.toml"'))


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ('"a.toml"', "circle: a.toml extends a.toml"),
        ('"sub/b.toml"', "circle: a.toml extends b.toml extends a.toml"),
        ('"b.toml"', "no file .*b.toml. A path counts from the folder"),
        ('"sub"', "cannot be read"),
        ('"prime-aut"', "Did you mean .*prime-auto"),
        ('""', "cannot be read"),
        ('"a\\u0000"', "no file"),
        ('["a.toml"]', "names one rulebook"),
    ],
)
def test_what_cannot_be_extended_is_refused(tmp_path, name, fault):
    write(tmp_path / "sub/b.toml", 'extends = "../a.toml"')
    with pytest.raises(Refusal, match=fault):
        load(write(tmp_path / "a.toml", f"extends = {name}"))


def test_an_index_is_extended_as_it_is_recorded_but_for_its_identifiers_and_hours(ledger):
    text = 'extends = "TWO"\nid = "FEE"\ncalendar = "XNYS"\ncalculation.fee_percent = 1'
    ledger.define(Upload("fee.toml", text.encode()))
    old, new = (inputs_of(ledger).rulebooks(index).latest for index in ("TWO", "FEE"))
    assert (new.name, new.variants, new.calculation.fee_percent) == (old.name, old.variants, 1)
    assert (new.identifiers, new.time_zone, old.time_zone) == ((), "America/New_York", "UTC")
    ledger.verify()


def test_a_later_version_can_extend_its_own_index(ledger):
    change = Upload("change.toml", b'extends = "TWO"\nrounding.level = 4')
    ledger.define(change, effective="2024-02-01", approved_by="committee")
    old, new = (version.rulebook for version in inputs_of(ledger).rulebooks("TWO").versions)
    assert new == old.model_copy(update={"rounding": old.rounding.model_copy(update={"level": 4})})


@pytest.mark.parametrize("name", bundled_names())
def test_a_recorded_rulebook_is_read_again_without_loss(name, ledger):
    book = load(name, {"base_date": "2005-01-03"}).rulebook
    again = overridden(book, {"name": book.name}, inputs_of(ledger))
    assert again.model_dump(exclude={"time_zone", "intraday"}) == book.model_dump(
        exclude={"time_zone", "intraday"}
    )


def test_no_request_over_http_makes_the_server_read_a_file(ledger, tmp_path):
    path = write(tmp_path / "server.toml", rulebook("OTHER").content.decode())
    text, setting, headers = f"extends = '{path}'", f"extends='{path}'", bearer(ledger, "operator")
    with served(ledger) as client:
        answers = [
            client.post("/api/define", files={"files": (str(tmp_path / "a.toml"), text)}, headers=headers),
            client.post("/api/define", data={"bundled": "prime-auto", "set": setting}, headers=headers),
            client.get("/api/backtest", params={"text": text}),
            client.get("/api/backtest", params={"rulebook": str(path)}),
            client.get("/api/backtest", params={"rulebook": "TWO", "set": setting}),
            client.get("/api/backtest", params={"rulebook": "prime-auto", "set": setting}),
        ]
    assert [(answer.status_code, "There is no" in answer.text) for answer in answers] == [(404, True)] * 6
