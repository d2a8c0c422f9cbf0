"""Events that an earlier release stored, and those of a later one."""

import json
import shutil

import pytest

from fixtures.two_stocks import action, two_stocks
from indexledger import Ledger, StoreError, VerificationFailed
from indexledger.ledger.events import TOPICS, Event
from indexledger.ledger.store import Store
from tests.ledger.tampering import rewrite
from tests.support import ROOT, cli

CHANGED = sorted(topic for topic, kind in TOPICS.items() if kind.VERSION > 1)


@pytest.fixture(scope="module")
def of_release_1(tmp_path_factory):
    """The ledger of format 1, as release 1.1 carried it on with topics of its own."""
    with Store.open(
        shutil.copy(ROOT / "fixtures/release-1.1/index.ledger", tmp_path_factory.mktemp("old"))
    ) as store:
        return list(store.raw())


def holds(new, old):
    """Whether all that the old body said is still said, beside the new columns of actions and selections."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list) and len(old) == 12 and len(new) == 13:
        return new == [*old[:11], "", old[11]]
    if isinstance(old, list) and len(old) == 7 and len(new) == 10:
        return new == [*old, [], [], []]
    return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old


@pytest.mark.parametrize("topic", CHANGED)
def test_each_topic_whose_layout_changed_reads_what_release_1_stored(of_release_1, topic):
    stored = [raw for raw in of_release_1 if raw.envelope.topic == topic and raw.envelope.version == 1]
    assert stored
    for envelope, _, body in stored:
        assert envelope.version == 1
        event = envelope.open(body).event
        assert holds(json.loads(event.encode()), json.loads(body))
        assert (getattr(event, "revision", 1), getattr(event, "release", "1.0.0")) == (1, "1.0.0")
        assert type(event).decode(event.encode(), event.VERSION) == event


@pytest.mark.parametrize("topic", CHANGED)
def test_no_chain_has_a_gap(topic):
    kind = TOPICS[topic]
    assert all(hasattr(kind, f"upcast_v{version}_v{version + 1}") for version in range(1, kind.VERSION))


def test_a_chain_runs_from_the_stored_version_to_the_newest():
    class Thrice(Event):
        VERSION = 3
        steps: tuple[int, ...]
        upcast_v1_v2 = staticmethod(lambda state: state["steps"].append(2))
        upcast_v2_v3 = staticmethod(lambda state: state["steps"].append(3))

    assert [Thrice.decode(b'{"steps": []}', version).steps for version in (1, 2, 3)] == [(2, 3), (3,), ()]


class Altered:
    """An event with other bytes, as a later release might store it."""

    def __init__(self, event, old, new):
        assert old in event.encode()
        self._event, self._body = event, event.encode().replace(old, new)

    def encode(self):
        return self._body

    def __getattr__(self, name):
        return getattr(self._event, name)


@pytest.mark.parametrize(
    ("topic", "old", "new", "unknown"),
    [
        (
            "rulebook.defined",
            b'"fee_percent"',
            b'"smoothing":"weekly","fee_percent"',
            "calculation.smoothing",
        ),
        ("rulebook.defined", b'"formula":"divisor"', b'"formula":"geometric"', "'geometric'"),
        ("rulebook.defined", b'"revision":2', b'"revision":99', "99 in revision"),
        ("levels.published", b'"revision":2', b'"revision":99', "99 in revision"),
        ("taxes.recorded", b"]]}", b',"treaty"]]}', "more in rows"),
        ("actions.recorded", b'"dividend"', b'"scrip"', "'scrip'"),
    ],
)
def test_what_a_later_release_wrote_is_called_newer_and_never_damaged(topic, old, new, unknown):
    ledger = two_stocks(A=[100, 101], B=[50, 50], actions=[action("A", "dividend", amount=1)])
    position = ledger.log(topic=topic)[0].position
    altered = Altered(ledger._session.store.history().record(position).event, old, new)
    rewrite(ledger.location, position, altered)
    done = cli("verify", "--store", ledger.location)
    assert (done.code, "newer than this release" in done.err, unknown in done.err) == (1, True, True)
    assert "restore a backup" not in done.err
    with Ledger.open(ledger.location) as again, pytest.raises(StoreError) as refusal:
        again.verify()
    assert not isinstance(refusal.value, VerificationFailed)


def test_a_rulebook_file_with_an_unknown_key_may_be_newer():
    ledger = two_stocks(A=[100], B=[50])
    done = cli("define", "prime-auto", "--set", "calculation.smoothing=weekly", "--store", ledger.location)
    assert done.code == 1
    assert '"calculation.smoothing" is not a key' in done.err
    assert "newer than this release" in done.err
