"""Which schema a PostgreSQL connection has reached, and which right its role lacks."""

from __future__ import annotations

import re
from typing import NamedTuple

WRITERS_RIGHTS = {
    "stored_events_id_seq": "USAGE ON SEQUENCE",
    "stored_events": "SELECT, INSERT, UPDATE ON",
    "commits": "SELECT, INSERT ON",
    "source_files": "SELECT, INSERT ON",
    "receipts": "SELECT, INSERT ON",
    "annex": "SELECT, INSERT, UPDATE, DELETE ON",
    "snapshots": "SELECT, INSERT, UPDATE, DELETE ON",
}
FOR_THE_ROLE = (
    'Leave "options" out, and give the role its schema: "ALTER ROLE name SET search_path = schema".'
)


class Access(NamedTuple):
    """What the server says of a new connection. The catalogue that tells it is open to every role."""

    role: str
    search_path: str
    schema: str | None
    """The first in the search path that exists and that the role may use."""
    schemas: list[str]
    with_ledgers: list[str]

    def obstacle(self, options: str) -> tuple[str, str] | None:
        """The cause and the way out, if this is not the schema that was asked for.

        PostgreSQL passes over a schema that the role may not use, and a pooler may drop `options`.
        Either would lead to no ledger, or to another one.
        """
        path = _names(self.search_path)
        asked = re.findall(r"(?:-c\s*|--)search[_-]path=((?:\\.|\S)*)", options, re.IGNORECASE)
        if asked and _names(re.sub(r"\\(.)", r"\1", asked[-1])) != path:
            return 'The search path in "options" did not reach the server: a pooler drops it.', FOR_THE_ROLE
        for name in (self.role if each == "$user" else each for each in path):
            if name == self.schema:
                return None
            if name in self.with_ledgers or (name in self.schemas and self.schema is None):
                cause = f'The role "{self.role}" lacks the right USAGE on the schema "{name}".'
                return cause, f"Have its owner run: GRANT USAGE ON SCHEMA {_sql(name)} TO {_sql(self.role)}"
        if self.schema is None:
            cause = f"There is no ledger here: no schema of the search path ({self.search_path}) exists."
            remedy = f'{self.elsewhere()} A new one takes "CREATE SCHEMA" and "indexledger init".'
            return cause, remedy.strip()
        return None

    def elsewhere(self) -> str:
        """A sentence on the other schemas of this database that have a ledger, if any has."""
        others = ", ".join(f'"{name}"' for name in self.with_ledgers[:5])
        return others and f"This database has one in {others}: put that schema first in the search path."

    def denial(self, said: str) -> tuple[str, str]:
        """The cause and the way out for the server's "permission denied", in whatever language it is."""
        cause, role = f'The role "{self.role}" lacks a right: {said}.', _sql(self.role)
        schema, words = _sql(self.schema or ""), re.findall(r"\w+", said)
        if table := next((name for name in WRITERS_RIGHTS if name in words), None):
            grant = f"GRANT {WRITERS_RIGHTS[table]} {schema}.{table} TO {role}"
            return cause, f"Nothing was written. Reading takes SELECT on every table, and writing: {grant}"
        return (
            cause,
            f"A new ledger takes: GRANT CREATE ON SCHEMA {schema} TO {role}",
        )


QUERY = (
    "SELECT current_user::text, current_setting('search_path'), current_schema()::text, "
    "ARRAY(SELECT nspname::text FROM pg_namespace), "
    "ARRAY(SELECT nspname::text FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace "
    "WHERE relname = 'stored_events_topic_idx' ORDER BY 1)"
)
"""Gives an `Access`."""


def _names(search_path: str) -> list[str]:
    found = re.findall(r'"((?:[^"]|"")*)"|([^,\s]+)', search_path)
    return [quoted.replace('""', '"') or plain.lower() for quoted, plain in found]


def _sql(name: str) -> str:
    return name if re.fullmatch(r"[a-z_][a-z0-9_]*", name) else '"' + name.replace('"', '""') + '"'
