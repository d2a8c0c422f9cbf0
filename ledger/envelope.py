"""The envelope of an event: the leaf of the Merkle tree, which binds the body by its hash."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from hashlib import sha256
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

import rfc8785
from pydantic_core import from_json

from indexledger.ledger.errors import Fault, Newer, StoreError, VerificationFailed
from indexledger.ledger.events import TOPICS, Event
from indexledger.ledger.history import Entry, Record
from indexledger.ledger.model import unknown_in

# A named tuple's own constructor takes twice as long, and there is an envelope for each index and day.
_new = tuple.__new__
_FEW = 3


class Damaged(StoreError, VerificationFailed):
    """Stored bytes are not those that were recorded. It fails a plain read as it fails `verify`."""

    @classmethod
    def at(cls, place: int | str, cause: str) -> Damaged:
        """The error for damage at a position or a named place, with the advice to restore a backup."""
        remedy = 'Keep this copy as evidence, restore a backup, and check it with "indexledger verify".'
        return cls(Fault(f"position {place}" if isinstance(place, int) else place, cause, remedy))


class Envelope(NamedTuple):
    """An event's header: its position, time, actor, topic, subject, days and the hash of its body."""

    position: int
    recorded_at: dt.datetime
    actor: str
    topic: str
    version: int
    sha256: str
    """Of the body."""
    subject: str
    first: dt.date | None
    last: dt.date | None

    @classmethod
    def of(cls, record: Record[Event], body: bytes) -> Envelope:
        """The header for a record whose event is encoded as `body`."""
        position, recorded_at, actor, event = record
        digest = sha256(body).hexdigest()
        return cls(
            position, recorded_at, actor, event.TOPIC, event.VERSION, digest, event.subject(), *event.span()
        )

    @classmethod
    def parse(cls, data: bytes, place: int | str = "envelope") -> Envelope:
        """Reads stored bytes. `place` is named if they are no envelope."""
        try:
            position, time, actor, topic, version, digest, subject, first, last = _FIELDS(from_json(data))
            recorded_at, first, last = _time_and_days(time, first, last)
        except (ValueError, KeyError, TypeError):
            raise Damaged.at(place, "The event's envelope cannot be read.") from None
        if not (
            type(position) is type(version) is int
            and type(actor) is type(topic) is type(digest) is type(subject) is str
            and recorded_at.tzinfo is dt.UTC
        ):
            raise Damaged.at(place, "The event's envelope has a field of the wrong type.")
        return _new(cls, (position, recorded_at, actor, topic, version, digest, subject, first, last))

    def encode(self) -> bytes:
        """The header as RFC 8785 JSON. Only for writing: a check hashes the stored bytes."""
        fields = self._asdict()
        fields["recorded_at"] = timestamp(self.recorded_at)
        fields["first"] = self.first and self.first.isoformat()
        fields["last"] = self.last and self.last.isoformat()
        return rfc8785.dumps(fields)

    @property
    def entry(self) -> Entry:
        """The part of the header by which queries pick events."""
        return _new(Entry, _ENTRY(self))

    def check_body(self, body: bytes) -> None:
        """Raises `Damaged` unless the body has the hash that was recorded for it."""
        if sha256(body).hexdigest() != self.sha256:
            raise Damaged.at(self.position, "The event's body does not have the hash that was recorded.")

    def open(self, body: bytes) -> Record[Any]:
        """The event, if this is the body that was recorded."""
        self.check_body(body)
        return self.decode(body)

    def decode(self, body: bytes) -> Record[Any]:
        """Reads the event from a body whose hash has been checked already."""
        kind = event_type(self.topic, self.version, self.position)
        try:
            event = kind.decode(body, self.version)
        except (ValueError, LookupError, TypeError) as error:
            if unknown := unknown_in(error):
                raise Newer.at(self.position, f'Its event "{self.topic}" has {unknown}.') from None
            raise Damaged.at(self.position, f'The body is no event of the topic "{self.topic}".') from None
        return _new(Record, (self.position, self.recorded_at, self.actor, event))

    def decode_as_described(self, body: bytes) -> Record[Any]:
        """As `decode`, and raises `Damaged` unless the header describes the event."""
        record = self.decode(body)
        self.check_describes(record.event)
        return record

    def check_describes(self, event: Event) -> None:
        """Raises `Damaged` unless the header's subject and span are those of the event.

        Readers pick events by subject and span, so a false one would hide an event from them.
        """
        try:
            described = event.subject() == self.subject and event.span() == (self.first, self.last)
        except (ValueError, IndexError):
            described = False
        if not described:
            raise Damaged.at(self.position, "The envelope's subject or days are not those of its body.")


_FIELDS = itemgetter(*Envelope._fields)
_ENTRY = itemgetter(*map(Envelope._fields.index, Entry._fields))


@lru_cache(maxsize=256)
def _time_and_days(
    time: str, first: str | None, last: str | None
) -> tuple[dt.datetime, dt.date | None, dt.date | None]:
    """The events of one command mostly have the same."""
    return (
        dt.datetime.fromisoformat(time),
        None if first is None else dt.date.fromisoformat(first),
        None if last is None else dt.date.fromisoformat(last),
    )


def decode_all(stored: Sequence[tuple[Envelope, bytes]]) -> dict[int, Record[Any]]:
    """`decode_as_described` for each, by position. Many of one topic and version are done sooner together."""
    if len(stored) > _FEW:
        envelopes, bodies = zip(*stored, strict=True)
        positions, times, actors, topics, versions, _, subjects, firsts, lasts = zip(*envelopes, strict=True)
        # What is wrong, if anything, is told one by one below.
        with suppress(ValueError, LookupError, TypeError):
            (topic,), (version,) = set(topics), set(versions)
            kind = event_type(topic, version, positions[0])
            events = kind.decode_all(bodies, version)
            spans = list(zip(firsts, lasts, strict=True))
            if tuple(map(kind.subject, events)) == subjects and list(map(kind.span, events)) == spans:
                records = map(_new, repeat(Record), zip(positions, times, actors, events, strict=True))
                return dict(zip(positions, records, strict=True))
    return {envelope.position: envelope.decode_as_described(body) for envelope, body in stored}


def checked_record(envelope: bytes, body: bytes, place: int | str = "envelope") -> Record[Any]:
    """The event that these stored bytes hold, with the body checked against the envelope."""
    parsed = Envelope.parse(envelope, place)
    parsed.check_body(body)
    return parsed.decode_as_described(body)


def event_type(topic: str, version: int, place: int | str) -> type[Event]:
    """The class that reads a stored topic and version. Raises `Newer` if this release has none."""
    kind = TOPICS.get(topic)
    if kind is not None and version <= kind.VERSION:
        return kind
    if kind is None:
        cause = f'This release does not know events of the topic "{topic}".'
    else:
        cause = f'"{topic}" is stored in version {version}, and this release reads up to {kind.VERSION}.'
    raise Newer.at(place, cause)


def timestamp(moment: dt.datetime) -> str:
    """A time as it is stored: ISO text in UTC to the microsecond, always of the same width."""
    return moment.astimezone(dt.UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
