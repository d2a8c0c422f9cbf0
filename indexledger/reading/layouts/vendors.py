"""What a file's layout gives away about its vendor's habits."""

from __future__ import annotations

import re
from typing import NamedTuple


class Vendor(NamedTuple):
    """A data vendor: how its files are recognised, and its habits, such as adjusting for splits."""

    name: str
    columns: str = ""
    """Folded names that are all in the header."""
    exact: bool = False
    """The header has no others."""
    ids: str = ""
    """A pattern that most ids in the header match."""
    adjusts: bool = True
    """Its plain closes are adjusted for later splits."""
    negative_midpoints: bool = False
    """A minus sign marks a bid-ask midpoint, and 0 no price."""
    unsure_volume: str = ""
    is_vague: bool = False
    """Exchanges use its names too."""


YAHOO = Vendor("Yahoo", "dividends stocksplits")
VENDORS = (
    Vendor(
        "CRSP",
        "permno prc",
        adjusts=False,
        negative_midpoints=True,
        unsure_volume="in hundreds in monthly files",
    ),
    Vendor("CRSP", "permno dlyprc", adjusts=False, negative_midpoints=True),
    Vendor("Alpha Vantage", "splitcoefficient", adjusts=False),
    Vendor("Quandl", "exdividend splitratio", adjusts=False),
    Vendor("Tiingo", "divcash splitfactor", adjusts=False),
    Vendor("Marketstack", "adjclose splitfactor", adjusts=False),
    Vendor("Tushare", "tscode preclose", adjusts=False, unsure_volume="in lots of 100"),
    Vendor("Sharadar", "closeunadj closeadj", adjusts=False, unsure_volume="in shares after later splits"),
    Vendor("FactSet", "fsymid price", unsure_volume="in thousands"),
    Vendor("FactSet", "price cvol"),
    Vendor("Polygon", "ticker o c vw"),
    YAHOO,
    Vendor("Yahoo", "close stocksplits"),
    Vendor("Yahoo", "close adjclose"),
    Vendor("Yahoo", "price ticker close"),
    Vendor("Nasdaq.com", "closelast"),
    Vendor("Investing.com", "price changepercent", is_vague=True),
    Vendor("Investing.com", "zuletzt vol"),
    Vendor("Stooq", "ticker per close"),
    Vendor("Stooq", "zamkniecie", is_vague=True),
    Vendor("Stooq, Yahoo or Google", "date open high low close volume", exact=True),
    Vendor("Stooq, Yahoo or Google", "date open high low close volume openint", exact=True),
    Vendor("ariva.de", "erster schlusskurs"),
    Vendor("Bloomberg", "pxlast"),
    Vendor("Bloomberg", "lastprice", is_vague=True),
    Vendor("Bloomberg", ids=r".+ Equity"),
    Vendor("Refinitiv or Yahoo", ids=r"\w+\.(O|OQ|N|K|L|T|DE|PA|HK|SW?|TO|AX|MI|MC|AS)|\.\w+|\w+="),
)
DATASTREAM = Vendor("Datastream's datatype P")
UNKNOWN = Vendor("", adjusts=False)

_OF_EXCHANGES = re.compile("prev|turnover|trades|series|obrot|transakc")
"""What an exchange's own report of a day has, whose prices are as traded."""

# The European Central Bank's reference rates, whose base is the euro, start with these columns.
ECB_COLUMNS = (["USD", "JPY", "BGN"], ["USD", "JPY", "CZK"])


def recognise(names: set[str], ids: list[str], close: str = "") -> Vendor:
    """The vendor whose column names or style of ids a header shows, or else `UNKNOWN`.

    `close` is the folded name of a long table's closes.
    """
    is_exchange = any(map(_OF_EXCHANGES.search, names))
    for vendor in VENDORS:
        columns = set(vendor.columns.split())
        if vendor.is_vague and (is_exchange or (close and close not in columns)):
            continue
        if vendor.ids:
            if 2 * sum(re.fullmatch(vendor.ids, id) is not None for id in ids) >= len(ids) > 0:
                return vendor
        elif columns == names if vendor.exact else columns <= names:
            return vendor
    return UNKNOWN
