"""Builds the command line from the catalogue, and turns refusals into messages and exit codes."""

import inspect
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import pairwise
from typing import Annotated, Any, Literal

import typer

from indexledger.catalogue import COMMAND_LINE, Command, Parameter
from indexledger.cli.streams import prepare, writing_to
from indexledger.cli.terminal import Terminal, emit, say, show
from indexledger.ledger.errors import Fault, Refusal, WrongCall
from indexledger.ledger.release import RELEASE
from indexledger.output.files import check

_STORE = Parameter(
    "store", "text", "The ledger. By default INDEXLEDGER_STORE, else index.ledger.", "--store", "PATH|URL"
)
_ACTOR = Parameter(
    "actor", "text", "Who is acting. By default INDEXLEDGER_ACTOR, else the login name.", "--actor", "NAME"
)
_IDENTITY = Parameter(
    "identity",
    "text",
    "Your private OpenSSH key, if approvals are signed. By default INDEXLEDGER_IDENTITY.",
    "--identity",
    "KEYFILE",
)
_FOR_TABLES = (
    Parameter("format", "text", "By default, table.", "--format", choices=("table", "csv", "json")),
    Parameter("output", "text", "Write a .csv, .json, .xlsx or .parquet file.", "--output", "FILE"),
)
_WITH_PASSWORD = re.compile(
    r"((host|port|dbname|user)=\S*\s+)*(ssl)?password=|postgres[\w+]*://.*(:.*@|password=)"
)
_TYPES = {"text": str, "integer": int, "flag": bool, "texts": list[str], "files": list[str]}


def run(arguments: Sequence[str]) -> int:
    """Runs a command. The exit code is 1 for a refusal, 2 for a wrong call, and 3 if a person is needed."""
    prepare()
    try:
        try:
            _refuse_stray_password(arguments)
            app_for(arguments)(list(arguments), prog_name="indexledger")
        finally:
            with writing_to(sys.stdout):
                sys.stdout.flush()
    except SystemExit as end:
        return int(end.code or 0)
    except Refusal as refusal:
        for fault in refusal.faults:
            say(str(fault))
        return 2 if isinstance(refusal, WrongCall) else 1
    except BrokenPipeError:
        return 0
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        say("There is not enough memory for this. Nothing was written. Split the work, or allow more memory.")
        return 1
    except OSError as error:
        say(
            f"{error.filename or 'output'}: {error.strerror or error}. "
            "Check the path, the rights and the free space."
        )
        return 1
    return 0


def _refuse_stray_password(arguments: Sequence[str]) -> None:
    """typer would repeat it as an unexpected argument, or a command as a file that is not there."""
    for before, word in pairwise(["", *arguments]):
        is_target = "backup" in arguments and not re.match(r"(--store=)?\w+=", before)
        if before != "--store" and not is_target and _WITH_PASSWORD.match(word):
            cause = "An argument holds a database's password, but is not the value of --store."
            raise WrongCall(Fault("--store", cause, "Give the whole connection string after it, in quotes."))


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """The typer app, built with only the command that is called, or with all if none is."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    words = iter(arguments)
    while (called := next(words, "")) in ("--store", "--actor") or called.startswith(
        ("--store=", "--actor=")
    ):
        if "=" not in called:
            next(words, None)
    for command in [COMMAND_LINE[called]] if called in COMMAND_LINE else COMMAND_LINE.values():
        examples = "\n".join(f"  indexledger {line}" for line in command.examples)
        app.command(command.name, help=command.help, epilog=f"\b\nExample:\n{examples}")(_function(command))
    return app


def shared_options(command: Command) -> list[Parameter]:
    """The common options that a command gets. One with its own `--output` or `--format` keeps that."""
    own = {parameter.name for parameter in command.parameters}
    tables = [each for each in _FOR_TABLES if command.shows_table and each.name not in own]
    return [*tables, _STORE, _ACTOR, *[_IDENTITY] * command.writes]


def _function(command: Command) -> Callable[..., None]:
    """typer reads a command's flags from its function's signature."""
    shared = shared_options(command)

    def call(_context: typer.Context, **arguments: Any) -> None:
        given = {each.name: arguments.pop(each.name) for each in shared}
        # `--store` and `--actor` may stand before the command's name too.
        store, actor = (_context.obj[key] if given[key] is None else given[key] for key in ("store", "actor"))
        arguments = {name: value for name, value in arguments.items() if value is not None}
        if (output := given.get("output")) is not None:
            # Before the command runs, so that a write is not recorded and then left without its answer.
            values = (
                each for value in arguments.values() for each in (value if type(value) is list else [value])
            )
            check(output, given.get("format"), [each for each in (store, *values) if isinstance(each, str)])
        with ExitStack() as stack:
            terminal = Terminal(store, actor, given.get("format"), output, stack)
            terminal.identity = given.get("identity")
            table = terminal.call(command, arguments)
        if table is not None:
            show(table, terminal.format, terminal.output)
            raise typer.Exit(table.exit_code)

    parameters = [inspect.Parameter("_context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)]
    parameters += map(_parameter, [*command.parameters, *shared])
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    return call


def _parameter(each: Parameter) -> inspect.Parameter:
    kind: Any = Literal[tuple(each.choices)] if each.choices else _TYPES[each.type]
    shown: dict[str, Any] = {
        "help": each.help,
        "metavar": each.metavar or None,
        "show_default": bool(each.default),
    }
    flags = (each.flag, "-o") if each.flag == "--output" else (each.flag,)
    form = typer.Option(*flags, **shown) if each.flag else typer.Argument(**shown)
    return inspect.Parameter(
        each.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if each.required else each.default,
        annotation=Annotated[kind if each.required else kind | None, form],
    )


def _print_version(asked: bool) -> None:
    if asked:
        emit(f"indexledger {RELEASE}\n")
        raise typer.Exit


def _root(
    context: typer.Context,
    store: Annotated[str | None, typer.Option(metavar=_STORE.metavar, help=_STORE.help)] = None,
    actor: Annotated[str | None, typer.Option(metavar=_ACTOR.metavar, help=_ACTOR.help)] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """An event-sourced ledger for financial indices.

    Start with "indexledger demo". Each command's --help gives an example.
    """
    context.obj = {"store": store, "actor": actor}
