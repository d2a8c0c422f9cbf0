"""The documents within a command's reach: those that come with it, then those in the ledger."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from commands.filings import Task
from ledger.errors import Fault
from ledger.events.filings import DocumentCounts


class Document(NamedTuple):
    place: str
    """The list and the line that name it, and its file."""
    read: Callable[[], bytes]


@dataclass(frozen=True)
class Shelf:
    stored: Callable[[str], bytes]
    """Reads the ledger's copy by its SHA-256."""
    arriving: Mapping[str, Document] = field(default_factory=dict)
    workers: int | None = None

    def count(self, tasks: Sequence[Task]) -> Iterator[DocumentCounts | Fault]:
        from indexledger.filings.counting import Job
        from indexledger.filings.documents import Unreadable
        from indexledger.filings.workers import answers

        jobs = (Job(self._read(task.sha256), task.analysis, task.keywords) for task in tasks)
        for task, answer in zip(tasks, answers(jobs, self.workers), strict=True):
            if isinstance(answer, Unreadable):
                document = self.arriving.get(task.sha256)
                yield Fault(document.place if document else task.file, *answer.args)
            else:
                length, counts = answer
                found = tuple((place, count) for place, count in enumerate(counts) if count)
                yield DocumentCounts(task.sha256, length, found)

    def _read(self, sha256: str) -> bytes:
        return self.arriving[sha256].read() if sha256 in self.arriving else self.stored(sha256)
