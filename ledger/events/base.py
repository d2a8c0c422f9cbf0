"""What every event has: a stable topic, a version, and bytes."""

from __future__ import annotations

from datetime import date
from typing import Any, ClassVar, Self

from ledger.model import Model

FORMAT_VERSION = 1

Span = tuple[date | None, date | None]
"""The first and last day that an event bears on. `None` leaves that end open."""

TOPICS: dict[str, type[Event]] = {}


class Event(Model):
    TOPIC: ClassVar[str]
    VERSION: ClassVar[int] = 1
    AFFECTS_LEVELS: ClassVar[bool] = True
    """Whether a replay, or the check of a published level, may read events of this topic."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "TOPIC" in vars(cls):
            TOPICS[cls.TOPIC] = cls

    def subject(self) -> str:
        """The index that this event is about, or "" if it is about the market or the ledger."""
        return ""

    def span(self) -> Span:
        return None, None

    def summary(self) -> str:
        """One line for the log."""
        raise NotImplementedError

    def encode(self) -> bytes:
        return self.model_dump_json().encode()

    @classmethod
    def decode(cls, body: bytes, version: int) -> Self:
        """Reads a stored body. A class whose `VERSION` has risen upcasts older bodies here."""
        return cls.model_validate_json(body)


class LedgerCreated(Event):
    """Always the first event."""

    TOPIC = "ledger.created"

    format: int = FORMAT_VERSION
    origin: str
    """The ledger's unique name, under which its checkpoints are signed."""
    four_eyes: bool = False

    def summary(self) -> str:
        return f"ledger {self.origin}, format {self.format}" + (", four eyes" if self.four_eyes else "")


class Source(Model):
    """The file that inputs came from."""

    name: str
    sha256: str = ""
    """The key of the file's bytes in the store. Empty where the ledger itself made the rows."""
    reading: dict[str, str] = {}  # noqa: RUF012
    """How the file was understood: encoding, layout, date order, the user's options."""
