"""Finds events by topic, subject and day without reading them.

Each topic's listing comes from memory, else from the cache, else from the envelopes themselves.
Listings are immutable, so threads that race to load one only repeat some work.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from indexledger.ledger.envelope import Envelope
from indexledger.ledger.history import Query
from indexledger.ledger.store.cache import RESERVED, Cache
from indexledger.ledger.store.commits import Commit, Tally
from indexledger.ledger.store.listing import PAGE_ROWS, Listing
from indexledger.ledger.store.stream import StoredStream
from indexledger.ledger.store.synopses import Synopses

OnBody = Callable[[Envelope, bytes], None]

_CONTENTS = f"{RESERVED}topics/"
_PAGES = f"{RESERVED}pages/"


class Catalogue:
    """The store's look-up of events: a listing for each topic, loaded when it is first needed."""

    def __init__(
        self, stream: StoredStream, cache: Cache | None, listings: Mapping[str, Listing] = {}
    ) -> None:
        self._stream = stream
        self._cache = cache
        self.synopses = Synopses(cache)
        self._listings: dict[str, Listing] = dict(listings)
        self._asked: set[str] = set()
        self._spoilt: set[str] = set()
        """Topics whose cached listing was found wanting. The next append writes them anew."""

    def listing(self, topic: str, commit: Commit, query: Query, on_body: OnBody | None = None) -> Listing:
        """A listing that can answer the query, and reaches at least to the commit.

        If it has to be made from the events, `on_body` gets their bodies, which saves a second read.
        """
        events = commit.tallies[topic].events
        listing = self._listings.get(topic)
        if listing is None or listing.events < events:
            cached = self._cached(topic)
            if listing is None or cached.events >= events:
                listing = cached
        first = listing.first_needed(query) if listing.first_loaded else 0
        if listing.events < events:
            first = min(first, listing.events // PAGE_ROWS)
        listing = self._completed(topic, self._loaded(topic, listing, first), commit, on_body)
        self._listings[topic] = listing
        return listing

    def is_first_call_for(self, topic: str) -> bool:
        """Whether the topic is asked for the first time, and has no listing in memory or the cache."""
        is_first = topic not in self._asked and topic not in self._listings
        self._asked.add(topic)
        return is_first and not self._cached(topic).events

    def updates(self, commit: Commit, events: Sequence[tuple[Envelope, bytes]]) -> dict[str, bytes | None]:
        """The cache entries to write with the events that follow the newest commit."""
        assert self._cache is not None
        added: dict[str, list[tuple[Envelope, bytes]]] = {}
        for event in events:
            added.setdefault(event[0].topic, []).append(event)
        cached = {key.removeprefix(_CONTENTS) for key in self._cache.list(_CONTENTS)}
        entries: dict[str, bytes | None] = {}
        for topic in added.keys() | (commit.tallies.keys() - cached) | set(self._spoilt):
            saved = Listing() if topic in self._spoilt else self._cached(topic)
            saved = self._loaded(topic, saved, saved.events // PAGE_ROWS)
            listing = self._completed(topic, saved, commit, None).extended(added.get(topic, []))
            entries[_CONTENTS + topic] = listing.contents()
            for number in range(saved.events // PAGE_ROWS, len(listing.pages)):
                entries[f"{_PAGES}{topic}/{number}"] = listing.page_bytes(number)
            self._spoilt.discard(topic)
        return entries

    def _cached(self, topic: str) -> Listing:
        contents = self._cache.get(_CONTENTS + topic) if self._cache else None
        return Listing.from_contents(contents) if contents else Listing()

    def _loaded(self, topic: str, listing: Listing, first: int) -> Listing:
        """With the pages from `first` on, or an empty listing if the cache has lost one."""
        if first >= listing.first_loaded:
            return listing
        assert self._cache is not None
        pages = [self._cache.get(f"{_PAGES}{topic}/{n}") for n in range(first, listing.first_loaded)]
        loaded = listing.with_pages(pages)
        if loaded is None:
            self._spoilt.add(topic)
        return loaded or Listing()

    def _completed(self, topic: str, listing: Listing, commit: Commit, on_body: OnBody | None) -> Listing:
        tally = commit.tallies.get(topic, Tally())
        if listing.events >= tally.events:
            return listing
        self._spoilt.add(topic)
        found = []
        for envelope, data, body in self._stream.of_topic(
            topic, listing.position, commit.position, bodies=on_body is not None
        ):
            found.append((envelope, data))
            if on_body:
                on_body(envelope, body)
        listing = listing.extended(found)
        if (listing.events, listing.crc) != (tally.events, tally.crc):
            raise self._stream.diagnose(commit.position)
        return listing
