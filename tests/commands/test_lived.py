"""What must not cost more as a ledger grows older. The work is counted, and never timed."""

import random
from collections import Counter

import pytest

from fixtures.two_stocks import DAYS, RULEBOOK, action, closes, selection, two_stocks
from indexledger import Ledger, Refusal, Upload
from indexledger.commands import verify
from indexledger.ledger.envelope import Envelope
from indexledger.ledger.history import Entry, MemoryArchive, Query
from indexledger.ledger.store.archive import StoredArchive
from indexledger.projections.engine.replay import Replay, rulings
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.amended_closes import ClosesByDay
from indexledger.projections.inputs.calendar import DAY, Calendar
from indexledger.projections.inputs.closes import Closes

N, LONG = None, 30
NEW = [{"id": "C", "currency": "EUR"}]
EURO = [{"date": DAYS[0], "base": "EUR", "quote": "USD", "rate": 2}]


@pytest.fixture
def calls(monkeypatch):
    """Notes what `told` makes of each call of a function, from now on."""

    def watch(owner, name, told=lambda *arguments: 1):
        found, function = [], getattr(owner, name)

        def watched(*arguments, **options):
            answer = function(*arguments, **options)
            found.append(told(answer, *arguments))
            return answer

        monkeypatch.setattr(owner, name, watched)
        return found

    return watch


def reopened(ledger):
    return Ledger.open(ledger.location, actor="operator")


def without_c(**more):
    """Closed for 30 days. C has closes, and no currency on record."""
    ledger = two_stocks(A=[100] * LONG, B=[50] * LONG, fx=EURO, close=False, **more)
    ledger.import_data("prices", closes(C=[10] * LONG))
    return ledger


@pytest.mark.parametrize("declared", [False, True])
def test_a_halt_costs_in_proportion_to_its_length(calls, declared):
    halt = [{"id": "A", "start": DAYS[1], "kind": "halt"}] * declared
    work = []
    for days in (25, 100):
        market = {"A": [100], "B": [50] * days, "disruptions": halt, "missing_close": "disruption"}
        ledger = two_stocks(close=False, **market)
        dates, rows = calls(Calendar, "is_open"), calls(Closes, "raw", lambda cut, *_: len(cut[0]))
        ledger.close(through=DAYS[days - 1])
        work.append((len(dates), sum(rows)))
    assert all(long <= 5 * short for short, long in zip(*work, strict=True))


def test_the_last_close_and_the_count_of_days_are_the_same_in_any_order():
    traded = [0, 1, 30, 31, 90]
    ledger = two_stocks(A=[100 + n if n in traded else N for n in range(100)], B=[50] * 100, close=False)
    inputs = Inputs(ledger._session.store.history())
    for n in (*range(100), *range(99, -1, -1), 95, 29, 89, 30, 90):
        assert inputs.closes.latest("A", DAYS[n]).close == 100 + max(day for day in traded if day <= n)
        assert inputs.calendar("XNYS").count(DAYS[0], DAYS[n]) == n
    assert inputs.closes.latest("A", DAYS[0] - DAY) is None


def test_a_new_instrument_with_its_history_replays_nothing(calls):
    ledger = two_stocks(A=[100] * LONG, B=[50] * LONG)
    replayed = calls(Replay, "run", lambda days, *_: len(days))
    ledger.import_data("instruments", NEW)
    ledger.import_data("prices", closes(C=[10] * LONG))
    ledger.import_data("actions", [action("C", "dividend", 3, amount=1)])
    ledger.import_data("facts", [{"date": DAYS[2], "id": "C", "shares_outstanding": 5}])
    assert not replayed

    ledger.import_data("fx", [{**EURO[0], "date": DAYS[LONG]}])
    ledger.import_data("selections", selection(LONG, A=50, C=50))
    ledger.import_data("prices", closes(LONG, A=[100, 100], B=[50, 50], C=[10, 12]))
    ledger.close(through=DAYS[LONG + 1])
    # Every close checks the last published day.
    assert replayed == [1]
    assert ledger.levels("T")[-1].level == 1100

    stops = calls(verify, "_underived")
    ledger.verify()
    assert len(stops) == 1


def successor(ledger):
    ledger.decide("substitute", "T", DAYS[3], id="B", successor="C", by="committee", reason="merged")


def by_correction(ledger):
    ledger.close(through=DAYS[LONG - 1])
    ledger.correct("selections", selection(0, A=50, C=50), reason="wrong member", ruling="recalculate")


def by_spin_offs(ledger):
    ledger.import_data("prices", closes(X=[45] * LONG))
    rows = [
        action(id, "spin_off", day, new=1, old=1, other_id=to)
        for id, to, day in (("A", "X", 2), ("X", "C", 4))
    ]
    ledger.import_data("actions", rows)


def as_underlying(ledger):
    head = RULEBOOK.content.decode().partition("[calculation]")[0].replace('"T"', '"D"').replace("GTR", "PR")
    rule = '[derived]\nrule = "decrement"\ninstrument = "C"\npercent = 1\n'
    ledger.define(Upload("derived.toml", (head + rule).encode()))


WAYS_IN = {
    "selection": lambda ledger: ledger.import_data("selections", selection(3, A=50, C=50)),
    "share change": lambda ledger: ledger.import_data(
        "share_changes", [{"index": "T", "date": DAYS[3], "id": "C", "shares": 100}]
    ),
    "successor": successor,
    "correction": by_correction,
    "spin-off of a spin-off": by_spin_offs,
    "rename": lambda ledger: ledger.import_data("actions", [action("B", "rename", 3, other_id="C")]),
    "underlying": as_underlying,
}


@pytest.mark.parametrize("way", WAYS_IN)
def test_an_instrument_that_has_come_in_is_not_described_late(way):
    ledger = without_c()
    WAYS_IN[way](ledger)
    ledger.close(through=DAYS[LONG - 1])
    with pytest.raises(Refusal, match="comes late: the import would change"):
        ledger.import_data("instruments", NEW)


def test_an_instrument_that_is_fixed_at_the_last_close_is_taken_up_again():
    ledger = without_c(selections=selection(LONG + 1, fixing=LONG - 2, A=50, C=50))
    ledger.close(through=DAYS[LONG - 1])
    ledger.import_data("instruments", NEW)
    ledger.import_data("prices", closes(LONG, A=[100] * 3, B=[50] * 3, C=[10, 10, 12]))
    ledger.close(through=DAYS[LONG + 2])
    # With shares fixed in dollars, C would weigh two thirds, and the level would be 1133.33.
    assert ledger.levels("T")[-1].level == 1100


def test_verify_reads_each_event_once(calls):
    ledger = two_stocks(A=[100] * 5, B=[50] * 5)
    ledger.correct("prices", closes(2, A=[101]), reason="vendor notice")
    ledger = reopened(ledger)
    decoded = calls(Envelope, "decode", lambda record, *_: record.position)
    ledger.verify()
    assert sorted(decoded) == list(range(1, ledger.head().position + 1))


def test_a_day_reads_only_recent_interest_rates(calls):
    ledger = two_stocks(A=[100], B=[50])
    for day in DAYS[:LONG]:
        ledger.import_data("rates", [{"date": day, "name": "ON", "percent": day.day}])
    decoded = calls(Envelope, "decode", lambda record, *_: record.event.TOPIC)
    ledger = reopened(ledger)
    ledger.import_data("rates", [{"date": DAYS[LONG], "name": "ON", "percent": 1}])
    assert Counter(decoded)["rates.recorded"] <= 10
    rates = Inputs(ledger._session.store.history()).rates
    assert rates.latest("ON", DAYS[LONG] + 900 * DAY).date == DAYS[LONG]
    assert rates.latest("ON", DAYS[1]).percent == 3


def test_corrections_add_no_queries_and_an_import_reads_no_ruling(calls):
    ledger, queries = two_stocks(A=[100] * 10, B=[50] * 10), []
    for days in (range(1, 2), range(2, 9)):
        for day in days:
            ledger.correct("prices", closes(day, A=[101]), reason="vendor notice")
        asked = calls(StoredArchive, "records")
        assert len(Inputs(ledger._session.store.history()).rulings["T"]) == days[-1]
        queries.append(len(asked))
    assert queries[0] == queries[1]
    decoded = calls(Envelope, "decode", lambda record, *_: record.event.TOPIC)
    reopened(ledger).import_data("prices", closes(10, A=[100], B=[50]))
    assert "index.ruled" not in decoded


def test_a_ruling_adds_no_pass_over_the_others(calls):
    ledger = two_stocks(A=[100] * LONG, B=[50] * LONG)
    for day in range(1, 9):
        ledger.correct("prices", closes(day, A=[101]), reason="vendor notice", ruling="revalue")
    sortings = calls(ClosesByDay, "_add", lambda _, closes, records: len(records))
    listings = calls(rulings, "_as_they_hold")
    reopened(ledger).stats("T")
    assert sum(sortings) == 8
    assert len(listings) == 1


def test_events_at_hand_are_found_as_a_search_of_all_finds_them():
    draw = random.Random(1)
    lasts = [None, *DAYS[:20] * 3]
    entries = [
        Entry(n, draw.choice("ab"), draw.choice(("", "T")), None, draw.choice(lasts)) for n in range(1, 60)
    ]
    archive = MemoryArchive(without_bodies=reversed(entries))
    for _ in range(300):
        topics, subject = draw.choice((None, frozenset("a"))), draw.choice((None, "", "T", "U"))
        query = Query(topics, subject, draw.randrange(60), draw.randrange(60), draw.choice(lasts[:21]))
        assert archive.entries(query) == list(filter(query.matches, entries))
