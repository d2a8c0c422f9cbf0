"""stats, deliver and live."""

from typing import Annotated, Any

import typer

from indexledger.cli.conventions import AsOf, From, Index, Session, To, Variant, command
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
