"""One event in full: its envelope, its content with every field named, and the files that it names."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from indexledger.ledger.envelope import Envelope
from indexledger.ledger.errors import Fault, NotFound, suggestion
from indexledger.ledger.events import Event, Source
from indexledger.ledger.events.closes import NO_VOLUME, ClosesRecorded, InstrumentsNumbered
from indexledger.ledger.events.inputs import RulebookDefined
from indexledger.ledger.events.levels import LevelsEvent
from indexledger.ledger.events.notes import NoteRecorded
from indexledger.ledger.events.reviews import CandidatesJudged
from indexledger.ledger.history import History
from indexledger.ledger.model import Model
from indexledger.ledger.rows import Close, Filing
from indexledger.projections.exact import from_scaled

_LONG_LISTS: tuple[str, ...] = ("rows", "days", "candidates", "doubts", "documents", "ids", "baskets")
_LONG_LISTS += ("levels", "level_breaks", "holding_breaks")


class Shown(NamedTuple):
    """One event in full: who recorded it and when, the days that it bears on, and its content."""

    position: int
    recorded_at: dt.datetime
    actor: str
    topic: str
    version: int
    sha256: str
    """Of the body."""
    index: str  # type: ignore[assignment]
    first: dt.date | None
    last: dt.date | None
    summary: str
    content: dict[str, Any]


class Reader:
    """Turns an event into dicts and lists, and keeps count of the rows that a limit leaves out."""

    def __init__(self, history: History, limit: int | None = None) -> None:
        self._history, self._limit = history, limit
        self.left_out = 0

    def shown(self, envelope: Envelope) -> Shown:
        """The event behind an envelope, with its summary and its content spelt out."""
        event = self._history.record(envelope.position).event
        return Shown(*envelope, event.summary(), self.readable(event))

    def readable(self, value: Any) -> Any:
        """An event or any part of one as plain dicts and lists, with every field named."""
        if isinstance(value, Model):
            return {name: self.readable(part) for name, part in self._fields(value).items()}
        if hasattr(value, "_asdict"):
            value = value._asdict()
        if isinstance(value, Mapping):
            return {name: self.readable(part) for name, part in value.items()}
        return [self.readable(part) for part in value] if isinstance(value, tuple | list) else value

    def _fields(self, model: Model) -> dict[str, Any]:
        if isinstance(model, ClosesRecorded):
            return {"kind": "prices", "source": model.source, "rows": self.closes(model)}
        if isinstance(model, RulebookDefined):
            return {"kind": model.kind, "source": model.source, **model.rows[0]._asdict()}
        fields = dict(model)
        for name in _LONG_LISTS if isinstance(model, Event) and self._limit is not None else ():
            if name in fields:
                self.left_out += len(fields[name][self._limit :])
                fields[name] = fields[name][: self._limit]
        if isinstance(model, LevelsEvent):
            fields["days"] = [_named(day, "levels", model.series) for day in fields["days"]]
        elif isinstance(model, CandidatesJudged):
            fields["candidates"] = [_named(row, "values", model.columns) for row in fields["candidates"]]
        return fields

    def closes(self, event: ClosesRecorded) -> list[Close]:
        """A delivery's grid as rows."""
        ids = [id for record in self._history.select(InstrumentsNumbered) for id in record.event.ids]
        rows, columns = np.nonzero(event.column("digits"))
        count = len(rows)
        rows, columns = rows[: self._limit], columns[: self._limit]
        self.left_out += count - len(rows)
        cells = zip(
            event.column("days")[rows].tolist(),
            event.column("instruments")[columns].tolist(),
            *(
                event.column(name)[rows, columns].tolist()
                for name in ("digits", "decimals", "volumes", "lines")
            ),
            strict=True,
        )
        return [
            Close(
                dt.date.fromordinal(day),
                ids[number],
                from_scaled(digits, decimals),
                None if volume == NO_VOLUME else volume,
                line,
            )
            for day, number, digits, decimals, volume, line in cells
        ]


def files_of(value: Any) -> Iterator[Source]:
    """The source files, filings and attachments that an event names."""
    if isinstance(value, Source):
        yield from [value] if value.sha256 else ()
    elif isinstance(value, Filing):
        yield from files_of(Source(name=value.file, sha256=value.sha256))
    elif isinstance(value, Model):
        for _, part in value:
            yield from files_of(part)
    elif type(value) is tuple and value and isinstance(value[0], Model | Filing):
        for part in value:
            yield from files_of(part)


def file_at(history: History, position: int, name: str | None) -> Source:
    """The file of this name that an event names. Without a name, its only one or the one it was read from."""
    event, place = history.record(position).event, f"position {position}"
    files = {file.sha256 + file.name: file for file in files_of(event)}.values()
    if isinstance(event, NoteRecorded) and event.erased:
        cause = "This note was erased, with any file that it had."
        raise NotFound(Fault(place, cause, f'See "indexledger show {event.erased}".'))
    if not files:
        raise NotFound(Fault(place, "This event names no file.", f'See "indexledger show {position}".'))
    if name is None and (source := getattr(event, "source", None)) and source.sha256:
        name = source.name
    found = [file for file in files if name in (None, file.name, file.sha256)]
    if len(found) == 1:
        return found[0]
    names = [file.sha256 if name and found else file.name for file in islice(found or files, 20)]
    cause = f"This event names {len(found)} files." if found else f'This event names no file "{name}".'
    remedy = f"{suggestion(name or '', names)} Choose one with --file: {', '.join(names)}.".strip()
    raise NotFound(Fault(place, cause, remedy))


def _named(row: Any, field: str, names: tuple[str, ...]) -> dict[str, Any]:
    return {**row._asdict(), field: dict(zip(names, getattr(row, field), strict=False))}
