"""What the properties share: repeatable settings, and short-lived ledgers."""

import datetime as dt
import tempfile
from contextlib import contextmanager
from decimal import Decimal
from random import Random

from hypothesis import HealthCheck, Phase, assume, settings
from hypothesis import strategies as st

from indexledger import Ledger
from tests.model import driving
from tests.model.book import Book
from tests.model.generator import INDEX, Scenario
from tests.model.market import Calendar, Impossible, Unspecified

DAYS = Calendar("weekdays").days(dt.date(2024, 1, 2), dt.date(2024, 1, 31))


def seeded(examples, **more):
    """The same examples on every run. Shrinking is left out, as each example builds a ledger."""
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=list(HealthCheck),
        **more,
    )


def decimals(low, high, places=2):
    return st.integers(round(low * 10**places), round(high * 10**places)).map(
        lambda n: Decimal(n).scaleb(-places)
    )


@contextmanager
def new_ledger(rulebook=None, rows=None):
    with tempfile.TemporaryDirectory() as folder, Ledger.create(f"{folder}/l", actor="operator") as ledger:
        if rulebook:
            driving.load(ledger, rulebook, rows)
        yield ledger


def plain_rulebook(calculation, rounding):
    return {
        "id": INDEX,
        "name": "Property",
        "currency": "USD",
        "calendar": "weekdays",
        "base_date": DAYS[0],
        "base_value": 1000,
        "variants": ["GTR"],
        "calculation": calculation,
        "rounding": rounding,
    }


def closes(*days):
    """One mapping of ids to prices for each business day."""
    return [
        {"date": str(day), "id": id, "close": f"{close:f}"}
        for day, prices in zip(DAYS, days, strict=False)
        for id, close in prices.items()
    ]


def selection(day, sizes, fixing=""):
    row, total = {"index": INDEX, "date": str(day), "fixing_date": str(fixing)}, sum(sizes.values())
    return [row | {"id": id, "weight": f"{size / total:.8f}"} for id, size in sizes.items()]


def modelled(rulebook, rows, through):
    book = Book()
    for kind, given in {"rulebook": [rulebook], **rows}.items():
        book.record(book.importing(kind, given))
    book.publish(book.closing(through))
    return book


def calculable(seed):
    """A generated market in which no day is an error."""
    scenario = Scenario(Random(seed), length=10)
    try:
        book = modelled(scenario.rulebook, scenario.rows, scenario.days[-1])
    except (Impossible, Unspecified):
        book = None
    assume(book and book.last_closed == scenario.days[-1])
    return scenario


seeds = st.integers(0, 2**32)
