"""What a command has in a terminal: its ledger, a progress bar, and what goes to which stream."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from indexledger.catalogue import REQUESTS, Command
from indexledger.cli.streams import writing_to
from indexledger.ledger.errors import Fault, Refusal
from indexledger.output.files import write
from indexledger.output.text import as_csv, printable, printable_lines
from indexledger.table import Table, as_table_of

if TYPE_CHECKING:
    from indexledger.api import Ledger
    from indexledger.session.session import Progress


class Terminal:
    """One call of the program. The ledger is opened when it is first asked for."""

    def __init__(
        self, store: str | None, actor: str | None, format: str | None, output: str | None, stack: ExitStack
    ) -> None:
        self.store, self.actor, self.format, self.output = store, actor, format, output
        self.progress = stack.enter_context(_progress_bar())
        self.identity: str | None = None
        self._stack = stack
        self._ledger: Ledger | None = None

    @property
    def ledger(self) -> Ledger:
        """The open ledger. It is loaded only now, so that `--help` does not wait for the storage."""
        from indexledger.api import Ledger

        if self._ledger is None:
            self._ledger = self._stack.enter_context(
                Ledger.open(self.store, actor=self.actor, progress=self.progress, identity=self.identity)
            )
        return self._ledger

    def call(self, command: Command, arguments: Mapping[str, Any]) -> Table[Any] | None:
        """Runs a command, and returns the table that is left to show."""
        if command is REQUESTS.get(command.name):
            return as_table_of(self.ledger._run(command.name, arguments))
        table: Table[Any] | None = command.declaration().of(**arguments).in_terminal(self)
        return table


def show(table: Table[Any], format: str | None, output: str | None = None) -> None:
    """Writes a table to standard output or a file, and its notices and position to standard error."""
    if output:
        try:
            write(table, output, format)
        except Refusal as refusal:
            done = [Fault("", _position_line(table))] if table.recorded else []
            raise Refusal(*refusal.faults, *done) from None
    elif format in ("csv", "json"):
        emit(as_csv(table.columns, table.rows, printable_lines) if format == "csv" else table.to_json())
    elif table.rows or table.recorded is None:
        emit(f"{table}\n")
    for notice in table.notices:
        say(notice)
    if table.statement:
        say("It must be signed: give --identity.")
    if table.position is not None:
        say(_position_line(table))


def emit(text: str) -> None:
    """Writes to standard output. A reader that has gone, as `head` does, is no failure."""
    with suppress(BrokenPipeError), writing_to(sys.stdout):
        sys.stdout.write(text)
        sys.stdout.flush()


def say(text: str) -> None:
    """Writes a line for the user to standard error, with control characters spelt out."""
    with suppress(BrokenPipeError), writing_to(sys.stderr):
        print(printable(text), file=sys.stderr)


def _position_line(table: Table[Any]) -> str:
    if table.recorded is None:
        return f"As of position {table.position}."
    events = f"{table.recorded:,} event{'s' * (table.recorded != 1)}"
    if table.dry_run:
        return f"Dry run: {events} would be recorded. The ledger stays at position {table.position}."
    return (
        f"{f'Recorded {events}' if table.recorded else 'Nothing new'}. "
        f"The ledger is at position {table.position}."
    )


@contextmanager
def _progress_bar() -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    with ExitStack() as stack:
        bars: list[Any] = []

        def report(what: str, part: float) -> None:
            if not bars:
                from rich.console import Console
                from rich.progress import Progress as Bar

                bar = Bar(
                    console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
                )
                bars.extend([stack.enter_context(bar), bar.add_task(what, total=None)])
            bars[0].update(bars[1], description=what, completed=part, total=1 if part else None)

        yield report
