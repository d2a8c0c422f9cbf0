import csv
import datetime as dt
import io
import zipfile
from decimal import Decimal

import pytest

from indexledger.commands.files import ReadOptions, Upload
from indexledger.ledger.errors import Refusal
from indexledger.reading.deliveries import read

A_DAY = dt.date(2024, 1, 2)


def deliver(kind, content, name="input.csv", withdrawal=False, **options):
    content = content.encode() if isinstance(content, str) else content
    given = Upload(name, content) if isinstance(content, bytes) else content
    options["name"] = options.pop("rate_name", None)
    (delivery,) = read(kind, [given], ReadOptions(**options), withdrawal=withdrawal)
    return delivery


def refusal(kind, content, name="input.csv", **options):
    with pytest.raises(Refusal) as caught:
        deliver(kind, content, name, **options)
    return str(caught.value)


def closes(delivery):
    """(date, id, close, volume) as text, in the order of dates and ids."""
    found = delivery.closes
    columns = found.days, found.instruments, found.digits, found.decimals, found.volumes
    return sorted(
        (str(dt.date.fromordinal(day)), found.ids[id], f"{Decimal(f'{digits}e-{decimals}'):f}", volume)
        for day, id, digits, decimals, volume in zip(*(column.tolist() for column in columns), strict=True)
    )


def contents(kind, delivery):
    """What the ledger would hold, without the lines."""
    if kind == "prices":
        return [(day, id, Decimal(close), volume) for day, id, close, volume in closes(delivery)]
    rows = (
        tuple(cell for name, cell in row._asdict().items() if name not in ("line", "lines"))
        for row in delivery.rows[kind]
    )
    return sorted(rows, key=lambda row: str(row[:3]))


def actions(delivery):
    return [
        (str(a.ex_date), a.id, a.type, a.amount if a.amount else (a.new, a.old))
        for a in delivery.rows.get("actions", [])
    ]


def as_csv(rows, separator=",", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return out.getvalue()


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def workbook(sheets, formats=None):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets if isinstance(sheets, dict) else {"Data": sheets}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, code in (formats or {}).items():
            sheet[cell].number_format = code
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
