"""The keys that say when an index is reviewed, which stocks it takes and how it weights them."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from indexledger.ledger.errors import suggestion
from indexledger.ledger.model import Model
from indexledger.ledger.rulebook import phrases


def _day(phrase: str) -> str:
    phrases.day_rule(phrase)
    return phrase


def _month(month: Any) -> str:
    for number, name in enumerate(phrases.MONTHS, 1):
        if str(month).title() in (name, name[:3], str(number)):
            return name
    raise ValueError(f'"{month}" is not a month. {suggestion(str(month), phrases.MONTHS)}'.strip())


def _text(value: Any) -> Any:
    """Facts are text, so `true` and `441110` are compared as text too."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | Decimal | dt.date) else value


Day = Annotated[str, Field(max_length=200), AfterValidator(_day)]
Month = Annotated[str, BeforeValidator(_month)]
MeasureName = Annotated[str, AfterValidator(lambda phrase: str(phrases.measure(phrase)))]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Value = Annotated[str, BeforeValidator(_text)]
Number = Annotated[Decimal, Field(max_digits=40)]
Share = Annotated[Decimal, Field(gt=0, le=100, max_digits=40)]
Stocks = Annotated[int, Field(ge=1, le=1_000_000, strict=True)]


class Schedule(Model):
    """When an index is reviewed: the months, and the selection, fixing and rebalance day of each."""

    months: Annotated[tuple[Month, ...], Field(min_length=1)] = phrases.MONTHS
    full_review_months: tuple[Month, ...] | None = None
    """In the other months nothing enters. `None` makes every review a full one."""
    selection: Day
    fixing: Day = "rebalance day"
    rebalance: Day
    roll: Literal["forward", "back"] = "forward"
    weights_on: Literal["selection day", "fixing day"] = "selection day"
    first_selection: Literal["scheduled", "base date"] = "scheduled"
    skip_dates: tuple[dt.date, ...] = ()
    """Sessions, such as shortened ones, that the schedule does not count as trading days."""


class SelectionRules(Model):
    """What holds for all screens and weights."""

    stale_after_days: Annotated[int, Field(ge=1, le=1000, strict=True)] = 5
    """A candidate needs a close in this many trading days, or a disruption of its own."""
    windows_end: Literal["selection day", "day before"] = "selection day"
    trading_days: Literal["index", "exchange"] = "index"
    """Whose calendar gives the days of a measure's period: the index's, or that of the stock's exchange."""
    shortened_sessions: Literal["count", "skip"] = "count"
    """`skip`: a scheduled early close is in no measure's period."""
    issuer_classes: Annotated[tuple[Value, ...], Field(min_length=1)] | None = None
    """The values of `security_type` that count in an issuer's market cap. `None` for all."""
    disrupted_market_cap: Literal["current", "last undisrupted"] = "current"
    reserve: Name | None = None
    """The instrument that takes what the limits leave unplaced."""
    successors: Literal["any", "eligible", "none"] = "any"
    """Whom the committee may name in place of a member."""


class Reads(Model):
    """A rule that looks at one fact or one measure of each stock."""

    fact: Name | None = None
    measure: MeasureName | None = None

    @property
    def source(self) -> str:
        """The name of the measure or fact that the rule looks at, or "" if it has neither."""
        return self.measure or self.fact or ""


class Limits(Model):
    """The bounds or allowed values that a stock's fact or measure must meet."""

    above: Number | None = None
    at_least: Number | None = None
    below: Number | None = None
    at_most: Number | None = None
    equals: Value | None = None
    one_of: tuple[Value, ...] | None = None
    none_of: tuple[Value, ...] | None = None
    starts_with: tuple[Value, ...] | None = None
    sign: Literal["positive", "negative"] | None = None


class Condition(Limits, Reads):
    """A test of one fact or measure against limits, which may differ for current members."""

    optional: bool = False
    """A stock that lacks the fact passes."""
    members: Limits | None = None
    """These replace all the limits for a member."""
    newer_listings: MeasureName | None = None
    """The measure for a stock that was listed after the start of `measure`'s period."""


class ScreenRule(Model):
    """What every screen has: a name, and the kind of review at which it applies."""

    name: Name
    reviews: Literal["full", "interim", "all"] = "full"


class Screen(Condition, ScreenRule):
    """Drops the stocks that fail a condition, or that meet none of `any_of`."""

    rule: Literal["limit"] = "limit"
    any_of: tuple[Condition, ...] = ()


class OnePerIssuer(Reads, ScreenRule):
    """Keeps one share class of each company: the one with the highest value."""

    rule: Literal["one_per_issuer"]
    prefer: Name | None = None
    """A fact that, where it is true, goes before the value."""


class Rank(Reads, ScreenRule):
    """Keeps the best `keep` stocks by a fact or measure, with an optional buffer for members."""

    rule: Literal["rank"]
    best: Literal["highest", "lowest"] = "highest"
    keep: Stocks
    members_keep: Stocks | None = None
    """A member ranked this well stays, in place of the worst newcomer."""
    always_keep: Stocks | None = None
    """Whoever ranks this well is in, before any member that the buffer keeps."""


class ScorePart(Reads):
    """One fact or measure in a score, with its weight and its sign."""

    weight: Annotated[Decimal, Field(gt=0, max_digits=40)] = Decimal(1)
    best: Literal["highest", "lowest"] = "highest"
    optional: bool = False
    """A stock that lacks the value stays in, and counts as average."""


class Score(ScreenRule):
    """Gives the stocks still in the measure `score(NAME)`: a weighted mean of z-scores."""

    rule: Literal["score"]
    parts: Annotated[tuple[ScorePart, ...], Field(min_length=1)]
    gives_tilt: bool = False
    """It also gives each stock a tilt above 0, for weights that lean towards high scores."""

    @property
    def source(self) -> str:
        """The measure under which later rules read it."""
        return str(phrases.Measure("score", screen=self.name))


class Tilt(Reads, ScreenRule):
    """Drops nothing. Gives the stocks still in a `tilt` that runs in equal steps by rank."""

    rule: Literal["tilt"]
    best: Literal["highest", "lowest"] = "highest"
    first: Annotated[Decimal, Field(gt=0, max_digits=40)]
    last: Annotated[Decimal, Field(gt=0, max_digits=40)]


class StartWeights(Reads):
    """Weights in proportion to value^(power / root) × tilt, or equal if it reads nothing."""

    name: Name
    rule: Literal["equal", "proportional"]
    power: Annotated[Decimal, Field(ge=-10, le=10, max_digits=40)] = Decimal(1)
    root: Annotated[int, Field(ge=1, le=100, strict=True)] = 1
    tilt: Literal["none", "outside", "inside"] = "none"
    """Where the tilt stands: outside or inside the power and root."""


class Floor(Model):
    """Raises small weights to `percent`, at the other stocks' cost in proportion."""

    name: Name
    rule: Literal["floor"]
    percent: Share


class Cap(Reads):
    """Each stock's cap is the lesser of `percent` and, as a fraction, its value × `factor`."""

    name: Name
    rule: Literal["cap"]
    percent: Share = Decimal(100)
    factor: Annotated[Decimal, Field(gt=0, max_digits=40)] | None = None


class GroupCap(Model):
    """Caps the stocks of each value of a fact, or those that `one_of` or `none_of` pool into one group."""

    name: Name
    rule: Literal["group_cap"]
    fact: Name
    percent: Share
    one_of: tuple[Value, ...] | None = None
    none_of: tuple[Value, ...] | None = None


class LargestCap(Model):
    """Holds the combined weight of the `count` largest stocks to `percent`."""

    name: Name
    rule: Literal["largest_cap"]
    count: Stocks
    percent: Share


class ConcentrationCap(Model):
    """Caps each issuer, and the large issuers together. The defaults are the limits of UCITS."""

    name: Name
    rule: Literal["concentration_cap"]
    percent: Share = Decimal(10)
    large_above_percent: Share = Decimal(5)
    large_total_percent: Share = Decimal(40)


def _rule_of(table: Any) -> str:
    return str(table.get("rule", "limit") if isinstance(table, dict) else getattr(table, "rule", "limit"))


AnyScreen = Annotated[
    Annotated[Screen, Tag("limit")]
    | Annotated[OnePerIssuer, Tag("one_per_issuer")]
    | Annotated[Rank, Tag("rank")]
    | Annotated[Tilt, Tag("tilt")]
    | Annotated[Score, Tag("score")],
    Discriminator(_rule_of),
]
WeightStep = Annotated[
    StartWeights | Floor | Cap | GroupCap | LargestCap | ConcentrationCap, Field(discriminator="rule")
]


class Proposals(Model):
    """An outside party proposes each selection, and these are the checks. A check left out is not made."""

    party: Name
    mandate: str = ""
    rebalance_after_days: Annotated[int, Field(ge=0, le=1000, strict=True)] = 0
    universe_through: Name | None = None
    """The last screen that defines the universe. The rest define who is eligible."""
    min_stocks: Stocks | None = None
    max_stocks: Stocks | None = None
    newcomer_percent: tuple[Share, ...] = ()
    members_keep_weight: bool = False
    member_limit_percent: Share | None = None
    member_reset_percent: Share | None = None
    """What a member above `member_limit_percent` goes to."""
    weights_of: Literal["PR", "NTR", "GTR"] | None = None
    """The variant whose weights are the current ones. `None` for the first."""
    tolerance_percent: Annotated[Decimal, Field(ge=0, le=100, max_digits=40)] = Decimal("0.005")
    """How far, in points, a proposed weight may be from the implied one."""
    group: Name | None = None
    group_band_percent: Share | None = None
    group_share_of: Literal["stocks", "index"] = "stocks"
    max_cash_percent: Annotated[Decimal, Field(ge=0, le=100, max_digits=40)] = Decimal(100)
    trade_measure: MeasureName | None = None
    max_trade_percent: Annotated[Decimal, Field(gt=0, max_digits=40)] | None = None
    notional: Annotated[Decimal, Field(gt=0, max_digits=40)] | None = None
    report_largest: Name | None = None
