"""The two small languages of a rulebook: days ("third Friday") and measures ("advt(3 months)")."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from indexledger.ledger.errors import suggestion

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
REVIEW_DAYS = ("selection", "fixing", "rebalance")

_COUNTS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_SAME_UNIT = {"business day": "trading day", "calendar day": "day"}
_UNIT = "|".join(("trading day", "weekday", "day", *_SAME_UNIT, *WEEKDAYS))
_NUMBER = rf"\d{{1,3}}(?:st|nd|rd|th)?|{'|'.join(_COUNTS + _ORDINALS)}"
_STEP = re.compile(rf"(?:({_NUMBER}) )?({_UNIT})s? (before|after) ")
_IN_MONTH = re.compile(rf"(last|{_NUMBER}) ({_UNIT})(?: of (?:(previous|next) )?month)?")
_REVIEW_DAY = re.compile(rf"({'|'.join(REVIEW_DAYS)})(?: day| date)?")
_ROLL = re.compile(r",? rolling (forward|back)$")


class DayOffset(NamedTuple):
    """One step in finding a day, such as five trading days back or three Fridays on."""

    number: int
    """Negative to count backwards."""
    unit: str
    """`trading day`, `weekday`, `day`, or one of `WEEKDAYS`."""


class DayRule(NamedTuple):
    """A day of a review: counted from another of its days, or else from the edge of a month."""

    start: str
    """One of `REVIEW_DAYS`, or `month start` or `month end`."""
    months_on: int
    steps: tuple[DayOffset, ...]
    roll: str = ""


@lru_cache(maxsize=256)
def day_rule(phrase: str) -> DayRule:
    """Reads a phrase such as "5 weekdays before the rebalance day", or raises `ValueError`."""
    text = " ".join(word for word in phrase.lower().split() if word != "the")
    roll = ""
    if rolling := _ROLL.search(text):
        text, roll = text[: rolling.start()], rolling[1]
    steps: list[DayOffset] = []
    while step := _STEP.match(text):
        sign = -1 if step[3] == "before" else 1
        steps.insert(0, DayOffset(sign * _number(step[1] or "1"), _SAME_UNIT.get(step[2], step[2])))
        text = text[step.end() :]
    if other := _REVIEW_DAY.fullmatch(text):
        return DayRule(other[1], 0, tuple(steps), roll)
    if not (nth := _IN_MONTH.fullmatch(text)) or (nth[1] != "last" and not _number(nth[1])):
        raise ValueError(
            f'"{phrase}" is not a day that can be worked out. Write it like "third Friday", '
            '"last trading day of the previous month" or "5 weekdays before the rebalance day"'
        )
    first = DayOffset(-1 if nth[1] == "last" else _number(nth[1]), _SAME_UNIT.get(nth[2], nth[2]))
    if first.unit in WEEKDAYS and first.number > 4:
        raise ValueError(f'Not every month has a {nth[0]}. Write "last {nth[2].title()}"')
    months_on = {"previous": -1, "next": 1}.get(nth[3], 0)
    return DayRule("month end" if first.number < 0 else "month start", months_on, (first, *steps), roll)


def _number(word: str) -> int:
    for words in (_COUNTS, _ORDINALS):
        if word in words:
            return words.index(word) + 1
    return int(word.rstrip("stndrh"))


POINT_MEASURES = (
    "price", "market_cap", "free_float_market_cap", "issuer_market_cap",
    "months_listed", "months_priced", "disrupted", "score", "tilt",
)  # fmt: skip
GROWTH_MEASURES = ("return", "volatility", "dividend_yield")
WINDOW_MEASURES = (
    "advt", "mean_volume", "days_traded", "days_traded_percent", "lowest_price", "lowest_market_cap",
    *GROWTH_MEASURES,
)  # fmt: skip
_MEASURE = re.compile(r"(\w+)(?: ?\( ?(.*?) ?\))?")
_WINDOW = re.compile(r"([1-9]\d{0,2}) (year|month|week|trading day|business day|calendar day|day)s?")
_SCORE = re.compile(r"\s*score\s*\(\s*(\S.*?)\s*\)\s*", re.IGNORECASE)
_MEAN_DAYS = {"month": 365 / 12, "week": 7, "day": 1, "trading day": 365 / 252}


class Measure(NamedTuple):
    """A figure that is worked out for each stock, such as its market cap or 3-month traded value."""

    name: str
    length: int = 0
    unit: str = ""
    """Of the window that ends on the review's day: `month`, `week`, `day` or `trading day`."""
    skip: Measure | None = None
    """The end of the window that a return leaves out."""
    screen: str = ""
    """The screen that gives a score. Without one, the score is that of a search of filings."""

    def __str__(self) -> str:
        inside = f"{self.window}, skip {self.skip.window}" if self.skip else self.window
        return f"{self.name}({self.screen or inside})" if self.length or self.screen else self.name

    @property
    def is_given(self) -> bool:
        """Whether a screen gives it to the stocks that are still in, so that no data holds it."""
        return self.name == "tilt" or bool(self.screen)

    @property
    def window(self) -> str:
        """The look-back period in a rulebook's words, such as "3 months"."""
        return f"{self.length} {self.unit}{'s' * (self.length > 1)}"


@lru_cache(maxsize=256)
def measure(phrase: str) -> Measure:
    """Reads a phrase such as "market_cap" or "advt(3 months)", or raises `ValueError`."""
    if score := _SCORE.fullmatch(phrase):
        return Measure("score", screen=score[1])
    parts = _MEASURE.fullmatch(" ".join(phrase.lower().split()))
    name, known = parts[1] if parts else phrase, POINT_MEASURES + WINDOW_MEASURES
    if not parts or name not in known:
        hint = suggestion(name, known) or f"The measures are {', '.join(known)}."
        raise ValueError(f'"{phrase}" is not a measure. {hint} A column of your own data is a "fact"')
    if name in POINT_MEASURES:
        if parts[2] is not None:
            raise ValueError(f'{name} is taken on one day. Write "{name}" without a period')
        return Measure(name)
    period, *skipped = re.split(r" ?,? skip ", parts[2] or "", maxsplit=1)
    whole = _period(name, period)
    if not skipped:
        return whole
    if name != "return":
        raise ValueError(f'Only a return skips a period. Write "{whole}"')
    if not _WINDOW.fullmatch(skipped[0]):
        raise ValueError(
            f'"{skipped[0]}" is no period to skip. Write it like "return(12 months, skip 1 month)"'
        )
    skip = _period(name, skipped[0])
    if skip.length * _MEAN_DAYS[skip.unit] >= whole.length * _MEAN_DAYS[whole.unit]:
        raise ValueError(f"Skipping {skip.window} leaves nothing of {whole.window}. Skip a shorter period")
    return whole._replace(skip=skip)


def _period(name: str, phrase: str) -> Measure:
    if not (window := _WINDOW.fullmatch(phrase)):
        raise ValueError(f'{name} needs a period, like "{name}(3 months)" or "{name}(20 trading days)"')
    if window[2] == "year":
        return Measure(name, 12 * int(window[1]), "month")
    return Measure(name, int(window[1]), _SAME_UNIT.get(window[2], window[2]))
