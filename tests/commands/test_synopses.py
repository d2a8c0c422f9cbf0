"""Old corrections, facts and disruptions are read only where they matter, whatever becomes of the cache."""

import datetime as dt
import random
import shutil
import sqlite3
from contextlib import closing
from hashlib import sha256

import pytest

from fixtures.two_stocks import DAYS, action, closes, selection, two_stocks
from indexledger import Ledger
from indexledger.ledger.envelope import Envelope
from indexledger.ledger.store import synopses
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.recorded_ruling import RecordedRuling

LAST = 45
OURS = "key LIKE 'catalogue/synopses%'"
MISHAPS = (
    "SELECT 1",
    "DROP TABLE snapshots",
    f"DELETE FROM snapshots WHERE {OURS}",
    f"DELETE FROM snapshots WHERE {OURS} AND key LIKE '%/1'",
    f"UPDATE snapshots SET value = CAST('[]' AS BLOB) WHERE {OURS}",
    f"UPDATE snapshots SET position = 1 WHERE {OURS}",
)


@pytest.fixture(autouse=True)
def short_pages(monkeypatch):
    monkeypatch.setattr(synopses, "PAGE_ROWS", 2)


@pytest.fixture
def decoded(monkeypatch):
    """The events that are decoded, as they come."""
    found, decode = [], Envelope.decode

    def watched(envelope, *arguments):
        found.append(envelope)
        return decode(envelope, *arguments)

    monkeypatch.setattr(Envelope, "decode", watched)
    return found


def sql(file, statement, *values):
    with closing(sqlite3.connect(file)) as database, database:
        return database.execute(statement, values).fetchall()


def put_back(file, pages):
    sql(file, f"DELETE FROM snapshots WHERE {OURS}")
    for page in pages:
        sql(file, "INSERT INTO snapshots VALUES (?, ?, ?, ?)", *page)


def correct(ledger, kind, rows, **how):
    return ledger.correct(kind, rows, reason="vendor notice", **how)


def young(**more):
    """5,000 A at 100 and 10,000 B at 50 over a divisor of 1,000. B has no close after the third day."""
    ledger = two_stocks(A=[100] * (LAST + 1), B=[50] * 3, close=False, **more)
    ledger.close(through=DAYS[5])
    for day in (1, 3, 4):
        correct(ledger, "prices", closes(day, A=[101]), ruling="revalue")
    return ledger


def held_close(ruling):
    return lambda ledger: correct(ledger, "prices", closes(2, B=[60]), ruling=ruling)


def overruled(ledger):
    held_close("stand")(ledger)
    ledger.overrule(ledger.corrections()[-1].id, ruling="revalue", reason="asked for")


def withdrawn_close(ledger):
    correct(ledger, "prices", closes(1, B=[40]), ruling="revalue")
    correct(ledger, "prices", [{"date": DAYS[2], "id": "B"}], ruling="revalue", withdraw=True)


def late_split(ledger):
    correct(ledger, "actions", [action("A", "split", 2, new=2, old=1)], ruling="forward")


def other_currency(ledger):
    """The base date bought 5,000 B at 2 × 50, and the euro has doubled since."""
    rates = [
        {"date": DAYS[day], "base": "EUR", "quote": "USD", "rate": rate} for day, rate in ((0, 2), (2, 4))
    ]
    ledger.import_data("fx", rates)
    correct(ledger, "instruments", [{"id": "B", "currency": "EUR"}], ruling="recalculate")


OLD_CORRECTIONS = {
    "a held close": (held_close("revalue"), 1100),
    "a held close that stands": (held_close("stand"), 1000),
    "a held close that is caught up with": (held_close("forward"), 1100),
    "a held close that was overruled": (overruled, 1100),
    "a withdrawn close": (withdrawn_close, 900),
    "a currency": (other_currency, 1500),
    "a split that is caught up with": (late_split, 1500),
}


@pytest.mark.parametrize(("amend", "level"), OLD_CORRECTIONS.values(), ids=OLD_CORRECTIONS)
def test_an_old_correction_counts_whatever_becomes_of_the_cache(amend, level, tmp_path):
    with young() as ledger:
        stale = sql(ledger.location, f"SELECT * FROM snapshots WHERE {OURS}")
        amend(ledger)
        ledger.close(through=DAYS[LAST - 1])
    answers = []
    for number, mishap in enumerate((*MISHAPS, None)):
        file = shutil.copy(ledger.location, tmp_path / str(number))
        sql(file, mishap) if mishap else put_back(file, stale)
        with Ledger.open(file, actor="operator") as copy:
            before = list(copy.explain("T", DAYS[LAST - 1])), list(copy.notices("T"))
            assert copy.close(through=DAYS[LAST])[0].level == level
            answers.append((before, list(copy.holdings("T", DAYS[LAST]))))
    assert all(answer == answers[0] for answer in answers)
    with Ledger.open(file) as copy:
        copy.verify()


def lived():
    """Corrected under every ruling, with facts and a halt, all in its first week."""
    ledger = two_stocks(
        A=[100] * (LAST + 1),
        B=[50] * (LAST + 1),
        actions=[action("A", "dividend", LAST, amount=1)],
        disruptions=[{"id": "B", "start": DAYS[1], "end": DAYS[2], "kind": "halt"}],
        rules={"variants": ["PR", "NTR"]},
        close=False,
    )
    ledger.close(through=DAYS[5])
    for day, ruling in enumerate(("revalue", "recalculate", "stand", "forward"), 1):
        correct(ledger, "prices", closes(day, A=[101]), ruling=ruling)
        ledger.import_data("facts", [{"date": DAYS[day], "id": "A", "shares_outstanding": day}])
    ledger.close(through=DAYS[LAST - 1])
    return ledger


OLD = {"inputs.amended", "index.ruled", "facts.recorded", "disruptions.recorded", "instruments.numbered"}


@pytest.mark.parametrize("mishap", [MISHAPS[0], *MISHAPS[2:]])
def test_a_recent_day_decodes_nothing_old_once_a_write_has_mended_the_cache(mishap, decoded, tmp_path):
    with lived() as ledger:
        sql(ledger.location, mishap)
    with Ledger.open(ledger.location, actor="operator") as ledger:
        ledger.close(through=DAYS[LAST])
    decoded.clear()
    with Ledger.open(ledger.location, actor="operator") as ledger:
        ledger.import_data("prices", closes(LAST + 1, A=[100], B=[50]))
        assert ledger.close(through=DAYS[LAST + 1])[0].level == 1000
        for read in (ledger.explain, ledger.holdings):
            read("T", DAYS[LAST])
        ledger.day(DAYS[LAST])
        ledger.status()
        ledger.deliver("T", DAYS[LAST + 1], output=tmp_path)
        ledger.milestones("T", kind="restatement", start=DAYS[LAST])
    assert not OLD & {envelope.topic for envelope in decoded}


def test_a_close_takes_up_only_the_rulings_that_still_withhold_something(monkeypatch):
    with lived() as ledger:
        taken, of = [], RecordedRuling.of
        monkeypatch.setattr(RecordedRuling, "of", lambda *terms: taken.append(terms[2].ruling) or of(*terms))
        ledger.close(through=DAYS[LAST])
    assert set(taken) == {"stand", "forward"}


def test_a_catch_up_on_the_last_day_goes_over_older_rulings_again():
    """The basket of day 2 was bought at A's first close of 100, which was then ruled `revalue`."""
    ledger = two_stocks(
        A=[100] * (LAST + 1), B=[50] * (LAST + 1), selections=selection(2, A=50, B=50), close=False
    )
    ledger.close(through=DAYS[3])
    correct(ledger, "prices", closes(2, A=[125]), ruling="revalue")
    ledger.close(through=DAYS[LAST - 1])
    correct(ledger, "prices", closes(1, B=[40]), ruling="forward")
    assert ledger.close(through=DAYS[LAST])[0].level == 1000
    assert [row.shares for row in ledger.holdings("T", DAYS[LAST])] == [5000, 10000]


def test_verify_does_not_trust_a_synopsis_whose_seal_fits():
    with young() as ledger:
        held_close("stand")(ledger)
        ledger.close(through=DAYS[8])
        forged = 0
        for key, position, _, value in sql(ledger.location, f"SELECT * FROM snapshots WHERE {OURS}"):
            forged += b'"stand"' in value
            value = value.replace(b'"stand"', b'"recalculate"')
            seal = sha256(f"{ledger.head(as_of=position).root}\n{key}\n".encode() + value).digest()
            sql(ledger.location, "UPDATE snapshots SET value = ?, seal = ? WHERE key = ?", value, seal, key)
    with Ledger.open(ledger.location) as ledger:
        assert forged and ledger.verify()[0].rulings == 4


def test_an_earlier_position_takes_no_later_synopsis():
    ledger = young()
    before = ledger.head().position
    held_close("recalculate")(ledger)
    with Ledger.open(ledger.location) as ledger:
        prices = [ledger.holdings("T", DAYS[5], as_of=at)[1].price for at in (None, before)]
    assert prices == [60, 50]


def test_milestones_of_one_kind_from_a_day():
    ledger = lived()
    assert [row.date for row in ledger.milestones("T", kind="restatement")] == DAYS[1:3]
    assert [row.kind for row in ledger.milestones("T", start=DAYS[2])] == ["disruption", "restatement"]
    assert [row.date for row in ledger.milestones("T", kind="rebalance")] == DAYS[:1]


@pytest.mark.parametrize("seed", range(3))
def test_facts_and_disruptions_are_those_that_a_plain_record_gives(seed):
    """Imported out of order, ended later, corrected and withdrawn, and asked for in any order."""
    draw, ledger = random.Random(seed), two_stocks(A=[100], B=[50], close=False)
    days = [DAYS[0] + dt.timedelta(days=300 * number) for number in range(-5, 1)]
    facts, halts = {}, {}
    for step in range(40):
        day, id, name = draw.choice(days), draw.choice("AB"), draw.choice(("country", "sector"))
        if step % 2:
            kind, known, key, value = "facts", facts, (day, id, name), draw.choice(("DE", "FR", "JP"))
            row = {"date": day, "id": id, name: value}
        else:
            value = draw.choice((None, day + dt.timedelta(days=draw.choice((3, 700)))))
            kind, known, key = "disruptions", halts, (day, id)
            row = {"id": id, "start": day, "end": value, "kind": "halt"}
        if key not in known or (known[key] is None and value):
            ledger.import_data(kind, [row])
        elif known[key] != value:
            correct(ledger, kind, [row])
        else:
            correct(ledger, kind, [row], withdraw=True)
            del known[key]
            continue
        known[key] = value
    for _ in range(10):
        inputs = Inputs(ledger._session.store.history())
        for day in (draw.choice(days) + dt.timedelta(days=draw.choice((-1, 0, 3, 4, 200))) for _ in range(4)):
            lasting = sorted(key for key, end in halts.items() if key[0] <= day <= (end or day))
            assert [row.key for row in inputs.disruptions.on(day)] == lasting
            for id, name in ((id, name) for id in "AB" for name in ("country", "sector")):
                dated = [facts[key] for key in sorted(facts) if key[1:] == (id, name) and key[0] <= day]
                assert inputs.facts.value(id, name, day) == ["US" if name == "country" else None, *dated][-1]
