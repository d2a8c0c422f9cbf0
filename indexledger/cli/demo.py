"""demo."""

from typing import Annotated

import typer

from indexledger.cli.conventions import Session, command, emit


@command("demo", "demo my-first-ledger", shows=False)
def demo(
    session: Session,
    folder: Annotated[
        str | None,
        typer.Argument(
            metavar="FOLDER", help="A new or empty folder. [default: indexledger-demo, or -2, -3, …]"
        ),
    ] = None,
) -> None:
    """Build an example ledger, and walk through it."""
    from itertools import count
    from os.path import lexists

    from indexledger.demo import walk_through

    names = ("indexledger-demo" + f"-{number}" * (number > 1) for number in count(1))
    for number, part in enumerate(walk_through(folder or next(name for name in names if not lexists(name)))):
        emit("\n" * bool(number) + part)
