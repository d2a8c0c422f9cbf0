"""What is done for one index, and what can do it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from indexledger.ledger.errors import Refusal, StoreError
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import CalendarRunsOut, Inputs

if TYPE_CHECKING:
    from concurrent.futures import Future

Request = TypeVar("Request")
Result = TypeVar("Result")
Progress = Callable[[float], None]
"""Told what part of the work is done, from 0 to 1."""
Work = Callable[[Inputs, str, Snapshots, Request, Progress], Result]


class Workers(Protocol):
    """A `concurrent.futures.Executor` that can also keep a value on its workers."""

    size: int
    """How many calls run at once."""
    caller_works: bool
    """Whether the command's own process is to take its share of the work."""

    def submit(self, function: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        """Starts a call on a worker, without waiting for its result."""

    def share(self, value: Any) -> Any:
        """Stands for the value among a call's arguments. The value goes to each worker once."""


def attempt(
    work: Work[Request, Result],
    inputs: Inputs,
    index: str,
    snapshots: Snapshots,
    request: Request,
    progress: Progress = lambda part: None,
) -> Result | Refusal:
    """Does the work for one index. A refusal is returned, so that the other indices are still tried."""
    try:
        return work(inputs, index, snapshots, request, progress)
    except Refusal as refusal:
        return refusal


def ends_all(answer: object) -> bool:
    """Whether an answer is a fault of the calendar or the store, so that no later index is tried."""
    return isinstance(answer, CalendarRunsOut | StoreError)
