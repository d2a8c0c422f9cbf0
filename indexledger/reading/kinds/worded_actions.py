"""Actions whose type or terms stand in a sentence, and splits whose terms stand in one value."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from indexledger.ledger.rows import Action
from indexledger.reading.cells.action_words import Worded, actions_in_words
from indexledger.reading.cells.numbers import POINT, read_ratio
from indexledger.reading.cells.words import action_type, says_reverse
from indexledger.reading.report import BadCell, listed, quoted, word
from indexledger.reading.table import FileTable

_TERMS = ("amount", "new", "old", "price")


def types(table: FileTable) -> list[list[Worded] | None]:
    """For each row, the actions that its type names: one as a rule, and none for a meeting."""
    at = table.plan.parts[0]["type"]

    def read(text: str) -> list[Worded] | None:
        try:
            return [Worded(type)] if (type := action_type(text)) else None
        except BadCell as bad:
            unknown = bad
        try:
            if (found := actions_in_words(text)) is not None:
                return found
        except BadCell as bad:
            unknown = bad

        def remedy() -> str:
            others = f" To leave such rows out, give --where {word(f'{name}!={text.strip()}')}." * bool(name)
            return unknown.advice() + others

        raise BadCell(unknown.cause, remedy)

    name = table.plan.names[at] if isinstance(at, int) else ""
    return table.values("type", read)


def with_words(table: FileTable, rows: list[Action], worded: list[list[Worded] | None]) -> list[Action]:
    """Each row's actions, with the terms that its words or its one value give."""
    texts, details = table.texts("type", str.strip), table.aside_texts("details")
    found, readings, meetings = [], [], []
    for row, told, text, detail in zip(rows, worded, texts, details, strict=True):
        if (
            told
            and len(told) == 1
            and not (detail or any(told[0][1:]) or (row.type == "split" and row.amount))
        ):
            found.append(row)
            continue
        if told == []:
            meetings.append((row.line, text))
        if told and detail and not any(getattr(each, term) for each in (row, *told) for term in _TERMS):
            with suppress(BadCell):
                more = actions_in_words(detail, row.type)
                if more and [each.type for each in more] == [row.type]:
                    told, text = more, detail
        for action in _merged(table, row, told or []):
            if action.type == "split" and action.amount and not (action.new or action.old):
                if says_reverse(text) and action.amount > 1:
                    cause = f"A reverse split leaves fewer shares, but this gives {action.amount:f} for one."
                    table.report.fault(row.line, cause, f"Write it as 1:{action.amount:f}.")
                action, text = _split_of_value(action), f"{action.amount:f}"
            if action.new and action.old and not row.new:
                terms = f"{action.new:f} new for {action.old:f} old shares"
                readings.append((row.line, f"{quoted(text)} is read as a {action.type} of {terms}."))
            found.append(action)
    table.report.warn_each(readings, "terms that are read from words or from one value")
    if meetings:
        names = list(dict.fromkeys(text for _, text in meetings))
        table.report.warn(f"Rows that are no corporate action are left out: {listed(names)}.", meetings[0][0])
    return found


def _merged(table: FileTable, row: Action, told: list[Worded]) -> Iterator[Action]:
    for each in told:
        stated = {name: value for name, value in each._asdict().items() if value}
        own = {name: value for name in stated if name != "type" and (value := getattr(row, name))}
        if row.new and row.old and each.new and each.old and row.new * each.old == row.old * each.new:
            own = {name: value for name, value in own.items() if name not in ("new", "old")}
        has_terms = any(getattr(row, term) for term in _TERMS)
        if any(stated[name] != value for name, value in own.items()) or (has_terms and len(told) > 1):
            cause = "The terms in the words of the type differ from the row's other terms."
            table.report.fault(row.line, cause, "Give the terms once.")
        yield row._replace(**stated)


def _split_of_value(action: Action) -> Action:
    new, old = read_ratio(f"{abs(action.amount or 0):f}", POINT) or (Decimal(0), Decimal(0))
    return action._replace(amount=None, currency="", new=new.copy_sign(action.amount or new), old=old)
