"""The events as a check of the whole store reads them, so that `verify` need not read them again.

Most events of a ledger that is closed day by day are publications. Their bodies are held against their hashes
at once, and left to be decoded by whoever derives their index, which may be a worker.
"""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, cast

from indexledger.ledger.envelope import Envelope, decode_all
from indexledger.ledger.events.levels import LevelsPublished
from indexledger.ledger.history import History, Query, Record
from indexledger.ledger.store.archive import Memo, StoredArchive, size_decoded
from indexledger.ledger.store.audit import Audit, Progress
from indexledger.ledger.store.catalogue import Catalogue
from indexledger.ledger.store.commits import Commits
from indexledger.ledger.store.listing import Listing
from indexledger.ledger.store.notes import Notes
from indexledger.ledger.store.stream import StoredStream

UNDECODED_BYTES = 512 << 20
"""Further publications are decoded at once like any event, and read again if the memo has let them go."""
_ENVELOPE_BYTES = 400
_LISTED_AT_ONCE = 1 << 16
_TOPIC = LevelsPublished.TOPIC

Stored = tuple[Envelope, bytes]


class CheckedArchive(StoredArchive):
    """All events, each checked against its own hash. The check is whole only once `finish` has passed."""

    def __init__(
        self, audit: Audit, commits: Commits, stream: StoredStream, notes: Notes, progress: Progress | None
    ) -> None:
        self._audit, self._memo = audit, Memo()
        self._publications: dict[int, Stored] = {}
        """By position, with their bodies not yet decoded."""
        self._free = UNDECODED_BYTES
        self._opened: set[str] = set()
        self._latest: tuple[str | None, dict[int, Record[Any]]] = None, {}
        self._read_elsewhere: dict[str, int] = {}
        listings = self._read(progress)
        self._indices = listings.get(_TOPIC, Listing()).subjects
        catalogue = Catalogue(stream, None, listings)
        super().__init__(commits.covering(audit.through), stream, catalogue, self._memo, notes)

    def history(self) -> History:
        """All of the events."""
        return History(self, self._audit.through)

    def check_store(self) -> None:
        """Does now the part of `finish` that no worker can do: the commits, files and notes."""
        self._audit.finish()

    def note_read(self, indices: Iterable[str], through: int) -> None:
        """Notes that workers have decoded the publications of these indices, up to a position."""
        self._read_elsewhere |= dict.fromkeys(indices, through)

    def finish(self) -> None:
        """Makes the checks that are left, such as of publications that nobody has read."""
        self.check_store()
        for index in self._indices:
            if index not in self._opened:
                self._decode(index, self._read_elsewhere.get(index, 0))

    def _read(self, progress: Progress | None) -> dict[str, Listing]:
        listings: dict[str, Listing] = defaultdict(Listing)
        unlisted: dict[str, list[Stored]] = defaultdict(list)
        for events in self._audit.read(progress):
            decoded = []
            for envelope, data, body in events:
                position, topic = envelope.position, envelope.topic
                unlisted[topic].append((envelope, data))
                if topic == _TOPIC and self._free > 0 and position > 1:
                    self._publications[position] = envelope, body
                    self._free -= _ENVELOPE_BYTES + len(body)
                else:
                    decoded.append((self._audit.decoded(envelope, body), size_decoded(envelope, body)))
            self._memo.keep(decoded)
            if position == self._audit.through or sum(map(len, unlisted.values())) > _LISTED_AT_ONCE:
                listings |= {topic: listings[topic].extended(each) for topic, each in unlisted.items()}
                unlisted.clear()
        return listings

    def _records(self, topic: str, query: Query) -> list[Record[Any]]:
        if topic == _TOPIC and (index := query.subject) is not None:
            # Most indices are read in one go and never again, so only a second reading fills the memo.
            if index not in self._opened:
                self._latest = None, {}
                self._latest = index, self._decode(index)
                self._opened.add(index)
            latest, records = self._latest
            if latest == index:
                is_whole = (
                    not query.after
                    and query.since in (None, dt.date.min)
                    and query.through >= self._commit.position
                )
                if is_whole and self._free > 0:
                    return list(records.values())
                remembered = self._memo.records
                if all(found := [records.get(at) or remembered.get(at) for at in self._positions(query)]):
                    return cast(list[Record[Any]], found)
        return super()._records(topic, query)

    def _positions(self, query: Query) -> list[int]:
        rows = self._catalogue.listing(_TOPIC, self._commit, query).select(query)
        return cast(list[int], rows["position"].tolist())

    def _decode(self, index: str, after: int = 0) -> dict[int, Record[Any]]:
        positions = self._positions(Query(None, index, after, self._commit.position, None))
        return decode_all(list(filter(None, map(self._publications.get, positions))))

    def _checked(self, wanted: list[tuple[int, int]]) -> Iterable[Stored]:
        kept = self._publications
        # Once one publication is not kept, no later one is, so these are in order.
        yield from [kept[position] for position, _ in wanted if position in kept]
        yield from super()._checked([each for each in wanted if each[0] not in kept])
