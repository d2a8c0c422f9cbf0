"""`extends`: a rulebook on top of a bundled one, an index of the ledger or another file."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import Any

from indexledger import calendars
from indexledger.ledger.errors import Fault, NotFound, Refusal, suggestion
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.inputs import Inputs
from indexledger.reading.files.encoding import decode_text
from indexledger.rulebooks.bundled import bundled_names, bundled_text
from indexledger.rulebooks.document import NAMED_TABLES, RulebookDocument, parse

MAX_BYTES = 10_000_000
MAX_FILES = 50


class Parents:
    """Finds what rulebooks extend, and notes which files and indices those were."""

    def __init__(self, inputs: Inputs | None) -> None:
        self._inputs = inputs
        self.taken: dict[str, str] = {}
        """For the record of a definition: each file with its SHA-256, and each index with the position."""

    def extended(self, document: RulebookDocument, files: tuple[Path, ...] = ()) -> RulebookDocument:
        """The document over all that it extends.

        `files` are those that led to it, and last its own. A rulebook that came from no path, such as an
        upload, has none, and can make no file be read.
        """
        if (name := document.tables.pop("extends", None)) is None:
            return document
        place = document.place(("extends",))
        if not isinstance(name, str):
            raise Refusal(
                Fault(place, "extends names one rulebook, in quotes.", 'Write extends = "base.toml".')
            )
        if name in bundled_names():
            base = self.extended(parse(bundled_text(name), f"{name}.toml"))
        elif self._inputs and name in self._inputs.indices:
            base = document_of(self._inputs.rulebooks(name).latest)
            self.taken[f"extends {name}"] = f"the index at position {self._inputs.history.position}"
        else:
            base = self._file(name, place, files)
        # Identifiers belong to one index. Only a new version of it keeps them, and never from a bundled one.
        if name in bundled_names() or document.tables.get("id", base.tables.get("id")) != base.tables.get(
            "id"
        ):
            base.tables.pop("identifiers", None)
        return document.over(base)

    def _file(self, name: str, place: str, files: tuple[Path, ...]) -> RulebookDocument:
        if not files or not os.path.exists(path := files[-1].parent / name):
            raise self._unknown(name, place, files)
        if any(map(path.samefile, files)):
            circle = " extends ".join(each.name for each in (*files, path))
            raise Refusal(Fault(place, f"These rulebooks go in a circle: {circle}.", "Remove one extends."))
        if len(files) >= MAX_FILES:
            raise Refusal(Fault(place, f"Over {MAX_FILES} files extend one another.", "Merge some of them."))
        content = content_of(path)
        self.taken[f"extends {name}"] = hashlib.sha256(content).hexdigest()
        return self.extended(parsed(content, os.path.relpath(path, files[0].parent)), (*files, path))

    def _unknown(self, name: str, place: str, files: tuple[Path, ...]) -> NotFound:
        known = [*bundled_names(), *(self._inputs.indices if self._inputs else ())]
        if files:
            path = files[-1].parent / name
            cause = f'There is no bundled rulebook "{name}", no such index, and no file {path}.'
            remedy = "A path counts from the folder of the file that extends it."
        else:
            cause = f'There is no bundled rulebook "{name}", and no such index.'
            remedy = "Only a rulebook that is read from a path can extend a file."
        return NotFound(Fault(place, cause, suggestion(name, known) or remedy))


def content_of(path: Path) -> bytes:
    """A rulebook file's bytes, with one more than the limit if it is too long."""
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise
    except (OSError, ValueError) as error:
        cause = f"The file cannot be read: {getattr(error, 'strerror', None) or error}."
        raise Refusal(Fault(str(path), cause, "Name a TOML file that you may read.")) from None


def parsed(content: bytes, name: str) -> RulebookDocument:
    """The tables of a rulebook file."""
    if len(content) > MAX_BYTES:
        raise Refusal(Fault(name, f"A rulebook has at most {MAX_BYTES:,} bytes.", "Is this the right file?"))
    return parse(decode_text(content, name), name)


def document_of(rulebook: Rulebook) -> RulebookDocument:
    """A recorded rulebook as the file that would give it, without the hours that its calendar filled in."""
    tables: dict[str, Any] = rulebook.model_dump(exclude_defaults=True)
    bare = rulebook.model_copy(update={"time_zone": "", "intraday": None})
    filled = calendars.with_hours(bare, rulebook.id)
    for key in ("time_zone", "intraday"):
        if getattr(rulebook, key) == getattr(filled, key):
            del tables[key]
    for table, label in NAMED_TABLES.items():
        if table in tables:
            tables[table] = {entry.pop(label): entry for entry in tables[table]}
    return RulebookDocument(f"index {rulebook.id}", tables, {})
