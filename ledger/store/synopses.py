"""Keeps the synopses of events: in memory, else in pages of the cache, else they are made from the events."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress

from pydantic_core import from_json

from indexledger.ledger.envelope import Damaged
from indexledger.ledger.events import Event
from indexledger.ledger.history import Archive, Query
from indexledger.ledger.store.cache import RESERVED, Cache
from indexledger.ledger.store.commits import Commit, Tally
from indexledger.ledger.synopses import TOPICS, VERSION, Synopsis, synopsis_of

PAGE_ROWS = 256
_PAGES = f"{RESERVED}synopses.{VERSION}/"


class Synopses:
    """Those of each topic, from its first event on.

    A page is sealed with the root under which it was written, so it is true of this ledger as far as it
    goes. The commit's count of the topic's events tells whether it goes far enough. Lists are replaced and
    never changed, so threads that race only repeat some work.
    """

    def __init__(self, cache: Cache | None) -> None:
        self._cache = cache
        self._known: dict[str, list[Synopsis]] = {}
        self._spoilt: dict[str, int] = {}
        """By topic, the first page that the cache was found to lack. The next append writes it anew."""

    def through(self, topic: str, commit: Commit, archive: Archive) -> list[Synopsis]:
        """At least those up to a commit, whose events are in `archive`."""
        count, known = commit.tallies.get(topic, Tally()).events, self._known.get(topic, [])
        if len(known) < count:
            known = self._cached(topic, known, count)
            if len(known) < count:
                self._spoilt.setdefault(topic, len(known) // PAGE_ROWS)
                query = Query(frozenset([topic]), None, known[-1][0] if known else 0, commit.position, None)
                known = known + [synopsis_of(at, event) for at, _, _, event in archive.records(query)]
            self._known[topic] = known
        return known

    def updates(self, commit: Commit, archive: Archive, events: Sequence[Event]) -> dict[str, bytes | None]:
        """The cache entries to write with the events that follow the newest commit."""
        assert self._cache is not None
        added: dict[str, list[Synopsis]] = {}
        for position, event in enumerate(events, commit.position + 1):
            if event.TOPIC in TOPICS:
                added.setdefault(event.TOPIC, []).append(synopsis_of(position, event))
        cached = self._cache.list(_PAGES)
        lost = {topic for topic in TOPICS & commit.tallies.keys() if _key(topic, 0) not in cached}
        entries: dict[str, bytes | None] = {}
        for topic in {*added, *lost, *list(self._spoilt)}:
            # An old event that is damaged stops the commands that read it, and need not stop this one.
            with suppress(Damaged):
                first, rows = self._tail(topic, commit, archive, topic in lost)
                rows = rows + added.get(topic, [])
                for number, start in enumerate(range(0, len(rows), PAGE_ROWS), first):
                    page = json.dumps(rows[start : start + PAGE_ROWS], separators=(",", ":"))
                    entries[_key(topic, number)] = page.encode()
        return entries

    def _tail(
        self, topic: str, commit: Commit, archive: Archive, is_lost: bool
    ) -> tuple[int, list[Synopsis]]:
        """The number of the first page to be written, and the synopses from there on."""
        last, due = divmod(commit.tallies.get(topic, Tally()).events, PAGE_ROWS)
        if not is_lost and topic not in self._spoilt and len(rows := self._page(topic, last)) == due:
            return last, rows
        known = self.through(topic, commit, archive)
        first = min(self._spoilt.pop(topic, last), 0 if is_lost else last)
        return first, known[first * PAGE_ROWS :]

    def _cached(self, topic: str, known: list[Synopsis], count: int) -> list[Synopsis]:
        """`known`, with what follows it in the cache as far as there is no gap."""
        found = list(known)
        while len(found) < count:
            number, had = divmod(len(found), PAGE_ROWS)
            if not (further := self._page(topic, number)[had:]):
                break
            found += further
        return found

    def _page(self, topic: str, number: int) -> list[Synopsis]:
        page = self._cache.get(_key(topic, number)) if self._cache else None
        return from_json(page) if page else []


def _key(topic: str, page: int) -> str:
    return f"{_PAGES}{topic}/{page}"
