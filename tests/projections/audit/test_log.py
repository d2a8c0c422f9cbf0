"""log, show, source, indices, diff and notices."""

import datetime as dt
import hashlib
import json
from decimal import Decimal

import pytest

from indexledger import Ledger, NotFound, WrongCall
from indexledger.ledger.envelope import Envelope
from indexledger.projections.reports.notices import notices
from tests.commands.correcting.desk import Desk, rulebook
from tests.support import cli, inputs_of

FIX = "date,id,close / 2024-01-09,A,"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """A's close of 01-09 becomes 102 on the 11th, then 104 on the 12th. 300 notes follow on the 16th."""
    desk = Desk(tmp_path_factory.mktemp("desk"))
    desk.closed = desk.position  # The levels, and then the warning that prices are stale.
    for day, close in (("2024-01-11", "102"), ("2024-01-12", "104")):
        desk.at(day)
        desk.correct("prices", FIX + close, reason=f"should be {close}")
    desk.at("2024-01-16")
    for number in range(300):
        (desk.approver if number % 100 == 0 else desk.ledger).note("communication", f"call {number}")
    return desk


def positions(table):
    return [row.position for row in table]


def test_a_client_follows_the_log_page_by_page(desk):
    seen = [0]
    while page := desk.ledger.log(after=seen[-1], limit=97):
        seen += positions(page)
    assert seen == list(range(desk.position + 1))
    assert positions(desk.ledger.log(reverse=True)) == seen[:0:-1]
    assert positions(desk.ledger.log(reverse=True, before=280, limit=2)) == [279, 278]
    assert positions(desk.ledger.log(limit=0)) == []


def test_filters(desk):
    log, closed = desk.ledger.log, desk.closed
    assert positions(log(topic="levels")) == [closed - 1, closed + 2, closed + 4]
    assert [row.topic for row in log(kind="prices")] == [
        "prices.recorded",
        "inputs.amended",
        "inputs.amended",
    ]
    assert [row.summary[-8:] for row in log(by="Approver", reverse=True, limit=2)] == ["call 200", "call 100"]
    assert positions(log(start="2024-01-11", end="2024-01-11")) == [closed + 1, closed + 2]
    assert positions(log(start="2024-01-12T22:00Z", end="2024-01-12T22:00Z")) == [closed + 3, closed + 4]
    assert positions(log(end="2020-01-01")) == []
    assert positions(log(index="T", after=closed, as_of=closed + 3)) == [closed + 1, closed + 2, closed + 3]


def test_few_rows_decode_few_bodies(desk, monkeypatch):
    decoded, decode = [], Envelope.decode
    with Ledger.open(desk.path) as fresh:
        monkeypatch.setattr(Envelope, "decode", lambda self, body: decoded.append(1) or decode(self, body))
        assert len(fresh.log(reverse=True, limit=3)) == len(fresh.log(by="approver")) == 3
    assert len(decoded) == 6


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ("log --topic level.restated", 2, 'Did you mean "levels.restated"'),
        ("log --kind price", 2, 'Did you mean "prices"'),
        ("log --limit -1", 2, "--limit"),
        ("log --index X", 1, "No such index"),
        ("log --from 2024-02-01 --to 2024-01-01", 2, "Swap"),
        ("show 0", 1, "no such event"),
        ("show 5 --as-of 4", 1, "runs from 1 to 4"),
        ("source 1", 1, "names no file"),
        ("source xyz", 2, "neither a position nor a hash"),
        ("source abcdefabcdefabcdef", 1, "no file with this hash"),
        ("source 3 --line 999", 1, "no such line"),
        ("diff T --since 9999", 1, "runs from 1"),
        ("diff T --since yesterday", 2, "neither a position nor a time"),
        ("diff T --since 1 --variant TR", 1, "no variant"),
        ("notices X", 1, "No such index"),
    ],
)
def test_bad_requests(desk, arguments, code, cause):
    done = cli(*arguments.split(), "--store", desk.path)
    assert (done.code, done.out) == (code, "") and cause in done.err


def test_show_gives_closes_with_their_lines(desk):
    position = desk.ledger.log(topic="prices")[0].position
    shown = json.loads(cli("show", position, "--format", "json", "--store", desk.path).out)
    assert (shown["position"], shown["actor"], len(shown["content"]["rows"])) == (position, "operator", 45)
    assert shown["content"]["rows"][4] == {
        "date": "2024-01-03",
        "id": "B",
        "close": "50",
        "volume": None,
        "line": 6,
    }
    assert desk.ledger.source_lines(position, 6, context=0)[-1].text == "2024-01-03,B,50"
    assert desk.ledger.show(position, limit=5).notices == ["40 more rows are left out: raise --limit."]


def test_every_event_can_be_shown(desk):
    for row in desk.ledger.log(before=desk.closed + 6):
        assert row.topic in str(desk.ledger.show(row.position, limit=1))
    lines = [line.strip() for line in str(desk.ledger.show(desk.closed + 1)).splitlines()]
    assert "- date=2024-01-09, id=A, close=102, line=2" in lines
    assert desk.ledger.show(desk.closed - 1)[0].content["days"][0]["levels"]["GTR"] == 1000


def test_a_source_comes_back_byte_for_byte(desk, tmp_path):
    content = b"date,id,close\n2024-01-09,A,102\n"
    sha256 = hashlib.sha256(content).hexdigest()
    assert desk.ledger.source(sha256) == desk.ledger.source(desk.closed + 1) == ("fix.csv", content)
    assert cli("source", sha256[:12], "-o", tmp_path / "back", "--store", desk.path).code == 0
    assert (tmp_path / "back").read_bytes() == content
    with pytest.raises(NotFound):
        desk.ledger.source(sha256, as_of=desk.closed)
    assert cli("source", sha256, "-o", desk.path, "--store", desk.path).code == 2


def test_diff_is_the_net_change_since(desk):
    def changes(since, **options):
        rows = desk.ledger.diff("T", since, variant="PR", **options)
        return [(str(row.old), str(row.new), str(row.change_bp), row.position - desk.closed) for row in rows]

    assert changes(desk.closed) == changes("2020-01-01") == [("1000.00", "1020.00", "200.0000", 3)]
    assert changes("2024-01-12") == changes(desk.closed + 2) == [("1010.00", "1020.00", "99.0099", 3)]
    assert changes(desk.closed, as_of=desk.closed + 2) == [("1000.00", "1010.00", "100.0000", 1)]
    assert changes(dt.date(2024, 1, 13)) == []
    assert desk.ledger.diff("T", 0)[0].earlier == str(desk.closed + 1)
    with pytest.raises(WrongCall):
        desk.ledger.diff("T", None)


def test_each_restatement_has_its_own_notice(desk):
    first, second = notices(inputs_of(desk.ledger), "T")
    assert first.cause == "should be 102. Amended: the close of A on 2024-01-09."
    assert [(c.variant, c.old, c.new) for c in second.changes] == [
        (v, 1010, 1020) for v in ("PR", "NTR", "GTR")
    ]
    assert {row.change for row in desk.ledger.notices("T", since=first.position)} == {Decimal(10)}


def test_a_correction_that_is_undone_leaves_no_difference(tmp_path):
    desk = Desk(tmp_path)
    desk.correct("prices", FIX + "102")
    desk.correct("prices", FIX + "100")
    assert (len(desk.ledger.diff("T", 1)), len(desk.ledger.notices("T"))) == (0, 6)


def test_indices_go_through_their_states(tmp_path):
    desk = Desk(tmp_path)
    desk.ledger.define(rulebook(index="U"))
    assert [(row.index, row.state) for row in desk.ledger.indices()] == [("T", "running"), ("U", "defined")]
    desk.ledger.decide("terminate", "T", "2024-01-11", reason="no licensees")
    assert desk.ledger.indices()[0].state == "terminating"
    desk.ledger.close("T")
    ended = desk.ledger.indices()[0]
    assert (ended.last_closed, ended.state) == (dt.date(2024, 1, 11), "terminated")
    assert not desk.ledger.status("T")
