"""Text cells: ids, currencies, missing values and the words for actions and disruptions."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import partial

from indexledger.ledger.errors import suggestion
from indexledger.ledger.rows import ACTION_TYPES, DISRUPTION_KINDS
from indexledger.reading import limits
from indexledger.reading.cells.units import CENTS, PENCE, unit_of_cell
from indexledger.reading.report import BadCell

_CURRENCY_CODES = """AED ARS AUD BDT BGN BHD BRL CAD CHF CLP CNH CNY COP CYP CZK DEM DKK EEK EGP EUR FRF
    GBP GBX HKD HRK HUF IDR ILA ILS INR ISK JOD JPY KES KRW KWD KWF KZT LKR LTL LVL MAD MTL MUR MXN MYR NGN
    NOK NZD OMR PEN PHP PKR PLN QAR ROL RON RSD RUB SAR SEK SGD SIT SKK THB TND TRL TRY TWD UAH USD VND
    XAG XAU XOF ZAC ZAR"""
CURRENCIES = frozenset(_CURRENCY_CODES.split())
_RARE_CODES = """AFN ALL AMD ANG AOA ATS AWG AZN BAM BBD BEF BIF BMD BND BOB BSD BTN BWP BYN BYR BZD CDF CRC
    CUP CVE DJF DOP DZD ERN ESP ETB FIM FJD GEL GHS GMD GNF GRD GTQ GYD HNL HTG IEP IQD IRR ITL JMD KGS KHR
    KMF KYD LAK LBP LRD LSL LUF LYD MDL MGA MKD MMK MNT MOP MRU MVR MWK MZN NAD NIO NLG NPR PAB PGK PTE PYG
    RWF SBD SCR SDG SDR SLE SOS SRD SYP SZL TJS TMT TOP TTD TZS UGX UYU UZS VES VUV WST XAF XCD XDR XEU XPF
    YER ZMW"""
ALL_CURRENCIES = CURRENCIES.union(_RARE_CODES.split())
"""For files of FX rates only, since many of these are tickers or words too."""
CURRENCY_SIGNS = {
    "€": "EUR",
    "£": "GBP",
    "₹": "INR",
    "₩": "KRW",
    "US$": "USD",
    "HK$": "HKD",
    "C$": "CAD",
    "A$": "AUD",
    "R$": "BRL",
}
_MINOR_UNITS = {"ZAr": "ZAC", "ILs": "ILA", "KWd": "KWF", "USc": "USD", "GBp": "GBX"}
_TENS = r"(?<![\d.,'])(10{0,6}|10{0,2}[,.' ]000)(?![\d.,'])"
_UNITS = re.compile(rf"{_TENS} ?([A-Z]{{3}})|([A-Z]{{3}}) ?\(?(?:per |[x×] ?)?{_TENS}\)?(?! ?[A-Z]{{3}})")

_NO_TEXT = frozenset(["", "-", "--", "---", "–", "—", "n/a", "n.a.", "#n/a", "#na", "#nv", "<na>", "\\n"])
_NO_VALUE = _NO_TEXT | {
    ".",
    "..",
    "na",
    "nan",
    "nat",
    "null",
    "none",
    "nil",
    "nd",
    "n/d",
    "n.a",
    "k.a.",
    "n.v.",
}
_NULL_SPELLINGS = frozenset(["null", "NULL", "nan", "NaN"])
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#{3,}")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff")) | dict.fromkeys(map(ord, "\xa0\u202f"), " ")
_CONTROL = re.compile(r"[\0-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")

TRUTH = {
    **dict.fromkeys(["true", "yes", "y", "wahr", "ja", "vrai", "oui"], "true"),
    **dict.fromkeys(["false", "no", "n", "falsch", "nein", "faux", "non"], "false"),
}

_RETURN_OF_CAPITAL = "returnofcapital capitalreturn roc kapitalruckzahlung"
_ACTION_WORDS = {
    "dividend": """div dividends cash cashdividend cashdiv regulardividend regularcash regular
        ordinarydividend quarterlydividend interimdividend finaldividend dvca dvdcash dividende
        bardividende dividendo cd""",
    "special_dividend": f"""special specialdiv specialcash specialcashdividend extradividend
        extraordinarydividend sonderdividende sc {_RETURN_OF_CAPITAL}""",
    "buyback": "repurchase sharebuyback sharerepurchase stockbuyback capitaldecrease aktienruckkauf",
    "rights": "right rightsissue rightsoffering rightsoffer rhts bezugsrecht bezugsrechte",
    "spin_off": "spin demerger soff abspaltung",
    "stock_dividend": "stockdiv sharedividend bonus bonusissue bonusshares scripissue dvse bonu gratisaktien",
    "split": """splits stocksplit stocksplits sharesplit forwardsplit subdivision splf aktiensplit
        reversesplit reversestocksplit consolidation shareconsolidation splr""",
    "rename": "renamed tickerchange symbolchange newticker newsymbol idchange umbenennung",
    "cash_acquisition": "cashmerger cashbuyout",
    "takeover": "ubernahme",
    "merger": "stockmerger mrgr fusion",
    "delisting": "delist delisted dlst",
    "nationalisation": "nationalization nationalised nationalized verstaatlichung",
    "insolvency": "bankruptcy bankrupt insolvent brup insolvenz",
}
_DISRUPTION_WORDS = {
    "halt": "halted tradinghalt suspension suspended",
    "limit": "limitup limitdown pricelimit",
    "exchange": "exchangeclosure exchangeoutage",
    "data": "dataoutage missingdata",
}


def yes_or_no(text: str) -> bool | None:
    """What a flag's value says, if it is one."""
    return {"true": True, "1": True, "false": False, "0": False}.get(TRUTH.get(text.casefold(), text))


def fold(text: str) -> str:
    """A name without its case, accents and punctuation."""
    return "".join(
        filter(str.isalnum, unicodedata.normalize("NFKD", text.replace("%", "percent")).casefold())
    )


def clean(text: str) -> str:
    """The text as the user sees it, without padding and without the ="…" that guards zeros in Excel."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = text.strip().rstrip("\0").rstrip()
    if text[:2] == '="' and text.find('"', 2) == len(text) - 1:
        return text[2:-1].strip()
    return text[1:] if text[:2] == "'0" and text[1:].isdigit() else text[:]


def is_missing(text: str) -> bool:
    """Whether a cell that should hold a number, a date or a keyword says that there is none."""
    folded = text.strip().casefold()
    return folded in _NO_VALUE or folded.startswith("#n/a ")


def refuse_sheet_error(text: str) -> None:
    """Raises `BadCell` for a spreadsheet's error mark, such as #REF! or ####."""
    if "#" in text and _SHEET_ERROR.fullmatch(text.strip()):
        raise BadCell(
            "is a spreadsheet's error, or a formula without a result.", "Mend the cell and save again."
        )


def free_text(text: str) -> str:
    """A cell's cleaned text, or "" where it marks a missing value.

    `NA` is Namibia, or a bank's ticker, so only marks that are no word count as missing.
    """
    text = clean(text)
    if text.casefold() in _NO_TEXT or text in _NULL_SPELLINGS or text.startswith("#N/A "):
        return ""
    refuse_sheet_error(text)
    return text.replace("\r\n", "\n")


def identifier(text: str) -> str:
    """A cell as an id or a name. Refuses one that is too long, has controls or was mangled by Excel."""
    text = "NULL" if text.strip() == "NULL" else free_text(text)
    if _CONTROL.search(text):
        raise BadCell("has a line break or a control character in it.", "Remove that.")
    if len(text) > limits.ID_CHARACTERS:
        raise BadCell(f"is longer than the limit of {limits.ID_CHARACTERS} characters.", "Shorten it.")
    if "E+" in text and re.fullmatch(r"\d\.\d+E\+\d\d", text):
        raise BadCell("is an id that a spreadsheet turned into a number.", "Export the column as text.")
    return text


def country(text: str) -> str:
    """A country as it is written, but with a two-letter code in capitals."""
    text = identifier(text)
    return text.upper() if len(text) == 2 else text


def currency(text: str) -> str:
    """A three-letter code from a code or a sign such as €, or "" for a missing value."""
    if is_missing(text):
        return ""
    text = unicodedata.normalize("NFKC", clean(text)).removesuffix(".")
    if len(text) != 3 and (unit := unit_of_cell(text)) and unit.sort in (PENCE, CENTS):
        # Cents that are no currency of their own are divided, or refused, as a unit of the values.
        return unit.currency or {"us": "USD", "eu": "EUR"}.get(text[:2].casefold(), "")
    text = CURRENCY_SIGNS.get(text) or _MINOR_UNITS.get(text) or text.upper()
    if not re.fullmatch("[A-Z]{3}", text):
        raise BadCell("is no currency code.", "Write three letters, such as USD, or GBX for pence.")
    return text


def currency_pair(text: str) -> tuple[str, str] | None:
    """Base and quote from `EUR/USD`, `EURUSD=X`, `EURUSD Curncy` or Refinitiv's `JPY=`."""
    text = clean(text).upper()
    if found := re.fullmatch(r"([A-Z]{3})=(X?)", text):
        against_dollar = not found[2] and found[1] in ("EUR", "GBP", "AUD", "NZD", "XAU", "XAG")
        return (found[1], "USD") if against_dollar else ("USD", found[1])
    if (found := re.fullmatch(r"([A-Z]{3}) PER ([A-Z]{3})", text)) and {found[1], found[2]} <= ALL_CURRENCIES:
        return found[2], found[1]
    found = re.fullmatch(r"(?:C:|FX_?)?([A-Z]{3})([-/_. ]?)([A-Z]{3})(?:=[XR]?|(?: \w+)? CURNCY)?", text)
    if found and (found[2] == "/" or {found[1], found[3]} <= ALL_CURRENCIES):
        return found[1], found[3]
    return None


def without_units(text: str) -> tuple[str, int, str]:
    """`100 JPY/CHF` as `JPY/CHF`, with the power of ten and the currency that it counts."""
    for found in _UNITS.finditer(text[:80]):
        if (code := found[2] or found[3]) in ALL_CURRENCIES:
            rest = text[: found.start()] + code + text[found.end() :]
            return rest, (found[1] or found[4]).count("0"), code
    return text, 0, ""


def _keyword(known: tuple[str, ...], synonyms: dict[str, str], what: str) -> Callable[[str], str]:
    words = {fold(name): name for name in known}
    words |= {word: name for name, others in synonyms.items() for word in others.split()}

    def remedy(text: str) -> str:
        return suggestion(text[:60], known) or f"Use one of {', '.join(known)}."

    def read(text: str) -> str:
        if is_missing(text):
            return ""
        if (word := fold(text)) not in words:
            raise BadCell(f"is no {what}.", partial(remedy, text))
        return words[word]

    return read


action_type = _keyword(ACTION_TYPES, _ACTION_WORDS, "known type of action")
disruption_kind = _keyword(DISRUPTION_KINDS, _DISRUPTION_WORDS, "known kind of disruption")


def says_return_of_capital(action: str) -> bool:
    """Whether an action's name calls it a return of capital, on which no tax is withheld."""
    return fold(action) in _RETURN_OF_CAPITAL.split()


def says_reverse(action: str) -> bool:
    """Whether an action's name calls it a reverse split, which leaves fewer shares than before."""
    return re.search("reverse|consolidation|splr", fold(action)) is not None
