"""Keys that are each valid but do not go together. Checked when a rulebook is read, never on replay."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from indexledger.ledger.errors import suggestion
from indexledger.ledger.rulebook import phrases
from indexledger.ledger.rulebook.calendar_names import ALL, ANY, parts_of
from indexledger.ledger.rulebook.derived_conflicts import derived_conflicts
from indexledger.ledger.rulebook.keys import Rulebook
from indexledger.ledger.rulebook.selection import (
    AnyScreen,
    Cap,
    ConcentrationCap,
    Condition,
    GroupCap,
    Limits,
    Rank,
    Reads,
    Score,
    Screen,
    StartWeights,
    Tilt,
)

_FACTSHEET_CHARACTERS = 600


class KeyConflict(NamedTuple):
    """A rulebook key whose value does not fit the rest, with why and how to mend it."""

    key: tuple[str, ...]
    cause: str
    remedy: str = ""


def conflicts(rulebook: Rulebook) -> Iterator[KeyConflict]:
    """Every way in which a rulebook's keys contradict one another or leave a rule incomplete."""
    if of_derived := [KeyConflict(*each) for each in derived_conflicts(rulebook)]:
        yield from of_derived
        return
    for check in (_calculation, _calendars, _clock, _identity, _schedule, _screens, _weights, _proposals):
        yield from check(rulebook)


def _calculation(book: Rulebook) -> Iterator[KeyConflict]:
    rules, overlay = book.calculation, book.overlay
    if len(set(book.variants)) < len(book.variants):
        yield KeyConflict(("variants",), "A variant is listed twice.", "List each once.")
    if rules.reinvest_at == "close" and rules.formula == "standard":
        cause = "The standard formula reinvests a dividend in its own stock, at the open."
        yield KeyConflict(("calculation", "reinvest_at"), cause, 'Use "open", or formula = "divisor".')
    if rules.fixed_shares_reinvest and rules.formula != "standard" and rules.reinvest_in != "stock":
        cause = 'Only the standard formula, or reinvest_in = "stock", reinvests a dividend in shares.'
        yield KeyConflict(("calculation", "fixed_shares_reinvest"), cause, "Set it to false.")
    if rules.reinvest_in == "stock" and rules.reinvest_at == "close":
        cause = "A dividend is reinvested in its own stock at the open."
        yield KeyConflict(("calculation", "reinvest_at"), cause, 'Use "open", or reinvest_in = "index".')
    for key in ("reinvest_in", "spin_offs", "share_updates_percent") if rules.formula == "price" else ():
        if getattr(rules, key) != type(rules).model_fields[key].default:
            cause = "A price-weighted index holds one share of each stock, and adds no spun-off one."
            yield KeyConflict(("calculation", key), cause, "Leave it out, or use another formula.")
    if rules.phase_days > 1 and rules.formula == "price":
        cause = "A price-weighted index holds one share of each stock, so it cannot phase a rebalance."
        yield KeyConflict(("calculation", "phase_days"), cause, "Set it to 1, or use another formula.")
    if overlay and overlay.on not in book.variants:
        cause = f"The overlay is on {overlay.on}, which is not among the variants."
        yield KeyConflict(("overlay", "on"), cause, f'Add it to them, or set on = "{book.variants[0]}".')
    if overlay and overlay.start_date <= book.base_date:
        cause = f"The overlay starts on {overlay.start_date}, not after the base date {book.base_date}."
        days = overlay.window_days + overlay.lag_days
        remedy = f"Set start_date under [overlay] at least {days} business days after it."
        yield KeyConflict(("overlay", "start_date"), cause, remedy)


def _calendars(book: Rulebook) -> Iterator[KeyConflict]:
    names: dict[tuple[str, ...], str] = {("calendar",): book.calendar}
    if book.overlay:
        names["overlay", "rate_calendar"] = book.overlay.rate_calendar
    remedy = 'Write "XNYS+XLON" for the days on which both trade, or "XNYS|XLON" for those of either.'
    for key, name in names.items():
        sign, parts = parts_of(name)
        if ALL in name and ANY in name:
            yield KeyConflict(key, f'"{name}" joins calendars with both {ALL} and {ANY}.', remedy)
        elif sign and not all(parts):
            yield KeyConflict(key, f'"{name}" lacks a calendar beside a {sign}.', remedy)


def _clock(book: Rulebook) -> Iterator[KeyConflict]:
    zones: dict[tuple[str, ...], str] = {("time_zone",): book.time_zone} if book.time_zone else {}
    if book.intraday:
        zones["intraday", "time_zone"] = book.intraday.time_zone
        if book.intraday.end <= book.intraday.start:
            cause = "The hours end before they start."
            yield KeyConflict(("intraday", "end"), cause, "Give them in a zone where they fall in one day.")
    for key, zone in zones.items():
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            remedy = suggestion(zone, available_timezones()) or 'Use a name such as "America/New_York".'
            yield KeyConflict(key, f'"{zone}" is not a time zone.', remedy)


def _identity(book: Rulebook) -> Iterator[KeyConflict]:
    for names in book.identifiers:
        if names.series not in book.series:
            cause = f"The index has no series {names.series}."
            yield KeyConflict(("identifiers", names.series), cause, f"It has {', '.join(book.series)}.")
        if names.isin and not _check_digit_holds(names.isin):
            cause = f"The check digit of {names.isin} is wrong."
            yield KeyConflict(("identifiers", names.series, "isin"), cause, "Look for a typing error.")
    for key, text in book.factsheet:
        if len(text) > _FACTSHEET_CHARACTERS:
            cause = f"It has {len(text):,} characters, and a factsheet has room for {_FACTSHEET_CHARACTERS}."
            yield KeyConflict(("factsheet", key), cause, "Shorten it.")
    cast, tested = book.launch.back_cast_before, book.launch.back_tested_before
    if cast and tested and cast > tested:
        cause = "Back-cast levels come before back-tested ones."
        yield KeyConflict(("launch", "back_cast_before"), cause, f"Set it to {tested} or earlier.")
    if book.launch.back_cast_universe_on and not cast:
        cause = "No level is back-cast."
        yield KeyConflict(("launch", "back_cast_universe_on"), cause, "Set back_cast_before too.")
    yield from _names_screen(book, "launch", "back_cast_universe_through")


def _check_digit_holds(isin: str) -> bool:
    digits = "".join(str(int(character, 36)) for character in isin)
    return sum(sum(divmod(int(digit) << n % 2, 10)) for n, digit in enumerate(reversed(digits))) % 10 == 0


def _names_screen(book: Rulebook, table: str, key: str) -> Iterator[KeyConflict]:
    name, names = getattr(getattr(book, table), key), [screen.name for screen in book.screens]
    if name and name not in names:
        yield KeyConflict((table, key), f'There is no screen "{name}".', suggestion(name, names))


def _schedule(book: Rulebook) -> Iterator[KeyConflict]:
    schedule = book.schedule
    if schedule is None:
        if book.weights or (book.screens and not book.proposals):
            cause = "There are screens or weights, but nothing says when they apply."
            yield KeyConflict(("weights" if book.weights else "screens",), cause, "Add a [schedule].")
        return
    if book.proposals:
        cause = "An index is reviewed on a schedule or takes proposals, not both."
        yield KeyConflict(("schedule",), cause, "Remove one, by schedule = false or proposals = false.")
    elif not book.weights:
        cause = "A scheduled review needs weights."
        yield KeyConflict(("schedule",), cause, 'Add [weights.start] with rule = "equal" or "proportional".')
    if stray := [month for month in schedule.full_review_months or () if month not in schedule.months]:
        cause = f"There is no review in {', '.join(stray)}."
        yield KeyConflict(("schedule", "full_review_months"), cause, "List only months that are in months.")
    starts = {name: phrases.day_rule(getattr(schedule, name)).start for name in phrases.REVIEW_DAYS}
    for name, start in starts.items():
        if name in (start, starts.get(start), starts.get(starts.get(start, ""))):
            cause = f"The {name} day is counted from itself."
            yield KeyConflict(("schedule", name), cause, 'Tie one day to the month, as in "third Friday".')
    if book.calculation.phase_days > 1 and phrases.day_rule(schedule.fixing)[:3] != ("rebalance", 0, ()):
        cause = "A phased rebalance fixes no shares."
        yield KeyConflict(("schedule", "fixing"), cause, 'Set fixing = "rebalance day".')


def _screens(book: Rulebook) -> Iterator[KeyConflict]:
    for number, screen in enumerate(book.screens):
        key, earlier = ("screens", screen.name), book.screens[:number]
        if isinstance(screen, Screen) and screen.any_of:
            if screen.source or _has_limit(screen) or screen.members:
                cause = "With any_of, the screen has no fact, measure or limit of its own."
                yield KeyConflict((*key, "any_of"), cause, "Move them into any_of, or into another screen.")
            for condition in screen.any_of:
                yield from _reads(book, (*key, "any_of"), condition, earlier, screen.reviews)
        elif isinstance(screen, Score):
            for part in screen.parts:
                yield from _reads(book, (*key, "parts"), part, earlier, screen.reviews)
        else:
            yield from _reads(book, key, screen, earlier, screen.reviews)
        if isinstance(screen, Rank) and (screen.members_keep or screen.keep) < screen.keep:
            cause = "Members would be worse off than newcomers."
            yield KeyConflict((*key, "members_keep"), cause, f"Set it to {screen.keep} or more.")
        if isinstance(screen, Rank) and (screen.always_keep or 0) > screen.keep:
            cause = f"More stocks would always be in than the {screen.keep} that are kept."
            yield KeyConflict((*key, "always_keep"), cause, f"Set it to {screen.keep} or less.")


def _gives_tilt(screens: Sequence[AnyScreen]) -> bool:
    return any(isinstance(each, Tilt) or (isinstance(each, Score) and each.gives_tilt) for each in screens)


def _score(
    book: Rulebook, key: tuple[str, ...], name: str, earlier: Sequence[AnyScreen], reviews: str
) -> Iterator[KeyConflict]:
    scores = {screen.name: screen for screen in earlier if isinstance(screen, Score)}
    has_interim = bool(
        book.schedule
        and {*book.schedule.months} - {*(book.schedule.full_review_months or book.schedule.months)}
    )
    if name not in scores:
        remedy = suggestion(name, scores) or f'Put [screens.{name}] with rule = "score" before it.'
        yield KeyConflict(key, f'No score "{name}" is given before this.', remedy)
    elif scores[name].reviews not in ("all", reviews if has_interim or reviews != "all" else "full"):
        cause = f"The score is given only at {scores[name].reviews} reviews, and this reads it at others."
        yield KeyConflict(key, cause, f'Set reviews = "all" under [screens.{name}].')


def _has_limit(limits: Limits) -> bool:
    return any(getattr(limits, key) is not None for key in Limits.model_fields)


def _reads(
    book: Rulebook, key: tuple[str, ...], rule: Reads, earlier: Sequence[AnyScreen], reviews: str = "all"
) -> Iterator[KeyConflict]:
    if bool(rule.fact) == bool(rule.measure):
        remedy = 'Give one, as in fact = "sector" or measure = "market_cap".'
        yield KeyConflict(key, "A rule reads either a fact or a measure.", remedy)
    if rule.measure == "score" and not book.search:
        names = [each.source for each in earlier if isinstance(each, Score)]
        remedy = f'Write "{names[-1]}", or add a [search].' if names else "Add a [search]."
        yield KeyConflict((*key, "measure"), "Scores come from a search of filings.", remedy)
    if rule.measure and (name := phrases.measure(rule.measure).screen):
        yield from _score(book, (*key, "measure"), name, earlier, reviews)
    if rule.measure == "tilt" and not _gives_tilt(earlier):
        yield KeyConflict(
            (*key, "measure"), "No tilt is given before this.", 'Add a screen with rule = "tilt".'
        )
    if isinstance(rule, Condition):
        if not _has_limit(rule):
            remedy = f"Give one of {', '.join(Limits.model_fields)}."
            yield KeyConflict(key, "The screen sets no limit.", remedy)
        if rule.newer_listings and not (rule.measure and phrases.measure(rule.measure).length):
            cause = "A listing is newer only than a period."
            yield KeyConflict((*key, "newer_listings"), cause, 'Use it with a measure like "advt(6 months)".')


def _weights(book: Rulebook) -> Iterator[KeyConflict]:
    for number, step in enumerate(book.weights):
        key = ("weights", step.name)
        if isinstance(step, StartWeights) != (number == 0):
            cause = 'The first step, and no other, has rule = "equal" or "proportional".'
            yield KeyConflict(key, cause, "Reorder the steps, or give this one the first step's name.")
        if isinstance(step, StartWeights):
            if step.rule == "proportional":
                yield from _reads(book, key, step, book.screens)
            elif step.source:
                yield KeyConflict(key, "Equal weights read nothing.", 'Use rule = "proportional".')
            if step.tilt != "none" and not _gives_tilt(book.screens):
                yield KeyConflict((*key, "tilt"), "No tilt is given.", 'Add a screen with rule = "tilt".')
        elif isinstance(step, Cap) and (step.source or step.factor):
            yield from _reads(book, key, step, book.screens)
            if not step.factor:
                yield KeyConflict(
                    key, f"The cap is {step.source} × factor.", "Give the factor, such as 1e-9."
                )
        elif isinstance(step, GroupCap) and step.one_of and step.none_of:
            yield KeyConflict(key, "A group is named by one_of or by none_of.", "Remove one.")
        elif isinstance(step, ConcentrationCap) and step.large_above_percent >= step.percent:
            cause = f"No issuer can be large under a cap of {step.percent}%."
            yield KeyConflict((*key, "large_above_percent"), cause, "Set it below percent, as in 5 and 10.")
    if book.calculation.formula == "price" and book.selection.reserve:
        cause = "A price-weighted index has no weights to leave over."
        yield KeyConflict(("selection", "reserve"), cause, "Remove the reserve.")


def _proposals(book: Rulebook) -> Iterator[KeyConflict]:
    if not (rules := book.proposals):
        return
    yield from _names_screen(book, "proposals", "universe_through")
    if rules.weights_of and rules.weights_of not in book.variants:
        cause = f"{rules.weights_of} is not among the variants."
        yield KeyConflict(("proposals", "weights_of"), cause, f'Set it to "{book.variants[0]}".')
    if rules.min_stocks and rules.max_stocks and rules.min_stocks > rules.max_stocks:
        yield KeyConflict(("proposals", "min_stocks"), "It is above max_stocks.", "Lower it.")
    for pair in (
        ("member_limit_percent", "member_reset_percent"),
        ("group", "group_band_percent"),
        ("trade_measure", "max_trade_percent"),
    ):
        if len(given := [key for key in pair if getattr(rules, key) is not None]) == 1:
            yield KeyConflict(("proposals", *given), f"{' and '.join(pair)} go together.", "Give both.")
