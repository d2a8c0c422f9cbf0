"""scores."""

from typing import Annotated, Any

import typer

from indexledger.cli.conventions import AsOf, Date, Index, Session, command
from indexledger.table import Table


@command("scores", "scores solactive-ai-8-er --date 2023-06-16", "scores AI --date 2023-06-16 --by-keyword")
def scores(
    session: Session,
    index: Index,
    date: Date,
    by_keyword: Annotated[
        bool, typer.Option("--by-keyword", help="A row for each keyword found, with its part of the score.")
    ] = False,
    as_of: AsOf = None,
) -> Table[Any]:
    """Show the relevance of each filing in a selection day's corpus, and the keywords that made it."""
    return session.ledger.scores(index, date, by_keyword=by_keyword, as_of=as_of)
