"""What handlers may ask of the outside. The heavy parts are loaded here, when a request first needs them.

Loading them all would double the time that `indexledger levels` takes to start.
"""

from __future__ import annotations

import datetime as dt
import hashlib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

from indexledger import calendars, catalogue
from indexledger.commands.context import CalendarSource
from indexledger.commands.delivery import CountTask, Delivery, FilingDocument
from indexledger.commands.files import Input, ReadOptions, Upload, columns_of
from indexledger.commands.reconciling.rows import FIGURES
from indexledger.ledger.errors import Fault, WrongCall
from indexledger.ledger.events import Source
from indexledger.ledger.events.filings import DocumentCounts
from indexledger.ledger.rulebook import RulebookVersion
from indexledger.session.activity import files_held_up
from indexledger.session.session import Session

if TYPE_CHECKING:
    from indexledger.commands.parallel import Workers
    from indexledger.projections.engine.replay import Snapshots
    from indexledger.projections.inputs import Inputs

MOST_JOBS = 1024


class SessionServices:
    """The `Services` of one request. That protocol says what each method does."""

    def __init__(self, session: Session) -> None:
        self._session = session
        # Kept because a write decides again when another writer came first.
        self._counts: dict[CountTask, DocumentCounts | Fault] = {}

    def progress(self, what: str) -> Callable[[float], None] | None:
        """Whom to tell how far a long step has come, if the session has a listener."""
        return self._session.progress(what)

    def clock(self) -> dt.datetime:
        """The present time, by the session's clock."""
        return self._session.clock()

    def calendars(self) -> CalendarSource:
        """Where the trading days come from that the ledger has not recorded yet."""
        return calendars

    def position_at(self, moment: int | dt.datetime) -> int:
        """The ledger's size at a time, which is 0 before it was created. A position stays as it is."""
        return self._session.position_at(moment)

    def command_at(self, position: int) -> tuple[int, int]:
        """The first and the last position that were recorded together with this one."""
        return self._session.store.command_at(position)

    def stored_file(self, sha256: str) -> bytes:
        """The original bytes of a file that the ledger keeps."""
        return self._session.store.file(sha256)

    def files_held_up(self) -> str:
        """The warning that the last `run` could not take some files, if it could not."""
        return files_held_up(self._session)

    def declaration(self, name: str) -> Any:
        """The class that declares the command of this name."""
        return catalogue.load(name)

    def snapshots(self) -> Snapshots:
        """The states in the store's cache, from which a replay may start."""
        from indexledger.projections.engine.replay import Snapshots

        return Snapshots(self._session.store.cache)

    def read_tables(
        self, kind: str, files: Sequence[Input], reading: Mapping[str, Any], withdrawal: bool = False
    ) -> list[Delivery]:
        """Reads files of one kind of input into rows. `reading` has fields of `ReadOptions`."""
        from indexledger.reading.deliveries import read

        if not files:
            raise WrongCall(Fault(kind, "No file is given.", "Name one or more."))
        if report := self.progress(f"Reading {kind}"):
            report(0)
        if isinstance(pairs := reading.get("columns"), list):
            reading = {**reading, "columns": columns_of(pairs)}
        if kind == FIGURES:
            from indexledger.reading.figures import read_figures

            return read_figures(files, ReadOptions(**reading))
        if kind == "filings":
            from indexledger.filings.lists import read_filings

            return read_filings(files, ReadOptions(**reading), withdrawal=withdrawal)
        return read(kind, files, ReadOptions(**reading), withdrawal=withdrawal, known_ids=self._known_ids)

    def _known_ids(self) -> set[str]:
        from indexledger.projections.inputs import Inputs

        inputs = Inputs(self._session.store.history())
        return {*inputs.closes.ids, *inputs.facts.ids()}

    def read_rulebook(
        self, file: Input, settings: Any, effective: dt.date | None, inputs: Inputs
    ) -> Delivery:
        """Reads a TOML file or a bundled rulebook, with some keys set and the exchange's hours added."""
        from indexledger.rulebooks.loader import load, settings_of

        loaded = load(file, settings_of(settings) if isinstance(settings, list) else settings, inputs)
        version = RulebookVersion(calendars.with_hours(loaded.rulebook, loaded.source.name), effective)
        return Delivery(
            loaded.source, loaded.content, {"rulebook": [version]}, bundled_keys=loaded.bundled_keys
        )

    def read_proposal(self, stocks: Input) -> Delivery:
        """Reads the stocks and weights that an outside party proposes."""
        from indexledger.rulebooks.proposal_file import read_proposal

        return read_proposal(stocks)

    def read_attachments(self, files: Iterable[Input]) -> list[Delivery]:
        """Reads and hashes files that are kept as they are."""
        from indexledger.reading.inputs import as_they_are

        return [
            Delivery(Source(name=name, sha256=hashlib.sha256(content).hexdigest()), content)
            for name, content in as_they_are(
                [files] if isinstance(files, str | os.PathLike | Upload) else files
            )
        ]

    def describe(self, deliveries: Sequence[Delivery]) -> list[str]:
        """How files were understood, in lines of text for a dry run."""
        from indexledger.reading.preview import describe

        return describe(deliveries)

    def count_keywords(
        self, tasks: Sequence[CountTask], arriving: Mapping[str, FilingDocument]
    ) -> list[DocumentCounts | Fault]:
        """Counts in arriving or stored filings, and remembers the answers for this request."""
        from indexledger.filings.available import AvailableDocuments

        documents = AvailableDocuments(
            self.stored_file, arriving, self.progress("Reading filings"), self._counts
        )
        return documents.count(tasks)


def workers_for(
    jobs: int | None, scheduler: str | None, takes_part: bool = False
) -> AbstractContextManager[Workers | None]:
    """Local processes or a Dask cluster, until the block ends. `None` stands for this process alone.

    With `takes_part`, this process is one of the `jobs`.
    """
    if jobs is not None and scheduler is not None:
        raise WrongCall(Fault("--jobs", "A cluster has its own workers.", "Give --jobs or --scheduler."))
    if scheduler is not None:
        from indexledger.workers.cluster import Cluster

        return Cluster(scheduler)
    if jobs is not None and (type(jobs) is not int or not 1 <= jobs <= MOST_JOBS):
        remedy = f"Give one from 1 to {MOST_JOBS:,}, such as the number of cores."
        raise WrongCall(Fault("--jobs", f"{jobs!r} is no number of processes.", remedy))
    if jobs in (None, 1):
        return nullcontext()
    from indexledger.workers.pool import Pool

    return Pool(jobs - takes_part, caller_works=takes_part)
