"""Other parties' files, for the index of two stocks."""

from decimal import Decimal

import pytest

from fixtures.two_stocks import DAYS, two_stocks
from indexledger import Refusal, Upload


def rising(**more):
    """5,000 A and 10,000 B over 1000, so the levels are 1000, 1050, 1100, 1200 and 1250."""
    return two_stocks(A=[100, 110, 120, 140, 140], B=[50, 50, 50, 50, 55], **more)


def file(text, name="theirs.csv"):
    return Upload(name, "\n".join(line.strip() for line in text.strip().splitlines()).encode() + b"\n")


def levels(*values, start=0):
    """`None` leaves a day out."""
    rows = (f"{day},{value}" for day, value in zip(DAYS[start:], values, strict=False) if value is not None)
    return file("\n".join(["date,level", *rows]))


def short(table, *columns):
    """Each row as one text, with numbers cut short and days counted from the base date."""

    def cell(value):
        if isinstance(value, Decimal):
            return f"{value.normalize():f}"
        return f"d{DAYS.index(value)}" if value in DAYS else "-" if value is None else str(value)

    return [" ".join(cell(getattr(row, name)) for name in columns or table.columns) for row in table]


def breaks(ledger):
    return [item for item in ledger.status() if item.kind == "break"]


def refusal(ledger, *files, **options):
    """The one sentence of a refusal that wrote nothing."""
    head = ledger.head()
    with pytest.raises(Refusal) as refused:
        ledger.reconcile("T", *files, **options)
    assert ledger.head() == head
    (fault,) = refused.value.faults
    return str(fault)
