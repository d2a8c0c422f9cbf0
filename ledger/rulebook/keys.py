"""The keys that say how an index is calculated and corrected."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from indexledger.ledger.model import Model
from indexledger.ledger.rulebook.derived import Derived
from indexledger.ledger.rulebook.identity import FactsheetText, FxSources, Identifiers, Launch
from indexledger.ledger.rulebook.search import Search
from indexledger.ledger.rulebook.selection import AnyScreen, Proposals, Schedule, SelectionRules, WeightStep

Variant = Literal["PR", "NTR", "GTR"]
Places = Annotated[int, Field(ge=0, le=30, strict=True)]
Count = Annotated[int, Field(ge=0, le=10_000, strict=True)]
Days = Annotated[int, Field(ge=1, le=10_000, strict=True)]
Positive = Annotated[Decimal, Field(gt=0, max_digits=40)]
Percent = Annotated[Decimal, Field(ge=0, lt=100, max_digits=40)]


class CalculationRules(Model):
    """How levels are calculated: the formula, dividends, fees, leavers and disruptions."""

    formula: Literal["divisor", "standard", "price"] = "divisor"
    notional: Positive = Decimal(1_000_000_000)
    price_return_specials: bool = False
    reinvest_at: Literal["open", "close"] = "open"
    reinvest_in: Literal["index", "stock"] = "index"
    """`stock`: a `divisor` index adjusts the stock's own shares, as a `standard` one does."""
    chain_on: Literal["exact", "published"] = "exact"
    """`published`: what builds on a level takes it as it was rounded for publication."""
    spin_offs: Literal["keep", "parent", "index"] = "keep"
    """A spun-off stock is kept, or sold after its first close: for its parent, or the whole index."""
    share_updates_percent: Positive | None = None
    """Index shares follow a member's free-float shares whenever those have moved by this much."""
    fixed_shares_reinvest: bool = False
    """Shares that are fixed ahead of their rebalance reinvest dividends meanwhile."""
    rights: Literal["below_market", "all"] = "below_market"
    """Which rights issues are adjusted for, by their subscription price."""
    tax_exempt: tuple[str, ...] = ()
    fee_percent: Percent = Decimal(0)
    fee_day_count: Days = 365
    removals: Literal["reinvest", "freeze"] = "reinvest"
    leaver_price: Literal["terms", "market"] = "terms"
    """`market`: a frozen leaver is held at its last market price, even if its action names one."""
    notice_days: Count = 0
    short_notice: Literal["always", "if_trading_ended"] = "always"
    """`if_trading_ended`: only for a stock with no close from the announcement to the ex-date."""
    phase_days: Days = 1
    on_disruption: Literal["carry", "indicative", "suspend"] = "carry"
    missing_close: Literal["carry", "disruption"] = "carry"
    escalate_after_days: Count = 8
    escalate_every_days: Days = 1
    """How often a lasting disruption comes before the committee again."""
    remove_after_days: Count = 0
    """A stock disrupted this long is due for removal at 0. 0 sets no such day."""
    decide_on_leavers: bool = False
    """A committee decision, such as a successor, is due after each leaver event."""


class Rounding(Model):
    """The decimal places to which levels, shares, divisors, prices and FX rates are rounded."""

    level: Places = 2
    shares: Places = 12
    divisor: Places = 14
    price: Annotated[int, Field(ge=0, le=18, strict=True)] = 6
    fx: Places = 6


class Corrections(Model):
    """The policy for errors: how large and how recent one must be for levels to be restated."""

    data_error: Literal["revalue", "recalculate"] = "revalue"
    materiality_bp: Annotated[Decimal, Field(ge=0, max_digits=40)] = Decimal(0)
    materiality_for: Literal["data", "all"] = "data"
    """`all`: any other error that is immaterial is ruled `forward`, even within the window."""
    limit_months: Count = 0
    """No error is restated once its day is more than this many months ago. 0 sets no limit."""
    window_days: Count = 2
    window_unit: Literal["business", "calendar", "none"] = "business"
    catch_up: bool = True
    """Whether the level catches up after a `forward` ruling. If not, every such ruling keeps the level."""
    reviews: Literal["keep", "redo"] = "keep"
    """`redo`: a correction holds again the reviews whose data it changes."""


class Checks(Model):
    """The thresholds of the warnings that `close` gives. None of them changes a level."""

    jump_percent: Positive = Decimal(75)
    """A close that is this much above its reference price, or that the reference price is this much above."""
    stale_days: Days = 5
    fx_jump_percent: Positive = Decimal(15)
    dividend_percent: Positive = Decimal(10)
    """Of the previous close. A special dividend is passed up to 50% at least."""
    second_source_percent: Percent = Decimal("0.5")


class Overlay(Model):
    """Volatility control (VT) and excess return (ER) on top of one variant."""

    on: Variant = "GTR"
    start_date: dt.date
    start_value: Positive = Decimal(1000)
    volatility_cap_percent: Positive
    rate: str
    rate_spread_percent: Annotated[Decimal, Field(max_digits=40)] = Decimal(0)
    deduction_percent: Percent = Decimal(0)
    window_days: Days = 20
    lag_days: Count = 2
    days_per_year: Days = 252
    rate_calendar: str = "XLON"


class Intraday(Model):
    """The hours of `live`. A rulebook without them takes its exchange's."""

    start: dt.time
    end: dt.time
    time_zone: str
    interval_seconds: Days = 15


class Governance(Model):
    """The administrator's duties around the method: notice periods, reviews and procedures."""

    change_notice_days: Count = 0
    """Business days between the announcement of a change of method and its effect."""
    method_review_months: Count = 0
    """How often the method comes up for review. 0 sets no such day."""
    keyword_review: bool = False
    """The keywords come up for review before each selection."""
    procedures: tuple[str, ...] = ()
    """Duties that people carry out, recorded with the method."""


class Rulebook(Model):
    """An index's whole methodology: how it is selected, weighted, calculated and corrected."""

    id: Annotated[str, Field(min_length=1, max_length=200)]
    name: Annotated[str, Field(min_length=1)]
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
    calendar: str
    base_date: dt.date
    base_value: Positive
    variants: Annotated[tuple[Variant, ...], Field(min_length=1)]
    time_zone: str = ""
    """Where "today" is, for correction windows. `define` fills in the calendar's."""
    calculation: CalculationRules = Field(default_factory=CalculationRules)
    rounding: Rounding = Field(default_factory=Rounding)
    corrections: Corrections = Field(default_factory=Corrections)
    checks: Checks = Field(default_factory=Checks)
    governance: Governance = Field(default_factory=Governance)
    derived: Derived | None = None
    """The rule of an index that rests on other series, and has no basket."""
    overlay: Overlay | None = None
    intraday: Intraday | None = None
    search: Search | None = None
    identifiers: tuple[Identifiers, ...] = ()
    launch: Launch = Field(default_factory=Launch)
    factsheet: FactsheetText = Field(default_factory=FactsheetText)
    fx_sources: FxSources = Field(default_factory=FxSources)
    schedule: Schedule | None = None
    selection: SelectionRules = Field(default_factory=SelectionRules)
    screens: tuple[AnyScreen, ...] = ()
    weights: tuple[WeightStep, ...] = ()
    proposals: Proposals | None = None

    @property
    def series(self) -> tuple[str, ...]:
        """The variants, and the overlay's series if there is one."""
        return (*self.variants, "VT", "ER") if self.overlay else self.variants

    @property
    def underlyings(self) -> tuple[str, ...]:
        """The ids of the ledger's indices that it rests on. Instruments are not among them."""
        return tuple(each.id for each in self.derived.follows if each.is_index) if self.derived else ()


class RulebookVersion(NamedTuple):
    """A rulebook with the day from which it applies, and who approved the change and why."""

    rulebook: Rulebook
    effective: dt.date | None = None
    """`None` for the first version."""
    approved_by: str = ""
    announced: dt.date | None = None
    reason: str = ""
    line: int = 0

    @property
    def index_id(self) -> str:
        """The index that these rules define, under the name that an index's rows share."""
        return self.rulebook.id

    @property
    def date(self) -> dt.date | None:
        """The day on which the version takes effect, or `None` for the first."""
        return self.effective

    @property
    def key(self) -> tuple[dt.date | None, str]:
        """What makes the row unique: one version per effective day and index."""
        return self.effective, self.rulebook.id
