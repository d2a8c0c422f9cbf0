"""Local processes as an executor. Each is driven by a thread, and started when there is work for it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from indexledger.ledger.errors import Fault, Refusal
from indexledger.workers.process import Died, Process, Result, Shared


class WorkerDied(Refusal):
    """A call was given up because the process that ran it died on every attempt."""


class Pool(Executor):
    """Runs calls in local worker processes, and replaces one that dies."""

    def __init__(self, size: int, attempts: int = 3, caller_works: bool = False) -> None:
        """A call whose process dies goes to a new one, up to `attempts` in all."""
        self.size = size
        self.caller_works = caller_works
        self._attempts = attempts
        self._threads = ThreadPoolExecutor(size, "indexledger-worker")
        self._own = threading.local()
        self._processes: list[Process] = []
        self._starting = threading.Lock()
        self._ended = False

    def share(self, value: Any) -> Shared:
        """Marks an argument of many calls, so that each process is sent it only once."""
        return Shared(value)

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        return self._threads.submit(self._call, partial(fn, **kwargs) if kwargs else fn, args)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the processes, whatever they are doing: whoever wants a result waits for it before."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._starting:
            self._ended = True
        for process in self._processes:
            process.kill()
        self._threads.shutdown()
        for process in self._processes:
            process.close()

    def _call(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        for _ in range(self._attempts):
            try:
                return self._process().call(function, *arguments)
            except Died:
                continue
        cause = f"A worker died {self._attempts} times on the same work, perhaps for lack of memory."
        place = f"--jobs {self.size + self.caller_works}"
        raise WorkerDied(Fault(place, cause, "Nothing was written. Try with fewer jobs."))

    def _process(self) -> Process:
        process: Process | None = getattr(self._own, "process", None)
        if process is None or process.died:
            with self._starting:
                if self._ended:
                    raise Died
                process = self._own.process = Process()
                self._processes.append(process)
        return process
