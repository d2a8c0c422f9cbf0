"""What an import points out without refusing it."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator, Sequence

from indexledger.commands.delivery import Delivery, SourcedRow
from indexledger.commands.importing.duplicates import duplicates_across_renames, likely_duplicates
from indexledger.commands.importing.renames import rename_notices
from indexledger.ledger.errors import suggestion
from indexledger.ledger.events.inputs import CalendarRecorded
from indexledger.ledger.rows import EVERY_INSTRUMENT, LEAVERS
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.inputs.wording import subject_of

_SHOWN = 20
_EARLIEST_ZONE = dt.timedelta(hours=14)
_OBSERVED = ("fx", "forwards", "rates", "check_prices", "filings")
_ANNOUNCED_DAYS = 3 * 365
_WITH_OWN_WARNING = ("actions", "disruptions")


def notices(kind: str, new: Sequence[SourcedRow], after: Inputs) -> list[str]:
    """Warnings about new rows: likely duplicates, unknown names, and stocks that have already left."""
    found: list[str] = []
    if kind == "actions":
        found += [*likely_duplicates(new, after), *_second_leavers(new, after), *rename_notices(new, after)]
        found += duplicates_across_renames(new, after)
        found += _unknown(new, "only_index", ["", *after.indices], "is not defined yet")
    if kind in ("actions", "disruptions", "share_changes") and after.closes.ids:
        found += _unknown(new, "id", [EVERY_INSTRUMENT, *after.closes.ids], "has no close in the ledger")
    if kind == "selections":
        found += _unknown(new, "index_id", after.indices, "is not defined yet")
        found += _selected_leavers(new, after)
        found += _shares_unused(new, after) + _factors_unused(new)
    if kind == "share_changes":
        found += _unknown(new, "index_id", after.indices, "is not defined yet")
    if kind in ("closures", "sessions") and (calendars := after.history.select(CalendarRecorded)):
        names = [record.event.name for record in calendars]
        names += [after.rulebooks(index).first.calendar for index in after.indices]
        found += _unknown(new, "calendar", names, "is no index's calendar")
    if kind == "sessions":
        found += _business_days_already(new, after)
    return (
        found if len(found) <= _SHOWN else [*found[:_SHOWN], f"… and {len(found) - _SHOWN:,} more warnings."]
    )


def future_dates(deliveries: Sequence[Delivery], now: dt.datetime) -> Iterator[str]:
    """For each file, its dates that lie ahead: any of a price or a rate, and of the rest those years away."""
    today = (now + _EARLIEST_ZONE).date()
    for delivery in deliveries:
        ahead = [
            (row.date, row.line)
            for kind, rows in delivery.rows.items()
            for row in rows
            if row.date and (row.date - today).days > (0 if kind in _OBSERVED else _ANNOUNCED_DAYS)
        ]
        if closes := delivery.closes:
            later = closes.days > today.toordinal()
            ahead += zip(
                map(dt.date.fromordinal, closes.days[later].tolist()),
                closes.lines[later].tolist(),
                strict=True,
            )
        if ahead:
            day, line = max(ahead)
            others = f", as do the dates of {len(ahead) - 1:,} more rows" * (len(ahead) > 1)
            yield (
                f"Warning: {delivery.source.name}:{line}: {day} lies in the future{others}. "
                'If that is a mistake, "indexledger revert" takes the import back.'
            )


def near_duplicates(deliveries: Sequence[Delivery], before: Inputs) -> Iterator[str]:
    """Each new id or rate's name that differs from a known one only in case or punctuation."""
    ids: dict[str, str] = {}
    rates: dict[str, str] = {}
    newest = dt.date.min
    for delivery in deliveries:
        ids |= dict.fromkeys(delivery.closes.ids if delivery.closes else (), delivery.source.name)
        for kind, rows in delivery.rows.items():
            for row in rows:
                if kind == "rates":
                    rates[row.name] = delivery.source.name
                    newest = max(newest, row.date)
                elif kind not in _WITH_OWN_WARNING:
                    ids |= dict.fromkeys(getattr(row, "ids", [getattr(row, "id", "")]), delivery.source.name)
    if ids.keys() - {"", *before.closes.ids}:
        yield from _near(ids, {*before.closes.ids, *before.facts.ids()})
    if not all(before.rates.latest(name, newest) for name in rates):
        rulebooks = (before.rulebooks(index).latest for index in before.indices)
        named = (getattr(each.overlay or each.derived, "rate", None) for each in rulebooks)
        yield from _near(rates, {*before.rates.names(), *filter(None, named)})


def _near(given: dict[str, str], known: set[str]) -> list[str]:
    def letters(name: str) -> str:
        return re.sub(r"[\W_]+", "", name.casefold())

    alike = {letters(name): name for name in sorted(known) if letters(name)}
    return [
        f'Warning: {file}: "{name}" is new to the ledger. Did you mean "{alike[letters(name)]}"?'
        for name, file in given.items()
        if name not in known and letters(name) in alike
    ][:_SHOWN]


def _second_leavers(new: Sequence[SourcedRow], after: Inputs) -> Iterator[str]:
    places = {item.row.key: item.place for item in new if item.row.type in LEAVERS}
    for row in after.register("actions").rows(dt.date.max).values() if places else ():
        first = after.actions(row.only_index).leavers[row.id] if row.type in LEAVERS else row
        is_renamed = len(after.related(row.id, row.only_index)) > 1
        if (
            first.key != row.key
            and not is_renamed
            and (place := places.get(row.key) or places.get(first.key))
        ):
            yield (
                f"{place}: {subject_of(row)} has no effect, as {row.id} "
                f"leaves by the {first.type} on {first.ex_date}."
            )


def _selected_leavers(new: Sequence[SourcedRow], after: Inputs) -> Iterator[str]:
    """Often a ticker that another company has taken over."""
    for source, selection in new:
        day, index = selection.fixing_date or selection.date, selection.index_id
        leavers = as_named_on(day, after, index).actions(index).leavers
        for id, line in zip(selection.ids if leavers else (), selection.lines, strict=False):
            if (leaver := leavers.get(id)) and leaver.ex_date <= day:
                yield (
                    f"{source.name}:{line}: {id} has left by the {leaver.type} on {leaver.ex_date}, so the "
                    "others take its weight. A new company under that name needs an id of its own."
                )


def _business_days_already(new: Sequence[SourcedRow], after: Inputs) -> Iterator[str]:
    """Often a date whose day and month are swapped."""
    for item in new:
        calendar, day = after.calendar(item.row.calendar).with_overrides(()), item.row.date
        if calendar.first <= day <= calendar.last and calendar.is_open(day):
            yield f"{item.place}: {day} is a business day of {calendar.name} already."


def _unknown(new: Sequence[SourcedRow], field: str, known: Sequence[str], what: str) -> Iterator[str]:
    seen = set(known)
    for item in new:
        if (name := getattr(item.row, field)) not in seen:
            seen.add(name)
            hint = suggestion(name, known) if len(seen) - len(known) <= _SHOWN else ""
            yield f"{item.place}: {name} {what}. {hint}".strip()


def _shares_unused(new: Sequence[SourcedRow], after: Inputs) -> list[str]:
    places = {item.row.index_id: item.place for item in reversed(new) if item.row.shares}
    return [
        f"Warning: {place}: {index} is price-weighted, and holds one share of each stock, whatever is given."
        for index, place in places.items()
        if index in after.indices and after.rulebooks(index).latest.calculation.formula == "price"
    ]


def _factors_unused(new: Sequence[SourcedRow]) -> list[str]:
    return [
        f"Warning: {place}: {subject_of(row)} has no shares, so its weights are equal, whatever its free "
        "floats and cap factors. If a column has the shares, name it with --columns shares=NAME."
        for row, place in ((item.row, item.place) for item in new)
        if (row.free_floats or row.cap_factors) and not row.shares
    ]
