"""Writes files, each whole or not at all, and never over a ledger."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from indexledger.ledger.errors import Fault, Refusal, WrongCall
from indexledger.output.formats import MEDIA_TYPES, content
from indexledger.output.text import Tabular

Location = str | os.PathLike[str]

_DATABASE = b"SQLite format 3\0"


def write(table: Tabular, path: Location, format: str | None = None) -> None:
    """Saves a table in the format that the path's ending names, or else in `format`."""
    replace(path, content(table, check(path, format)))


def check(path: Location, format: str | None = None, in_use: Iterable[str] = ()) -> str:
    """Refuses a path that cannot or must not be written, and returns the file's format.

    The ending decides it, and `format` only where the ending says nothing.
    """
    name = os.fspath(path)
    ending = Path(name).suffix.lower().removeprefix(".")
    if fault := _obstacle(name, in_use):
        raise WrongCall(Fault(name or "--output", *fault))
    if {ending, format} == {"csv", "json"}:
        raise WrongCall(Fault(name, f"The ending contradicts the format {format}.", "Leave the format out."))
    if not (chosen := ending if ending in MEDIA_TYPES else format):
        remedy = "End it in .csv, .json, .xlsx or .parquet."
        raise WrongCall(Fault(name, "The name does not say what kind of file to write.", remedy))
    return chosen


def replace(path: Location, data: bytes) -> None:
    """Writes a draft beside the file and renames it, so that no reader sees half a file."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        if is_device(path):
            Path(path).write_bytes(data)
            return
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        cause = f"The file was not written: {error.strerror}."
        raise Refusal(Fault(os.fspath(path), cause, "Check the rights and the free space.")) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_drafts(folder: Location) -> None:
    """Deletes the drafts that a killed `replace` has left in a folder."""
    with suppress(OSError):
        for draft in Path(folder).glob(f".{'[0-9a-f]' * 16}.part"):
            draft.unlink()


def _obstacle(name: str, in_use: Iterable[str]) -> tuple[str, str] | None:
    if not name or "\0" in name or name.endswith(("/", os.sep)) or os.path.isdir(name):
        return "That is no name for a file.", "Give one such as levels.csv."
    if is_device(name):
        return None
    folder = os.path.dirname(os.path.realpath(name))
    if not os.path.isdir(folder):
        return f"There is no folder {os.path.dirname(name) or folder}.", "Create it, or choose another."
    if os.path.exists(name):
        with suppress(OSError), open(name, "rb") as file:
            if file.read(len(_DATABASE)) == _DATABASE:
                return "That is a ledger or another database, which would be lost.", "Choose another name."
        if any(os.path.exists(other) and os.path.samefile(name, other) for other in in_use):
            return "This command reads that file, which would be lost.", "Choose another name."
    if not os.access(folder, os.W_OK) or (os.path.exists(name) and not os.access(name, os.W_OK)):
        return "You have no right to write there.", "Choose another place."
    return None


def is_device(path: Location) -> bool:
    """Such as a named pipe, which is written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
