"""backup."""

from typing import Annotated, Any

import typer

from indexledger.cli.conventions import DryRun, Session, command
from indexledger.table import Table


@command("backup", "backup 2025-06-30.ledger", "backup postgresql://operator@localhost/indices")
def backup(
    session: Session,
    target: Annotated[str, typer.Argument(metavar="FILE|URL", help="A place that holds no ledger yet.")],
    dry_run: DryRun = False,
) -> Table[Any]:
    """Copy the ledger as it stands, while others go on writing. The copy has the same root."""
    return session.ledger.backup(target, dry_run=dry_run)
