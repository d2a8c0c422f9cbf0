"""Hands indices to workers in batches, and sends more of the ledger to those that lack something."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Generic

from indexledger.commands.parallel.needs import Needs
from indexledger.commands.parallel.transfer import IndexData, Reply, SharedData, pack, unpack, work_through
from indexledger.commands.parallel.work import Progress, Request, Result, Work, Workers, attempt, ends_all
from indexledger.ledger.collector import collector_paused
from indexledger.ledger.errors import Refusal
from indexledger.ledger.extract import NotingArchive
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import Inputs

BATCHES_PER_WORKER = 16
LARGEST_BATCH = 50
WHOLE_REPLAY_ROUND = 4
EVERYTHING_ROUND = 6


@dataclass
class Dispatch(Generic[Request, Result]):
    """One job for many indices on workers, in rounds until each has had the events that it needs."""

    work: Work[Request, Result]
    inputs: Inputs
    indices: Sequence[str]
    snapshots: Snapshots
    request: Request
    progress: Progress | None
    workers: Workers
    _answers: dict[str, Result | Refusal] = field(default_factory=dict)

    def answers(self, meanwhile: Callable[[], None] | None = None) -> list[Result | Refusal]:
        """Each index's result or refusal, in order and up to the first that ends all."""
        needs = Needs(self.inputs.history)
        if self.snapshots.has_any(self.indices[0]):
            self._try_first(needs)
        else:
            needs.add_whole_replay()
        for number in count(1):
            if not (waiting := [index for index in self._wanted() if index not in self._answers]):
                break
            if number == WHOLE_REPLAY_ROUND:
                needs.add_whole_replay()
            elif number == EVERYTHING_ROUND:
                needs.add_everything()
            batches = self._batches(waiting, needs, every_snapshot=number > 1)
            if meanwhile and number == 1:
                batches.hand_out()
                meanwhile()
            self._round(batches, needs)
        return [self._answers[index] for index in self._wanted()]

    def _try_first(self, needs: Needs) -> None:
        """From a snapshot an index is quickly done, and shows what the others will need."""
        history, index = self.inputs.history, self.indices[0]
        archive = NotingArchive(history.archive)
        inputs = Inputs(replace(history, archive=archive), self.inputs.withheld)
        self._answers[index] = attempt(self.work, inputs, index, self.snapshots, self.request)
        needs.add(archive.wants, index)

    def _wanted(self) -> Sequence[str]:
        ends = (n for n, index in enumerate(self.indices, 1) if ends_all(self._answers.get(index)))
        return self.indices[: next(ends, None)]

    def _batches(self, indices: list[str], needs: Needs, every_snapshot: bool) -> _Batches:
        market = SharedData.of(self.work, self.request, self.inputs, needs.shared())

        def parcel(index: str) -> IndexData:
            snapshots = self.snapshots.detached(self.inputs, index, every_snapshot)
            return IndexData(index, needs.of(index), snapshots)

        return _Batches(self.workers, self.workers.share(market), indices, parcel)

    def _round(self, batches: _Batches, needs: Needs) -> None:
        while batches.waiting or batches.running:
            batches.hand_out()
            for batch, (answers, lacking) in batches.replies(block=not self.workers.caller_works):
                self._answers.update(zip(batch, answers, strict=False))
                if lacking:
                    needs.add_lacking(lacking, batch[len(answers)])
                elif ends_all(answers[-1]):
                    batches.waiting.clear()
            if self.workers.caller_works:
                self._take_one(batches)
            if self.progress:
                self.progress(len(self._answers) / len(self.indices))

    def _take_one(self, batches: _Batches) -> None:
        """Does an index here. Rather than wait for a worker, which may still be starting, it overtakes it."""
        handed = (index for batch in reversed(batches.running.values()) for index in reversed(batch))
        index: str | None
        if batches.waiting:
            index = batches.waiting.popleft()
        elif (index := next((each for each in handed if each not in self._answers), None)) is None:
            batches.give_up()
            return
        self._answers[index] = attempt(
            self.work, self.inputs, index, self.snapshots, self.request, lambda _: batches.hand_out()
        )
        if ends_all(self._answers[index]):
            batches.waiting.clear()


class _Batches:
    """The indices of one round that still wait, and those that workers have."""

    def __init__(
        self, workers: Workers, market: Any, indices: list[str], parcel: Callable[[str], IndexData]
    ) -> None:
        self.waiting = deque(indices)
        self.running: dict[Future[bytes], list[str]] = {}
        self._workers, self._market, self._parcel = workers, market, parcel
        self._size = min(max(len(indices) // (workers.size * BATCHES_PER_WORKER), 1), LARGEST_BATCH)

    def hand_out(self) -> None:
        """Sees to it that each worker has a batch in hand, and the next."""
        for _ in range(2 * self._workers.size - sum(not future.done() for future in self.running)):
            if batch := [self.waiting.popleft() for _ in range(min(self._next_size(), len(self.waiting)))]:
                with collector_paused():
                    parcels = pack(list(map(self._parcel, batch)))
                self.running[self._workers.submit(work_through, self._market, parcels)] = batch

    def _next_size(self) -> int:
        if not self._workers.caller_works:
            return self._size
        # A busy process is slow to pass on the next batch, so they start large and shrink towards the end.
        return min(max(len(self.waiting) // (3 * (self._workers.size + 1)), 1), LARGEST_BATCH)

    def replies(self, block: bool) -> list[tuple[list[str], Reply]]:
        """The batches that are done, each with its reply. With `block`, it waits for one."""
        done = wait(self.running, None if block else 0, FIRST_COMPLETED).done
        return [(self.running.pop(future), unpack(future.result())) for future in done]

    def give_up(self) -> None:
        """Waits no longer for the batches that workers have."""
        while self.running:
            self.running.popitem()[0].cancel()
