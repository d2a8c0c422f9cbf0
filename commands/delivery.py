"""What a file reader hands to a write."""

from __future__ import annotations

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from indexledger.ledger.errors import Refusal
from indexledger.ledger.events import Source
from indexledger.ledger.events.closes import Integers
from indexledger.ledger.events.inputs import ROW_EVENTS
from indexledger.ledger.rulebook.search import Analysis

Content = bytes | Callable[[], bytes]
"""A file's bytes. A function is called only when they are stored."""


@dataclass(frozen=True)
class CloseColumns:
    """Closes in the file's order, one array element each. Blank closes are left out."""

    ids: list[str]
    instruments: Integers
    """Each close's place in `ids`."""
    days: Integers
    """As `date.toordinal()` gives them."""
    digits: Integers
    """int64, above 0: the close is digits × 10^-decimals. 0 only in a withdrawal."""
    decimals: Integers
    volumes: Integers
    """int64, with `NO_VOLUME` where there is none."""
    lines: Integers


class FilingDocument(NamedTuple):
    """A company's report that a list of filings names."""

    place: str
    """The list and the line that name it, and its file."""
    read: Callable[[], bytes]


class CountTask(NamedTuple):
    """One document in which to count keywords. Without keywords it is only checked."""

    sha256: str
    file: str
    analysis: Analysis
    keywords: tuple[str, ...]


@dataclass(frozen=True)
class Delivery:
    """One file, read. Every cell has its type; whether the rows make sense is the command's to say."""

    source: Source
    content: bytes
    """The file as it came, whose SHA-256 is `source.sha256`."""
    rows: dict[str, list[Any]] = field(default_factory=dict)
    """Rows of `ledger.rows` by kind. A price file with dividend columns has `actions` too."""
    closes: CloseColumns | None = None
    warnings: list[str] = field(default_factory=list)
    documents: Mapping[str, FilingDocument] = field(default_factory=dict)
    """Of a list of filings: those that its rows name, by SHA-256."""
    bundled_keys: frozenset[str] = frozenset()
    """Of a rulebook: the dotted keys whose values come from a bundled one."""
    weights: Mapping[str, Decimal | None] = field(default_factory=dict)
    """Of an outside party's selection: fractions of 1. `None` asks for the implied weight."""
    action_columns: tuple[str, ...] = ()
    """Of a price file: which of `dividend` and `split` it has a column for."""
    blank_lines: Sequence[int] = ()
    """Of a price file: those whose close is blank."""
    columns: Sequence[tuple[str, str]] = ()
    """Each column's name, and how it was understood."""

    def files(self) -> dict[str, Content]:
        """The file itself and its documents, by SHA-256."""
        own = {self.source.sha256: self.content} if self.source.sha256 else {}
        return {**own, **{sha256: document.read for sha256, document in self.documents.items()}}

    def to_json(self) -> dict[str, Any]:
        """All but the bytes of `files`, so that an approval need not trust a reader to read alike twice."""
        events = {
            kind: ROW_EVENTS[kind].model_construct(rows=tuple(rows)) for kind, rows in self.rows.items()
        }
        return {
            "source": self.source.model_dump(),
            "rows": {kind: event.model_dump(mode="json", include={"rows"}) for kind, event in events.items()},
            "closes": self.closes and {name: _packed(column) for name, column in vars(self.closes).items()},
            "warnings": self.warnings,
            "documents": {sha256: document.place for sha256, document in self.documents.items()},
            "bundled_keys": sorted(self.bundled_keys),
            "weights": {id: None if weight is None else str(weight) for id, weight in self.weights.items()},
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], file: Callable[[str], bytes]) -> Delivery:
        """The reverse of `to_json`. `file` gives a stored file by its SHA-256."""
        source, closes = Source(**stored["source"]), stored["closes"]
        events = (ROW_EVENTS[kind](kind=kind, source=source, **rows) for kind, rows in stored["rows"].items())
        return cls(
            source,
            file(source.sha256) if source.sha256 else b"",
            {event.kind: list(event.rows) for event in events},
            closes and CloseColumns(**{name: _unpacked(column) for name, column in closes.items()}),
            stored["warnings"],
            {key: FilingDocument(place, partial(file, key)) for key, place in stored["documents"].items()},
            frozenset(stored["bundled_keys"]),
            {id: None if weight is None else Decimal(weight) for id, weight in stored["weights"].items()},
        )


class SourcedRow(NamedTuple):
    """A row of input, with the file that it came from."""

    source: Source
    row: Any

    @property
    def place(self) -> str:
        """Where the row stands, as FILE:LINE."""
        return f"{self.source.name}:{self.row.line}" if self.row.line else self.source.name


class PartlyRead(Refusal):
    """Some files or rows could not be read. `rest` is the others, and serves to look for further faults."""

    rest: list[Delivery]


def _packed(column: Any) -> Any:
    if isinstance(column, list):
        return column
    return {"type": column.dtype.str, "data": base64.b64encode(column.tobytes()).decode()}


def _unpacked(column: Any) -> Any:
    return (
        column
        if isinstance(column, list)
        else np.frombuffer(base64.b64decode(column["data"]), column["type"])
    )
