"""Files as a user gives them, and what can be said about how to read them."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

from indexledger.commands.forms import Option
from indexledger.ledger.errors import Fault, WrongCall

KINDS = (
    "instruments",
    "facts",
    "prices",
    "fx",
    "forwards",
    "rates",
    "taxes",
    "actions",
    "selections",
    "share_changes",
    "disruptions",
    "closures",
    "sessions",
    "filings",
    "check_prices",
)
MOST_FAULTS = 1_000
"""After so many, the rest of a file is not checked."""
STOPPED = f"The check stops at the limit of {MOST_FAULTS:,} faults.", "Mend these, and import it again."


class Upload(NamedTuple):
    """A file that is already in memory. Reading it never touches the file system."""

    name: str
    content: bytes


Input = Any
"""A path (file, folder, archive, "-"), an `Upload`, a pandas, polars or Arrow table, or a list of dicts."""

Location = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file, where the reader would otherwise guess or refuse. Each is a flag of `import`."""

    id: Annotated[str | None, Option("ID")] = None
    """The instrument of a file with no such column."""
    index: Annotated[str | None, Option("INDEX")] = None
    """The index of a selection, or of a fund's holdings, with no such column."""
    date: Annotated[dt.date | str | None, Option("DATE")] = None
    """The date of a file with no such column."""
    name: Annotated[str | None, Option("NAME")] = None
    """The name of a file's one interest rate."""
    base: Annotated[str | None, Option("CURRENCY")] = None
    """The base of FX rates: 1 base = rate × quote."""
    quote: Annotated[str | None, Option("CURRENCY")] = None
    """The quote of FX rates."""
    source: Annotated[str | None, Option("TEXT")] = None
    """The fixing or vendor of FX rates."""
    type: Annotated[str | None, Option("TYPE")] = None
    """The type of actions in a file with no such column, such as split."""
    per: Annotated[int | str | None, Option("N")] = None
    """Divides each rate, close or amount by N, as for 100 units or in cents. For FX also "100 JPY"."""
    lot: Annotated[int | None, Option("N")] = None
    """Each volume or number of shares counts lots of N shares."""
    encoding: Annotated[str | None, Option("NAME")] = None
    """Such as utf-8 or cp1252."""
    separator: Annotated[str | None, Option("SIGN")] = None
    """One sign, or comma, semicolon, tab, pipe or space."""
    decimal: Annotated[str | None, Option("point|comma")] = None
    """The decimal mark."""
    date_order: Annotated[str | None, Option("dmy|mdy|ymd")] = None
    """The order of day, month and year."""
    time_zone: Annotated[str | None, Option("ZONE")] = None
    """The market's zone, such as Asia/Tokyo, in which a timestamp's day is taken."""
    layout: Annotated[str | None, Option("long|wide")] = None
    """long has a row for each value, and wide a column for each instrument, pair or rate."""
    sheet: Annotated[str | None, Option("NAME|N")] = None
    """A workbook's sheet, by name or counted from 1."""
    table: Annotated[str | None, Option("N|NAME")] = None
    """One of a file's tables: by its number, by words of its title, or by its path in JSON."""
    header_row: Annotated[int | None, Option("N")] = None
    """The line that names the columns, counted from 1, or 0 for none."""
    columns: Annotated[Mapping[str, str], Option("OURS=THEIRS", takes="texts")] = field(default_factory=dict)
    """A column's name or number in the file, as in close=Last. May be repeated."""
    ignore: Annotated[Sequence[str], Option("COLUMN", takes="texts")] = ()
    """A column to leave out. May be repeated."""
    where: Annotated[Sequence[str] | Mapping[str, Any], Option("COLUMN=VALUE", takes="texts")] = ()
    """Read only the rows with this value, or with COLUMN!=VALUE all others. May be repeated."""
    accept_adjusted: bool = False
    """Take closes that are labelled as adjusted, as they are. This is recorded, and they give no actions."""
    split_adjusted: Annotated[bool | None, Option(flag="--split-adjusted/--no-split-adjusted")] = None
    """Whether the closes are adjusted for the file's splits, which is then undone."""
    skip_actions: bool = False
    """Make no actions of a price file's dividends and splits."""
    shift_days: Annotated[int | None, Option("N")] = None
    """Move each date of closes or rates by so many days: 1 where they are stamped a day early."""


def columns_of(given: Sequence[str]) -> dict[str, str]:
    """From `close=Last`. Also `date=1,close=5` in one, unless the comma is part of a name."""
    columns = {}
    for text in given:
        pairs = text.split(",")
        for pair in pairs if all("=" in pair for pair in pairs) else [text]:
            ours, _, theirs = pair.partition("=")
            if not ours.strip() or not theirs:
                remedy = "Give the plain form's name and the file's, as in --columns close=Last."
                raise WrongCall(Fault("--columns", f'"{pair}" is not of the form OURS=THEIRS.', remedy))
            columns[ours.strip()] = theirs
    return columns
