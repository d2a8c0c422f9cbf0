"""The same work for many indices, on one reading of the market."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from ledger.errors import Fault, Refusal, StoreError
from projections.market import CalendarRunsOut, Inputs
from projections.replay import Snapshots

Request = TypeVar("Request")
Result = TypeVar("Result")
Progress = Callable[[float], None]
"""Told what part of the work is done, from 0 to 1."""
Work = Callable[[Inputs, str, Snapshots, Request, Progress], Result]


def for_each(
    work: Work[Request, Result],
    inputs: Inputs,
    indices: Sequence[str],
    snapshots: Snapshots,
    request: Request,
    progress: Progress | None = None,
) -> list[Result]:
    """One result for each index, or one refusal with the faults of all."""
    results: list[Result] = []
    refusals: list[Refusal] = []
    for done, index in enumerate(indices):

        def report(part: float, done: int = done) -> None:
            if progress:
                progress((done + part) / len(indices))

        try:
            results.append(work(inputs, index, snapshots, request, report))
        except (CalendarRunsOut, StoreError):
            raise
        except Refusal as refusal:
            refusals.append(refusal)
        report(1)
    if refusals:
        faults: list[Fault] = [fault for refusal in refusals for fault in refusal.faults]
        raise type(refusals[0])(*dict.fromkeys(faults))
    return results
