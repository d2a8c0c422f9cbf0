"""Imports each feed's new files, one command for each, and says what became of them."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import Literal, NamedTuple

from indexledger.commands.files import KINDS, Upload
from indexledger.commands.importing.command import ImportRequest
from indexledger.daily.config import Config, Feed
from indexledger.daily.inbox import Arrival, arrivals, has_changed, lacks_line_end, let_settle
from indexledger.daily.memory import Memory
from indexledger.daily.sources import Sources, proposed_files
from indexledger.ledger.errors import Refusal, StoreError
from indexledger.reading.inputs import File, Finder, as_they_are
from indexledger.session.session import Session
from indexledger.session.writes import write

MARKET_KINDS = ("prices", "fx", "forwards", "rates", "check_prices")
"""An index can tell that it lacks these, which it cannot of a dividend."""

FileOutcome = Literal["imported", "known", "proposed", "unfinished", "refused"]


class Received(NamedTuple):
    """What became of a new file."""

    file: str
    kind: str
    outcome: FileOutcome
    """`known`: the ledger had all of its rows."""
    why: str = ""
    position: int | None = None
    """Of the import, which `revert` takes, or of the proposal."""

    @property
    def is_held_up(self) -> bool:
        """Whether its rows are still missing from the ledger."""
        return self.outcome not in ("imported", "known")

    def __str__(self) -> str:
        told = {
            "imported": f"is imported as {self.kind}, at position {self.position}",
            "known": "has no row that is new",
            "proposed": "waits for approval",
            "unfinished": "is unfinished",
            "refused": "is refused",
        }
        return f"{self.file} {told[self.outcome]}. {self.why}".strip()


class Intake:
    """One pass through the inbox."""

    def __init__(self, session: Session, config: Config) -> None:
        self._session, self._config = session, config
        self._memory, self._sources = Memory(session.store), Sources(session.store)
        self._received: dict[tuple[str, str], Received] = {}
        self._taken: set[tuple[str, str]] = set()
        """The kind and hash of each file in the inbox that is no longer new."""
        self._stamps: dict[tuple[str, str], dict[str, list[str]]] = {}
        """By kind and pattern, then by name: their stamps and hashes, so that none is read twice."""
        self.notices: list[str] = []

    def run(self) -> list[Received]:
        """Imports what is new. Returns those files, and all that still wait for approval."""
        new, remembered = self._list()
        let_settle(new)
        while new:
            for feed, file in new:
                self._receive(feed, file)
            # A file may have been refused for the lack of one that came after it.
            outcomes = [each.outcome if (each := self._result(*pair)) else None for pair in new]
            last = max((at for at, outcome in enumerate(outcomes) if outcome == "imported"), default=0)
            new = [pair for pair, outcome in zip(new[:last], outcomes, strict=False) if outcome == "refused"]
        for key, stamps in self._stamps.items():
            if stamps != remembered[key]:
                self._memory.put("stamps", str(self._config.file), *key, value=stamps)
        return self._with_proposals(list(self._received.values()))

    def _list(self) -> tuple[list[tuple[Feed, Arrival]], dict[tuple[str, str], dict[str, list[str]]]]:
        """The files that must be read, and the stamps as the last run left them."""
        new, remembered, listed = [], {}, set()
        # `KINDS` has instruments and facts before all that needs them.
        for feed in sorted(self._config.feeds, key=lambda feed: KINDS.index(feed.kind)):
            try:
                files = arrivals(feed, self._config.file.parent)
            except Refusal as refusal:
                self._received[feed.kind, feed.files] = _refused(feed.files, feed.kind, refusal)
                continue
            key = feed.kind, feed.files
            before = remembered[key] = self._memory.get("stamps", str(self._config.file), *key) or {}
            stamps = self._stamps.setdefault(key, {})
            for file in files:
                if (feed.kind, file.name) in listed:
                    continue
                listed.add((feed.kind, file.name))
                if (entry := before.get(file.name)) and entry[0] == file.stamp:
                    stamps[file.name] = entry
                    self._taken.add((feed.kind, entry[1]))
                else:
                    new.append((feed, file))
        return new, remembered

    def _result(self, feed: Feed, file: Arrival) -> Received | None:
        return self._received.get((feed.kind, file.name))

    def _receive(self, feed: Feed, file: Arrival) -> None:
        self._received.pop((feed.kind, file.name), None)
        try:
            received = self._take(feed, file)
        except StoreError:
            raise
        except Refusal as refusal:
            received = _refused(file.name, feed.kind, refusal)
        if received:
            self._received[feed.kind, file.name] = received

    def _take(self, feed: Feed, file: Arrival) -> Received | None:
        """Imports a file if it is new and whole. `None` if it is not new."""
        changing = Received(file.name, feed.kind, "unfinished", "It is still changing. A later run takes it.")
        if has_changed(file):
            return changing
        (upload,) = as_they_are([file.path])
        if has_changed(file):
            return changing
        sha256, received = _hash(upload.content), None
        if not self._is_known(feed.kind, sha256):
            finder = Finder()
            parts = list(finder.files(upload))
            if finder.faults:
                raise Refusal(*finder.faults)
            if not self._has_all_members(feed.kind, upload, parts):
                if not upload.content:
                    return Received(file.name, feed.kind, "unfinished", "It is empty. Deliver it again.")
                if feed.needs_line_end and lacks_line_end(upload.content, parts):
                    why = (
                        "Its last line has no end, so it may be cut off. Deliver it again, or set "
                        "needs_line_end = false for a feed whose files are all like this."
                    )
                    return Received(file.name, feed.kind, "unfinished", why)
                received = self._import(feed, file, upload, sha256)
            self._taken |= {(feed.kind, _hash(part.content)) for part in parts}
        self._taken.add((feed.kind, sha256))
        if file.is_stamp_final:
            self._stamps[feed.kind, feed.files][file.name] = [file.stamp, sha256]
        return received

    def _is_known(self, kind: str, sha256: str) -> bool:
        return bool(
            (kind, sha256) in self._taken
            or self._memory.get("taken", kind, sha256)
            or self._sources.has(kind, sha256)
        )

    def _has_all_members(self, kind: str, upload: Upload, parts: Sequence[File]) -> bool:
        """The ledger keeps an archive's members, and not the archive."""
        return all(
            part.content != upload.content and self._is_known(kind, _hash(part.content)) for part in parts
        )

    def _import(self, feed: Feed, file: Arrival, upload: Upload, sha256: str) -> Received:
        # The bytes that were checked are imported. Only a list of filings needs its place, for its documents.
        given = file.path if feed.kind == "filings" else upload
        request = ImportRequest.of(kind=feed.kind, files=(given,), reading=dict(feed.reading))
        table = write(request, self._session)
        self.notices += table.notices
        if not any(row.kind == feed.kind and row.recorded for row in table):
            # No event of its kind names this file, and after a correction its rows would be refused.
            self._memory.put("taken", feed.kind, sha256, value=True)
        if table.recorded:
            return Received(file.name, feed.kind, "imported", position=table.position)
        return Received(file.name, feed.kind, "known")

    def _with_proposals(self, received: list[Received]) -> list[Received]:
        """An import that waits goes on waiting when its file has left the inbox."""
        kinds, waiting = {feed.kind for feed in self._config.feeds}, {}
        names = {each.position: each.file for each in received}
        for kind, source, id, is_import in proposed_files(self._session.store):
            if (is_import and kind in kinds) or (kind, source.sha256) in self._taken:
                why = f'A second person runs "indexledger approve {id}" or "indexledger reject {id}".'
                waiting[id] = Received(names.get(id, source.name), kind, "proposed", why, id)
        return [*(each for each in received if each.position not in waiting), *waiting.values()]


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _refused(name: str, kind: str, refusal: Refusal) -> Received:
    shown, more = refusal.faults[:5], len(refusal.faults) - 5
    rest = f' For its other faults, run "indexledger import {kind} FILE --dry-run".' * (more > 0)
    return Received(name, kind, "refused", " ".join(map(str, shown)) + rest)
