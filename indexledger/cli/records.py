"""status, note and records."""

from typing import Annotated, Any, Literal

import typer

from indexledger.cli.conventions import AsOf, DryRun, From, Index, Session, To, command, emit, say, show
from indexledger.table import Table

Kind = Literal[
    "input",
    "methodology",
    "method-review",
    "keyword-review",
    "discretion",
    "disregarded",
    "deviation",
    "participant",
    "complaint",
    "communication",
]


@command("status", "status", "status TECH --as-of 120")
def status(
    session: Session,
    index: Annotated[str | None, typer.Argument(metavar="[INDEX]", help="[default: all]")] = None,
    as_of: AsOf = None,
) -> Table[Any]:
    """Show what is open or due: days, proposals, disruptions, decisions, reviews and complaints."""
    return session.ledger.status(index, as_of=as_of)


@command(
    "note",
    'note complaint --index TECH --party licensee --text "the level of 3 May looks low" --attach letter.pdf',
    'note complaint --follows 42 --outcome "upheld, and corrected at position 44"',
    'note discretion --index TECH --text "kept ABC" --reason "the halt is expected to end this week"',
)
def note(
    session: Session,
    kind: Annotated[Kind, typer.Argument(metavar="KIND")],
    text: Annotated[str, typer.Option("--text", metavar="TEXT", help="What happened.")] = "",
    index: Annotated[
        str | None, typer.Option("--index", metavar="INDEX", help="[default: every index]")
    ] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The day of the matter. [default: today]")
    ] = None,
    reason: Annotated[
        str, typer.Option(metavar="TEXT", help="Why. Required for discretion, disregarded and deviation.")
    ] = "",
    party: Annotated[
        str, typer.Option(metavar="NAME", help="Who decided, took part, complained or was spoken to.")
    ] = "",
    id: Annotated[str, typer.Option("--id", metavar="ID", help="The stock that it is about.")] = "",
    about: Annotated[
        int | None, typer.Option(metavar="POSITION", help="An event that it comments on.")
    ] = None,
    follows: Annotated[
        int | None, typer.Option(metavar="POSITION", help="An earlier note on the same matter.")
    ] = None,
    outcome: Annotated[str, typer.Option(metavar="TEXT", help="Closes a complaint.")] = "",
    attach: Annotated[list[str] | None, typer.Option(metavar="FILE", help="Keep a file with it.")] = None,
    dry_run: DryRun = False,
) -> Table[Any]:
    """Put discretion, a complaint, a communication or the like on record.

    KIND is input, methodology, method-review, keyword-review, discretion, disregarded, deviation,
    participant, complaint or communication.
    """
    return session.ledger.note(
        kind,
        text,
        index=index,
        date=date,
        reason=reason,
        party=party,
        id=id,
        about=about,
        follows=follows,
        outcome=outcome,
        attachments=attach or (),
        dry_run=dry_run,
    )


@command(
    "records", "records TECH --from 2024-01-01 --to 2024-03-31 --head c,d", "records TECH -o records.html"
)
def records(
    session: Session,
    index: Index,
    start: From = None,
    end: To = None,
    head: Annotated[
        list[str] | None, typer.Option(metavar="LETTER", help="a to h, or several as c,d. [default: all]")
    ] = None,
    as_of: AsOf = None,
    format: Annotated[
        Literal["table", "csv", "json", "html"] | None, typer.Option("--format", help="[default: table]")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write an .html, .csv, .json, .xlsx or .parquet file."
        ),
    ] = None,
) -> None:
    """Answer a record-keeping query, by the heads of BMR Article 8(1).

    (a) input data and its use, (b) methodology, (c) judgement and discretion, (d) inputs disregarded,
    (e) deviations from procedure, (f) who took part, (g) complaints, (h) communications.
    """
    from indexledger.output.files import check, replace

    chosen: str | None = format
    if output is not None:
        chosen = check(output, "html" if output.lower().endswith((".html", ".htm")) else format)
    ledger = session.ledger
    if chosen != "html":
        show(ledger.records(index, start=start, end=end, heads=head, as_of=as_of), chosen, output)
        return
    position = ledger.head(as_of=as_of).position
    page = ledger.records_report(index, start=start, end=end, heads=head, as_of=position)
    if output:
        replace(output, page.encode())
    else:
        # Character references keep the page right whatever the encoding of standard output.
        emit(page.encode("ascii", "xmlcharrefreplace").decode())
    say(f"As of position {position}.")
