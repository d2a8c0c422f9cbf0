"""A ledger behind a real PgBouncer, whose two sessions take turns at the transactions."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psycopg
import pytest

from indexledger.ledger.errors import StoreError
from indexledger.ledger.store import Store
from tests.ledger.samples import FIRST, level
from tests.ledger.tampering import sql
from tests.pgbouncer import POOL_SIZE, pgbouncer
from tests.postgres import server
from tests.support import ROOT, cli

SETTINGS = (
    "SELECT current_setting('synchronous_commit'), current_setting('lock_timeout'), "
    "current_setting('default_transaction_read_only'), (SELECT count(*) FROM pg_prepared_statements)"
)


@pytest.fixture(scope="module")
def pooled():
    with pgbouncer() as pooled:
        yield pooled


@pytest.fixture
def direct():
    """A database whose own default would acknowledge a commit before it is on disk."""
    url = server().new_database()
    ((name,),) = sql(url, "SELECT current_database()")
    sql(url, f"ALTER DATABASE {name} SET synchronous_commit = off")
    return url


@pytest.fixture
def store_location(pooled, direct):
    in_every_session(pooled(direct), "SELECT 1")
    return pooled(direct)


def in_every_session(url, statement):
    with ExitStack() as stack:
        clients = [stack.enter_context(psycopg.connect(url)) for _ in range(POOL_SIZE)]
        return [client.execute(statement).fetchone() for client in clients]


def test_the_commands_work_again_and_again_and_leave_nothing_in_the_pool(store_location, direct, tmp_path):
    fixtures = ROOT / "fixtures"
    for command in (
        ["init"],
        ["import", "prices", fixtures / "downloads"],
        ["define", fixtures / "trees.toml"],
        ["import", "selections", fixtures / "trees.csv"],
        ["close"],
        *[["verify"]] * 3,
        ["backup", tmp_path / "copy.ledger"],
    ):
        done = cli(*command, "--store", store_location)
        assert done.code == 0, done.err
    heads = {cli("head", "--store", each).out for each in (store_location, direct, tmp_path / "copy.ledger")}
    assert len(heads) == 1
    assert in_every_session(store_location, SETTINGS) == [("off", "0", "off", 0)] * POOL_SIZE


@pytest.mark.parametrize("way", ["direct", "store_location"])
def test_every_write_has_its_settings(way, direct, request):
    location = request.getfixturevalue(way)
    with Store.create(location, FIRST, "operator", wait_seconds=7) as store:
        sql(direct, "CREATE TABLE seen (durable text, patience text)")
        sql(
            direct,
            "CREATE FUNCTION look() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO seen VALUES "
            "(current_setting('synchronous_commit'), current_setting('lock_timeout')); RETURN NEW; END $$",
        )
        for table in ("commits", "annex"):
            sql(direct, f"CREATE TRIGGER look AFTER INSERT ON {table} FOR EACH ROW EXECUTE FUNCTION look()")
        for number in range(3):
            store.append(number + 1, [level(number)], "operator")
            store.key_values("tokens").put(f"a{number}", b"1")
            store.key_values("runs").put_directly(f"b{number}", b"1")
    assert sql(direct, "SELECT * FROM seen") == [("on", "7s")] * 9


def test_a_reader_cannot_write_and_does_not_stop_others_from_it(filled, store_location):
    with Store.open(store_location, read_only=True) as reader:
        for write in (
            lambda: reader.append(7, [level(2)], "operator"),
            lambda: reader.key_values("runs").put_directly("a", b"1"),
        ):
            with pytest.raises(StoreError, match="read-only"):
                write()
        for position in (7, 8, 9):
            assert filled.append(position, [level(position)], "operator") == reader.check()


def test_more_writers_than_sessions_all_get_their_turn(store, store_location):
    together = threading.Barrier(5)

    def write(number):
        with Store.open(store_location) as own:
            together.wait()
            with own.exclusive():
                return own.append(own.head().position, [level(number)], "operator").position

    with ThreadPoolExecutor(5) as threads:
        assert sorted(threads.map(write, range(5))) == [2, 3, 4, 5, 6]
    assert store.check().position == 6


def test_a_writer_gives_up_on_a_lock_that_is_kept(store, store_location):
    with Store.open(store_location, wait_seconds=0.2) as other:
        with store.exclusive(), pytest.raises(StoreError, match="Another writer"):
            other.append(1, [level(0)], "operator")
        assert other.append(1, [level(0)], "operator") == store.check()


@pytest.mark.parametrize("ignored", ["", "options"])
def test_a_search_path_that_the_pool_refuses_or_drops_never_leads_to_another_ledger(direct, ignored):
    Store.create(direct, FIRST, "operator").close()
    sql(direct, "CREATE SCHEMA tech")
    with pgbouncer(ignored) as pooled, pytest.raises(StoreError, match=r"ALTER ROLE .* SET search_path"):
        Store.open(pooled(direct) + "&options=-csearch_path%3Dtech")


def test_the_role_can_be_given_its_schema(pooled, direct):
    ((name,),) = sql(direct, "SELECT current_database()")
    sql(direct, "CREATE SCHEMA tech")
    sql(direct, f"ALTER ROLE operator IN DATABASE {name} SET search_path = tech")
    Store.create(pooled(direct), FIRST, "operator").close()
    assert sql(direct, "SELECT count(*) FROM tech.stored_events") == [(1,)]
