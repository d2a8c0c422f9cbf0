"""`verify` of indices that were closed day by day: whoever decodes a publication also checks it."""

import datetime as dt
import shutil
from concurrent.futures import Future
from contextlib import nullcontext
from hashlib import sha256

import pytest

from indexledger import Ledger, VerificationFailed
from indexledger.ledger.envelope import Damaged
from indexledger.ledger.errors import Newer
from indexledger.ledger.events.levels import LevelsPublished
from indexledger.ledger.store import Store, audit, checked, stream
from indexledger.reads import verify
from indexledger.workers.pool import Pool
from tests.commands.parallel.ledgers import Inline, refusal_of
from tests.ledger.tampering import drop_triggers, rewrite, set_state, sql, state_at
from tests.survival.market import DAYS, INDICES, closes_of, found, prices, rulebook

DAILY = 4


class Helped(Inline):
    """Beside a command that takes its share."""

    caller_works = True


class NeverStarts(Helped):
    def submit(self, function, *arguments):
        return Future()


WAYS = {"alone": None, "worker": Inline, "both": Helped, "overtaken": NeverStarts, "no room": None}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """The ledger, the number of closed days, and each index's publications of single days."""
    location = found(tmp_path_factory.mktemp("daily") / "index.ledger")
    with Ledger.open(location, actor="operator") as ledger:
        start, closed = ledger.head().position, len(ledger.levels("ONE"))
        for day in DAYS[closed : closed + DAILY]:
            ledger.import_data("prices", prices(closes_of(day)))
            ledger.close()
    with Store.open(location) as store:
        daily = {
            index: store.history().select(LevelsPublished, index=index, after=start) for index in INDICES
        }
    return location, closed + DAILY, daily


@pytest.fixture
def location(original, tmp_path):
    return str(shutil.copy(original[0], tmp_path))


@pytest.fixture
def daily(original):
    return original[2]


@pytest.fixture(params=WAYS)
def verified(request, location, monkeypatch):
    workers = WAYS[request.param]
    monkeypatch.setattr(verify, "workers_for", lambda *_, **__: nullcontext(workers and workers()))
    if request.param == "no room":
        monkeypatch.setattr(checked, "UNDECODED_BYTES", 8000)
        monkeypatch.setattr(checked, "_LISTED_AT_ONCE", 5)
        monkeypatch.setattr(audit, "_UNSEALED_EVENTS", 5)
        monkeypatch.setattr(stream, "LARGEST_BATCH", 3)

    def run(**options):
        with Ledger.open(location) as ledger:
            return ledger.verify(**options)

    return run


def put_body(location, position, old, new):
    """Changes a body's bytes, and makes every hash fit."""
    body = state_at(location, position).partition(b"\n")[2]
    assert old in body
    body = body.replace(old, new)
    rewrite(location, position, sha256=sha256(body).hexdigest())
    set_state(location, position, state_at(location, position).partition(b"\n")[0] + b"\n" + body)


def unreadable(location, record):
    put_body(location, record.position, b'"days":[', b'"days":[7,')


def newer(location, record):
    put_body(location, record.position, b'"official"', b'"provisional"')


def of_another_index(location, record):
    rewrite(location, record.position, subject="ONE" if record.event.index != "ONE" else "TWO")


def of_no_index(location, record):
    rewrite(location, record.position, subject="")


def of_another_day(location, record):
    rewrite(location, record.position, first=DAYS[0])


def unhashed(location, record):
    set_state(
        location, record.position, state_at(location, record.position).replace(b"official", b"suspended")
    )


def forged(location, record):
    (day,) = record.event.days
    day = day._replace(levels=(day.levels[0] + 1,))
    rewrite(location, record.position, record.event.model_copy(update={"days": (day,)}))


def of_another_variant(location, record):
    rewrite(location, record.position, record.event.model_copy(update={"series": ("GTR",)}))


def test_every_way_counts_the_same_days(verified, original):
    assert [(row.index, row.days) for row in verified()] == [(index, original[1]) for index in INDICES]


@pytest.mark.parametrize(
    ("change", "kind", "said"),
    [
        (unreadable, Damaged, "no event of the topic"),
        (newer, Newer, "provisional"),
        (of_another_index, Damaged, "subject or days"),
        (of_no_index, Damaged, "subject or days"),
        (of_another_day, Damaged, "subject or days"),
        (unhashed, Damaged, "does not have the hash"),
        (forged, VerificationFailed, "but the inputs give"),
        (of_another_variant, VerificationFailed, "other holdings or variants"),
    ],
)
def test_a_changed_publication_is_found(verified, location, daily, change, kind, said):
    record = daily["TWO"][-2]
    change(location, record)
    raised, (fault,) = refusal_of(verified)
    assert (raised, fault.place) == (kind, f"position {record.position}")
    assert said in fault.cause


@pytest.mark.parametrize("later", [of_another_day, unhashed, forged])
def test_the_first_damage_is_named_although_another_index_is_derived_first(verified, location, daily, later):
    first, *_, last = INDICES
    of_another_day(location, daily[last][0])
    later(location, daily[first][-1])
    raised, (fault,) = refusal_of(verified)
    assert (raised, fault.place) == (Damaged, f"position {daily[last][0].position}")


def test_damage_comes_before_an_earlier_wrong_level(verified, location, daily):
    forged(location, daily["ONE"][0])
    unreadable(location, daily["TWO"][-1])
    raised, (fault,) = refusal_of(verified)
    assert (raised, fault.place) == (Damaged, f"position {daily['TWO'][-1].position}")


def test_a_changed_file_is_found_and_comes_after_a_changed_event(verified, location, daily):
    forged(location, daily["ONE"][0])
    drop_triggers(location)
    sql(location, "UPDATE source_files SET content = ?", b"other")
    assert "stored file" in refusal_of(verified)[1][0].cause
    of_another_day(location, daily["TWO"][-1])
    assert refusal_of(verified)[1][0].place == f"position {daily['TWO'][-1].position}"


@pytest.mark.parametrize("change", [unreadable, of_no_index])
def test_damage_after_the_position_asked_for_is_found_too(verified, location, daily, change):
    change(location, daily["TWO"][-1])
    raised, (fault,) = refusal_of(verified, as_of=daily["TWO"][0].position)
    assert (raised, fault.place) == (Damaged, f"position {daily['TWO'][-1].position}")


def test_each_publication_is_held_against_its_envelope_once(verified, location, monkeypatch):
    days, span = [], LevelsPublished.span
    monkeypatch.setattr(
        LevelsPublished, "span", lambda event: days.append((event.index, *span(event))) or span(event)
    )
    verified()
    assert len(days) == len(set(days)) == len(INDICES) * (1 + DAILY)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE commits SET root = '00' WHERE position = :end",
        "DELETE FROM commits WHERE position = :end",
        "DELETE FROM stored_events WHERE originator_version = :end",
        "UPDATE stored_events SET state = CAST(replace(state, 'operator', 'approver') AS BLOB)"
        " WHERE originator_version = :end",
    ],
)
def test_a_change_that_only_the_commit_shows_is_found(verified, location, daily, statement):
    end = max(records[-2].position for records in daily.values())
    drop_triggers(location)
    sql(location, statement.replace(":end", str(end)))
    with Store.open(location) as store:
        expected = refusal_of(store.check)
    assert expected[0] is Damaged
    assert refusal_of(verified) == expected


def test_a_time_that_is_not_the_commits_is_found(verified, location, daily):
    record = daily["TWO"][-2]
    rewrite(location, record.position, recorded_at=record.recorded_at + dt.timedelta(microseconds=1))
    raised, (fault,) = refusal_of(verified)
    assert (raised, fault.place) == (Damaged, f"position {record.position}")
    assert "not that of its commit" in fault.cause


def test_a_correction_and_a_derived_index_verify_in_every_way(verified, location, original):
    with Ledger.open(location, actor="operator") as ledger:
        ledger.define(rulebook("TWICE", "[derived]", 'rule = "leverage"', 'index = "ONE"', "factor = 2"))
        ledger.close()
        ledger.correct("prices", prices({(DAYS[original[1] - 2], "A"): 9500}), reason="late trade")
    rows = {row.index: row for row in verified()}
    assert {row.days for row in rows.values()} == {original[1]}
    assert (list(rows), rows["TWICE"].rulings) == ([*INDICES, "TWICE"], 1)


def test_a_real_worker_finds_a_false_envelope(location, daily, monkeypatch):
    monkeypatch.setattr(verify, "workers_for", lambda *_, **__: Pool(1))
    of_another_day(location, record := daily["TWO"][-2])
    with Ledger.open(location) as ledger:
        raised, (fault,) = refusal_of(ledger.verify)
    assert (raised, fault.place) == (Damaged, f"position {record.position}")


def test_the_command_is_one_of_two_jobs(location, original, monkeypatch):
    pools, workers_for = [], verify.workers_for
    monkeypatch.setattr(verify, "workers_for", lambda *a, **k: pools.append(workers_for(*a, **k)) or pools[0])
    with Ledger.open(location) as ledger:
        assert {row.days for row in ledger.verify(jobs=2)} == {original[1]}
    assert (pools[0].size, pools[0].caller_works) == (1, True)
