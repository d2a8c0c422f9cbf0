"""The options of the commands that spread many indices over workers."""

from typing import Annotated

import typer

Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="Spread the indices over N local processes. [default: 1]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Spread the indices over this Dask cluster.")
]
