"""Gathers what reading one file finds: faults, warnings and the reading used."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from copy import copy

from indexledger.commands.files import MOST_FAULTS, STOPPED
from indexledger.ledger.errors import Fault, Refusal

FAULTS_SHOWN = 20
WARNINGS_SHOWN = 20


class Unreadable(Exception):
    """A fault after which nothing more can be made of the file."""

    def __init__(self, cause: str, remedy: str = "", line: int = 0) -> None:
        self.cause, self.remedy, self.line = cause, remedy, line


class BadCell(Exception):
    """One cell cannot be read, though the rest of the file may be.

    `cause` goes on from the cell's name and text. A remedy that is slow to find is a function.
    """

    def __init__(self, cause: str, remedy: str | Callable[[], str] = "") -> None:
        self.cause, self.remedy = cause, remedy

    def advice(self) -> str:
        """The remedy in words."""
        return self.remedy if isinstance(self.remedy, str) else self.remedy()


class TooManyFaults(Unreadable):
    """A file has so many faults that it is not read on."""

    def __init__(self) -> None:
        super().__init__(*STOPPED)


def printable(text: str) -> str:
    """The text with unprintable characters escaped, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quoted(text: str, length: int = 60) -> str:
    """A user's text, made short and safe for a terminal."""
    return f'"{printable(text[:length])}{"…" * (len(text) > length)}"'


def word(text: str) -> str:
    """A text as one word of a command: in quotes, if a shell would need them."""
    if re.fullmatch(r"[\w.=/:+-]*\w", text):
        return text
    text = printable(text[:200])
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'


def listed(texts: Sequence[str], most: int = 12) -> str:
    """The first few texts in quotes and a count of the rest, for a message."""
    rest = f" and {len(texts) - most:,} more" * (len(texts) > most)
    return ", ".join(map(quoted, texts[:most])) + rest


class Report:
    """The faults and warnings found in one file, and how the file was understood."""

    def __init__(self, name: str) -> None:
        self.name = printable(name)
        self.reading: dict[str, str] = {}
        self.warnings: list[str] = []
        self.blank_lines: list[int] = []
        self.faulty_lines: set[int] = set()
        self._faults: list[tuple[int, Fault]] = []
        self.hints: list[Fault] = []
        """What to add to the faults, if there are any."""
        self._counts: Counter[str] = Counter()
        self._noted = 0

    def copy(self) -> Report:
        """The report as it stands, to come back to if a way of reading fails."""
        other = Report(self.name)
        other.go_back_to(self)
        return other

    def go_back_to(self, earlier: Report) -> None:
        """Forgets all that was noted since the copy was made."""
        vars(self).update({name: copy(value) for name, value in vars(earlier).items()})

    def place(self, line: int = 0) -> str:
        """Where a message points: FILE:LINE, or the file alone for line 0."""
        return f"{self.name}:{line}" if line > 0 else self.name

    def fault(self, line: int, cause: str, remedy: str = "", sort: str = "") -> None:
        """Notes a reason to refuse the file. Of faults with one `sort`, only the first few are listed."""
        self.faulty_lines.add(line)
        self._counts[sort or cause] += 1
        if self._counts[sort or cause] <= FAULTS_SHOWN:
            self._faults.append((line, Fault(self.place(line), cause, remedy)))
        self._noted += 1
        if self._noted >= MOST_FAULTS:
            raise TooManyFaults

    def warn_if_refused(self, cause: str, remedy: str) -> None:
        """Notes what may explain the faults, and needs no word if there are none."""
        self.hints.append(Fault(self.name, cause, remedy))

    def count_more(self, sort: str, count: int) -> None:
        """Counts further faults of a sort without listing them."""
        self._counts[sort] += count

    def warn(self, text: str, line: int = 0) -> None:
        """Notes something that the user should check, but that does not stop the import."""
        self.warnings.append(f"{self.place(line)}: {text}")

    def warn_each(self, found: Iterable[tuple[int, str]], sort: str) -> None:
        """Warns of the first few findings in order of line, and counts the rest."""
        warnings = sorted(found)
        for line, text in warnings[:WARNINGS_SHOWN]:
            self.warn(text, line)
        if len(warnings) > WARNINGS_SHOWN:
            self.warn(f"… and {len(warnings) - WARNINGS_SHOWN:,} more {sort}.")

    def faults(self) -> list[Fault]:
        """The listed faults in order of line, then a count for each sort that has more."""
        shown = [fault for _, fault in sorted(self._faults, key=lambda found: found[0])]
        return shown + [
            Fault(self.name, f"… and {count - FAULTS_SHOWN:,} more, {count:,} in all: {sort.rstrip('.')}.")
            for sort, count in self._counts.items()
            if count > FAULTS_SHOWN
        ]

    def refuse_if_faulty(self) -> None:
        """Raises one `Refusal` with all the faults noted so far, if there are any."""
        if self._faults:
            raise Refusal(*self.faults())
