"""Every write: events through the eventsourcing library, and all else through SQLAlchemy Core.

The store begins and ends the transaction. The adapter's own transactions live in one variable for all
ledgers, and may swallow an error at commit, so its recorder is handed a session on the store's connection.
The library's `Mapper` is not used either: it stores a class's path as the topic, which a move would break.
"""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

from eventsourcing.persistence import StoredEvent
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Column, Index, MetaData, StaticPool, Table, bindparam, create_engine
from sqlalchemy.exc import DBAPIError, SQLAlchemyError
from sqlalchemy.orm import sessionmaker

from indexledger.ledger.store.rows import STREAM, Row
from indexledger.ledger.store.tables import METADATA

BATCH_BYTES = 16 << 20

# The adapter defines its mapped class on first use, which two threads must not do at once.
_defining = threading.Lock()


class Writer:
    """The connection that holds the write lock."""

    def __init__(self, dialect: str, connection: Any) -> None:
        self.connection = connection
        engine = create_engine(f"{dialect}://", creator=lambda: connection, poolclass=StaticPool)
        # An engine's first use ends with a rollback, so it comes before any transaction.
        engine.connect().close()
        sessions = sessionmaker(engine)
        with _defining:
            datastore = SQLAlchemyDatastore(session_maker=sessions)
            self._recorder = SQLAlchemyApplicationRecorder(datastore, events_table_name="stored_events")
        self._session = sessions()
        # ON CONFLICT is no standard SQL, so each dialect has an `insert` of its own.
        self._insert = import_module(f"sqlalchemy.dialects.{engine.dialect.name}").insert

    def create_tables(self, statements: Iterable[str]) -> None:
        """Creates a ledger's tables, and then runs what SQLAlchemy cannot express, such as triggers."""
        bind = self._session.connection()
        for table in (*self._recorder.tables, *METADATA.sorted_tables):
            table.create(bind)
        # On a stand-in, since the adapter's table is shared with whoever else uses the library.
        events = Table("stored_events", MetaData(), Column("topic"), Column("originator_version"))
        Index("stored_events_topic_idx", *events.columns).create(bind)
        for statement in statements:
            self.connection.execute(statement)

    def create_if_allowed(self, table: str) -> bool:
        """Creates a table that the transaction can do without, and returns whether it could."""
        bind = self._session.connection()
        savepoint = bind.begin_nested()
        try:
            METADATA.tables[table].create(bind)
        except DBAPIError as error:
            try:
                savepoint.rollback()
            except SQLAlchemyError:
                # A lost connection or a full disk has ended the whole transaction.
                raise error from None
            return False
        savepoint.commit()
        return True

    def record(self, events: Iterable[tuple[int, str, bytes]]) -> None:
        """Appends events, each given as its position, topic and state."""
        batch: list[StoredEvent] = []
        size = 0
        for position, topic, state in events:
            batch.append(
                StoredEvent(originator_id=STREAM, originator_version=position, topic=topic, state=state)
            )
            size += len(state)
            if size > BATCH_BYTES:
                self._recorder.insert_events(batch, session=self._session)
                batch, size = [], 0
        if batch:
            self._recorder.insert_events(batch, session=self._session)

    def insert(self, table: str, rows: Iterable[Row]) -> None:
        """Adds rows whose keys are new."""
        self._for_rows(METADATA.tables[table].insert(), rows)

    def put(self, table: str, rows: Iterable[Row], *, replace: bool = True) -> int:
        """Adds rows, replaces or skips those whose keys are taken, and returns how many it wrote."""
        insert = self._insert(METADATA.tables[table])
        if not replace:
            return self._for_rows(insert.on_conflict_do_nothing(), rows)
        keys = insert.table.primary_key.columns
        values = {column.name: column for column in insert.excluded if column.name not in keys}
        return self._for_rows(insert.on_conflict_do_update(index_elements=keys, set_=values), rows)

    def delete(self, table: str, **values: str) -> int:
        """Deletes the rows that have these values, and returns how many there were."""
        return (
            self._session.connection().execute(METADATA.tables[table].delete().filter_by(**values)).rowcount
        )

    def delete_keys(self, table: str, keys: Sequence[str]) -> None:
        """Deletes the rows with these primary keys, in one round trip."""
        (column,) = METADATA.tables[table].primary_key.columns
        if keys:
            statement = column.table.delete().where(column == bindparam("gone"))
            self._session.connection().execute(statement, [{"gone": key} for key in keys])

    def release(self) -> None:
        """Closes the SQLAlchemy session, once the transaction has ended."""
        self._session.close()

    def _for_rows(self, statement: Any, rows: Iterable[Row]) -> int:
        names = statement.table.columns.keys()
        listed = [dict(zip(names, row, strict=True)) for row in rows]
        counting = statement.execution_options(preserve_rowcount=True)
        return self._session.connection().execute(counting, listed).rowcount if listed else 0
