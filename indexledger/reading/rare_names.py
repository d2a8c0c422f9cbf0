"""Names that are tried only for a field that no usual name and no option gives."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

from indexledger.reading.cells.words import fold
from indexledger.reading.vocabulary import KindColumns, spellings

_DATE = """date1 traddt tradedt trddt tradingday sessiondate session closedate closingdate lastdatetime
    lastdate lasttradedate lasttradingday holdingsdate asofdt reportdate referencedate ratedate fixingdate
    tradetime dt d t tid paiva tarih tanggal seance дата 交易日期 交易日 年月日 일자 날짜 기준일"""
_NAMES = {
    "date": _DATE,
    "ex_date": f"exdt exdividend 除权除息日 権利落ち日 {_DATE}",
    "id": """tckrsymb tradingsymbol bticker bbgticker tickercode symbolcode stockticker securityticker
        securitysymbol secid epic tidm mnemonic mnemo securitycode stockcode scripcode sccode seccode asxcode
        localcode issuecode instrumentcode companycode isincode isinnumber codeisin simbolo symbole codigo
        codneg codice kod тикер 證券代號 证券代码 股票代码 代码 代號
        コード 銘柄コード 종목코드""",
    "close": """clspric clsprc closepx closingpx closingrate closingvalue officialclosingprice legalcloseprice
        lasttradedprice lasttradeprice ltp coursdecloture derniercours preciodecierre prezzodichiusura
        slutkurs sluttkurs lukkekurs stangningskurs kurszamkniecia kapanis 收盤價 收盤 종가""",
    "volume": """ttltrdqnty ttltradgvol tottradedqty totaltradedqty tradedquantity tradedqty tradingvolume
        tradevolume sharevolume noofshrs volumeshares volumi объем 成交股數 売買高 거래량""",
    "weight": """mktvalpercent marketvaluepercent percentofmarketvalue percentofassets percentofportfolio
        percentofindex percentnetassets percentofnav weightpercent weightpercentage weightpct pctweight
        holdingpercent holdingweight fundweight weightage wgt poids vikt waga 权重 權重 構成比 비중""",
    "base": "basecur basecode basecurr basecurrencycode sourcecurrency unitcurrency",
    "quote": "quotecur quotecode quotecurr quotecurrencycode targetcurrency termcurrency",
    "rate": """rates quotes midrate middlerate referencerate centralrate officialrate closingrate mittelkurs
        devisenkurs kurz kurssredni taux tasa cambio курс""",
    "units": """units unitmultiplier mnozstvi mnozstvo menge anzahl einheiten unite unites unidades unita
        enhed enhet jednostka liczbajednostek egyseg birim quant scale номинал единиц 単位 单位 單位 단위""",
    "type": "purpose subject catype actiondescription eventdescription corporateactiontype description",
    "details": "purpose subject details eventdetails actiondetails eventdescription description",
}
_FOLDED = {field: list(map(fold, names.split())) for field, names in _NAMES.items()}
_ALL = frozenset(name for names in _FOLDED.values() for name in names if len(name) > 2 or not name.isascii())
_OTHER_FIGURE = re.compile(
    r"adj|prev|prior|pre$|last|bid|ask|open|high|low|chang|chg|avg|52|ytd|bench|index|parent|other|above",
    re.I,
)


def is_rare_name(name: str) -> bool:
    """Whether the name is a rare one of any field."""
    return not _ALL.isdisjoint(spellings(name))


def rare_column(field: str, names: list[str], free: Collection[int], shape: KindColumns) -> int | None:
    """A field's column by a rare name, or by any name behind a prefix, as in `CH_SYMBOL` or `quote.close`."""
    spelled = {at: spellings(names[at]) for at in free}
    for name in _FOLDED.get(field, ()):
        if places := [at for at in free if name in spelled[at]]:
            return places[0]
    bare = {at: spellings(name) for at, name in unprefixed(names).items() if at in free}
    for name in (*shape.fields.get(field, ()), *_FOLDED.get(field, ())):
        if places := [at for at in bare if name in bare[at]]:
            return places[0] if len(places) == 1 else None
    return None


def unprefixed(names: list[str]) -> dict[int, str]:
    """The names without a path, or without the prefix that most of them share."""
    cuts = {at: re.fullmatch(r"(.+)\.([^. ].*)|([^_]+)_(.+)", name[:200]) for at, name in enumerate(names)}
    counts = Counter(cut[3] for cut in cuts.values() if cut and cut[3])
    return {
        at: cut[2] or cut[4]
        for at, cut in cuts.items()
        if cut
        and (cut[1] or counts[cut[3]] >= max(3, len(names) / 3))
        and (not _OTHER_FIGURE.search(cut[1] or cut[3]) or (cut[1] or "").endswith(f".{cut[2]}"))
    }
