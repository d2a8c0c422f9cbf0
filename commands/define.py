"""`define`: records a rulebook, or a later version of one."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator
from typing import Annotated, Any, NamedTuple

from indexledger.commands.context import Context
from indexledger.commands.delivery import Delivery
from indexledger.commands.fields import Day, Name, Text
from indexledger.commands.file_fields import (
    NOT_STORED,
    Settings,
)
from indexledger.commands.filings import with_counts
from indexledger.commands.forms import Argument
from indexledger.commands.outcome import Outcome
from indexledger.commands.request import Write
from indexledger.commands.underlyings import pointless_keys, unfit_underlyings
from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.events import Source
from indexledger.ledger.events.inputs import RulebookDefined
from indexledger.ledger.model import Model
from indexledger.ledger.release import REVISION
from indexledger.ledger.rulebook import Rulebook, RulebookVersion
from indexledger.projections.engine.selection.governance import short_notice
from indexledger.projections.engine.selection.schedule import timetable
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.reports.audit.indices import changed_keys

_FOR_GOOD = ("currency", "calendar", "base_date", "base_value", "variants", "calculation.formula")
_OVERLAY_FOR_GOOD = ("overlay.on", "overlay.start_date", "overlay.start_value")
_NO_APPROVER = "No approver is on record for this version: repeat the command with --approved-by."
_ONLY_LATER = ("An approval and an announcement belong to a later version.", "Add --effective DATE.")


class Defined(NamedTuple):
    """A recorded version of an index's rulebook, and the day from which it holds."""

    index: str  # type: ignore[assignment]
    name: str
    effective: dt.date
    variants: str
    calendar: str


class DefineRequest(Write[Defined]):
    """Record an index's rulebook, or a later version of it."""

    NAME = "define"
    SUBJECT = "inputs"
    EXAMPLES = (
        "define prime-auto --set base_date=2024-03-28",
        "define tech.toml --effective 2025-07-01 --approved-by committee --announced 2025-03-03",
    )
    ROUTE = "/define"

    rulebook: Annotated[
        Any, NOT_STORED, Argument("FILE|NAME", accepts="Location | Upload", local=True, upload=True)
    ]
    """A TOML file, or the name of a bundled rulebook."""
    settings: Settings = None
    effective: Day | None = None
    """The first day of a later version."""
    approved_by: Name = ""
    """Who approved the later version. Where methods wait for a second person, it is that person."""
    announced: Day | None = None
    """When it was announced."""
    reason: Text = ""
    """Why, if the notice is too short."""

    def read(self, context: Context) -> list[Delivery]:
        return [context.services.read_rulebook(self.rulebook, self.settings, self.effective, context.inputs)]

    def decide(self, context: Context) -> Outcome[Defined]:
        (file,) = context.deliveries
        # Where methods wait for a second person, `approve` fills in who that was.
        waits = "methods" in context.controls.groups
        version = file.rows["rulebook"][0]._replace(
            approved_by="" if waits else self.approved_by, announced=self.announced, reason=self.reason
        )
        outcome = define(context.inputs, version, file.source, file.content, file.bundled_keys)
        outcome.notices = [notice for notice in outcome.notices if not (waits and notice == _NO_APPROVER)]
        return with_counts(context, outcome)


def define(
    inputs: Inputs,
    version: RulebookVersion,
    source: Source,
    content: bytes,
    bundled_keys: Collection[str] = (),
) -> Outcome[Defined]:
    """Checks and records a rulebook version. `bundled_keys` come from a bundled one, not the user."""
    rulebook, effective = version.rulebook, version.effective
    row = Defined(
        rulebook.id,
        rulebook.name,
        effective or rulebook.base_date,
        " ".join(rulebook.series),
        rulebook.calendar,
    )
    known = inputs.rows("rulebook", rulebook.id).get(version.key)
    if known and (added := _added_since(known.rulebook, rulebook, bundled_keys)):
        outcome = define(inputs, version._replace(rulebook=known.rulebook), source, content)
        outcome.notices = [_take_up(known, added)]
        return outcome
    if known:
        completed = _completed(known, version, source)
        if completed == known:
            return Outcome([row], notices=[f"{rulebook.id} is already defined by these rules."])
        if (shortfall := short_notice(completed, inputs)) and not completed.reason:
            raise Refusal(Fault(source.name, shortfall, "Check --announced, or record why with --reason."))
        event = RulebookDefined(source=source, rows=(completed,))
        return Outcome([row], [event], [], {source.sha256: content})
    flaws = [*unusable_dates(rulebook, inputs), *unfit_underlyings(version, inputs)]
    if effective:
        flaws += _unfit_version(version, inputs)
    elif version.approved_by or version.announced:
        flaws.append(_ONLY_LATER)
    if flaws:
        raise Refusal(*(Fault(source.name, *flaw) for flaw in flaws))
    event = RulebookDefined(source=source, rows=(version,), revision=None if effective else REVISION)
    return Outcome([row], [event], list(_notices(version, inputs)), {source.sha256: content})


def _added_since(recorded: Rulebook, given: Rulebook, bundled_keys: Collection[str]) -> list[str]:
    """What differs, if that is only keys that a bundled rulebook has gained since the recording."""
    tables = {}
    for name, table in recorded:
        if isinstance(table, Model) and isinstance(new := getattr(given, name), Model):
            lacked = type(table).model_fields.keys() - table.model_fields_set
            gained = {key: getattr(new, key) for key in lacked if f"{name}.{key}" in bundled_keys}
            tables[name] = table.model_copy(update=gained)
    return changed_keys(recorded, given) if recorded.model_copy(update=tables) == given else []


def _take_up(known: RulebookVersion, added: list[str]) -> str:
    option = f" --effective {known.effective}" if known.effective else ""
    return (
        f"{known.index_id} is already defined, and keeps its recorded rules. The bundled file differs: "
        f'{"; ".join(added)}. To take that up from a later day, repeat this command with "--effective DATE". '
        f'To take it up for the past too, use "indexledger correct rulebook{option}" with "--redo-reviews".'
    )


def _completed(known: RulebookVersion, version: RulebookVersion, source: Source) -> RulebookVersion:
    """A version that is given again may add its approval and announcement, and change nothing."""
    index, effective = known.index_id, known.effective
    if known.rulebook != version.rulebook:
        since, option = (f" from {effective}", f" --effective {effective}") if effective else ("", "")
        later = "give a later --effective" if effective else "add --effective DATE"
        correct = f'For a rule wrongly entered use "indexledger correct rulebook{option}".'
        remedy = f"For a later version {later}. {correct}"
        raise Refusal(Fault(source.name, f"{index} is already defined{since}, by other rules.", remedy))
    if not effective and (version.approved_by or version.announced):
        raise Refusal(Fault(source.name, *_ONLY_LATER))
    for name in ("approved_by", "announced"):
        recorded, given = getattr(known, name), getattr(version, name)
        if recorded and given and recorded != given:
            flag = "--" + name.replace("_", "-")
            cause = f"The version of {index} from {effective} has {flag} {recorded} on record."
            raise Refusal(
                Fault(source.name, cause, 'Leave it out, and put it right with "indexledger note".')
            )
    completed = known._replace(
        approved_by=known.approved_by or version.approved_by, announced=known.announced or version.announced
    )
    return known if completed == known else completed._replace(reason=known.reason or version.reason)


def unusable_dates(rulebook: Rulebook, inputs: Inputs) -> Iterator[tuple[str, str]]:
    """What is wrong with a rulebook's base date and overlay start. Asking has the calendars recorded."""
    calendar = inputs.calendar(rulebook.calendar)
    days = {"base_date": rulebook.base_date}
    if overlay := rulebook.overlay:
        inputs.calendar(overlay.rate_calendar).is_open(overlay.start_date)
        days["overlay.start_date"] = overlay.start_date
        earliest = calendar.shift(rulebook.base_date, overlay.window_days + overlay.lag_days)
        if overlay.start_date < earliest:
            cause = (
                f"The overlay starts on {overlay.start_date}, with too short a history for its volatility."
            )
            yield cause, f"Set overlay.start_date to {earliest} or later."
    if table := timetable(inputs, rulebook):
        # Refuses a schedule whose days are out of order now, and not at its first review.
        table.between(rulebook.base_date, rulebook.base_date + dt.timedelta(days=366))
    for key, day in days.items():
        if not calendar.is_open(day):
            yield (
                f"The {key}, {day}, is no business day of {calendar.name}.",
                f"The next is {calendar.next(day)}.",
            )


def changed_for_good(old: Rulebook, new: Rulebook) -> list[str]:
    """The keys that differ, of those that hold for an index's whole life."""
    keys = _FOR_GOOD + (_OVERLAY_FOR_GOOD if old.overlay else ())
    has_basket = ["whether it has a basket or [derived]"] * ((old.derived is None) != (new.derived is None))
    return [key for key in keys if _value(old, key) != _value(new, key)] + has_basket


def _value(rulebook: Rulebook, key: str) -> object:
    table, _, name = key.rpartition(".")
    return getattr(getattr(rulebook, table) if table else rulebook, name, None)


def _unfit_version(version: RulebookVersion, inputs: Inputs) -> Iterator[tuple[str, str]]:
    rulebook, effective = version.rulebook, version.effective or dt.date.min
    rulebooks = inputs.rulebooks(rulebook.id)
    current = rulebooks.versions[-1]
    correct = 'For a rule wrongly entered, use "indexledger correct rulebook".'
    closed = last_closed(inputs.history, rulebook.id)
    if closed and effective <= closed:
        yield (
            f"{rulebook.id} is closed through {closed}, so no version can start on {effective}.",
            f"Choose a later day. {correct}",
        )
    elif effective <= (since := current.effective or rulebooks.first.base_date):
        yield f"The newest version of {rulebook.id} starts on {since}.", f"Choose a later day. {correct}"
    if rulebook == current.rulebook:
        yield "This version changes nothing.", "Is it the right file?"
    for key in changed_for_good(current.rulebook, rulebook):
        yield f"A later version cannot change {key}.", f"Define another index. {correct}"
    if rulebook.overlay and not current.rulebook.overlay and rulebook.overlay.start_date < effective:
        yield (
            "The overlay would start before its rules do.",
            f"Set overlay.start_date to {effective} or later.",
        )
    if (shortfall := short_notice(version, inputs)) and not version.reason:
        yield shortfall, "Give --announced DATE and a later --effective, or record why with --reason."


def _notices(version: RulebookVersion, inputs: Inputs) -> Iterator[str]:
    yield from pointless_keys(version.rulebook, inputs)
    if not version.effective:
        return
    if not version.approved_by:
        yield _NO_APPROVER
    old, new = inputs.rulebooks(version.index_id).latest.overlay, version.rulebook.overlay
    terms = ("rate", "rate_spread_percent", "deduction_percent")
    if old and new and any(getattr(old, term) != getattr(new, term) for term in terms):
        yield (
            "The new rate, spread or deduction counts from the first "
            f"interest period that begins on or after {version.effective}."
        )
