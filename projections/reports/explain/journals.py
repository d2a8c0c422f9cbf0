"""What listens to the calculation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from indexledger.ledger.rows import RENAME
from indexledger.projections.engine.basket import Basket, Journal
from indexledger.projections.engine.basket.today import Used
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.exact import Fraction, shown, to_decimal
from indexledger.projections.reports.explain.account import Account, Step, shares_of


class StepJournal(Journal):
    """Sets each reported step against the level and the shares before it."""

    def __init__(self, calculation: Calculation, accounts: dict[str, Account]) -> None:
        self._calculation, self._accounts = calculation, accounts
        self._last = {basket.variant: basket for basket in calculation.state.baskets}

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
        if not basket.live or basket.variant not in self._accounts:
            return
        today, account, last = (
            self._calculation.today,
            self._accounts[basket.variant],
            self._last[basket.variant],
        )
        if step == RENAME and price is None:
            # The same shares under another id are no change.
            last = basket
        value = basket.value(today.quotes)
        if price is not None:
            value += basket.x(id) * (price - today.quotes.price(id)) * today.quotes.f(id)
        changed = sorted(each for each in {*last.shares, *basket.shares} if last.x(each) != basket.x(each))
        divisor = (
            to_decimal(basket.divisor, today.rulebook.rounding.divisor)
            if basket.divisor != last.divisor
            else None
        )
        detail = formula.format(*(shown(n) if isinstance(n, Fraction) else n for n in numbers))
        account.inputs = today.inputs
        shares = shares_of(basket, id) if id in changed else None
        account.move(step, id, value / basket.divisor, detail, used, shares=shares, divisor=divisor)
        account.rows += [
            Step(
                basket.variant,
                "shares",
                each,
                detail=f"from {shares_of(last, each):f}",
                shares=shares_of(basket, each),
            )
            for each in changed
            if each != id
        ]
        self._last[basket.variant] = basket


class ClosingSteps(Journal):
    """Holds what happens at the close until the stocks' contributions are written."""

    def __init__(self) -> None:
        self.notes: dict[str, list[tuple[str, str]]] = {}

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
        self.notes.setdefault(basket.variant, []).append((step, formula.format(*map(shown, numbers))))
