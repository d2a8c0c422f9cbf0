"""close, levels, holdings, overlay, explain and decide."""

from typing import Annotated, Any, Literal

import typer

from indexledger.cli.conventions import AsOf, Date, DryRun, From, Index, Session, To, Variant, command
from indexledger.cli.workers import Jobs, Scheduler
from indexledger.table import Table


@command("close", "close", "close TECH --through 2024-03-28 --strict")
def close(
    session: Session,
    indices: Annotated[list[str] | None, typer.Argument(metavar="INDEX", help="[default: all]")] = None,
    through: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The last day. Missing closes and FX rates are carried."),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Stop before a day with a warning.")] = False,
    accept: Annotated[
        str, typer.Option(metavar="REASON", help="Publish the next day despite its warnings.")
    ] = "",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    dry_run: DryRun = False,
) -> Table[Any]:
    """Calculate and publish each open day, and make the selections that are due."""
    return session.ledger.close(
        *indices or (),
        through=through,
        strict=strict,
        accept=accept,
        jobs=jobs,
        scheduler=scheduler,
        dry_run=dry_run,
    )


@command("levels", "levels TECH --variant GTR --from 2024-01-02 --format csv", "levels TECH --view first")
def levels(
    session: Session,
    index: Index,
    variant: Variant = None,
    start: From = None,
    end: To = None,
    view: Annotated[
        Literal["official", "first", "recalculated"],
        typer.Option(help="With the rulings applied, as first published, or as if no error had been made."),
    ] = "official",
    as_of: AsOf = None,
) -> Table[Any]:
    """Show an index's levels, of all variants unless one is named."""
    return session.ledger.levels(index, variant=variant, start=start, end=end, view=view, as_of=as_of)


@command("holdings", "holdings TECH --date 2024-03-15 --variant NTR --after-close")
def holdings(
    session: Session,
    index: Index,
    date: Date,
    variant: Variant = None,
    after_close: Annotated[bool, typer.Option("--after-close", help="After that close's rebalance.")] = False,
    as_of: AsOf = None,
) -> Table[Any]:
    """Show the basket that valued a close, of the first variant unless one is named."""
    return session.ledger.holdings(index, date, variant=variant, after_close=after_close, as_of=as_of)


@command("overlay", "overlay TECH --from 2024-04-02")
def overlay(
    session: Session, index: Index, start: From = None, end: To = None, as_of: AsOf = None
) -> Table[Any]:
    """Show the overlay's volatility, exposure and interest rate for each day."""
    return session.ledger.overlay(index, start=start, end=end, as_of=as_of)


@command("explain", "explain TECH --date 2024-03-15 --variant GTR")
def explain(
    session: Session, index: Index, date: Date, variant: Variant = None, as_of: AsOf = None
) -> Table[Any]:
    """Go from the previous level to this one, with the origin of every input."""
    return session.ledger.explain(index, date, variant=variant, as_of=as_of)


@command(
    "decide",
    'decide substitute TECH --date 2024-05-03 --id OLD --successor NEW --by committee --reason "taken over"',
    'decide remove TECH --date 2024-05-03 --id OLD --price 0 --by committee --reason "halted for 60 days"',
    'decide price TECH --date 2024-05-03 --id ABC --price 41.20 --by committee --reason "last quote"',
    'decide postpone TECH --date 2024-06-21 --until 2024-06-24 --by committee --reason "exchange outage"',
    'decide terminate TECH --date 2024-12-31 --by committee --reason "no licensees left"',
)
def decide(
    session: Session,
    kind: Annotated[
        Literal["substitute", "remove", "price", "postpone", "terminate"], typer.Argument(metavar="KIND")
    ],
    index: Index,
    date: Date,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why.")],
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who decided. [default: the actor]")] = None,
    id: Annotated[str, typer.Option("--id", metavar="ID", help="The stock.")] = "",
    successor: Annotated[str, typer.Option(metavar="ID", help="The stock that takes its place.")] = "",
    price: Annotated[str | None, typer.Option(metavar="NUMBER", help="In the stock's own currency.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="The rebalance's new day.")] = None,
    volatility_only: Annotated[
        bool, typer.Option("--volatility-only", help="The price serves only the overlay's volatility.")
    ] = False,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Withdraw a recorded decision.")] = False,
    dry_run: DryRun = False,
) -> Table[Any]:
    """Record a committee's decision: substitute, remove, price, postpone or terminate.

    substitute, remove and terminate take effect after the close of --date. price sets the close of --date.
    postpone moves the rebalance of --date.
    """
    return session.ledger.decide(
        kind,
        index,
        date,
        reason=reason,
        by=by,
        id=id,
        successor=successor,
        price=price,
        until=until,
        volatility_only=volatility_only,
        withdraw=withdraw,
        dry_run=dry_run,
    )
