"""What `--store` may be. Nothing here connects: the reference is libpq's own parser."""

import traceback
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from indexledger import Ledger
from indexledger.ledger.errors import StoreError
from indexledger.ledger.store.connection_strings import parse
from indexledger.ledger.store.locations import database_at
from indexledger.ledger.store.postgres import PostgreSQL
from tests.support import cli

OF_LIBPQ = [
    "host=db dbname=indices user=operator password=s3cret",
    " host = db  password = 's3cret \\' s3cret' dbname='my indices'",
    "password=s3cret@s3cret:/x host=/var/run/postgresql",
    "host=db1,db2 port=5432,5433 target_session_attrs=read-write sslpassword=s3cret",
    "service=indices",
    "dbname=indices options='-c search_path=tech'",
    "connect_timeout=3 host=db",
    "postgresql://",
    "postgres:///indices",
    "postgresql://operator:s3cret@db:5433/indices?sslmode=verify-full",
    "postgresql://operator:s3cret%40s3cret%2F@db/indices",
    "postgresql://operator:s3cret?s3cret#:+@db/indices",
    "postgresql://operator:s3cret@db1:5432,db2:5433/indices?target_session_attrs=any",
    "postgresql://operator@db1,db2:5433/indices",
    "postgresql://db1,db2/indices",
    "postgresql://operator:1?s3cret@db/indices",
    "postgresql://operator:s3cret@[::1]:5433,[::1]/indices",
    "postgresql://%2Fvar%2Frun%2Fpostgresql/indices",
    "postgresql://:5433/indices?host=/var/run/postgresql&ssl=true",
    "postgresql://db:5432/indices?password=s3cret@s3cret&user=operator",
    "postgresql://operator@db:5432/indices?password=s3cret@s3cret/s3cret+s3cret",
    "postgresql://operator:s3cret@db/indices?user=auditor@example.com&p%61ssword=s3cret",
    "postgresql://operator%40example.com:s3cret@db/my%20indices?options=-csearch_path%3Dtech",
]
NEARLY = [
    "host=db password=s3cret s3cret",
    "host=db password='s3cret",
    "host=db pasword=s3cret",
    "host=db;password=s3cret",
    "host=db,password=s3cret",
    "host=db port=s3cret",
    "host=db dbname=postgresql://operator:s3cret@db/indices",
    "Host=db;Username=operator;Password=s3cret",
    "Driver={PostgreSQL};Server=db;PWD=s3cret",
    "PGPASSWORD=s3cret",
    "DATABASE_URL=postgresql://operator:s3cret@db/indices",
    "'postgresql://operator:s3cret@db/indices'",
    '{"host": "db", "password": "s3cret"}',
    "jdbc:postgresql://db/indices?user=operator&password=s3cret",
    "postgresql:/operator:s3cret@db/indices",
    "postgresql:operator:s3cret@db",
    "postgresql//operator:s3cret@db/indices",
    "postgresql:\\\\operator:s3cret@db\\indices",
    "postgresql:///operator:s3cret@db/indices",
    "postgresql:/db/indices",
    "//operator:s3cret@db/indices",
    "operator:s3cret@db",
    "./operator:s3cret@db",
    "db:5432:indices:operator:s3cret",
    "my-db://operator:s3cret@db/indices",
    "mysql://operator:s3cret@db/indices",
    "postgresql://operator:s3cret/indices",
    "postgresql://operator:s3cret@s3cret@db/indices",
    "postgresql://operator:s3cret@s3cret/s3cret@db/indices",
    "postgresql://operator:s3cret@s3cret?s3cret@db/indices",
    "postgresql://operator:s3cret%40db/indices",
    "postgresql://operator:s3cret%ff@db/indices",
    "postgresql://operator:s3cret%00@db/indices",
    "postgresql://db/indices&password=s3cret",
    "postgresql://db/indices;password=s3cret",
    "postgresql://db/indices?password=s3cret&s3cret",
    "postgresql://db:5432/indices?pasword=s3cret@s3cret",
    "postgresql://db/indices?sslmode=require?password=s3cret",
    "postgresql://db/indices?autocommit=s3cret",
    "postgresql://operator:s3cret@[::1/indices",
]


@pytest.fixture(autouse=True)
def _never_connected(monkeypatch, tmp_path):
    monkeypatch.setattr(psycopg, "connect", lambda *_, **__: pytest.fail("it tried to connect"))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("text", OF_LIBPQ)
def test_what_libpq_takes_is_read_as_it_does_and_shown_without_secrets(text):
    database = database_at(text, 1)
    expected = conninfo_to_dict(text)
    if expected.get("port") == ",":
        del expected["port"]
    assert isinstance(database, PostgreSQL)
    assert parse(text.strip()).settings == expected
    assert "s3cret" not in database.location
    again = parse(database.location).settings
    assert {**again, "password": ""} == {k: v for k, v in expected.items() if k != "sslpassword"} | {
        "password": ""
    }


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("postgresql://me@corp:s3cret/s3cret@db/x", {"user": "me@corp", "password": "s3cret/s3cret"}),
        ("postgresql://me:123/s3cret@db/x", {"user": "me", "password": "123/s3cret"}),
        ("postgresql://me:s3cret%@db/x", {"user": "me", "password": "s3cret%"}),
        ("postgresql://db?password=s3cret@s3cret&dbname=x", {"password": "s3cret@s3cret"}),
        ("postgresql+psycopg://db/x?password=s3cret+s3cret", {"password": "s3cret s3cret"}),
        ("postgresql:///x?host=a&host=b&port=1&port=2", {"host": "a,b", "port": "1,2"}),
    ],
)
def test_what_libpq_would_misread_is_read_as_it_was_meant(text, settings):
    server = parse(text)
    assert server.settings == {"host": "db", "dbname": "x"} | settings
    assert "s3cret" not in server.shown


@pytest.mark.parametrize("text", NEARLY)
def test_the_rest_is_refused_unrepeated_and_makes_no_file(text, tmp_path):
    with pytest.raises(StoreError) as refusal:
        Ledger.create(text)
    assert "s3cret" not in "".join(traceback.format_exception(refusal.value))
    assert list(tmp_path.iterdir()) == []


def test_the_command_line_repeats_no_password_wherever_it_stands(tmp_path):
    cli("init")
    url = "postgresql://operator:s3cret@db/indices"
    for arguments in (
        ["init", "--store", "Host=db;Password=s3cret"],
        ["init", "--dry-run", "--store", Path(url)],
        ["backup", "operator:s3cret@db"],
        ["backup", "host=db", "password=s3cret"],
        ["init", "--store", "host=db", "password=s3cret"],
        ["init", "--dry-run", url],
        ["levels", "host=db password=s3cret"],
        [url, "init"],
    ):
        done = cli(*arguments)
        assert done.code in (1, 2) and done.err and "s3cret" not in done.out + done.err
    assert [path.name for path in tmp_path.iterdir()] == ["index.ledger"]


@pytest.mark.parametrize(
    "name",
    [
        "year=2024.ledger",
        "user=operator/index.ledger",
        "password=none/index.ledger",
        "operator@desk 10:30.ledger",
        "2024-06-28T17:30:00.ledger",
        "postgres.ledger",
        "postgres/index.ledger",
        "C:\\Users\\operator@desk\\index.ledger",
        "50%?#.ledger",
    ],
)
def test_a_path_is_still_a_path(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    assert cli("init", "--store", name).code == 0
    assert (tmp_path / name).is_file()


def test_a_file_that_an_earlier_release_named_so_still_opens(tmp_path):
    name = "host=db password=s3cret"
    cli("init", "--store", f"sqlite:///{name}")
    with Ledger.open(name) as ledger:
        assert ledger.head().position == 1
        assert "s3cret" not in repr(ledger)
