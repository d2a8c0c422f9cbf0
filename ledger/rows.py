"""One row of each kind of input. `line` is its line in the source file, and `key` what makes it unique.

Rows are stored as JSON arrays in field order. So a new field goes at the end, with a default that older
rows take, or else needs a new version of their topics.
"""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from itertools import repeat
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, GetPydanticSchema
from pydantic_core.core_schema import literal_schema

from indexledger.ledger.release import REVISION

CASH = "CASH"
EVERY_INSTRUMENT = "*"

# In the order in which one instrument's actions of one day apply.
ADJUSTMENTS = ("dividend", "special_dividend", "buyback", "rights", "spin_off", "stock_dividend", "split")
RENAME = "rename"
LEAVERS = ("cash_acquisition", "takeover", "merger", "delisting", "nationalisation", "insolvency")
ACTION_TYPES = (*ADJUSTMENTS, RENAME, *LEAVERS)
DISRUPTION_KINDS = ("halt", "limit", "exchange", "data", "force_majeure")

# Checked when an event is read, so that a type from a later release is refused as newer.
ActionType = Annotated[str, GetPydanticSchema(lambda *_: literal_schema([*ACTION_TYPES]))]
DecisionKind = Literal["substitute", "remove", "price", "postpone", "terminate"]


class CheckPrice(NamedTuple):
    """A second source's close, which is held against the first source's and never sets a level."""

    date: dt.date
    id: str
    close: Decimal
    line: int = 0

    @property
    def key(self) -> tuple[dt.date, str]:
        """What tells it from every other row of its kind."""
        return self.date, self.id


class Fact(NamedTuple):
    """One cell of an `instruments` file (no date: it holds from the start) or of a `facts` file.

    Numbers are plain decimal text, truth values `true` or `false`, dates ISO. An instrument that
    comes with no other cell has the fact `id`.
    """

    date: dt.date | None
    id: str
    name: str
    value: str
    line: int = 0

    @property
    def key(self) -> tuple[dt.date | None, str, str]:
        """What makes the row unique: one value per day, instrument and name."""
        return self.date, self.id, self.name


class Close(NamedTuple):
    """An instrument's closing price on a day, as traded, with the number of shares traded."""

    date: dt.date
    id: str
    close: Decimal | None
    """`None` only in a withdrawal."""
    volume: int | None = None
    line: int = 0

    @property
    def key(self) -> tuple[dt.date, str]:
        """What makes the row unique: one close per day and instrument."""
        return self.date, self.id


class FxRate(NamedTuple):
    """An exchange rate on a day: one unit of `base` costs `rate` units of `quote`."""

    date: dt.date
    base: str
    quote: str
    rate: Decimal
    source: str = ""
    """The fixing or vendor, such as WM 16:00 London."""
    line: int = 0

    @property
    def key(self) -> tuple[dt.date, str, str]:
        """What makes the row unique: one rate per day and currency pair, whatever its source."""
        return self.date, self.base, self.quote


class ForwardRate(FxRate):
    """The outright rate, agreed on `date`, for an exchange one month later."""

    __slots__ = ()


class InterestRate(NamedTuple):
    """A named money-market rate on a day, in percent a year."""

    date: dt.date
    name: str
    percent: Decimal
    line: int = 0

    @property
    def key(self) -> tuple[dt.date, str]:
        """What makes the row unique: one value per day and named rate."""
        return self.date, self.name


class TaxRate(NamedTuple):
    """Withholding tax on dividends, from `date` on."""

    date: dt.date
    country: str
    percent: Decimal
    line: int = 0

    @property
    def key(self) -> tuple[dt.date, str]:
        """What makes the row unique: one rate per starting day and country."""
        return self.date, self.country


class Action(NamedTuple):
    """A corporate action: `type` is one of `ACTION_TYPES`."""

    ex_date: dt.date
    id: str
    type: ActionType
    amount: Decimal | None = None
    """Cash per share held at the previous close."""
    currency: str = ""
    """Of `amount`. Empty for the instrument's own."""
    new: Decimal | None = None
    old: Decimal | None = None
    price: Decimal | None = None
    other_id: str = ""
    announced: dt.date | None = None
    ref: str = ""
    only_index: str = ""
    """The one index that it applies to. Empty for all."""
    line: int = 0
    tax_percent: Decimal | None = None
    """The withholding tax on this dividend, in place of its country's."""
    per_old_share: bool | None = None
    """Whether `new` and `old` count from the shares of the previous close, so that a day's new shares add."""

    @property
    def lasts(self) -> bool:
        """Whether it bears on every later day: a stock that has left stays out, and a new id stays."""
        return self.type in LEAVERS or self.type == RENAME

    @property
    def date(self) -> dt.date:
        """The ex-date, under the name that all kinds of row share."""
        return self.ex_date

    @property
    def key(self) -> tuple[dt.date, str, str, str, str]:
        """What makes the row unique. `ref` tells apart two actions of one type on one day."""
        return self.ex_date, self.id, self.type, self.ref, self.only_index


class Selection(NamedTuple):
    """All rows of one index and date. Each of its tuples is empty, or runs beside `ids`."""

    index_id: str
    date: dt.date
    ids: tuple[str, ...]
    weights: tuple[Decimal, ...] = ()
    """As given: they sum to about 1 or 100. Neither weights nor shares means equal weights."""
    fixing_date: dt.date | None = None
    reasons: tuple[str, ...] = ()
    lines: tuple[int, ...] = ()
    shares: tuple[Decimal, ...] = ()
    """In place of weights: with the two below, the factors of each stock's index shares."""
    free_floats: tuple[Decimal, ...] = ()
    """In percent."""
    cap_factors: tuple[Decimal, ...] = ()

    @property
    def index_shares(self) -> list[Fraction]:
        """Shares × free float × cap factor for each stock, unrounded. Empty where weights are given."""
        rows = zip(
            self.shares,
            self.free_floats or repeat(Decimal(100)),
            self.cap_factors or repeat(Decimal(1)),
            strict=False,
        )
        return [Fraction(shares) * Fraction(percent) / 100 * Fraction(cap) for shares, percent, cap in rows]

    @property
    def line(self) -> int:
        """The first of its lines in the source file, or 0 if it has none."""
        return min(self.lines, default=0)

    @property
    def key(self) -> tuple[dt.date, str]:
        """What makes the row unique: one selection per day and index."""
        return self.date, self.index_id


class ShareChange(NamedTuple):
    """One holding's index shares after a day's close: `shares`, or those held times `new` / `old`."""

    index_id: str
    date: dt.date
    id: str
    shares: Decimal | None = None
    new: Decimal | None = None
    old: Decimal | None = None
    line: int = 0

    @property
    def key(self) -> tuple[dt.date, str, str]:
        """What makes the row unique: one change per day, index and stock."""
        return self.date, self.index_id, self.id


class Disruption(NamedTuple):
    """A period in which a stock's trading or price is impaired, as by a halt. It may have no end yet."""

    id: str
    start: dt.date
    end: dt.date | None
    kind: str
    price: Decimal | None = None
    """The exchange's limit price."""
    reason: str = ""
    line: int = 0

    @property
    def date(self) -> dt.date:
        """The day on which it starts, under the name that all kinds of row share."""
        return self.start

    @property
    def key(self) -> tuple[dt.date, str]:
        """What makes the row unique: its first day and stock, so that the end can be added later."""
        return self.start, self.id


class Closure(NamedTuple):
    """An unscheduled holiday."""

    calendar: str
    date: dt.date
    reason: str = ""
    line: int = 0

    @property
    def key(self) -> tuple[dt.date, str]:
        """What makes the row unique: one closure per day and trading calendar."""
        return self.date, self.calendar


class ExtraSession(NamedTuple):
    """A business day that the recorded calendar lacks, such as a holiday that was moved."""

    calendar: str
    date: dt.date
    reason: str = ""
    line: int = 0

    @property
    def key(self) -> tuple[dt.date, str]:
        """What makes the row unique: one session per day and trading calendar."""
        return self.date, self.calendar


class Filing(NamedTuple):
    """A document that a company filed with a regulator, such as its annual report on form 10-K."""

    file: str
    id: str
    form: str
    filing_date: dt.date
    sha256: str = ""
    """The key of the document's bytes in the store."""
    line: int = 0

    @property
    def date(self) -> dt.date:
        """The day on which it was filed, under the name that all kinds of row share."""
        return self.filing_date

    @property
    def key(self) -> tuple[dt.date, str, str, str]:
        """What makes the row unique: its day, company, form and file name, but not its content."""
        return self.filing_date, self.id, self.form, self.file


class Decision(NamedTuple):
    """What an index committee decided."""

    index_id: str
    kind: DecisionKind
    date: dt.date
    """The day priced, the rebalance postponed, or the close after which the decision takes effect."""
    decided_by: str
    reason: str
    id: str = ""
    successor: str = ""
    price: Decimal | None = None
    until: dt.date | None = None
    """The new date of a postponed rebalance."""
    volatility_only: bool = False
    """The price serves the overlay's volatility, and is not the close."""
    line: int = 0

    @property
    def key(self) -> tuple[dt.date, str, str, str, bool]:
        """What makes the row unique. A price for the volatility alone may stand beside a close."""
        return self.date, self.index_id, self.kind, self.id, self.volatility_only


class Adoption(NamedTuple):
    """From when an index is calculated under a revision."""

    index_id: str
    revision: Annotated[int, Field(ge=1, le=REVISION)]
    after: dt.date | None
    """The last close that is valued under an earlier revision. `None` if there is none."""
    line: int = 0

    @property
    def date(self) -> None:
        """No day in particular.

        Shares that were fixed long before may wait for a rebalance, so it bears on any day.
        """

    @property
    def key(self) -> tuple[None, str, int]:
        """What makes the row unique: an index adopts each revision once, whatever the day."""
        return None, self.index_id, self.revision
