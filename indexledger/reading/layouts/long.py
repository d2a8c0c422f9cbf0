"""The long layout: one header row, and a column for each field."""

from __future__ import annotations

import re
from difflib import get_close_matches

from indexledger.ledger.errors import suggestion
from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.units import MULTIPLE, split_name
from indexledger.reading.cells.words import clean, fold
from indexledger.reading.filters import conditions
from indexledger.reading.grids.delimited import has_fixed_width
from indexledger.reading.grids.grid import Grid, Row
from indexledger.reading.layouts import inferred, labels
from indexledger.reading.layouts.leftovers import NAMELESS, account_for
from indexledger.reading.layouts.plan import FileRequest, Part, Plan
from indexledger.reading.rare_names import is_rare_name
from indexledger.reading.report import Unreadable, listed, quoted
from indexledger.reading.vocabulary import (
    FACT_NAMES,
    dialect,
    field_of,
    money_unit,
    says_adjusted,
    spellings,
)

WITH_FACTS = ("instruments", "facts")
FLAGS = ("id", "index", "date", "name", "base", "quote", "source", "type")
"""The fields that an option of the same name can supply."""


def find_header(grid: Grid, request: FileRequest) -> Row:
    """The row that names the most columns, unless it lies in the midst of a table."""
    if request.options.header_row == 0:
        return Row(grid.head[0].line - 1, [""] * max(len(row.cells) for row in grid.head))
    if request.options.header_row:
        row = next((row for row in grid.head if row.line == request.options.header_row), None)
        if row is None:
            cause = f"Line {request.options.header_row} is empty, or too far down for a header."
            raise Unreadable(cause, "Check --header-row.")
        return row
    best, most = max(grid.head[:10], key=lambda row: len(row.filled())), (0, 0)
    named = {fold(name) for name in request.options.columns.values()}
    for place, row in enumerate(grid.head):
        cells = [cell for cell in row.filled()[:300] if not cell[-1].isdigit() or fold(cell) in named]
        fields = {"date" if fold(cell) in named else field_of(cell, request.shape) for cell in cells} - {None}
        facts = sum(fold(cell) in FACT_NAMES for cell in cells) if request.kind in WITH_FACTS else 0
        facts += max(0, sum(map(is_rare_name, cells)) - 1)
        merit = (len(fields) + facts, len(row.filled()) if fields and place < 40 else 0)
        above = grid.head[max(0, place - 3) : place]
        in_table = len(above) == 3 and above[0].line == row.line - 3 and all(_like(r, row) for r in above)
        is_better = merit[0] > most[0] or (merit[0] == most[0] and merit[1] > 2 * most[1])
        if is_better and (merit[0] > 1 or not in_table):
            best, most = row, merit
    return best


def found_columns(grid: Grid, request: FileRequest) -> tuple[Row, dict[str, int]]:
    """The header, and the column of each field that it has."""
    header = find_header(grid, request)
    return header, match(header, [row for row in grid.head if row.line > header.line], request)


def _like(row: Row, header: Row) -> bool:
    return len(row.filled()) >= len(header.filled()) - 1


def column_named(name: str, names: list[str]) -> int | None:
    """The place of the column that the user means: by its name, loosely spelt, or its number from 1."""
    for same in (str.strip, fold):
        found = [at for at, other in enumerate(names) if same(other) == same(name) and same(name)]
        if found:
            return found[0]
    number = int(name) if re.fullmatch(r"[0-9]{1,6}", name) else 0
    return number - 1 if 0 < number <= len(names) else None


def ignored_columns(names: list[str], request: FileRequest) -> set[int]:
    """The places of the columns that `--ignore` leaves out."""
    return {at for name in request.options.ignore if (at := column_named(name, names)) is not None}


def match(header: Row, below: list[Row], request: FileRequest) -> dict[str, int]:
    """The column of each field that the header has."""
    names, found = header.cells, {}
    for field, name in request.options.columns.items():
        if (at := column_named(name, names)) is None:
            remedy = suggestion(name, header.filled()) or f"It has {listed(header.filled())}."
            raise Unreadable(
                f"There is no column {quoted(name)}, which --columns names.", remedy, header.line
            )
        found[field] = at
    taken = set(found.values()) | ignored_columns(names, request)
    taken |= _decoys(names, below, request)
    places: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        for spelling in spellings(name) if at not in taken else ():
            places.setdefault(spelling, []).append(at)
    for field, synonyms in request.shape.fields.items():
        free = ([at for at in places.get(name, ()) if at not in found.values()] for name in synonyms)
        if field not in found and (same := next(filter(None, free), None)):
            found[field] = same[0]
    short = dialect(names) if request.kind == "prices" else {}
    for at, name in enumerate(names):
        if short.get(name.strip()) and at not in taken:
            found.setdefault(short[name.strip()], at)
    day = "ex_date" if request.kind == "actions" else "date"
    is_free = day in request.shape.fields and day not in found and 0 not in {*found.values(), *taken}
    if is_free and fold(names[0]) in NAMELESS and any(is_date(row.cell(0), False) for row in below[:3]):
        found[day] = 0
    is_free = "id" in request.shape.fields and "id" not in found and 0 not in {*found.values(), *taken}
    if is_free and not names[0].strip() and header.filled() and below and not below[0].cell(0).isdigit():
        found.update({"id": 0} if all(labels.looks_like_id(row.cell(0)) for row in below[:3]) else {})
    if request.kind == "prices" and "id" not in found and not request.options.id:
        # Some exports keep the ticker under `Name`.
        for at in places.get("name", ())[:1]:
            if below and all(labels.looks_like_id(row.cell(at)) for row in below):
                found["id"] = at
    return found


def _decoys(names: list[str], below: list[Row], request: FileRequest) -> set[int]:
    """Columns that have a field's name and hold something else, such as money traded or a record's hash."""
    fields = [field_of(name, request.shape) for name in names[:300]]
    found = {at for at, field in enumerate(fields) if field == "volume" and money_unit(names[at])}
    found |= inferred.names_for_codes(fields, below) if request.kind == "fx" else set()
    ids = {at for at, field in enumerate(fields) if field == "id"} | set(inferred.ticker_columns(names))
    for at in ids:
        may_be_key = names[at].startswith("_") or (len(ids) > 1 and request.kind not in WITH_FACTS)
        is_key = names[at].startswith("_") and len(ids) > 1 and fold(names[at]) == "id"
        if is_key or (may_be_key and inferred.is_opaque([row.cell(at) for row in below[:5]])):
            found.add(at)
    return found


def long_plan(grid: Grid, header: Row, found: dict[str, int], request: FileRequest) -> Plan:
    """Plans the reading of a table with a column for each field, and refuses a header that falls short."""
    names = [clean(name) for name in header.cells]
    part: Part = dict(found)
    plan = Plan("long", [header], names, [part], [row for row in grid.head if row.line < header.line])
    plan.notes, below = grid.notes, [row for row in grid.head if row.line > header.line]
    _refuse_twins(plan, found, request)
    unwanted = ignored_columns(names, request) | _decoys(names, below, request)
    inferred.add_rare_columns(plan, unwanted, request)
    inferred.prefer_own_date(plan, below, request)
    inferred.add_currency_column(plan, unwanted, below, request)
    found = {field: at for field, at in part.items() if isinstance(at, int)}
    if not found and grid.separator and has_fixed_width(grid.head):
        cause = "This is a fixed-width file, whose fields stand at fixed places without a separator."
        raise Unreadable(cause, "Cut it into columns by its publisher's description, and save it as CSV.")
    if request.kind == "prices":
        _choose_close(plan, found, request)
        flags = [row.cell(found["adjusted"]) for row in grid.head if "adjusted" in found]
        if any(flag.casefold() == "true" for flag in flags) and not request.options.where:
            plan.adjusted = names[found["adjusted"]]
    _supply(plan, request)
    _require(plan, request)
    rest = [at for at in range(len(names)) if at not in {*found.values(), *ignored_columns(names, request)}]
    unnamed = [
        at for at in rest if not names[at] and any(r.cell(at) for r in grid.head if r.line > header.line)
    ]
    if unnamed and header.filled() and unnamed != [0]:
        numbers = ", ".join(str(at + 1) for at in unnamed[:12])
        cause = f"Column {numbers} has values but no name."
        request.report.fault(header.line, cause, f"Name it, or leave it out with --ignore {unnamed[-1] + 1}.")
    rest = [at for at in rest if names[at]]
    if request.kind in WITH_FACTS:
        _add_facts(plan, rest, request)
    else:
        filters = {column_named(each.column, names) for each in conditions(request.options.where)}
        account_for(plan, [at for at in rest if at not in filters], below, request)
    request.report.refuse_if_faulty()
    return plan


def _refuse_twins(plan: Plan, found: dict[str, int], request: FileRequest) -> None:
    ignored = ignored_columns(plan.names, request) | set(found.values())
    for field, at in found.items():
        own = spellings(plan.names[at])[-1]
        twins = [
            n for n, name in enumerate(plan.names) if own and n not in ignored and spellings(name)[-1] == own
        ]
        if twins and field not in request.options.columns:
            cause = f"Columns {at + 1} and {twins[0] + 1} are both {quoted(plan.names[at])}."
            request.report.fault(plan.header[0].line, cause, f"Choose one with --columns {field}={at + 1}.")


def _choose_close(plan: Plan, found: dict[str, int], request: FileRequest) -> None:
    (part,) = plan.parts
    adjusted = part.pop("adjusted", None)
    if "close" not in part and adjusted is not None:
        part["close"] = adjusted
    if isinstance(at := part.get("close"), int):
        is_adjusted = at == found.get("adjusted") or field_of(plan.names[at], request.shape) == "adjusted"
        plan.adjusted = plan.names[at] if is_adjusted or says_adjusted(plan.names[at]) else ""
        if adjusted is None and not plan.adjusted:
            plan.adjusted = labels.adjusted_in([], [*plan.titles, *(row for row in plan.notes if row.line)])


def _supply(plan: Plan, request: FileRequest) -> None:
    """Gives fields that have no column their value from an option, a title row or the file's name."""
    (part,), report = plan.parts, request.report
    if request.kind == "fx":
        _supply_sides(plan, request)
    if "currency" in part and request.kind == "fx":
        # One column of currencies is whichever side the user did not name.
        side = "base" if "quote" in part or request.options.quote else "quote"
        if side not in part and (
            "base" in part or "quote" in part or request.options.base or request.options.quote
        ):
            part[side] = part["currency"]
        del part["currency"]
    for field in FLAGS:
        if field in request.shape.fields and field not in part and (value := getattr(request.options, field)):
            part[field] = str(value)
    if request.kind in ("prices", "actions") and "id" not in part and plan.header[0].filled():
        in_titles = labels.id_in_titles(plan.titles)
        if id := in_titles or labels.id_in_name(request):
            part["id"] = id
            plan.layout = "one instrument"
            if not in_titles and id != labels.stem(request.name):
                report.warn(f"The id {id} is taken from the file's name. To give another, use --id.")
    for field in (*request.required, "pair", "currency", "units") if plan.notes else ():
        if field not in part and (value := inferred.noted(plan, field, request)):
            part[field] = value
    if request.kind == "actions" and (type := labels.type_in_names(plan, request)):
        part["type"] = type
        report.warn(f'There is no column "type", so each row is taken as a {type}, as the names suggest.')
    if request.kind == "fx" and not {"base", "quote", "pair"} & part.keys():
        part.update(zip(("base", "quote"), labels.pair_in_name(request.name) or (), strict=False))
    dated = request.kind in ("selections", "facts", "prices")
    if (
        dated
        and "date" not in part
        and (day := labels.date_in_titles(plan.titles))
        and _is_snapshot(part, request)
    ):
        part["date"] = day


def _supply_sides(plan: Plan, request: FileRequest) -> None:
    """A document may name the base above its rates, which are then listed by their other currency."""
    (part,) = plan.parts
    for side in ("base", "quote"):
        is_open = side not in part and not getattr(request.options, side)
        if is_open and (value := inferred.noted(plan, side, request)):
            part[side] = value


def _is_snapshot(part: Part, request: FileRequest) -> bool:
    return request.kind == "selections" or isinstance(part.get("id"), int)


def _require(plan: Plan, request: FileRequest) -> None:
    (part,), (header,) = plan.parts, plan.header
    present = set(part) | ({"base", "quote"} if "pair" in part else set())
    present |= {"type"} if present & {"dividend", "split"} else set()
    missing = [field for field in request.required if field not in present]
    if not any(isinstance(at, int) for at in part.values()):
        raise Unreadable(
            f"No header of a file of {request.kind} is found. It needs the columns "
            f"{', '.join(request.required)}, and this line has {listed(header.filled())}.",
            "Add a header, or use --separator, --header-row or --columns.",
            header.line,
        )
    unused = [name for at, name in enumerate(plan.names) if name[:1].strip("_") and at not in part.values()]
    for field in missing:
        near = get_close_matches(field, [name.casefold() for name in unused[:500]], 1)
        example = quoted(next(name for name in unused if name.casefold() == near[0])) if near else "NAME"
        remedy = f"name it with --columns {field}={example}"
        remedy = (
            f"Give --{field}, or {remedy}."
            if field in FLAGS and field != "type" and not near
            else f"Add it, or {remedy}."
        )
        if field == "type" and request.kind == "actions" and "amount" in part:
            amounts = quoted(plan.names[int(part["amount"])])
            remedy += f" If all are regular dividends, give --columns dividend={amounts}."
        if field == "type" and request.kind == "actions" and part.keys() & {"new", "ratio"}:
            remedy = "If all are splits, give --type split. Otherwise add the column."
        may_be_wide = field == "close" or (field, request.kind) == ("id", "selections")
        if may_be_wide and not near and not isinstance(part.get("id"), int) and unused:
            remedy += " If each column is an instrument, give --layout wide."
        cause = f'The column "{field}" is missing. The header has {listed(header.filled())}.'
        request.report.fault(header.line, cause, remedy)
    request.report.refuse_if_faulty()


def fact_name(name: str) -> str:
    """The fact that a column's name stands for: its standard name, or else its words in snake case."""
    if fold(name) in FACT_NAMES:
        return FACT_NAMES[fold(name)]
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).replace("%", " percent ")
    return "_".join(re.findall(r"[^\W_]+", words.lower()))


def _is_cap_in_currency(name: str) -> bool:
    """As `Market Cap (GBP m)` is. A name such as `market_cap_usd` is the user's own."""
    unit = split_name(name)[1]
    is_plain = bool(money_unit(name)) and (not unit or unit.sort == MULTIPLE or bool(unit.currency))
    return is_plain and not re.fullmatch(r"\w+", name) and FACT_NAMES.get(spellings(name)[-1]) == "market_cap"


def _add_facts(plan: Plan, rest: list[int], request: FileRequest) -> None:
    (part,), line = plan.parts, plan.header[0].line
    facts = {at: fact_name(plan.names[at]) for at in rest if fold(plan.names[at]) != "unnamed0"}
    literal = {fold(plan.names[at]) for at in rest}
    known = set(FACT_NAMES.values())
    caps = [at for at in facts if _is_cap_in_currency(plan.names[at])]
    if len(caps) == 1 and "market_cap" not in (*part, *facts.values()):
        # It also stays a fact of its own, such as market_cap_gbp, which a rulebook may name.
        part["market_cap"] = caps[0]
        known.discard("market_cap")
    for at, fact in facts.items():
        if fold(fact) in literal and fold(fact) != fold(plan.names[at]):
            # `mic` beside `exchange` is a fact of its own.
            fact = "_".join(re.findall(r"[^\W_]+", plan.names[at].lower()))
        if fact in part or not fact:
            cause = f"Column {at + 1}, {quoted(plan.names[at])}, gives no fact name of its own."
            request.report.fault(line, cause, f"Rename it, or leave it out with --ignore {at + 1}.")
        part[fact] = at
        if fact not in known and (near := get_close_matches(fact, known - set(facts.values()), 1, 0.84)):
            request.report.warn(
                f'{quoted(plan.names[at])} is recorded as a fact of its own. Did you mean "{near[0]}"?', line
            )
