"""What the envelopes of one topic say, as numpy columns that are cached in pages."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.envelope import Envelope
from indexledger.ledger.history import Entry, Query

Rows = NDArray[np.void]

ROW = np.dtype([("position", "<i8"), ("subject", "<i4"), ("first", "<i4"), ("last", "<i4"), ("crc", "<u4")])
PAGE_ROWS = 512
OPEN = 1 << 30
"""Stands for the open end of a span. It is after every day."""


@lru_cache(maxsize=1 << 16)
def _day(ordinal: int) -> dt.date | None:
    return None if ordinal == OPEN else dt.date.fromordinal(ordinal)


class ListingPage(NamedTuple):
    """Enough to tell whether a query needs a page, and whether its bytes are right."""

    last_position: int
    last_day: int
    crc: int


@dataclass(frozen=True)
class Listing:
    """The position, subject and days of each event of one topic, so that a query reads no envelope."""

    events: int = 0
    crc: int = 0
    """With `events`, as in the topic's tally."""
    subjects: list[str] = field(default_factory=list)
    pages: list[ListingPage] = field(default_factory=list)
    rows: Rows = field(default_factory=lambda: np.empty(0, ROW))
    """Those of the pages from `first_loaded` on. Most commands need only the last few."""

    @property
    def position(self) -> int:
        """The position of the last event listed, or 0 if there is none."""
        return self.pages[-1].last_position if self.pages else 0

    @property
    def first_loaded(self) -> int:
        """The number of the first page whose rows are in memory. All later pages are too."""
        return (self.events - len(self.rows)) // PAGE_ROWS if len(self.rows) else len(self.pages)

    def first_needed(self, query: Query) -> int:
        """The number of the first page that may hold a match, or the page count if none can."""
        since = query.since.toordinal() if query.since else 0
        for number, page in enumerate(self.pages):
            if page.last_position > query.after and page.last_day >= since:
                return number
        return len(self.pages)

    def extended(self, events: Sequence[tuple[Envelope, bytes]]) -> Listing:
        """The listing with further envelopes and their bytes added. The last page must be loaded."""
        codes = dict(self._codes)
        envelopes, stored = list(map(itemgetter(0), events)), list(map(itemgetter(1), events))
        subjects = list(map(attrgetter("subject"), envelopes))
        for subject in dict.fromkeys(subjects):
            codes.setdefault(subject, len(codes))
        added = np.empty(len(events), ROW)
        added["position"] = list(map(attrgetter("position"), envelopes))
        added["subject"] = list(map(codes.__getitem__, subjects))
        for name in ("first", "last"):
            added[name] = [day.toordinal() if day else OPEN for day in map(attrgetter(name), envelopes)]
        added["crc"] = list(map(crc32, stored))
        rows = np.concatenate([self.rows, added])
        pages = self.pages[: self.events // PAGE_ROWS]
        for start in range(len(self.rows) - self.events % PAGE_ROWS, len(rows), PAGE_ROWS):
            page = rows[start : start + PAGE_ROWS]
            pages.append(
                ListingPage(int(page["position"][-1]), int(page["last"].max()), crc32(page.tobytes()))
            )
        crc = crc32(b"".join(stored), self.crc)
        return Listing(self.events + len(added), crc, list(codes), pages, rows)

    def select(self, query: Query) -> Rows:
        """The rows that match a query. The pages that it needs must be loaded."""
        rows = self.rows
        if query.subject is not None:
            code = self._codes.get(query.subject)
            if code is None:
                return rows[:0]
            order, starts = self._by_subject
            rows = rows.take(order[starts[code] : starts[code + 1]])
        positions = rows["position"]
        wanted = (positions > query.after) & (positions <= query.through)
        if query.since is not None:
            wanted &= rows["last"] >= query.since.toordinal()
        # Indexing would copy the rows field by field, which takes several times as long.
        return rows.compress(wanted)

    def entries(self, topic: str, query: Query) -> list[Entry]:
        """The rows that match a query, turned back into entries with subjects and dates."""
        rows = self.select(query)
        if not len(rows):
            return []
        subjects = map(self.subjects.__getitem__, rows["subject"].tolist())
        first, last = (map(_day, rows[name].tolist()) for name in ("first", "last"))
        cells = zip(rows["position"].tolist(), repeat(topic), subjects, first, last)
        return list(map(tuple.__new__, repeat(Entry), cells))

    def contents(self) -> bytes:
        """The table of contents as the cache keeps it: everything but the rows."""
        return json.dumps([self.events, self.crc, self.subjects, self.pages], separators=(",", ":")).encode()

    @classmethod
    def from_contents(cls, contents: bytes) -> Listing:
        """A listing from its cached table of contents, with no page loaded yet."""
        events, crc, subjects, pages = json.loads(contents)
        return cls(events, crc, subjects, [ListingPage(*page) for page in pages])

    def page_bytes(self, number: int) -> bytes:
        """The rows of one loaded page, as the cache keeps them."""
        start = (number - self.first_loaded) * PAGE_ROWS
        return self.rows[start : start + PAGE_ROWS].tobytes()

    def with_pages(self, stored: Sequence[bytes | None]) -> Listing | None:
        """The listing with the pages just before `first_loaded`, or `None` if one is lost or wrong."""
        parts = []
        for number, data in enumerate(stored, self.first_loaded - len(stored)):
            # A later append may have added rows to the page.
            part = (data or b"")[: min(self.events - number * PAGE_ROWS, PAGE_ROWS) * ROW.itemsize]
            if not part or crc32(part) != self.pages[number].crc:
                return None
            parts.append(part)
        rows = np.frombuffer(b"".join([*parts, self.rows.tobytes()]), ROW)
        return Listing(self.events, self.crc, self.subjects, self.pages, rows)

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {subject: code for code, subject in enumerate(self.subjects)}

    @cached_property
    def _by_subject(self) -> tuple[NDArray[np.intp], list[int]]:
        """The rows' numbers in order of subject, and where each subject starts among them."""
        codes = self.rows["subject"]
        counts = np.bincount(codes, minlength=len(self.subjects))
        return np.argsort(codes, kind="stable"), [0, *np.cumsum(counts).tolist()]
