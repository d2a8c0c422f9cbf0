"""All that a program can rely on, as a flat list of facts. A later release may only add to it."""

import dataclasses
import inspect
import re
import tempfile
from pathlib import Path

import typer
from fastapi.testclient import TestClient
from pydantic import BaseModel

import indexledger
from indexledger import Ledger, events
from indexledger.cli.app import app_for

FROZEN = Path(__file__).resolve().parents[1] / "fixtures" / "format-1"
_DAY = "2024-01-22"
_READS = {
    "corrections": (),
    "diff": ("T", 29),
    "eligible": ("RULES", "2024-01-02"),
    "explain": ("T", _DAY),
    "holdings": ("T", _DAY),
    "indices": (),
    "levels": ("T",),
    "log": (),
    "milestones": ("T",),
    "needs": ("T",),
    "notices": ("T",),
    "overlay": ("T",),
    "prove": (2,),
    "prove_consistency": (2,),
    "records": ("T",),
    "rulebook": ("T",),
    "rulebook_versions": ("T",),
    "rulebooks": (),
    "schedule": ("RULES", 2024),
    "scores": ("RULES", "2024-01-02"),
    "select": ("RULES", "2024-01-02"),
    "selection_changes": ("RULES", "2024-01-02"),
    "show": (2,),
    "stats": ("T",),
    "status": (),
    "tokens": (),
    "verify": (),
}


def describe():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "index.ledger"
        path.write_bytes((FROZEN / "index.ledger").read_bytes())
        with Ledger.open(path, actor="operator") as ledger:
            return sorted({*_python(), *_events(), *_columns(ledger), *_command_line(), *_routes(ledger)})


def _python():
    for name in indexledger.__all__:
        kind = getattr(indexledger, name)
        yield f"class {name}"
        public = (base for base in kind.__mro__[1:] if base.__name__ in indexledger.__all__)
        yield from (f"class {name} is a {base.__name__}" for base in public)
        if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
            yield from _parameters(name, kind)
        for member in dir(kind) if not issubclass(kind, BaseException | tuple) else ():
            if not member.startswith("_"):
                yield f"member {name}.{member}"
                if inspect.isroutine(routine := getattr(kind, member)):
                    yield from _parameters(f"{name}.{member}", routine)


def _events():
    for name in events.__all__:
        yield f"event {name}"
        if isinstance(kind := getattr(events, name), type) and issubclass(kind, BaseModel):
            members = {*dir(kind), *kind.model_fields} - set(dir(BaseModel))
            for member in (each for each in members if not each.startswith("_")):
                yield f"member events.{name}.{member}"
                if inspect.isroutine(routine := getattr(kind, member, None)):
                    yield from _parameters(f"events.{name}.{member}", routine)


def _parameters(name, routine):
    for place, each in enumerate(inspect.signature(routine).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            # The keywords that it took are the fields of ReadOptions.
            yield f"argument {name}(**)"
            continue
        if each.kind is not each.KEYWORD_ONLY:
            yield f"argument {name}({each.name}) is number {place}"
        if each.kind is not each.VAR_POSITIONAL:
            default = "is required" if each.default is each.empty else f"= {each.default!r}"
            yield f"argument {name}({each.name}) {default}"
            yield f"argument {name}({each.name})"


def _columns(ledger):
    corrections = ledger.corrections()
    answers = {name: getattr(ledger, name)(*given) for name, given in _READS.items()}
    answers |= {f"correction.{k}": v for k, v in ledger.correction(corrections[0].id)._asdict().items()}
    answers |= {
        "close": ledger.close(dry_run=True),
        "decide": ledger.decide("terminate", "T", "2024-06-28", reason="test", dry_run=True),
        "define": ledger.define("prime-auto", dry_run=True),
        "import_data": ledger.import_data(
            "taxes", [{"date": _DAY, "country": "JP", "percent": 1}], dry_run=True
        ),
        "note": ledger.note("input", "test", dry_run=True),
        "create_token": ledger.create_token("operator", "reader", dry_run=True),
        "evidence": ledger.evidence("T", _DAY, unsigned=True),
    }
    for name, table in answers.items():
        columns = table.columns[:5] if name in ("select", "eligible") else table.columns
        yield from (f"column {place} of {name} is {column}" for place, column in enumerate(columns))
    yield from (f"column {place} of head is {column}" for place, column in enumerate(ledger.head()._fields))


def _command_line():
    group = typer.main.get_command(app_for([]))
    for name, command in {"": group, **group.commands}.items():
        yield f"command {name}"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            flags = [f"#{arguments.index(each)}"] if each in arguments else each.opts + each.secondary_opts
            for flag in flags:
                yield f"flag {name} {flag}" + " is required" * each.required
                if each not in arguments:
                    yield f"flag {name} {flag} takes {'no' if each.is_flag else 'a'} value"
                literal = str(each.type_descriptor.annotation).partition("Literal")[2]
                choices = re.findall(r"'([\w-]+)'", literal)
                yield from (f"flag {name} {flag} may be {word}" for word in choices)


def _routes(ledger):
    app = ledger.web_app()
    document = app.openapi()
    schemas = document["components"]["schemas"]
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {path}"
            yield f"{route} is {operation['operationId']}"
            for each in operation.get("parameters", ()):
                yield f"{route} {each['in']} {each['name']}" + " is required" * each.get("required", False)
            for media, content in operation.get("requestBody", {}).get("content", {}).items():
                schema = schemas[re.findall(r"schemas/([\w-]+)", str(content))[0]]
                for field in schema["properties"]:
                    yield f"{route} {media} {field}" + " is required" * (field in schema.get("required", ()))
    pages = [
        "/",
        "/log",
        "/corrections",
        "/verify",
        "/records",
        "/events/2",
        "/indices/T",
        f"/indices/T/days/{_DAY}",
    ]
    tabs = ("levels", "holdings", "statistics", "rulebook", "schedule")
    with TestClient(app, base_url="http://127.0.0.1") as client:
        for page in [*pages, *(f"/indices/T/{tab}" for tab in tabs)]:
            yield f"page {page} answers {client.get(page).status_code}"
