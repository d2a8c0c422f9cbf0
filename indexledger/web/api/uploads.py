"""The writes that take one file by its path. Over HTTP they take an upload, or a bundled rulebook's name."""

from __future__ import annotations

from typing import Any

from indexledger.catalogue import Command, Parameter
from indexledger.commands.files import Upload
from indexledger.ledger.errors import Fault, WrongCall
from indexledger.rulebooks import bundled_names

_BUNDLED = Parameter(
    "bundled", "text", "A bundled rulebook, in place of a file.", "--bundled", choices=tuple(bundled_names())
)
_RECOVERY_KEY = Parameter(
    "recovery_key",
    "text",
    "The line in the .pub file of the key that can replace a lost one.",
    "--recovery-key",
)


def over_http(command: Command) -> Command:
    """The command with the parameters that its route takes."""
    parameters = [
        each._replace(type="files", help="One file.", local=False, required=False) if each.upload else each
        for each in command.parameters
    ]
    if command.name == "define":
        # Settings name no path: `extends` reads a file only for a rulebook that came from one.
        parameters = [each._replace(local=False) if each.name == "settings" else each for each in parameters]
        parameters.append(_BUNDLED)
    parameters = [_RECOVERY_KEY if each.name == _RECOVERY_KEY.name else each for each in parameters]
    return command._replace(parameters=tuple(parameters))


def with_one_file(command: Command, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments as the command takes them. Refuses any other number of files than one."""
    if (line := given.get(_RECOVERY_KEY.name)) is not None:
        # The command would take a text for a path.
        given = given | {_RECOVERY_KEY.name: Upload(_RECOVERY_KEY.name, line.encode(errors="replace"))}
    if (name := next((each.name for each in command.parameters if each.upload), None)) is None:
        return given
    others = {key: value for key, value in given.items() if key not in (name, _BUNDLED.name)}
    files = [*given.get(name, ()), *filter(None, [given.get(_BUNDLED.name)])]
    if len(files) != 1:
        remedy = 'Upload one as "files"' + ', or name one as "bundled"' * (_BUNDLED in command.parameters)
        raise WrongCall(Fault("files", f"It takes one file, and {len(files)} are given.", f"{remedy}."))
    return others | {name: files[0]}
