"""`commands.json`, from which the command line and the routes are built."""

from __future__ import annotations

import json
import re
from typing import Any

from indexledger.catalogue import Command, Parameter
from indexledger.commands.request import Write
from tools.generate.declarations import REQUIRED, Declaration, DeclaredField, reading_options
from tools.generate.schemas import Schemas


def document(declared: list[Declaration]) -> str:
    """One line for each parameter and each row, so that a change shows as one."""
    schemas = Schemas()
    parts = {
        part: [_text(command_of(each, schemas)) for each in declared if each.in_terminal_only == in_terminal]
        for part, in_terminal in (("requests", False), ("terminal", True))
    }
    lines = [f'"{part}": [\n' + ",\n".join(texts) + "\n]" for part, texts in parts.items()]
    lines.append(f'"order": {_json([each.cls.NAME for each in declared if each.cls.EXAMPLES])}')
    rows = ",\n".join(f' "{name}": {_json(schema)}' for name, schema in sorted(schemas.rows.items()))
    note = '"generated": "by make generate, from the declarations. Do not edit."'
    return "{\n" + ",\n".join([note, *lines, f'"rows": {{\n{rows}\n}}']) + "\n}\n"


def command_of(declared: Declaration, schemas: Schemas) -> Command:
    """A declaration as plain data."""
    cls, own = declared.cls, not declared.in_terminal_only
    # A command's own field takes the place of a reading option of the same name.
    options = (each for each in reading_options() if each.name not in cls.model_fields)
    fields = declared.fields + (list(options) if declared.takes_reading_options else [])
    command = Command(
        cls.NAME,
        f"{cls.__module__}:{cls.__name__}",
        cls.SUBJECT,
        declared.with_flags(declared.help),
        tuple(_parameter(field, declared) for field in fields if not field.form.python_only),
        tuple(cls.EXAMPLES),
        cls.ROUTE * own,
        cls.ROLE,
        issubclass(cls, Write),
        schemas.of_answer(declared) if own else None,
        getattr(cls, "SHOWS_TABLE", True),
    )
    if command.route:
        _check_route(command, declared)
    return command


def _parameter(field: DeclaredField, declared: Declaration) -> Parameter:
    form, required = field.form, field.default is REQUIRED
    kind = {bool: "flag", int: "integer"}.get(field.kind, "text")
    choices = f"One of {', '.join(field.choices)}." if field.is_argument and field.choices else ""
    return Parameter(
        field.name,
        form.takes or ("text" if form.accepts else kind),
        declared.with_flags(form.help or choices),
        field.flag,
        form.metavar,
        tuple(field.choices),
        required and form.unset is None,
        form.unset if required else None if form.takes else field.default,
        form.local,
        form.unset is not None,
        form.upload,
    )


def _check_route(command: Command, declared: Declaration) -> None:
    """A field that takes anything may take a path, which would let a request read the server's files."""
    in_path = re.findall(r"{(\w+)}", command.route)
    for place, field in enumerate(declared.fields):
        named = in_path[place] if place < len(in_path) else ""
        is_free = field.kind is Any and not field.form.python_only and field.form.takes != "files"
        is_left_out = field.form.local and not named and (field.default is not REQUIRED or field.form.upload)
        if (is_free or field.form.local) and not is_left_out and named not in ("position", "id"):
            raise SystemExit(f'{command.name}: "{field.name}" may name a path, so no route can take it.')


def _text(command: Command) -> str:
    own = _json(_stated(command._replace(parameters=())))
    parameters = ",\n".join(f"  {_json(_stated(each))}" for each in command.parameters)
    return f' {own[:-1]}, "parameters": [\n{parameters}]}}' if parameters else f" {own}"


def _stated(value: Any) -> dict[str, Any]:
    defaults = value._field_defaults
    return {
        key: each for key, each in value._asdict().items() if key not in defaults or each != defaults[key]
    }


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
