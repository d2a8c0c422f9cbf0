"""Files with their right readings, and the running of a refusal's advice."""

import datetime as dt
import json
import re
import shlex
from decimal import Decimal
from typing import NamedTuple

from indexledger.commands.files import columns_of
from tests.indexledger.reading.helpers import closes, deliver, refusal

_FLAGS = ("--accept-adjusted", "--split-adjusted", "--no-split-adjusted", "--skip-actions")
_VALUE = r"""(?:"[^"]*"|'[^']*'|[^\s"',]+?(?=[.,]?(?:\s|$))|[^\s"',]+=(?:"[^"]*"))"""
_ADVICE = re.compile(rf"(?:{'|'.join(_FLAGS)})|--[a-z-]+ {_VALUE}(?: --[a-z-]+ {_VALUE})*")
_NO_ADVICE = re.compile(
    r"--\S+ (?:leaves|names|among|one|in place)\b|--\S+ \S+ names no|from --\S+ \S+|--columns \S+=NAME"
)


class Case(NamedTuple):
    """A file, the options that it is given, and its rows as `written` spells them."""

    kind: str
    text: str | bytes | dict | list
    rows: str
    options: str = ""
    warns: str = ""
    name: str = "input.csv"


class Refused(NamedTuple):
    """A file whose refusal has some words. `ways` has the rows that follow from each option suggested.

    A way may end in `&` and the options that a second refusal then asks for.
    """

    kind: str
    text: str | bytes | dict | list
    says: str
    ways: dict[str, str] = {}  # noqa: RUF012
    options: str = ""
    name: str = "input.csv"


def keywords(options):
    """The command line's words as `ReadOptions` takes them."""
    found, words = {"columns": [], "ignore": [], "where": []}, iter(shlex.split(options))
    for flag in words:
        name = flag[2:].replace("-", "_")
        if flag in _FLAGS:
            found[name.removeprefix("no_")] = not name.startswith("no_")
        elif name in ("columns", "ignore", "where"):
            found[name].append(next(words))
        else:
            found["rate_name" if name == "name" else name] = next(words)
    return found | {"columns": columns_of(found["columns"])}


def content(case):
    return json.dumps(case.text) if isinstance(case.text, dict | list) else case.text


def _cell(value):
    if isinstance(value, tuple):
        return "/".join(map(_cell, value))
    if isinstance(value, dt.date):
        return f"{value:%m-%d}" if value.year == 2024 else str(value)
    return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)


def written(delivery):
    """All rows in one line, such as `03-04 AAA 10.5 x700; AAA currency GBX`. Days of 2024 have no year."""
    rows = [
        [dt.date.fromisoformat(day), id, Decimal(close), f"x{volume}" * (volume >= 0)]
        for day, id, close, volume in (closes(delivery) if delivery.closes else ())
    ]
    for found in delivery.rows.values():
        cells = ([v for name, v in row._asdict().items() if name not in ("line", "lines")] for row in found)
        rows += sorted(cells, key=lambda row: str(row[:3]))
    return "; ".join(" ".join(_cell(cell) for cell in row if cell not in (None, "", ())) for row in rows)


def check(case):
    delivery = deliver(case.kind, content(case), case.name, **keywords(case.options))
    assert written(delivery) == case.rows, written(delivery)
    assert case.warns in "\n".join(delivery.warnings), delivery.warnings


def advice_in(message):
    """Each option that a message suggests with a value."""
    return set(
        _ADVICE.findall(_NO_ADVICE.sub("", re.sub(r"(Give|or|use) --[a-z-]+(?=[,.]| or )", _kept, message)))
    )


def _kept(found):
    return found[0] if found[0].endswith(_FLAGS) else ""


def check_refusal(case):
    """The refusal names its cause, and every option that it suggests gives the rows that are expected."""
    message = refusal(case.kind, content(case), case.name, **keywords(case.options))
    assert case.says in message, message
    assert advice_in(message) == {way.partition(" & ")[0] for way in case.ways}, message
    for way, rows in case.ways.items():
        first, _, then = way.partition(" & ")
        if then:
            assert then in refusal(case.kind, content(case), case.name, **keywords(f"{case.options} {first}"))
        check(Case(case.kind, case.text, rows, f"{case.options} {first} {then}", name=case.name))


def label(case):
    return f"{case.kind}: {ascii(content(case))[1:70]} {case.options}"
