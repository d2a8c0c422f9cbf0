"""The manual's reference page of the commands."""

from __future__ import annotations

from itertools import groupby
from typing import get_args, get_origin

from indexledger.catalogue import Parameter
from indexledger.cli.app import shared_options
from indexledger.table import Table
from tools.generate.catalogue import command_of
from tools.generate.declarations import Declaration, reading_options
from tools.generate.methods import signature
from tools.generate.schemas import Schemas

_HEAD = """# Commands

<!-- Written by `make generate` from the commands' declarations. Do not edit. -->

Each entry gives a command of the program `indexledger`, the method of `Ledger` and the route of the HTTP API,
as far as it has them. One without an example is a method alone. A method's keyword is the flag's name with
underscores, with [a few exceptions](../python.md#arguments).

Every command takes `--store` and `--actor`. One that shows a table also takes `--format` and `--output`.
A write takes `--identity KEYFILE` for [signed approvals](../controls.md#signed-approvals).
"""
OWN_ROUTES = {
    "backtest": "/backtest",
    "checkpoint": "/checkpoint",
    "deliver": "/indices/{index}/deliver",
    "evidence": "/indices/{index}/evidence",
    "evidence_sample": "/indices/{index}/evidence-sample",
    "factsheet": "/indices/{index}/factsheet",
    "needs": "/indices/{index}/needs",
    "records_report": "/indices/{index}/records-report",
    "rulebooks": "/rulebooks",
    "source": "/events/{position}/source",
}
"""The reads whose route is written out in `indexledger/web/api/`, and so is not in their declaration."""


def page(declared: list[Declaration]) -> str:
    """One entry for each name, by subject."""
    parts = [_HEAD, _table(shared_options(command_of(_named(declared, "levels"), Schemas())))]
    for subject, of_subject in groupby(declared, key=lambda each: each.cls.SUBJECT):
        parts.append(f"## {subject.capitalize()}\n")
        for _, alike in groupby(of_subject, key=lambda each: each.cls.NAME):
            parts += _entry(list(alike))
    options = command_of(_named(declared, "import"), Schemas()).parameters[-len(reading_options()) :]
    parts += [
        "## Reading options\n",
        "`import`, `correct` and `reconcile` take these, to be told how to read a file.\n",
        _table(options),
    ]
    return "\n".join(parts)


def _named(declared: list[Declaration], name: str) -> Declaration:
    return next(each for each in declared if name == each.cls.NAME)


def _entry(alike: list[Declaration]) -> list[str]:
    """A request, a terminal's command, or a request and the command that extends it."""
    first, last = alike[0], alike[-1]
    command = command_of(last, Schemas())
    parts = [f"### {command.name}\n", f"{command.help if command.examples else last.help}\n"]
    if command.examples:
        parts.append("```sh\n" + "".join(f"indexledger {line}\n" for line in command.examples) + "```\n")
        own = {field.name for field in last.fields}
        parts.append(_table([each for each in command.parameters if each.name in own]))
        parts += ["It also takes the [reading options](#reading-options).\n"] * last.takes_reading_options
    elif last.fields:
        rows = "".join(f"| `{field.name}` | {field.form.help} |\n" for field in last.fields)
        parts.append(f"| argument | meaning |\n|---|---|\n{rows}")
    if not first.in_terminal_only:
        parts.append(_other_faces(first))
    return [part for part in parts if part]


def _other_faces(declared: Declaration) -> str:
    cls = declared.cls
    names = [each.partition(":")[0] + "=…" * (" = " in each) for each in signature(declared)]
    lines = [f"- Python: `{declared.method}({', '.join(names)})`"]
    if cls.ROUTE:
        writes = command_of(declared, Schemas()).writes
        lines.append(
            f"- HTTP: `{'POST' if writes else 'GET'} /api{cls.ROUTE}`" + f", for the role {cls.ROLE}" * writes
        )
    elif cls.NAME in OWN_ROUTES:
        lines.append(f"- HTTP: `GET /api{OWN_ROUTES[cls.NAME]}`")
    if get_origin(declared.result) is Table:
        lines.append(f"- Columns: {', '.join(f'`{name}`' for name in get_args(declared.result)[0]._fields)}")
    return "\n".join(lines) + "\n"


def _table(parameters: list[Parameter] | tuple[Parameter, ...]) -> str:
    rows = []
    for each in parameters:
        value = "" if each.type == "flag" else each.metavar or "|".join(each.choices) or "TEXT"
        form = f"{each.flag} {value}".strip().replace("|", "\\|")
        more = " Required." * (each.required and bool(each.flag)) + f" By default, {each.default}." * bool(
            each.default
        )
        rows.append(f"| `{form}` | {each.help}{more} |\n")
    return "| argument | meaning |\n|---|---|\n" + "".join(rows) if rows else ""
