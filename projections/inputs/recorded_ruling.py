"""A ruling as a replay takes it."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

from indexledger.ledger.events.corrections import Ruling, RulingName
from indexledger.ledger.synopses import RulingTerms


class RecordedRuling(NamedTuple):
    """One index's ruling on an amendment, with the amendment's position and first day."""

    position: int
    first: dt.date
    """The first day that the amendment bears on."""
    name: RulingName
    error_day: dt.date
    last_closed: dt.date
    """The index's last closed day when the ruling was made."""
    keep_level: bool
    overrules: bool
    """Whether the amendment gives another one a new ruling."""

    @classmethod
    def of(
        cls, position: int, first: dt.date | None, ruling: Ruling | RulingTerms, overrules: bool = False
    ) -> RecordedRuling:
        """A ruling from its first day. A back-cast review held again lies before the data it reads."""
        first = min([first or dt.date.min, *ruling.reviews])
        return cls(
            position, first, ruling.ruling, ruling.error_day, ruling.last_closed, ruling.keep_level, overrules
        )


SETTLED_LATER = ("revalue", "forward")
"""The rulings under which an index takes an amendment only at the close of `last_closed`."""
