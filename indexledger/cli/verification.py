"""head and verify."""

from typing import Annotated, Any

import typer

from indexledger.cli.conventions import AsOf, Session, command
from indexledger.table import Table


@command("head", "head --format json")
def head(session: Session, as_of: AsOf = None) -> Table[Any]:
    """Show the ledger's size and its Merkle root."""
    head = session.ledger.head(as_of=as_of)
    return Table(head._fields, [head], head.position, single=True)


@command("verify", "verify")
def verify(
    session: Session,
    recount: Annotated[
        bool, typer.Option("--recount", help="Also count the keywords again in the stored filings.")
    ] = False,
    as_of: AsOf = None,
) -> Table[Any]:
    """Check every hash, then derive every published level again."""
    return session.ledger.verify(recount=recount, as_of=as_of)
