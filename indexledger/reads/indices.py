"""`indices`, `family` and `rulebook`: what is defined, and by which rules."""

from __future__ import annotations

from indexledger.commands.context import Context
from indexledger.commands.fields import (
    AnyIndex,
    Day,
    Index,
)
from indexledger.commands.request import Read
from indexledger.projections.reports.audit.indices import (
    DefinedIndex,
    RecordedRulebook,
    RulebookEntry,
    indices,
    rulebook_on,
    rulebook_versions,
)
from indexledger.projections.reports.family import Relative, family


class IndicesRequest(Read[DefinedIndex]):
    """List the defined indices, each with its last closed day."""

    NAME = "indices"
    SUBJECT = "inputs"
    EXAMPLES = ("indices",)
    ROUTE = "/indices"

    def answer(self, context: Context) -> list[DefinedIndex]:
        return indices(context.inputs)


class FamilyRequest(Read[Relative]):
    """List each index below the index or instrument that it rests on."""

    NAME = "family"
    SUBJECT = "inputs"
    EXAMPLES = ("family", "family TECH")
    ROUTE = "/family"

    index: AnyIndex = None
    """Only the indices that are connected with this one."""

    def answer(self, context: Context) -> list[Relative]:
        return family(context.inputs, self.index)


class RulebookRequest(Read[RecordedRulebook]):
    """Show an index's rules as they are recorded, with every default."""

    NAME = "rulebook"
    SUBJECT = "inputs"
    ROUTE = "/indices/{index}/rulebook"
    SINGLE = True

    index: Index
    date: Day | None = None
    """The rules in force on this day. By default, the newest."""

    def answer(self, context: Context) -> list[RecordedRulebook]:
        return [rulebook_on(context.inputs, self.index, self.date)]


class RulebookVersionsRequest(Read[RulebookEntry]):
    """List each definition, change and correction of an index's rules, with the keys that it changed."""

    NAME = "rulebook_versions"
    SUBJECT = "inputs"
    ROUTE = "/indices/{index}/rulebook-versions"

    index: Index

    def answer(self, context: Context) -> list[RulebookEntry]:
        return rulebook_versions(context.inputs, self.index)
