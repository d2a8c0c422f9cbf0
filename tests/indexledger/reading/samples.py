"""One small table of each kind, and the forms in which people have it."""

import bz2
import csv
import datetime as dt
import gzip
import io
import json
import lzma
from decimal import Decimal as D

import zstandard

from tests.indexledger.reading.helpers import as_csv, workbook, zipped

A, B, C = dt.date(2024, 1, 2), dt.date(2024, 1, 15), dt.date(2024, 2, 29)

TABLES = {
    "instruments": [
        ["id", "name", "currency", "country", "listed_on", "free_float_percent", "is_adr", "naics"],
        ["0700", "Café Müller, S.A.", "EUR", "NA", B, D("45.5"), True, "0111"],
        ["NA", "National Bank", "GBX", "NO", A, D("100"), False, None],
    ],
    "facts": [["date", "id", "market_cap"], [A, "0700", D("1234567.5")], [B, "BRK.B", D("900")]],
    "prices": [
        ["date", "id", "close", "volume"],
        [A, "0700", D("1185.64"), 82488700],
        [B, "NA", D("0.5"), None],
        [C, "BRK.B", D("362.125"), 0],
    ],
    "check_prices": [["date", "id", "close"], [A, "0700", D("1185.64")], [B, "NA", D("0.5")]],
    "fx": [["date", "base", "quote", "rate"], [A, "EUR", "USD", D("1.0956")], [B, "USD", "KRW", D("1320.5")]],
    "forwards": [
        ["date", "base", "quote", "rate"],
        [A, "EUR", "USD", D("1.0971")],
        [B, "USD", "KRW", D("1318.2")],
    ],
    "rates": [["date", "name", "percent"], [A, "ESTR", D("-0.55")], [B, "SOFR", D("5.325")]],
    "taxes": [["date", "country", "percent"], [A, "NA", D("20")], [B, "DE", D("26.375")]],
    "actions": [
        [
            "ex_date",
            "id",
            "type",
            "amount",
            "currency",
            "new",
            "old",
            "price",
            "other_id",
            "announced",
            "ref",
        ],
        [A, "NA", "dividend", D("0.24"), "USD", None, None, None, None, None, "a1"],
        [B, "0700", "spin_off", None, None, D("1"), D("3"), D("2472.35"), "KID", A, None],
    ],
    "selections": [
        ["index", "date", "id", "weight", "fixing_date", "reason"],
        ["TECH", B, "0700", D("62.5"), A, "largest"],
        ["TECH", B, "NA", D("37.5"), A, None],
    ],
    "share_changes": [
        ["index", "date", "id", "shares", "new", "old"],
        ["TECH", A, "0700", D("1234567.5"), None, None],
        ["TECH", B, "NA", None, D("11"), D("10")],
    ],
    "disruptions": [
        ["id", "start", "end", "kind", "price", "reason"],
        ["0700", A, B, "limit", D("1012.5"), "limit down"],
        ["*", C, None, "force_majeure", None, None],
    ],
    "closures": [["calendar", "date", "reason"], ["XNYS", B, "storm; flood"], ["XLON", C, None]],
    "sessions": [["calendar", "date", "reason"], ["XNYS", B, "moved; twice"], ["XBOM", C, None]],
    "filings": [
        ["file", "id", "form", "filing_date"],
        ["a/b.txt", "0700", "10-K", B],
        ["c.htm", "NA", "20-F", C],
    ],
}


def spelled(table, date=str, number=str, blank=""):
    def cell(value):
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, dt.date):
            return date(value)
        return blank if value is None else number(value) if isinstance(value, int | D) else value

    return [[cell(value) for value in row] for row in table]


def plain(table):
    return as_csv(spelled(table))


def records(table, convert=lambda value: value):
    return [dict(zip(table[0], map(convert, row), strict=True)) for row in table[1:]]


def floated(value):
    return float(value) if isinstance(value, D) else value


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def dated(pattern):
    return lambda table: as_csv(spelled(table, date=lambda day: day.strftime(pattern)))


def arrow(table):
    import pyarrow as pa

    return pa.Table.from_pylist(records(table))


def parquet(table):
    import pyarrow.parquet

    out = io.BytesIO()
    pyarrow.parquet.write_table(arrow(table), out)
    return out.getvalue()


def pandas_frame(table):
    import pandas as pd

    return pd.DataFrame(records(table, lambda v: pd.Timestamp(v) if isinstance(v, dt.date) else floated(v)))


def polars_frame(table):
    import polars as pl

    return pl.DataFrame(records(table, floated))


FORMS = {
    "byte-order mark": lambda t: plain(t).encode("utf-8-sig"),
    "utf-16 with tabs": lambda t: as_csv(spelled(t), "\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda t: plain(t).encode("utf-16-le"),
    "cp1252": lambda t: plain(t).encode("cp1252"),
    "old Mac line ends": lambda t: plain(t).replace("\n", "\r"),
    "pipes": lambda t: as_csv(spelled(t), "|"),
    "all quoted": lambda t: as_csv(spelled(t), quoting=csv.QUOTE_ALL),
    "spaces after commas": lambda t: as_csv(spelled(t), "\x01", quoting=csv.QUOTE_ALL).replace("\x01", ", "),
    "trailing separators": lambda t: as_csv([*row, ""] for row in spelled(t)),
    "German Excel": lambda t: "sep=;\n" + as_csv(spelled(t, lambda d: f"{d:%d.%m.%Y}", german), ";"),
    "thousands commas": lambda t: as_csv(spelled(t, number=lambda value: f"{value:,}")),
    "French spaces": lambda t: as_csv(spelled(t, number=lambda v: german(v).replace(".", "\u202f")), ";"),
    "Swiss apostrophes": lambda t: as_csv(spelled(t, number=lambda v: f"{v:,}".replace(",", "’")), ";"),
    "exponents": lambda t: as_csv(spelled(t, number=lambda value: f"{value:.9e}")),
    "missing marks": lambda t: as_csv(spelled(t, blank="#N/A")),
    "titles and footer": lambda t: (
        "Quarterly export\nCreated:,2024-03-01\n\n"
        + plain(t).replace("\n", "\n\n", 2)
        + "\nSource: the desk\n"
    ),
    "words in capitals": lambda t: plain([[name.upper().replace("_", " ") for name in t[0]], *t[1:]]),
    "columns reversed": lambda t: plain([row[::-1] for row in t]),
    "month first": dated("%m/%d/%Y"),
    "day first": dated("%d/%m/%Y"),
    "month names": dated("%b %d, %Y"),
    "short month names": dated("%d-%b-%y"),
    "compact dates": dated("%Y%m%d"),
    "local midnight": dated("%Y-%m-%d 00:00:00+09:00"),
    "Excel's day numbers": lambda t: as_csv(spelled(t, date=lambda day: str((day - A).days + 45293))),
    "gzip": lambda t: gzip.compress(plain(t).encode()),
    "xz": lambda t: lzma.compress(plain(t).encode()),
    "bzip2": lambda t: bz2.compress(plain(t).encode()),
    "zstd": lambda t: zstandard.compress(plain(t).encode()),
    "zip": lambda t: zipped({"data/export.csv": plain(t), "__MACOSX/._export.csv": b"\0"}),
    "xlsx": lambda t: workbook([["Export"], [], *([floated(value) for value in row] for row in t)]),
    "json": lambda t: json.dumps(records(t, floated), default=str, indent=1),
    "json lines": lambda t: "\n".join(json.dumps(record, default=str) for record in records(t)),
    "json in an object": lambda t: json.dumps({"status": "ok", "data": records(t)}, default=str),
    "json by column": lambda t: pandas_frame(t).to_json(date_format="iso"),
    "parquet": parquet,
    "arrow": arrow,
    "pandas": pandas_frame,
    "polars": polars_frame,
    "dicts": records,
}
