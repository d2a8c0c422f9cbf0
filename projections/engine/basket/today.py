"""The business day in hand, as the rules see it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.events.levels import DataWarning
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.keys import CalculationRules
from indexledger.projections.engine.basket.basket import Basket
from indexledger.projections.engine.pricing import Pricing, Quotes
from indexledger.projections.exact import Fraction, rounded, shown
from indexledger.projections.inputs import Inputs

Used = Sequence[tuple[str, Any]]
"""The inputs that a step used, each as its kind and its row."""


class Journal(Protocol):
    """Told of each step as it is done, with the basket that it led to. `explain` keeps one."""

    def note(
        self,
        basket: Basket,
        step: str,
        id: str,
        formula: str,
        numbers: Sequence[Any] = (),
        used: Used = (),
        price: Fraction | None = None,
    ) -> None:
        """Takes down a step. `numbers` fill `formula`. `price` is the stock's r, if the quotes lag."""


class Today(NamedTuple):
    """A business day's quotes, rules and inputs. A rule only reads it, and adds notes and warnings."""

    quotes: Quotes
    pricing: Pricing
    rulebook: Rulebook
    rules: CalculationRules
    journal: Journal | None
    warnings: list[DataWarning]
    previous: dt.date
    date: dt.date
    phased: bool = False
    """A step of a phased rebalance ran today."""

    @classmethod
    def of(
        cls, quotes: Quotes, journal: Journal | None = None, warnings: list[DataWarning] | None = None
    ) -> Today:
        """The day whose close the quotes stand on."""
        rulebook, warnings = quotes.pricing.rulebook, [] if warnings is None else warnings
        return cls(
            quotes, quotes.pricing, rulebook, rulebook.calculation, journal, warnings, quotes.day, quotes.day
        )

    def next(self, date: dt.date, phased: bool = False) -> Today:
        """The business day after the last close, under the same version of the rulebook."""
        quotes, pricing, rulebook, rules, journal, warnings, _, _, _ = self
        return Today(quotes, pricing, rulebook, rules, journal, warnings, quotes.day, date, phased)

    @property
    def inputs(self) -> Inputs:
        """The data in force, as this index sees it."""
        return self.pricing.inputs

    @property
    def adjusts_in_stock(self) -> bool:
        """Whether a stock's own shares absorb its corporate actions, so that the divisor stays."""
        return self.rules.formula == "standard" or self.rules.reinvest_in == "stock"

    def with_divisor(self, basket: Basket, divisor: Fraction) -> Basket:
        """The basket with a new divisor, rounded."""
        if (kept := rounded(divisor, self.rulebook.rounding.divisor)) <= 0:
            cause = f"The {basket.variant} divisor of {shown(divisor, 20)} rounds to nothing."
            raise self.refusal(cause, "Raise rounding.divisor or calculation.notional in the rulebook.")
        return basket._replace(divisor=kept)

    def with_shares(self, basket: Basket, id: str, x: Fraction) -> Basket:
        """The basket with a stock's new shares. Warns if they round to nothing."""
        basket = basket.with_x(id, x)
        if id not in basket and x:
            self.warn_of_vanished([id], basket)
        return basket

    def scaled(self, basket: Basket, factor: Fraction) -> Basket:
        """The basket with all its shares multiplied. Warns of those that round to nothing."""
        after = basket.times(factor)
        self.warn_of_vanished(basket.shares, after)
        return after

    def warn_of_vanished(self, ids: Iterable[str], basket: Basket) -> None:
        """Warns of those of the stocks that the basket should hold, and does not."""
        for id in sorted(set(ids).difference(basket.shares)):
            text = f"The holding of {id} rounds to nothing at {basket.places} decimals, and is left out."
            self.warn(id, "rounds_to_nothing", text)

    def note(
        self,
        basket: Basket,
        step: str,
        id: str,
        formula: str,
        numbers: Sequence[Any] = (),
        used: Used = (),
        price: Fraction | None = None,
    ) -> Basket:
        """Tells the journal of a step, if one is kept, and returns the basket that it led to."""
        if self.journal:
            self.journal.note(basket, step, id, formula, numbers, used, price)
        return basket

    def warn(self, id: str, kind: str, text: str) -> None:
        """Points out an input that looks wrong. It changes no value."""
        warning = DataWarning(self.date, id, kind, text)
        if warning not in self.warnings[-1000:]:
            self.warnings.append(warning)

    def refusal(self, cause: str, remedy: str) -> Refusal:
        """Why the day cannot be calculated."""
        return Refusal(Fault(f"{self.rulebook.id} on {self.date}", cause, remedy))
