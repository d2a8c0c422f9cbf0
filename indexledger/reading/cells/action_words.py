"""Corporate actions in an exchange's words, such as `Stock Split From Rs.10/- to Rs.2/-`.

A text is read only if every word of it is understood.
"""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NamedTuple

from indexledger.reading.cells.numbers import COMMA, EITHER, POINT, currency_of, decimal_mark, read_number
from indexledger.reading.cells.units import unit_of_cell
from indexledger.reading.cells.words import clean
from indexledger.reading.report import BadCell


class Worded(NamedTuple):
    """An action's type, and the terms that its words give."""

    type: str
    amount: Decimal | None = None
    currency: str = ""
    new: Decimal | None = None
    old: Decimal | None = None
    price: Decimal | None = None


_FEWER = r"reverse|consolidat\w+|zusammenlegung|regroupement|contrasplit|agrupaci[oó]n|grupamento"
_MORE = r"forward|sub-? ?divi\w+|aktiensplit|desdobramento"
_TYPES = {
    "special_dividend": r"(?:special|extra|extraordinary|spl\.?) (?:\w+ )?div(?:idend)?|sonderdividende",
    "stock_dividend": r"bonus|(?:stock|share) div(?:idend)?|capitali[sz]ation",
    "rights": r"rights?",
    "split": rf"{_FEWER}|{_MORE}|splits?|splt",
    "dividend": r"div(?:idend[eo]?s?)?",
}
_NO_ACTION = re.compile(
    r"(?:annual |extra ?-?ordinary |extra )?general meeting|[ae]\.? ?g\.? ?m\.?"
    r"|board meeting|(?:annual )?book closure",
    re.I,
)
_FILLERS = """stock sh share shares equity ordinary common cash interim final annual quarterly monthly regular
    first second third fourth int fin gross of per each a the issue offering offer ratio in new old existing
    held every face value par nominal fv from to for into at price on basis je aktie im verhältnis von par
    action de por acción brut brutto rs re"""
_COUNTS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
_SPELLED = re.compile(rf"\b({'|'.join(_COUNTS)})\b", re.I | re.A)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
_CLAUSES = re.compile(r"(?<!\d)/|/(?!\d)|[+;&]| and ", re.I)
_MONEY = re.compile(r"\b(?:R[se]\b|[A-Z]{2}[A-Zpc]\b)|[A-Z]{0,2}\$|[€£₹₩¥]|(?<=#) ?(?:p|pence)\b", re.A)
_WRITE_TERMS = "Write the type alone, and give its terms in the columns amount, new, old and price."


def actions_in_words(text: str, type: str = "") -> list[Worded] | None:
    """The actions that a text tells, which are none for a meeting. `None` if it has words that are unknown.

    `type` is that of a text that names none.
    """
    text = re.sub(r"/-|\b(\d)(?:st|nd|rd|th)\b", " ", clean(text[:500]))
    text = re.sub(
        r"\b(R[se]|[A-Z]{3})\.? ?-? ?(?=\d)", r"\1 ", re.sub(r"\b(R[SE]|r[se])(?![a-zA-Z])", "Rs", text)
    )
    text = re.sub(r"\bfrm\b", "from", text, flags=re.I)
    text = _SPELLED.sub(lambda found: str(_COUNTS.index(found[0].lower()) + 1), text)
    clauses = [clause for part in _CLAUSES.split(text) if (clause := part.strip(" -.,"))]
    found = [_action(clause, type) for clause in clauses if not _NO_ACTION.fullmatch(clause)]
    return None if None in found or not clauses else [action for action in found if action]


def _action(clause: str, type: str) -> Worded | None:
    patterns = {name: rf"\b(?:{words})\b" for name, words in _TYPES.items()}
    named = [name for name, pattern in patterns.items() if re.search(pattern, clause, re.I)]
    type = named[0] if named else type
    if type not in patterns:
        return None
    shape = _NUMBER.sub("#", re.sub(patterns[type], " ", clause, flags=re.I))
    signs = [sign.strip() for sign in _MONEY.findall(shape)]
    codes = {unit.currency if (unit := unit_of_cell(sign)) else currency_of(sign) for sign in signs} - {""}
    bare = _MONEY.sub(lambda sign: " " if not sign[0].isupper() or _is_money(sign[0]) else sign[0], shape)
    if len(codes) > 1 or not set(re.findall(r"[^\W\d_]+", bare.casefold())) <= set(_FILLERS.split()):
        return None
    numbers = list(map(_number, _NUMBER.findall(clause)))
    if (
        re.search(r"# ?(old|existing|held)\b.*#", bare, re.I)
        and len(numbers) > 1
        and "into" not in bare.casefold()
    ):
        # The old shares come first, as in `10 old for 1 new`.
        if not re.search(r"# ?new\b", bare, re.I) or not re.search(r"\bfor\b", bare, re.I):
            raise BadCell("has terms that could be meant in more than one way.", _WRITE_TERMS)
        numbers[:2] = numbers[1], numbers[0]
    link = " ".join(re.findall(r"#|%|@|:|(?<=#)[-/](?=#)|\b(?:from|to|for|into|at)\b", bare.casefold()))
    link = link.removeprefix(": ").removeprefix("at ")
    money = codes.pop() if codes else ""
    if not numbers:
        return Worded(type)
    if type in ("dividend", "special_dividend") and link in ("#", "@ #"):
        return Worded(type, numbers[0], money)
    if type == "stock_dividend" and link in ("# %", "@ # %"):
        return Worded(type, new=numbers[0], old=Decimal(100))
    is_ratio = link == "# for #" or (link == "# : #" and re.search("bonus", clause, re.I))
    if type == "stock_dividend" and is_ratio:
        return Worded(type, new=numbers[0], old=numbers[1])
    if type == "rights" and re.fullmatch("# (:|for) # (@|at) #", link):
        return Worded(type, None, money, *numbers)
    if type == "split" and len(numbers) == 2 and all(numbers):
        has_face_values = any(map(_is_money, signs)) or re.search(r"\b(face|par|nominal|fv)\b", clause, re.I)
        return Worded(type, None, "", *_split(clause, link, numbers[0], numbers[1], bool(has_face_values)))
    raise BadCell("has terms that could be meant in more than one way.", _WRITE_TERMS)


def _is_money(sign: str) -> bool:
    return bool(currency_of(sign)) or sign in ("Rs", "Re") or not sign.isalpha()


def _split(
    clause: str, link: str, first: Decimal, second: Decimal, has_face_values: bool
) -> tuple[Decimal, Decimal]:
    """New and old shares. Markets write `1:5` both ways, so that needs a word for its direction."""
    fewer, more = (re.search(words, clause, re.I) for words in (_FEWER, _MORE))
    if has_face_values and link in ("from # to #", "# to #", "from # into #", "# into #"):
        terms = first, second
    elif link in ("# for #", "# into #", "from # into #"):
        terms = (first, second) if link == "# for #" else (second, first)
    elif re.fullmatch("# (:|-|/|to) #", link) and (fewer or more or first > second):
        low, high = sorted([first, second])
        terms = (low, high) if fewer else (high, low)
    else:
        raise BadCell("does not say which side is the new shares.", 'Write it like "Split 5 for 1".')
    if (fewer and terms[0] > terms[1]) or (more and not fewer and terms[0] < terms[1]):
        raise BadCell("has terms that go against its name.", _WRITE_TERMS)
    return terms


def _number(text: str) -> Decimal:
    mark = decimal_mark(text)
    if mark == EITHER and "," in text:
        raise BadCell("has a number whose comma may be a decimal mark.", _WRITE_TERMS)
    found = read_number(text, COMMA if mark == COMMA else POINT)
    return Decimal(found.text if found else 0)
