"""What a request is decided on: the ledger at one position, and the parts outside that read and work."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

from indexledger.commands.delivery import CountTask, Delivery, FilingDocument
from indexledger.commands.files import Input
from indexledger.ledger.errors import Fault
from indexledger.ledger.events import Event
from indexledger.ledger.events.filings import DocumentCounts
from indexledger.ledger.events.inputs import CalendarRecorded, ShortenedSessionsRecorded
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.controls import Controls, controls_in_force

if TYPE_CHECKING:
    from indexledger.commands.parallel import Progress, Workers
    from indexledger.projections.engine.replay import Snapshots


class CalendarSource(Protocol):
    """Knows the trading days of calendars, and refuses a calendar that it does not know."""

    def trading_days(self, name: str, first: dt.date, last: dt.date) -> CalendarRecorded:
        """The holidays of a period."""

    def shortened_sessions(self, name: str, first: dt.date, last: dt.date) -> ShortenedSessionsRecorded:
        """The early closes of a period."""


class Services(Protocol):
    """What a command needs and may not do itself, since it reads no file, no clock and no database."""

    def snapshots(self) -> Snapshots:
        """The cached states, from which a replay may start."""

    def progress(self, what: str) -> Progress | None:
        """Whom to tell how far a long step has come."""

    def clock(self) -> dt.datetime:
        """The machine's time."""

    def calendars(self) -> CalendarSource:
        """Where the trading days come from that the ledger has not recorded yet."""

    def read_tables(
        self, kind: str, files: Sequence[Input], reading: Mapping[str, Any], withdrawal: bool = False
    ) -> list[Delivery]:
        """Reads files of one kind of input into rows. `reading` has fields of `ReadOptions`."""

    def read_rulebook(
        self, file: Input, settings: Any, effective: dt.date | None, inputs: Inputs
    ) -> Delivery:
        """Reads a TOML file or a bundled rulebook, with some keys overridden. It may extend an index."""

    def read_proposal(self, stocks: Input) -> Delivery:
        """Reads the stocks and weights that an outside party proposes."""

    def read_attachments(self, files: Iterable[Input]) -> list[Delivery]:
        """Reads files that are to be kept as they are."""

    def describe(self, deliveries: Sequence[Delivery]) -> list[str]:
        """How files were understood, in lines of text."""

    def count_keywords(
        self, tasks: Sequence[CountTask], arriving: Mapping[str, FilingDocument]
    ) -> list[DocumentCounts | Fault]:
        """Answers each task from a document that arrives with the request, or from the ledger's copy."""

    def position_at(self, moment: int | dt.datetime) -> int:
        """The ledger's size at a time, which is 0 before it was created. A position stays as it is."""

    def command_at(self, position: int) -> tuple[int, int]:
        """The first and the last position that were recorded together with this one."""

    def stored_file(self, sha256: str) -> bytes:
        """A file that the ledger keeps."""

    def files_held_up(self) -> str:
        """The warning that the last `run` could not take some files, if it could not."""

    def declaration(self, name: str) -> Any:
        """The class that declares the command of this name."""


@dataclass(frozen=True)
class Context:
    """All that a handler is given."""

    inputs: Inputs
    now: dt.datetime
    """Never before the last event: a clock that goes back must not reopen a correction's window."""
    services: Services
    actor: str = ""
    deliveries: Sequence[Delivery] = ()
    """What the request's `read` returned."""
    workers: Workers | None = None

    @property
    def snapshots(self) -> Snapshots:
        """The cached states, from which a replay may start."""
        return self.services.snapshots()

    @property
    def controls(self) -> Controls:
        """Which acts wait for a second person."""
        return controls_in_force(self.inputs.history)

    def plus(self, events: Sequence[Event]) -> Context:
        """The context as it would be once these events are recorded."""
        return replace(self, inputs=self.inputs.plus(events)) if events else self
