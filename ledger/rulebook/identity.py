"""The keys that name an index's series and say what kind of history they have."""

from __future__ import annotations

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from indexledger.ledger.model import Model


class Identifiers(Model):
    """The codes under which one series is known to the market: ISIN, WKN, RIC and Bloomberg."""

    series: Literal["PR", "NTR", "GTR", "VT", "ER"]
    isin: Annotated[str, Field(pattern=r"^([A-Z]{2}[A-Z0-9]{9}[0-9])?$")] = ""
    wkn: str = ""
    ric: str = ""
    bloomberg: str = ""


class Launch(Model):
    """The dates at which an index's history turns from back-cast to back-tested, and then to live."""

    back_cast_before: dt.date | None = None
    back_tested_before: dt.date | None = None
    back_cast_universe_on: dt.date | None = None
    """A later day. A stock that did not qualify then is in no back-cast selection."""
    back_cast_universe_through: str | None = None
    """The last screen that a stock had to pass to qualify. `None` for all."""


class FactsheetText(Model):
    """What a factsheet says beside the figures. No level depends on it."""

    objective: str = ""
    benchmark: str = ""
    """An index, `INDEX:VARIANT` or an instrument, as in `compare`."""
    disclaimer: str = ""


class FxSources(Model):
    """The fixings that the rulebook names. Each recorded rate carries its own source."""

    closing: str = ""
    intraday: str = ""
