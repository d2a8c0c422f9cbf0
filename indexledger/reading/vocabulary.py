"""The columns of each kind of input, and their usual names. Of two present, the earlier name wins."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from indexledger.reading.cells.units import split_name
from indexledger.reading.cells.words import CURRENCIES, fold

_DATE = """date tradedate tradingdate pricedate datum dates datetime timestamp day asof asofdate
    businessdate effectivedate observationdate timeperiod datadate dlycaldt caldt quotedate valuedate
    exchangedate dtyyyymmdd handelstag fecha data dato tag jour 日付 日期 windowstart time"""
_ID = """id instrumentid securityid instrument permno ticker symbol tickersymbol stocksymbol ric code
    security identifier emittententicker issuerticker holdingticker bloombergticker tic sym stock tscode
    kurzel constituent component member isin sedol cusip figi wkn valor requestid fsymid"""
_CLOSE = """unadjustedclose unadjclose closeunadj closeunadjusted rawclose close closingprice closeprice
    closing officialclose pxofficialclose closelast pxlast lastprice pxclose trpriceclose priceclose prc
    dlyprc prccd schlusskurs schluss schlusspreis cloture dernier cierre ultimo chiusura fechamento
    slotkoers zamkniecie 終値 收盘 收盘价 last lastsale zuletzt letzter eod price kurs cours precio prezzo
    preis px value"""
_ADJUSTED = """adjclose adjustedclose closeadj closeadjusted adjusted adjprice adjustedprice
    adjustedclosingprice adjcloseprice adjustedcloseprice splitadjustedclose bereinigterschlusskurs"""
# Beside a count of shares, `Volumen` is the money that they were traded for.
_VOLUME = """volume vol pxvolume totalvolume tradedvolume sharestraded totaltradedquantity tottrdqty
    dlyvol cshtrd cvol stucke stuecke stuck stueck stuckzahl umsatzinstuck umsatzstuck volumen wolumen
    出来高 成交量"""
_DIVIDEND = "dividend dividends dividendamount exdividend divcash cashdividend divamt dividende div"
_SPLIT = "split splits stocksplits stocksplit splitcoefficient splitratio splitfactor"
_CURRENCY = "currency ccy curr cur currencycode crncy wahrung devise"
_REASON = "reason comment comments note notes description remark remarks grund kommentar"
_PERCENT = "percent ratepercent pct percentage prozent"
_OTHER_PRICE_COLUMNS = """open high low openprice highprice lowprice pxopen pxhigh pxlow bid ask mid
    pxbid pxask vwap change changepercent percentchange chg adjopen adjhigh adjlow adjvolume repaired
    capitalgains openint per erster eroffnung hoch tief tageshoch tagestief umsatz turnover
    prevclose previousclose trades ret retx name marketcap exchange shrout shrcd exchcd siccd dlret dlretx"""


@dataclass(frozen=True)
class KindColumns:
    """The columns that one kind of input may have, each with its usual names.

    `required` and `keys` are among `fields`. `beside` are columns that are known and not needed.
    """

    fields: dict[str, list[str]]
    required: tuple[str, ...]
    keys: tuple[str, ...]
    beside: frozenset[str]
    loose_end: bool
    """Whether a row may stop before its last, optional cells, as in a file that people type."""


def _shape(required: str, keys: str, beside: str = "", loose_end: bool = False, **fields: str) -> KindColumns:
    lists = {field: others.split() for field, others in fields.items()}
    names = {
        field: words if fold(field) in words else [fold(field), *words] for field, words in lists.items()
    }
    return KindColumns(
        names, tuple(required.split()), tuple(keys.split()), frozenset(beside.split()), loose_end
    )


_DAYS_OF_CALENDARS = _shape(
    "calendar date",
    "calendar date",
    loose_end=True,
    calendar="mic exchange market kalender borse",
    date=_DATE,
    reason=f"{_REASON} holiday name",
)
SHAPES = {
    "instruments": _shape("id", "id", id=_ID),
    "facts": _shape("date id", "date id", date=f"{_DATE} from validfrom", id=_ID),
    "prices": _shape(
        "date id close",
        "date id",
        _OTHER_PRICE_COLUMNS,
        date=_DATE,
        id=_ID,
        close=_CLOSE,
        adjusted=_ADJUSTED,
        volume=f"unadjustedvolume {_VOLUME}",
        dividend=_DIVIDEND,
        split=_SPLIT,
        currency=f"pricecurrency tradingcurrency {_CURRENCY} curcdd",
    ),
    "fx": _shape(
        "date base quote rate",
        "date base quote",
        f"{_OTHER_PRICE_COLUMNS} {_ADJUSTED} {_VOLUME} {_DIVIDEND} {_SPLIT}",
        date=_DATE,
        units="unitmult unit nominal multiplier einheit quantity amount",
        base="basecurrency baseccy from fromcurrency fromccy currencydenom basis basiswahrung",
        quote="quotecurrency quoteccy to tocurrency toccy counter countercurrency term terms target",
        currency=_CURRENCY,
        pair="currencypair ccypair cross symbol ticker instrument id",
        rate=f"fxrate fx exchangerate spot spotrate fixing wechselkurs obsvalue {_CLOSE} mid",
        source="quelle",
    ),
    "rates": _shape(
        "date name percent",
        "date name",
        date=_DATE,
        name="ratename ratetype series seriesid benchmark id ticker symbol index type",
        percent=f"{_PERCENT} percentrate interestrate rate yield fixing zinssatz zins obsvalue value",
    ),
    "taxes": _shape(
        "date country percent",
        "date country",
        date=f"{_DATE} from validfrom start startdate gultigab",
        country="countrycode iso isocode countryofincorporation domicile land",
        percent=f"""{_PERCENT} withholdingtax withholdingtaxrate withholdingrate withholding taxrate tax
            wht rate quellensteuer steuersatz""",
    ),
    "actions": _shape(
        "ex_date id type",
        "ex_date id type",
        "recorddate paydate paymentdate payabledate name",
        loose_end=True,
        ex_date=f"exdividenddate exeffdate exdivdate exday extag exdatum executiondate {_DATE}",
        id=_ID,
        type="actiontype action eventtype event corporateaction catype kind dividendtype typ art",
        amount="unadjustedvalue amount cashamount grossamount amountpershare cash dps betrag value",
        currency=_CURRENCY,
        new="newshares sharesnew rationew numerator splitto tofactor neu",
        old="oldshares sharesold ratioold denominator splitfrom fromfactor forfactor alt",
        ratio="terms factor verhaltnis",
        price="subscriptionprice offerprice issueprice preis bezugspreis",
        other_id="otherticker othersymbol other child childid acquirer acquirerid newid newticker newsymbol",
        announced="""announcementdate announcedate announcedon announceddate declarationdate
            declareddate declared""",
        ref="reference eventid actionid",
        only_index="",
        tax_percent="taxpct taxratepercent withholdingpercent withholdingtaxpercent",
        per_old_share="",
        dividend=_DIVIDEND,
        split=_SPLIT,
    ),
    "selections": _shape(
        "index date id",
        "index date",
        "name sector",
        loose_end=True,
        index="indexid indexname indexcode",
        date=f"rebalancedate {_DATE}",
        id=_ID,
        weight="""weights weighting indexweight targetweight portfolioweight percentweight
            percentofnetassets percentoffund percentoffunds allocation gewichtung gewicht ponderation
            peso weging""",
        fixing_date="fixing fixingday",
        reason=_REASON,
        asset_class="securitytype assettype classofshares anlageklasse classedactif",
        market_value="marktwert valeurdemarche",
        shares_held="",
        shares="indexshares numberofshares noofshares sharesinindex aktienanzahl anzahlaktien",
        free_float_percent="freefloatpct freefloat freefloatfactor floatfactor iwf streubesitz",
        cap_factor="cappingfactor weightingcapfactor weightcapfactor awf kappungsfaktor",
    ),
    "share_changes": _shape(
        "index date id",
        "index date id",
        f"name {_REASON}",
        loose_end=True,
        index="indexid indexname indexcode",
        date=_DATE,
        id=_ID,
        shares="indexshares numberofshares noofshares sharesinindex",
        new="newshares sharesnew neu",
        old="oldshares sharesold alt",
    ),
    "disruptions": _shape(
        "id start kind",
        "id start",
        loose_end=True,
        id=_ID,
        start="startdate from begin firstday beginn von",
        end="enddate to until through lastday ende bis",
        kind="type disruptiontype disruption art",
        price="limitprice preis",
        reason=_REASON,
    ),
    "closures": _DAYS_OF_CALENDARS,
    "sessions": _DAYS_OF_CALENDARS,
    "filings": _shape(
        "file id form filing_date",
        "file id form filing_date",
        file="filename path document datei",
        id=_ID,
        form="formtype type",
        filing_date=f"filed datefiled filedon filedat {_DATE}",
    ),
}

DATE_FIELDS = frozenset(["date", "ex_date", "announced", "start", "end", "fixing_date", "filing_date"])
_NUMBERS = """close volume dividend split rate percent amount new old ratio price weight market_value
    tax_percent"""
NUMBER_FIELDS = frozenset(_NUMBERS.split())

FACT_NAMES = {
    name: fact
    for fact, names in {
        "name": "companyname securityname instrumentname company longname bezeichnung",
        "currency": f"{_CURRENCY} tradingcurrency pricecurrency",
        "country": "countryofincorporation incorporationcountry countrycode land",
        "hq_country": "hqcountry headquarterscountry countryofheadquarters",
        "exchange": "mic exchangemic borse",
        "sector": "sektor",
        "issuer": "",
        "security_type": "",
        "listed_on": "listingdate",
        "market_cap": "marketcapitalization marketcapitalisation mktcap marktkapitalisierung",
        "market_cap_currency": "marketcapccy mktcapcurrency mktcapccy",
        "shares_outstanding": "outstandingshares sharesout",
        "free_float_percent": "freefloatpct",
    }.items()
    for name in (fold(fact), *names.split())
}

_KNOWN = frozenset(FACT_NAMES).union(
    *(names for shape in SHAPES.values() for names in (*shape.fields.values(), shape.beside))
)
_UNIT = re.compile(
    r"(.+?)\s*(?:[(\[](?:in )?([^()\[\]]*)[)\]]|[ _](?:in )?([A-Za-z]{3}|[%$€£]|percent))", re.I
)
_SAYS_ADJUSTED = re.compile(
    r"(?<![a-z])(?<!not )(?<!un-)(?<!non-)(?<!non )(?<!no )(?<!nicht )(?<!not been )"
    r"(adj(usted|close|\b|_)|(split|dividenden)?bereinigt|ajust(é|ad[oa])|rettificat"
    r"|(restated|corrected|accounts?) for (all |stock |share )*(split|dividend|bonus|corporate action)"
    r"|total[ _-]?return[ _-]?(price|clos|basis)(?!\w* index)|(prices?|closes?) ?[(:–-] ?total[ _-]?return"
    r"|(?<!without )dividends? (are )?re-?invested|rebased|(indexed|normali[sz]ed) (to|at) 10*\b|indexiert)"
    r"|[前后後][复復][权權]|調整後|수정주가",
    re.I,
)
_HARMLESS_UNIT = re.compile(
    r"[%$€£¥]|percent|pct|p\.?a\.?|shares|local|utc|gmt|[dmyjt]+([-/.][dmyjt]+){2}", re.I
)


@lru_cache(maxsize=4096)
def spellings(name: str) -> tuple[str, ...]:
    """A name folded, and again without a unit that changes nothing: `Weight (%)`, `Close in EUR`."""
    name = re.sub(r"^\d\. ", "", name.strip()[:200])
    bare, scale = split_name(name)
    if scale:
        return fold(name), spellings(bare)[-1]
    found = _UNIT.fullmatch(name)
    unit = (found[2] or found[3] or "") if found else ""
    if found and (unit.upper() in CURRENCIES or _HARMLESS_UNIT.fullmatch(unit)):
        return fold(name), fold(found[1])
    return (fold(name),)


def money_unit(name: str) -> str:
    """The currency or its sign that a name has for its unit, as `Dividend (EUR)` has."""
    bare, scale = split_name(name.strip()[:200])
    if scale:
        signs = [
            s
            for s in re.findall(r"\b[A-Z]{3}\b|[$€£¥]", name[len(bare) : 200])
            if len(s) < 3 or s in CURRENCIES
        ]
        return scale.currency or (signs[0] if signs else money_unit(bare))
    found = _UNIT.fullmatch(name.strip()[:200])
    unit = (found[2] or found[3] or "") if found else ""
    return unit if unit.upper() in CURRENCIES or unit in ("$", "€", "£", "¥") else ""


def dialect(names: list[str]) -> dict[str, str]:
    """Columns of prices whose names mean something only beside the others. In capitals, C is a ticker."""
    present = {name.strip() for name in names}
    if {"o", "h", "l", "c"} <= present:
        known = {"t": "date", "T": "id", "c": "close", "v": "volume"}
        return dict.fromkeys(["o", "h", "l", "n", "vw"], "") | known
    by_fold = {fold(name): name for name in present}
    for count in ("numberof", "noof"):
        if {f"{count}shares", f"{count}trades"} <= by_fold.keys():
            return {by_fold[f"{count}shares"]: "volume", by_fold[f"{count}trades"]: ""}
    return {}


def is_column_name(name: str) -> bool:
    """Whether the name is a known column of any kind of input."""
    return not _KNOWN.isdisjoint(spellings(name))


def field_of(name: str, shape: KindColumns) -> str | None:
    """The field that a name stands for, "" for a column that is known and not needed, or else None."""
    for spelling in spellings(name):
        for field, names in shape.fields.items():
            if spelling in names:
                return field
    return None if shape.beside.isdisjoint(spellings(name)) else ""


def says_adjusted(text: str) -> bool:
    """Whether a label calls prices adjusted, as `Adj Close` does and `not adjusted` does not."""
    return _SAYS_ADJUSTED.search(text) is not None
