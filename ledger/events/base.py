"""What every event has: a stable topic, a version, and bytes."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field
from pydantic_core import from_json

from indexledger.ledger.errors import Fault, WrongCall, suggestion
from indexledger.ledger.model import Model
from indexledger.ledger.release import RELEASE, REVISION

FORMAT_VERSION = 1

Span = tuple[date | None, date | None]
"""The first and last day that an event bears on. `None` leaves that end open."""

Revision = Annotated[int, Field(ge=1, le=REVISION)]
"""Of the calculation."""

State = dict[str, Any]
"""An event's body as plain JSON values, which an upcaster changes in place."""

Group = Literal["corrections", "decisions", "methods", "selections", "inputs"]
"""The sorts of act that the controls can have wait for a second person."""

TOPICS: dict[str, type[Event]] = {}


class Event(Model):
    """An immutable fact in the ledger. Each subclass with a `TOPIC` is a type that can be stored."""

    TOPIC: ClassVar[str]
    VERSION: ClassVar[int] = 1
    AFFECTS_LEVELS: ClassVar[bool] = True
    """Whether a replay, or the check of a published level, may read events of this topic."""
    GROUP: ClassVar[Group | None] = None
    """The entry of `controls --approve` that covers recording one."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "TOPIC" in vars(cls):
            TOPICS[cls.TOPIC] = cls

    def subject(self) -> str:
        """The index that this event is about, or "" if it is about the market or the ledger."""
        return ""

    def groups(self) -> set[Group]:
        """The entries of `controls --approve` that cover recording this very event."""
        return {self.GROUP} if self.GROUP else set()

    def span(self) -> Span:
        """The first and last day that the event bears on. `None` leaves that end open."""
        return None, None

    def summary(self) -> str:
        """One line for the log."""
        raise NotImplementedError

    def encode(self) -> bytes:
        """The body as it is stored and hashed: JSON, unless the type has a layout of its own."""
        return self.model_dump_json().encode()

    @classmethod
    def decode(cls, body: bytes, version: int) -> Self:
        """Reads a stored body. An older one goes through `upcast_v1_v2`, `upcast_v2_v3` and so on."""
        if version == cls.VERSION:
            return cls.model_validate_json(body)
        if version < 1:
            raise ValueError("versions start at 1")
        state = from_json(body)
        for older in range(version, cls.VERSION):
            getattr(cls, f"upcast_v{older}_v{older + 1}")(state)
        return cls.model_validate(state)

    @classmethod
    def decode_all(cls, bodies: Iterable[bytes], version: int) -> list[Self]:
        """As `decode` for each. A type of which there are very many may have a quicker way."""
        return [cls.decode(body, version) for body in bodies]


def topics_named(name: str, place: str) -> list[type[Event]]:
    """The event type of a topic, or all whose topics start with this word."""
    if types := [kind for topic, kind in TOPICS.items() if name in (topic, topic.partition(".")[0])]:
        return types
    known = sorted(TOPICS)
    remedy = f"{suggestion(name, known)} Choose one of {', '.join(known)}.".strip()
    raise WrongCall(Fault(place, f'"{name}" is not known.', remedy))


class Calculated(Event):
    """A result of the calculation. It says under which revision it was derived, and by which release."""

    revision: Revision = REVISION
    release: str = RELEASE


def written_by_release_1(state: State) -> None:
    """Fills in the release and revision of a body from release 1, which named neither."""
    state.update(revision=1, release="1.0.0")


class LedgerCreated(Event):
    """The first event of every ledger: its name, its format, and whether it needs four eyes."""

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
