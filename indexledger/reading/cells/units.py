"""The words by which a file says that its numbers are in pence, in thousands or for 100 units."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

PENCE, CENTS, BASIS_POINTS, FRACTION = "pence", "cents", "basis points", "fractions of 1"
MULTIPLE, LOTS, COUNT = "multiple", "lots", "count"
PAR = "percent of par"


class Unit(NamedTuple):
    """What a number counts. The plain figure is the number × 10^power."""

    sort: str
    power: int
    currency: str = ""
    """The code of a minor unit in which instruments are quoted."""

    @property
    def words(self) -> str:
        """What a message calls it."""
        if self.sort == CENTS and self.power == -3:
            return "thousandths"
        return f"multiples of {10**self.power:,}" if self.sort == MULTIPLE else self.sort


_THOUSAND = r"1[,.' ]?000"
# Each with its words, and with the signs that mean it only in brackets or alone in a cell.
_SPELLINGS = (
    (
        Unit(PAR, -2),
        r"(?:%|pct\.?|per ?cent(?:age)?|prozent)[ _]?(?:of|des|vom|du|del)[ _]?(?:the )?"
        r"(?:par|pair|face|nominal\w*|principal|nennwert\w*)(?:[ _]?(?:value|amount))?",
        r"(?!)",
    ),
    (Unit(PENCE, -2, "GBX"), r"pence|penny|pennies", r"p|pps"),
    (Unit(CENTS, -2, "ZAC"), r"(?:zar|sa|south african|rand) cents?|cents? \(?zar\)?", r"(?!)"),
    (Unit(CENTS, -2, "ILA"), r"agorot|agora", r"(?!)"),
    (
        Unit(CENTS, -2),
        r"(?<!per )(?<!per-)(?<!per_)(?<!pour )(?:euro[ -]?|us ?)?cents?|centimes|c[eé]ntimos|centavos"
        r"|centesimi|paise|paisa|öre|øre|groszy|kope[ck]k?s|cps|hundredths|(?<![\d/])1/100(?:ths?)?",
        r"c|ct|cts|¢|sen|USc|USd|EUr",
    ),
    (Unit(CENTS, -3), r"fils", r"(?!)"),
    (
        Unit(BASIS_POINTS, -2),
        r"basis[ _]?(?:points?|punkten?|punten)|points? de base|p[ou]ntos[ -](?:b[aá]sicos|base)"
        r"|punti base|bps?",
        r"b\.p\.|pb",
    ),
    (Unit(FRACTION, 2), r"(?!)", r"(?i:decimal|fraction)"),
    (Unit(MULTIPLE, 9), r"billions?|milliarden|milliards|mrd|bn", r"B|b"),
    (Unit(MULTIPLE, 8), r"[亿億]", r"(?!)"),
    (Unit(MULTIPLE, 7), r"crores?|cr", r"(?!)"),
    (
        Unit(MULTIPLE, 6),
        r"millions?|millionen|millones|milioni|milhões|mio|mln|mn|百[万萬]|백만",
        r"m|M|mm|MM|mil",
    ),
    (Unit(MULTIPLE, 5), r"lakhs?|lacs?", r"(?!)"),
    (Unit(MULTIPLE, 4), r"[万萬]", r"(?!)"),
    (
        Unit(MULTIPLE, 3),
        r"thousands?|tausend|tsd|milliers|miles|migliaia|milhares|tusental|tys|тыс|[千仟천]"
        rf"|(?<![\d,.])(?<!\d')(?<!\d )000'?s?|(?:x|×|\*|in|en) ?{_THOUSAND}s?|{_THOUSAND}'?s",
        rf"k|K|{_THOUSAND}",
    ),
    (Unit(MULTIPLE, 2), r"hundreds|(?:x|×|in) ?100s?|100'?s", r"'?00'?s?"),
    (Unit(LOTS, 0), r"(?:board |round )?lots?|lotes|lotti|手|張|张", r"(?!)"),
)
_WORDS = [
    (unit, re.compile(rf"(?<![a-z])(?:{words})(?![a-z\d]|[,.]\d)", re.I), re.compile(signs))
    for unit, words, signs in _SPELLINGS
]
_TENS = r"(?<![\d.,'])(10{1,6}|10{0,2}[,.' ]000)(?!\d|[.,']\d| ?%)"
_MONEY_WORDS = (
    r"units?|einheiten|unités|unidades|unità|enheder|enheter|jednot\w+|shares|aktien|(?:\w+ )?(?:yen|jen|won"
    r"|forints?|rupiahs?|rupees?|kron\w+|lire|pesetas|pesos|dong|francs?|schilling\w*|ro?ubles?|tenge)"
)
_COUNT = re.compile(
    rf"(?:(?<![a-z])(?:per|pro|je|pour|por|for|för|voor|za|pr\.?|за)[ _]?|每){_TENS}"
    rf"|{_TENS} ?(?:(?:{_MONEY_WORDS})(?![a-z])|[円엔股株]|日元|通貨|单位|単位)",
    re.I,
)
_TAIL = re.compile(r"(.+?)(?:\s*[(\[]([^()\[\]]*)[)\]]|[ _,]+((?:in|en)[ _].+|per[ _]?10.*|'?\w+))", re.I)
_FILLERS = re.compile(r"\b(in|en|of|per|shares?|units?|rs|stück|[A-Z]{3})\b|[股株元円주$€£¥₹]", re.I)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:400]).replace("’", "'").strip()


def power_of_ten(text: str) -> int | None:
    """2 for `100` or `100.0`, 3 for `1,000`, -3 for `0.001`, and `None` for any other text."""
    if small := re.fullmatch(r"0[.,](0{0,8})10*", text.strip()):
        return -len(small[1]) - 1
    found = re.fullmatch(r"(1(?:[,.' ]?000|0)*?)(?:[.,]0{1,2}|[.,]0{4,})?", _plain(text)[:40])
    return found[1].count("0") if found and found[1].count("0") < 10 else None


def unit_of_factor(text: str) -> Unit | None:
    """A scale of 100, and one of 0.01, both say that the numbers are a hundred times too large."""
    return Unit(COUNT, -abs(power)) if (power := power_of_ten(text)) else None


def unit_of_number(text: str, name: str) -> Unit | None:
    """What a number under a unit's name says. Of a volume, 1,000 says that it counts thousands."""
    if re.search("expo", name, re.I):
        return Unit(COUNT, int(text)) if re.fullmatch(r"-[1-9]", text.strip()) else None
    if re.search("volume", name, re.I):
        return Unit(MULTIPLE, power) if (power := power_of_ten(text) or 0) > 0 else None
    return unit_of_factor(text)


def count_in(text: str) -> int:
    """The power of ten in `per 100` or `100 yen`, or 0."""
    found = _COUNT.search(_plain(text)) if "0" in text else None
    return (found[1] or found[2]).count("0") if found else 0


def _find(text: str, alone: bool) -> tuple[Unit, str] | None:
    """A unit in the text, and the text without it."""
    if found := _COUNT.search(text):
        return Unit(COUNT, -(found[1] or found[2]).count("0")), _COUNT.sub(" ", text)
    bare = _FILLERS.sub("", text).strip(" ./") if alone else ""
    for unit, words, signs in _WORDS:
        if words.search(text):
            return unit, words.sub(" ", text)
        if alone and (signs.fullmatch(bare) or signs.fullmatch(text)):
            return unit, ""
    return None


@lru_cache(maxsize=4096)
def unit_of_cell(text: str) -> Unit | None:
    """The unit that a text names and nothing else, as `pence` or `USD millions` does."""
    found = _find(_plain(text).strip("()[]").replace("_", " "), True)
    return found[0] if found and not any(map(str.isalnum, _FILLERS.sub("", found[1]))) else None


@lru_cache(maxsize=4096)
def split_name(name: str) -> tuple[str, Unit | None]:
    """A column's name without the unit at its end, and that unit: `Volume ('000)`, `Close in pence`."""
    found = _TAIL.fullmatch(_plain(name))
    if found and re.search(r"(?<![a-z])(per|pour)$", found[1], re.I) and not found[2]:
        return name, None
    # A lone letter is a unit only in brackets.
    if found and len(found[3] or "..") > 1 and (unit := unit_of_cell(found[2] or found[3] or "")):
        return found[1], unit
    return name, None


def unit_of_name(name: str) -> Unit | None:
    """The unit anywhere in the name of a column that is read."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", _plain(name))
    found = _find(words, False)
    return split_name(name)[1] or (found[0] if found else None)


def unit_of_phrase(text: str) -> Unit | None:
    """The unit that a title or a note states, as in `All prices in pence` or `Volume (thousands)`."""
    text = _plain(text)
    if power := count_in(text):
        return Unit(COUNT, -power)
    if (found := _find(text, False)) and found[0].sort == PAR:
        return found[0]
    for lead in re.finditer(r"(?<![a-z])(?=(?:in|en|em|i|w|as) )|[(\[:=]", text, re.I):
        words = re.split(r"[)\];]|,(?!000)", text[lead.end() :])[0].split()
        for count in range(min(len(words), 4), 0, -1):
            rest = " ".join(words[:count])
            if unit := unit_of_cell(rest) or unit_of_cell(" ".join(words[1:count])):
                return unit
    # `Cents per share`. One word alone may be a ticker.
    unit = unit_of_cell(text) if " " in text else None
    return unit if unit and unit.sort in (PENCE, CENTS) else None
