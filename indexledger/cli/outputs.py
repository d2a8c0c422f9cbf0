"""stats, deliver and live."""

from typing import Annotated, Any

import typer

from indexledger.cli.conventions import AsOf, Date, From, Index, Session, To, Variant, command, say
from indexledger.output.text import as_it_comes
from indexledger.table import Table


@command("stats", "stats TECH --variant GTR --from 2024-01-02", "stats TECH --section years,drawdown")
def stats(
    session: Session,
    index: Index,
    variant: Variant = None,
    start: From = None,
    end: To = None,
    sections: Annotated[
        list[str] | None,
        typer.Option(
            "--section",
            metavar="NAME",
            help="returns, years, volatility, drawdown, turnover or contributions. [default: all]",
        ),
    ] = None,
    as_of: AsOf = None,
) -> Table[Any]:
    """Show returns, volatility, drawdown, turnover and contributions, in percent.

    Turnover and contributions are those of the first variant unless one is named.
    """
    wanted = ",".join(sections) if sections else None
    return session.ledger.stats(index, variant=variant, start=start, end=end, sections=wanted, as_of=as_of)


@command("deliver", "deliver TECH --date 2024-03-15 --output outbox")
def deliver(
    session: Session,
    index: Index,
    date: Date,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FOLDER", help="Created if it is missing.")
    ] = "deliveries",
    as_of: AsOf = None,
) -> Table[Any]:
    """Write a day's files for licensees, with a manifest.

    They are the levels, the closing, opening and pro-forma compositions, coming actions, and notices.
    """
    return session.ledger.deliver(index, date, output, as_of=as_of)


@command("live", "live TECH --ticks ticks.csv", "live TECH --ticks - --date 2024-03-18 --format csv")
def live(
    session: Session,
    index: Index,
    ticks: Annotated[
        str, typer.Option(metavar="FILE|-", help='Lines of time,id,price. "-" is standard input.')
    ],
    date: Annotated[
        str | None,
        typer.Option(
            "--date", metavar="DATE", help="[default: the first tick's, else the next day to close]"
        ),
    ] = None,
    variant: Variant = None,
    as_of: AsOf = None,
) -> Table[Any] | None:
    """Write intraday levels as ticks come in. Nothing is recorded."""
    levels = session.ledger.live(index, ticks, date=date, variant=variant, as_of=as_of, report=say)
    if session.output:
        return levels.table()
    say(f"As of position {levels.position}.")
    for text in as_it_comes(levels, session.format, widths=(-25, -7, 12)):
        # Not through `emit`: when the reader has gone, there is no use in reading more ticks.
        print(text, end="", flush=True)
    return None
