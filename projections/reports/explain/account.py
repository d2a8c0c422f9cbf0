"""The rows of one series' explanation."""

from __future__ import annotations

from decimal import Decimal
from typing import Any, NamedTuple

from indexledger.ledger.events.corrections import InputsAmended
from indexledger.projections.engine.basket import Basket
from indexledger.projections.engine.basket.today import Used
from indexledger.projections.engine.valuing import Day
from indexledger.projections.exact import ZERO, Fraction, from_scaled, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.wording import described

_EXTRA_PLACES = 10


class Step(NamedTuple):
    """One step from the previous level to this one. A variant's `points` add up exactly to its change.

    A row without points is a detail.
    """

    variant: str
    step: str
    id: str = ""
    points: Decimal | None = None
    level: Decimal | None = None
    """After this step."""
    shares: Decimal | None = None
    divisor: Decimal | None = None
    """Both as this step left them, where it changed or used them."""
    position: int | None = None
    actor: str = ""
    file: str = ""
    line: int | None = None
    detail: str = ""


class Account:
    """One series' rows. Points are differences of rounded running levels, which is why they add up."""

    def __init__(self, variant: str, places: int, inputs: Inputs) -> None:
        self.variant, self.inputs = variant, inputs
        self._places = places + _EXTRA_PLACES
        self.rows: list[Step] = []
        self.level = ZERO

    def published(self, step: str, day: Day, level: Fraction, position: int) -> None:
        """Adds the row of a published level, after one for its rounding if steps led to it."""
        actor = self.inputs.history.record(position).actor
        if self.rows:
            self.move("rounding", "", Fraction(to_decimal(level, day.places)), f"to {day.places} decimals")
        self.level = Fraction(rounded := to_decimal(level, day.places))
        detail = f"{day.date}, {day.status}" + ": calculated, but not published" * (day.status == "suspended")
        self.rows.append(
            Step(self.variant, step, level=rounded, detail=detail, position=position, actor=actor)
        )

    def move(self, step: str, id: str, level: Fraction, detail: str, used: Used = (), **columns: Any) -> None:
        """Adds a step that takes the running level to `level`, with the points that it is worth."""
        before, after = (Fraction(to_decimal(each, self._places)) for each in (self.level, level))
        points, shown_level = to_decimal(after - before, self._places), to_decimal(after, self._places)
        self.level = level
        self.note(Step(self.variant, step, id, points, shown_level, detail=detail, **columns), used)

    def note(self, row: Step, used: Used) -> None:
        """The first input's origin stands in the step's own row, and each further one in a row below."""
        sources = [self._source(kind, each) for kind, each in used]
        self.rows.append(row._replace(**sources[0][1]) if sources else row)
        self.rows += [
            Step(self.variant, "input", row.id, detail=text, **where) for text, where in sources[1:]
        ]

    def _source(self, kind: str, row: Any) -> tuple[str, dict[str, Any]]:
        if kind == "levels":
            position, _, actor, event = self.inputs.history.record(row)
            return event.summary(), {"position": position, "actor": actor}
        if kind == "amendment":
            position, _, actor, event = self.inputs.history.record(row)
            change = event.amendment.changes[0] if isinstance(event, InputsAmended) else None
            where = {"file": change.source.name, "line": change.rows[0].line or None} if change else {}
            return event.summary(), {"position": position, "actor": actor, **where}
        origin = self.inputs.origin_of_fact(row) if kind == "facts" else self.inputs.origin(kind, row.key)
        if origin is None:
            return described(row), {}
        position, actor, source, line = origin
        return described(row), {
            "position": position,
            "actor": actor,
            "file": source.name,
            "line": line or None,
        }


def shares_of(basket: Basket, id: str) -> Decimal:
    """A stock's index shares as a decimal for display, and 0 if it is not held."""
    return from_scaled(basket.shares.get(id, 0), basket.places)
