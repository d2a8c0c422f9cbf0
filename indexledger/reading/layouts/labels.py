"""What a file's name and title rows say about its instrument, currency pair or date."""

from __future__ import annotations

import re

from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.numbers import currency_of
from indexledger.reading.cells.words import currency_pair, fold, yes_or_no
from indexledger.reading.grids.grid import Row
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.vocabulary import SHAPES, field_of, is_column_name, says_adjusted

_ENDINGS = re.compile(
    r"(\.(csv|tsv|tab|psv|txt|dat|xls[xmb]?|ods|jsonl?|ndjson|parquet|pq|gz|xz|bz2|zst))+$", re.I
)
_TICKER = re.compile(r"[\^.$@]?[A-Z0-9][A-Z0-9.\-=/&:_]{0,24}")
_BLOOMBERG = re.compile(r"\S+( \w+){0,2} (Equity|Index|Curncy|Comdty|Govt|Corp)", re.I)
_SMALL_TICKER = re.compile(r"[a-z0-9]{1,5}([.\-][a-z]{1,2})?")
_FILE_WORDS = """prices closes quotes kurse history historical daily export download file table sheet book
    stdin eod csv actions ohlc ohlcv fix new old test tmp input upload"""
_NO_TICKER = frozenset(_FILE_WORDS.split())
# How MarketWatch and TradingView name their downloads.
_DOWNLOAD = re.compile(r"Download Data - [A-Z]+_[A-Z]{2}_(?:[A-Z]+_)?(\S+)|[A-Z_]+_([^\s_]+), 1?D(?:_\w+)?")
_DENIED = re.compile(r"adjust\w*\W+(no|none|false|n|0)$", re.I)
_DATE_WITHIN = re.compile(
    r"(?<![\d./-])(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?\.?[ -][^\W\d]{3,9}\.?[ -]\d{2,4}"
    r"|[^\W\d]{3,9}\.? \d\d?,? \d{4}|\d{4}[年M]\d\d?[月D]\d\d?日?|(?:19|20)\d{6})(?![\d/-])"
)
_MADE_ON = re.compile(
    r"generat|creat|print|download|export|updat|publi|extract|retriev|\brun\b|since|incept|from|until|next"
    r"|settlement (date|day)|settles|previous|prior|compar|versus|\bvs\b|erstellt|abgerufen|\d:\d\d",
    re.I,
)
_AS_OF = re.compile(r"\b(as of|as at|as on|stand|stichtag|per|au|al)\b:?|^(date|datum):?(?= |$)", re.I)


def looks_like_id(text: str) -> bool:
    """Whether the text has the form of a ticker in capitals, or of a Bloomberg ticker."""
    return bool(_TICKER.fullmatch(text) or _BLOOMBERG.fullmatch(text))


def is_ticker(text: str) -> bool:
    """Whether the text is an id that people use, such as a ticker or an option's symbol."""
    return bool(_BLOOMBERG.fullmatch(text)) or (looks_like_id(text) and len(text) < 24)


def looks_like_small_id(text: str) -> bool:
    """Whether the text has the form of a short ticker in lower case, such as `aapl.us`."""
    return bool(_SMALL_TICKER.fullmatch(text))


def is_bloomberg_id(text: str) -> bool:
    """Whether the text ends in a Bloomberg market sector, as `AAPL US Equity` does."""
    return bool(_BLOOMBERG.fullmatch(text))


def stem(name: str) -> str:
    """A file's name without its folder, its data endings and a download's counter such as `(2)`."""
    return re.sub(r" ?\(\d+\)$", "", _ENDINGS.sub("", name.rpartition("/")[2]))


def id_in_titles(titles: list[Row]) -> str | None:
    """The instrument that `Ticker, AAPL` or a Bloomberg ticker above the header names, if all agree."""
    found = set()
    for row in titles:
        cells = row.filled()
        if len(cells) == 1:
            cells = [
                part.strip() for part in re.sub(r"^(\S+) (Price History)$", r"\2:\1", cells[0]).split(":", 1)
            ]
        words = (*SHAPES["prices"].fields["id"], "pricehistory")
        labelled = len(cells) == 2 and fold(cells[0]) in words and looks_like_id(cells[1])
        if labelled or (len(cells) == 1 and is_bloomberg_id(cells[0])):
            found.add(cells[-1])
    return found.pop() if len(found) == 1 else None


def id_in_name(request: FileRequest) -> str | None:
    """The ticker in a name like `AAPL.csv` or `yahoo_AAPL.csv`. Never a date, or a word like `prices`."""
    name = stem(request.name)
    if stooq := re.fullmatch(r"([a-z0-9\-]+)_([a-z]{2})_d", name):
        return f"{stooq[1]}.{stooq[2]}".upper()
    if download := _DOWNLOAD.fullmatch(name):
        return download[1] or download[2]
    if is_bloomberg_id(name):
        return name
    if _could_be_id(name) and not re.search(r"[_ ]|^(19|20)\d\d$", name):
        return name if looks_like_id(name) or (request.among_others and looks_like_small_id(name)) else None
    words = [word for word in re.split(r"[_ ]+", name) if _could_be_id(word)]
    tickers = [word for word in words if looks_like_id(word) and re.search("[A-Z]", word)]
    return tickers[0] if len(tickers) == 1 else None


def _could_be_id(word: str) -> bool:
    is_word = fold(word) in _NO_TICKER or is_column_name(word)
    is_dated = is_date(word, serial=False) or re.search(r"\d{4}-\d\d", word)
    return bool(word) and not is_dated and not (is_word and not (word.isupper() and len(word) < 5))


def type_in_names(plan: Plan, request: FileRequest) -> str | None:
    """The type of action in a list of only splits or only dividends, from its name or its columns'."""
    (part,) = plan.parts
    terms = part.keys() & {"type", "dividend", "split", "amount", "new", "old", "ratio", "price", "other_id"}
    words = " ".join([stem(request.name), *(plan.names[at] for at in plan.columns)]).casefold()
    if re.search("special|extra|sonder|bonus|scrip|reverse|(stock|share).?div", words):
        return None
    if terms == {"amount"} and re.search("dividend|div(s|\\b)", words) and "split" not in words:
        return "dividend"
    is_split = re.search("split|tofactor", words)
    return "split" if terms in ({"ratio"}, {"new", "old"}, {"new", "old", "ratio"}) and is_split else None


def adjusted_in(names: list[str], titles: list[Row]) -> str:
    """The name or title that calls the closes adjusted, if one does."""
    texts = [*names, *(" ".join(row.filled()) for row in titles if affirmed(row) != "")]
    return next((text for text in texts if says_adjusted(text) and not _DENIED.search(text)), "")


def key_and_value(row: Row) -> tuple[str, str]:
    """The two halves of a note such as `Factor: 100`, in one cell or in two. Any other note has none."""
    cells = row.filled()
    cells = cells[0].split(":") if len(cells) == 1 else cells
    return (cells[0].strip(" :"), cells[1].strip()) if len(cells) == 2 else ("", "")


def affirmed(row: Row) -> str | None:
    """What a flag such as `inPence: true` states, in words. A no gives "", and any other note `None`."""
    key, value = key_and_value(row)
    if (is_yes := yes_or_no(value)) is None:
        return None
    return in_words(key) if is_yes else ""


def in_words(name: str) -> str:
    """`price in Pence` for `price_inPence`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", name)


def currency_in(row: Row) -> str:
    """The currency of a title such as `Currency:,EUR`."""
    cells = row.filled()
    cells = [cell.strip() for cell in cells[0].split(":")] if len(cells) == 1 else cells
    is_labelled = len(cells) == 2 and field_of(cells[0], SHAPES["prices"]) == "currency"
    return currency_of(cells[1].strip("()[]")) if is_labelled else ""


def date_within(text: str) -> str | None:
    """The one date in a heading such as `Closing prices 04.03.2024`, unless it is that of the download."""
    found = [day for day in _DATE_WITHIN.findall(text[:300]) if is_date(day, serial=False)]
    return found[0] if len(found) == 1 and not _MADE_ON.search(text) else None


def pair_in_name(name: str) -> tuple[str, str] | None:
    """Base and quote currency from a name such as `EURUSD.csv`, if it holds just one pair."""
    words = [stem(name), *re.findall(r"(?<![A-Za-z])[A-Za-z]{3}[-_ ]?[A-Za-z]{3}(?![A-Za-z])", stem(name))]
    pairs = {pair for word in words if (pair := currency_pair(word))}
    return pairs.pop() if len(pairs) == 1 else None


def date_in_titles(titles: list[Row]) -> str | None:
    """The date of `Fund Holdings as of, Apr 06, 2023`, if there is just one like it."""
    found = set()
    for row in titles:
        text = " ".join(row.filled())
        for label in _AS_OF.finditer(text):
            rest = text[label.end() :].strip(" :")
            if is_date(rest, serial=False):
                found.add(rest)
    return found.pop() if len(found) == 1 else None
