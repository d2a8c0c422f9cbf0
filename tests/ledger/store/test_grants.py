"""The roles of docs/storage.md in a named schema, and what a role without a right is told."""

import re
from types import SimpleNamespace

import pytest

from indexledger.ledger.errors import StoreError
from indexledger.ledger.store import Receipt, Store
from tests.ledger.samples import CONTENT, FIRST, HASH, level, taxes
from tests.ledger.tampering import sql
from tests.postgres import server
from tests.support import ROOT, cli


def documented(role):
    return re.findall(rf"(GRANT .*) TO {role};", (ROOT / "docs/storage.md").read_text("utf-8"))


@pytest.fixture
def place(postgres_location):
    """A ledger in a schema of its own, and a role with no right yet."""
    Store.create(postgres_location, FIRST, "operator").close()
    schema = postgres_location.rpartition("%3D")[2]
    role = f"user_of_{schema}"
    sql(postgres_location, f"CREATE ROLE {role} LOGIN")

    def grant(statements):
        for statement in statements:
            sql(postgres_location, f"{statement.replace('tech', schema)} TO {role}")

    url = postgres_location.replace("operator@", f"{role}@")
    return SimpleNamespace(owner=postgres_location, url=url, schema=schema, role=role, grant=grant)


def write_everything(url):
    with Store.open(url) as store:
        extras = {"files": {HASH: CONTENT}, "snapshots": {"state": None}, "receipt": Receipt("k", "f", b"")}
        assert store.key_values("tokens").put("a", b"1")
        assert store.append(1, [taxes()], "operator", **extras) == store.check()


def test_the_grants_let_a_role_write_but_not_rewrite(place):
    place.grant(documented("operator"))
    write_everything(place.url)
    with Store.open(place.url) as store:
        sql(place.owner, "DROP TABLE snapshots")  # This role may not create it again.
        assert store.append(2, [level(0)], "operator", snapshots={"state": b"1"}) == store.check()
    with pytest.raises(Exception, match="must be owner"):
        sql(place.url, "DROP TRIGGER stored_events_no_update ON stored_events")


def test_an_auditor_verifies_and_copies_but_does_not_write(place, tmp_path):
    place.grant(documented("auditor"))
    for command in (["verify"], ["log"], ["backup", tmp_path / "copy.ledger"]):
        assert cli(*command, "--store", place.url).code == 0
    done = cli("define", ROOT / "fixtures/trees.toml", "--store", place.url)
    assert done.code == 1 and "lacks a right" in done.err


@pytest.mark.parametrize("left_out", documented("operator"))
def test_a_missing_right_is_named_with_a_grant_that_works(place, left_out):
    place.grant(each for each in documented("operator") if each != left_out)
    for refusals in range(6):
        try:
            write_everything(place.url)
        except StoreError as refusal:
            assert f'The role "{place.role}" lacks' in str(refusal)
            sql(place.owner, re.search("GRANT .*", str(refusal))[0])
        else:
            assert refusals
            return
    pytest.fail("the advice did not help")


def test_a_schema_that_is_closed_is_not_passed_over_for_another_ledger(place):
    other = server().new_location()
    Store.create(other, FIRST, "operator").close()
    name = other.rpartition("%3D")[2]
    place.grant([f"GRANT USAGE ON SCHEMA {name}", f"GRANT SELECT ON ALL TABLES IN SCHEMA {name}"])
    with pytest.raises(StoreError, match=f'lacks the right USAGE on the schema "{place.schema}"'):
        Store.open(f"{place.url},{name}")


def test_creating_needs_a_schema_and_the_right_to_create_in_it(place):
    with pytest.raises(StoreError, match=r"no schema of the search path .* exists.*CREATE SCHEMA"):
        Store.create(f"{place.url}_absent", FIRST, "operator")
    url = f"{place.url}_new"
    sql(place.owner, f"CREATE SCHEMA {place.schema}_new")
    for right in ("USAGE", "CREATE"):
        with pytest.raises(StoreError, match=f"GRANT {right} ON SCHEMA") as refusal:
            Store.create(url, FIRST, "operator")
        sql(place.owner, re.search("GRANT .*", str(refusal.value))[0])
    Store.create(url, FIRST, "operator").close()


def test_a_ledger_in_another_schema_is_pointed_out():
    url = server().new_database()
    sql(url, 'CREATE SCHEMA "Tech Indices"')
    Store.create(url + "&options=-c+search_path%3D%22Tech%5C%20Indices%22", FIRST, "operator").close()
    with pytest.raises(StoreError, match=r'no ledger here, in the schema "public".*"Tech Indices"'):
        Store.open(url)
