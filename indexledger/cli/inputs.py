"""init, import and define."""

from typing import Annotated, Any

import typer

from indexledger.cli.conventions import DryRun, Session, command, say
from indexledger.cli.reading import Reading, with_reading_options
from indexledger.cli.settings import Settings, settings_of
from indexledger.reading import KINDS
from indexledger.table import Table

Files = Annotated[
    list[str], typer.Argument(metavar="FILE", help='Files or folders, or "-" for standard input.')
]


@command("init", "init --four-eyes")
def init(
    session: Session,
    four_eyes: Annotated[
        bool, typer.Option("--four-eyes", help="Corrections wait for a second person.")
    ] = False,
    dry_run: DryRun = False,
) -> Table[Any] | None:
    """Create a ledger."""
    from indexledger.api import Ledger

    if dry_run:
        say(f"Dry run: a ledger would be created at {Ledger._require_vacant(session.store)}.")
        return None
    with Ledger.create(session.store, four_eyes=four_eyes, actor=session.actor) as ledger:
        head = ledger.head()
        return Table(
            ("store", *head._fields), [(ledger.location, *head)], head.position, recorded=1, single=True
        )


@command("import", "import prices closes.csv.gz", "import prices AAPL.csv --id AAPL --dry-run")
@with_reading_options
def import_data(
    session: Session,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=", ".join(KINDS))],
    files: Files,
    reading: Reading,
    dry_run: DryRun = False,
) -> Table[Any]:
    """Record inputs from files.

    A row that is already there is skipped. One that contradicts the ledger or would change a closed day
    is refused: that takes "correct".
    """
    return session.ledger.import_data(kind, *files, dry_run=dry_run, **reading)


@command(
    "define",
    "define prime-auto",
    "define tech.toml --effective 2025-07-01 --approved-by committee --announced 2025-03-03",
)
def define(
    session: Session,
    rulebook: Annotated[str, typer.Argument(metavar="FILE|NAME", help="A TOML file, or a bundled rulebook.")],
    settings: Settings = None,
    effective: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first day of a later version.")
    ] = None,
    approved_by: Annotated[str, typer.Option(metavar="NAME", help="Who approved the later version.")] = "",
    announced: Annotated[str | None, typer.Option(metavar="DATE", help="When it was announced.")] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, if the notice is too short.")] = "",
    dry_run: DryRun = False,
) -> Table[Any]:
    """Record an index's rulebook, or a later version of it."""
    return session.ledger.define(
        rulebook,
        settings=settings_of(settings),
        effective=effective,
        approved_by=approved_by,
        announced=announced,
        reason=reason,
        dry_run=dry_run,
    )
