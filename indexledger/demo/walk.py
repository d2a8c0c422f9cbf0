"""Builds the demo's ledger through the Python API, and tells what happens."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from indexledger.api import Ledger
from indexledger.demo import market
from indexledger.ledger.errors import Fault, Refusal
from indexledger.session.session import DEFAULT_STORE
from indexledger.table import Table

_KINDS = ("instruments", "prices", "actions", "taxes", "rates")


def walk_through(folder: str | os.PathLike[str]) -> Iterator[str]:
    """Writes the files and a ledger into a new or empty folder, and yields the story in parts."""
    place = Path(folder)
    if place.exists() and (not place.is_dir() or any(place.iterdir())):
        raise Refusal(
            Fault(str(place), "The demo needs a new or empty folder.", "Name another, or remove this one.")
        )
    place.mkdir(parents=True, exist_ok=True)
    for name, text in market.files().items():
        (place / name).write_text(text, encoding="utf-8")

    with Ledger.create(place / DEFAULT_STORE, four_eyes=True, actor="operator") as ledger:
        for kind in _KINDS:
            ledger.import_data(kind, place / f"{kind}.csv")
        ledger.define(place / "demo.toml")
        ledger.define(place / "tech.toml")
        ledger.import_data("selections", place / "selections.csv")
        for name in market.FAMILY:
            ledger.define(place / name)
        closed = ledger.close()
        yield _part(
            "1. A year of an invented market is imported, and four indices are published. Two rest on DEMO.",
            _only(closed, "index", "variant", "date", "level", "days"),
        )
        review = ledger.schedule("TECH", 2024)[-1].selection_date or market.LAST
        candidates = ledger.select("TECH", review)
        members, others = ([row for row in candidates if bool(row.weight) == held] for held in (True, False))
        yield _part(
            (
                "2. TECH selects by its rules, and records why each stock is in or out. "
                f"Four of {len(candidates)}:"
            ),
            _only(Table(candidates.columns, members[:2] + others[:2]), "id", "weight", "reason"),
        )
        yield from _correction(ledger, place)
        days = sum(row.days for row in ledger.verify())
        head = ledger.head()
        yield (
            f"5. verify passes: every hash holds, and a replay gives all {days} published days again.\n"
            f"   {head.position} events, root {head.root}\n"
        )
        yield _next_steps(place, closed.position or 0)


def _correction(ledger: Ledger, place: Path) -> Iterator[str]:
    before = ledger.head().position
    proposed = ledger.correct(
        "prices", place / "corrected-close.csv", reason="the vendor's close was $9 too high"
    )
    impacts = ledger.acting_as("approver").approve(proposed[0].proposal or 0)
    yield _part(
        (
            f"3. {market.WRONG_ID}'s close of {market.WRONG_DAY} was wrong. "
            "One person corrects it, and another approves."
        ),
        _only(impacts, "index", "ruling", "days_affected", "largest_change_points", "largest_change_bp"),
    )
    start = market.WRONG_DAY.replace(day=market.WRONG_DAY.day - 1)
    then, now = (ledger.levels("DEMO", variant="PR", start=start, as_of=as_of) for as_of in (before, None))
    rows = [(old.date, old.level, new.level) for old, new in zip(then, now, strict=True)][:3]
    yield _part(
        "4. Nothing is overwritten: DEMO's earlier answer is still there.",
        Table(("date", f"levels --as-of {before}", "levels"), rows),
    )


def _next_steps(place: Path, before: int) -> str:
    commands = (
        f"levels DEMO --from 2024-12-26 --as-of {before}",
        f"diff DEMO --since {before}",
        f"explain DEMO --date {market.WRONG_DAY} --variant PR",
        "holdings TECH --date 2024-12-31",
        "records DEMO",
        "serve",
    )
    folder = f'"{place}"' if sys.platform == "win32" else shlex.quote(str(place))
    lines = [f"cd {folder}", *(f"indexledger {command}" for command in commands)]
    return "Try next:\n" + "".join(f"   {line}\n" for line in lines)


def _only(table: Table[Any], *columns: str) -> Table[Any]:
    return Table(columns, [tuple(getattr(row, name) for name in columns) for row in table])


def _part(title: str, table: Sequence[Any]) -> str:
    return title + "\n" + "".join(f"   {line}\n" for line in str(table).splitlines())
