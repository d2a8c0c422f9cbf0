"""The same work for many indices, on one reading of the market, in this process or on workers."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from indexledger.commands.parallel.dispatch import Dispatch
from indexledger.commands.parallel.work import Progress, Request, Result, Work, Workers, attempt, ends_all
from indexledger.ledger.errors import Refusal
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import Inputs

__all__ = ["Progress", "Work", "Workers", "for_each", "warm_up"]


def warm_up(workers: Workers | None, work: Work[Request, Result]) -> None:
    """Has the workers start and load the code of a job, while this process is still busy."""
    if workers:
        for _ in range(workers.size):
            workers.submit(callable, work)


def for_each(
    work: Work[Request, Result],
    inputs: Inputs,
    indices: Sequence[str],
    snapshots: Snapshots,
    request: Request,
    progress: Progress | None = None,
    workers: Workers | None = None,
    meanwhile: Callable[[], None] | None = None,
) -> list[Result]:
    """One result for each index, or one refusal with the faults of all. Workers change neither.

    `meanwhile` is other work for this process. It is called once any workers have theirs.
    """
    answers: list[Result | Refusal] = []
    if workers and len(indices) > 1:
        answers = Dispatch(work, inputs, indices, snapshots, request, progress, workers).answers(meanwhile)
    else:
        if meanwhile:
            meanwhile()
        for done, index in enumerate(indices):

            def report(part: float, done: int = done) -> None:
                if progress:
                    progress((done + part) / len(indices))

            answers.append(attempt(work, inputs, index, snapshots, request, report))
            if ends_all(answers[-1]):
                break
            report(1)
    if refusals := [answer for answer in answers if isinstance(answer, Refusal)]:
        if ends_all(refusals[-1]):
            raise refusals[-1]
        raise type(refusals[0])(*dict.fromkeys(fault for refusal in refusals for fault in refusal.faults))
    return [answer for answer in answers if not isinstance(answer, Refusal)]
