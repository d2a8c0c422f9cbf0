"""The events as a check of the whole store has read them, so that `verify` need not read them again.

Most events of a ledger that is closed day by day are publications. The check holds them against their hashes,
and leaves their bodies to be decoded by whoever derives their index, which may be a worker.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, cast

from indexledger.ledger.envelope import Envelope
from indexledger.ledger.events.levels import LevelsPublished
from indexledger.ledger.history import Query, Record
from indexledger.ledger.store.archive import Memo, StoredArchive, size_decoded
from indexledger.ledger.store.catalogue import Catalogue
from indexledger.ledger.store.commits import Commit
from indexledger.ledger.store.listing import Listing
from indexledger.ledger.store.notes import Notes
from indexledger.ledger.store.stream import RawEvent, StoredStream

UNDECODED_BYTES = 512 << 20
"""Further publications are decoded by the check itself, and read again when they are needed."""
_ENVELOPE_BYTES = 400
_LISTED_AT_ONCE = 4096

Stored = tuple[Envelope, bytes]


class Gathering:
    """Keeps what the check reads: a listing for each topic, and the events, decoded or not."""

    def __init__(self) -> None:
        self.memo = Memo()
        self.publications: dict[int, Stored] = {}
        """By position, with their bodies not yet decoded."""
        self._free = UNDECODED_BYTES
        self._listings: dict[str, Listing] = defaultdict(Listing)
        self._unlisted: dict[str, list[Stored]] = defaultdict(list)
        self._listed_through = 0

    def undecoded(self, events: Sequence[RawEvent]) -> list[RawEvent]:
        """Lists the events and keeps the publications. Returns the others."""
        others, topic = [], LevelsPublished.TOPIC
        for event in events:
            envelope, data, body = event
            self._unlisted[envelope.topic].append((envelope, data))
            if envelope.topic == topic and self._free > 0 and envelope.position > 1:
                self.publications[envelope.position] = envelope, body
                self._free -= _ENVELOPE_BYTES + len(body)
            else:
                others.append(event)
        # Extending a listing copies it, so long ones are extended less often.
        if (position := events[-1].envelope.position) > self._listed_through * 1.02 + _LISTED_AT_ONCE:
            self._listed_through = position
            self.listings()
        return others

    def keep(self, raw: RawEvent, record: Record[Any]) -> None:
        """Remembers an event that the check has decoded."""
        self.memo.keep([(record, size_decoded(raw.envelope, raw.body))])

    def listings(self) -> dict[str, Listing]:
        """Those of all events so far."""
        for topic, envelopes in self._unlisted.items():
            self._listings[topic] = self._listings[topic].extended(envelopes)
        self._unlisted.clear()
        return self._listings


class CheckedArchive(StoredArchive):
    """The events through one commit. The check is whole only once `check_unread` has passed."""

    def __init__(self, commit: Commit, stream: StoredStream, gathered: Gathering, notes: Notes) -> None:
        super().__init__(commit, stream, Catalogue(stream, None, gathered.listings()), gathered.memo, notes)
        self._publications = gathered.publications
        self._opened: set[str] = set()
        self._checked_through: dict[str, int] = {}
        self._latest: tuple[str | None, dict[int, Record[Any]]] = None, {}

    def note_checked(self, indices: Iterable[str], through: int) -> None:
        """Notes that the publications of these indices were read up to a position, perhaps by a worker."""
        self._checked_through |= dict.fromkeys(indices, through)

    def check_unread(self) -> None:
        """Decodes the publications that nobody has read. Raises `Damaged` or `Newer`."""
        for index in self._catalogue.subjects(LevelsPublished.TOPIC):
            if index not in self._opened:
                self._decode(index, self._checked_through.get(index, 0))

    def check_in_order(self) -> None:
        """Decodes all publications, and so raises for the first that is wrong."""
        for envelope, body in self._publications.values():
            envelope.decode_as_described(body)

    def _records(self, topic: str, query: Query) -> list[Record[Any]]:
        if topic == LevelsPublished.TOPIC and (index := query.subject) is not None:
            # Most indices are read in one go and never again, so only a second reading fills the memo.
            if index not in self._opened:
                self._latest = index, self._decode(index)
                self._opened.add(index)
            latest, records = self._latest
            if latest == index:
                remembered = self._memo.records
                if all(found := [records.get(at) or remembered.get(at) for at in self._positions(query)]):
                    return cast(list[Record[Any]], found)
        return super()._records(topic, query)

    def _positions(self, query: Query) -> list[int]:
        listing = self._catalogue.listing(LevelsPublished.TOPIC, self._commit, query)
        positions: list[int] = listing.select(query)["position"].tolist()
        return positions

    def _decode(self, index: str, after: int = 0) -> dict[int, Record[Any]]:
        positions = self._positions(Query(None, index, after, self._commit.position, None))
        kept = filter(None, map(self._publications.get, positions))
        return {envelope.position: envelope.decode_as_described(body) for envelope, body in kept}

    def _checked(self, wanted: list[tuple[int, int]]) -> Iterable[Stored]:
        kept = self._publications
        others = [each for each in wanted if each[0] not in kept]
        # Once one publication is not kept, no later one is, so these are in order.
        yield from [kept[position] for position, _ in wanted if position in kept]
        yield from super()._checked(others)
