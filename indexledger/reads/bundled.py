"""The bundled rulebooks, and the data that a rulebook needs."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from indexledger.commands.context import Context
from indexledger.commands.forms import Argument
from indexledger.commands.request import Read
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.selection.needs import Need, needs
from indexledger.rulebooks import bundled_names, bundled_text, example_names, load, published_names
from indexledger.session.tasks import TaskWithoutLedger
from indexledger.table import Table


class BundledRulebook(NamedTuple):
    """A rulebook that ships with the product."""

    id: str
    name: str
    series: str
    selection: str


class RulebooksRequest(TaskWithoutLedger[Table[BundledRulebook]]):
    """List the bundled rulebooks."""

    NAME = "rulebooks"
    SUBJECT = "inputs"

    examples: bool = False
    """List the examples, such as a momentum index, in place of the published rulebooks."""

    def run(self) -> Table[BundledRulebook]:
        books = map(draft_of, example_names() if self.examples else published_names())
        rows = [
            BundledRulebook(book.id, book.name, " ".join(book.series), _selection(book)) for book in books
        ]
        return Table(BundledRulebook._fields, rows)


class RulebookTextRequest(TaskWithoutLedger[str]):
    """Give a bundled rulebook's TOML, to start from."""

    NAME = "rulebook_text"
    SUBJECT = "inputs"

    name: Annotated[str, Argument()]
    """As "rulebooks" lists it."""

    def run(self) -> str:
        return bundled_text(self.name)


class NeedsRequest(Read[Need]):
    """List the data that a rulebook needs, and which of it the ledger lacks."""

    NAME = "needs"
    SUBJECT = "inputs"

    rulebook: Annotated[Any, Argument(accepts="Location | Upload", local=True)]
    """A defined index, a bundled rulebook or a TOML file."""

    def answer(self, context: Context) -> list[Need]:
        inputs, name = context.inputs, self.rulebook
        defined = isinstance(name, str) and name in inputs.indices
        return needs(inputs.rulebooks(name).latest if defined else draft_of(name, inputs), inputs)


def draft_of(source: Any, inputs: Inputs | None = None) -> Rulebook:
    """A bundled rulebook that leaves the base date to its user is read with the last date there is."""

    settings: Mapping[str, Any] = {}
    if source in bundled_names() and "base_date" not in tomllib.loads(bundled_text(str(source))):
        settings = {"base_date": "9999-12-31"}
    return load(source, settings, inputs).rulebook


def _selection(rulebook: Rulebook) -> str:
    if rulebook.derived:
        return f"{rulebook.derived.rule.replace('_', ' ')} of {', '.join(rulebook.underlyings)}"
    if rulebook.schedule:
        months = rulebook.schedule.months
        return "by rules, " + ("monthly" if len(months) == 12 else " ".join(month[:3] for month in months))
    return f"proposed by {rulebook.proposals.party}" if rulebook.proposals else "from files"
