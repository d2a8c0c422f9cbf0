"""The day's files for licensees, and their manifest. No byte depends on the clock or the machine."""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import os
import re
from pathlib import Path
from typing import NamedTuple

from indexledger.ledger.errors import Fault, WrongCall
from indexledger.ledger.store import Head
from indexledger.output import files
from indexledger.output.text import as_csv, no_formula, plain, valid
from indexledger.projections.reports.licensees import COLUMNS, FURTHER_COLUMNS, DayFiles


class Delivered(NamedTuple):
    """One file of a day's delivery to licensees, with its size and hash."""

    file: str
    kind: str
    rows: int | None
    bytes: int
    sha256: str


def pack(found: DayFiles, day: dt.date, head: Head, origin: str) -> dict[Delivered, bytes]:
    """The bytes of each of a day's files for licensees, with the manifest last."""
    rulebook, packed = found.rulebook, {}

    def add(kind: str, ending: str, rows: int | None, data: bytes) -> None:
        name = f"{file_stem(rulebook.id)}_{day}_{kind}.{ending}"
        packed[Delivered(name, kind, rows, len(data), hashlib.sha256(data).hexdigest())] = data

    for kind, rows in found.rows.items():
        columns = COLUMNS[kind]
        if any(cell is not None for row in rows for cell in row[len(columns) :]):
            columns += FURTHER_COLUMNS[kind]
        cells = [row[: len(columns)] for row in rows]
        add(kind, "csv", len(rows), valid(as_csv(columns, cells, no_formula)).encode())
    manifest = {
        "format": "indexledger.delivery.1",
        "index": rulebook.id,
        "name": rulebook.name,
        "currency": rulebook.currency,
        "identifiers": rulebook.identifiers,
        "date": day,
        "next_date": found.next_day,
        "status": found.status,
        "label": found.label,
        "origin": origin,
        **head._asdict(),
        "files": list(packed),
    }
    add("manifest", "json", None, f"{json.dumps(plain(manifest), indent=2)}\n".encode())
    return packed


def file_stem(id: str) -> str:
    """An id as part of a file's name. One that had to be altered gets a hash, so that no two are alike."""
    safe = re.sub(r"[^A-Za-z0-9_-]|^-", "_", id)[:60]
    return safe if safe == id else f"{safe}-{hashlib.sha256(id.encode()).hexdigest()[:8]}"


def write(packed: dict[Delivered, bytes], folder: str | os.PathLike[str]) -> None:
    """Writes the files in order, so that whoever waits for the manifest finds every file that it lists."""
    try:
        os.makedirs(folder, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = f"That cannot be a folder: {getattr(error, 'strerror', error)}."
        raise WrongCall(Fault(os.fspath(folder) or "--output", cause, "Name another.")) from None
    paths = [Path(folder, each.file) for each in packed]
    for path in paths:
        files.check(path)
    paths[-1].unlink(missing_ok=True)
    for path, data in zip(paths, packed.values(), strict=True):
        files.replace(path, data)
