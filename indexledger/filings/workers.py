"""Spreads counting over the cores.

The workers are fresh interpreters on pipes. `multiprocessing` would either fork, which can deadlock
under a threaded server, or run the caller's script again, which breaks one that has no main guard.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain

from indexledger.filings.counting import READY, Answer, Counting, Job
from indexledger.filings.documents import Unreadable

_WORTH_WORKERS_BYTES = 1 << 20
_JOBS_AHEAD = 3
_MAIN = "import sys; sys.path[:] = sys.argv[1:]; from indexledger.filings.counting import serve; serve()"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def answers(jobs: Iterable[Job], workers: int | None = None) -> Iterator[Answer]:
    """In the jobs' order. They are drawn in the caller's thread, and only a few are held at a time."""
    jobs, workers = iter(jobs), workers or usable_cores()
    first, size = deque[Job](), 0
    while size < _WORTH_WORKERS_BYTES and (job := next(jobs, None)):
        first.append(job)
        size += len(job.content)
    if workers == 1 or size < _WORTH_WORKERS_BYTES:
        return map(Counting().answer, chain(first, jobs))
    return _in_workers(chain(first, jobs), workers)


def _in_workers(jobs: Iterator[Job], workers: int) -> Iterator[Answer]:
    own = threading.local()
    started: list[_Worker] = []

    def answer(job: Job) -> Answer:
        if not hasattr(own, "worker") or own.worker.died:
            own.worker = _Worker()
            started.append(own.worker)
        worker: _Worker = own.worker
        return worker.answer(job)

    threads = ThreadPoolExecutor(workers, "filings")
    waiting: deque[Future[Answer]] = deque()
    try:
        for job in jobs:
            waiting.append(threads.submit(answer, job))
            if len(waiting) >= workers * _JOBS_AHEAD:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in started:
            worker.kill()
        threads.shutdown()
        for worker in started:
            worker.close()


class _Worker:
    """One process. Where none can be started, as in an embedded Python, the thread does the work itself."""

    def __init__(self) -> None:
        self.died = False
        self._here = Counting()
        self._process: subprocess.Popen[bytes] | None = None
        if not sys.executable or getattr(sys, "frozen", False):
            return
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _MAIN, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            # A site's start-up code may print first.
            if not any(line.endswith(READY) for line in self._process.stdout or ()):
                self.close()

    def answer(self, job: Job) -> Answer:
        process = self._process
        if not (process and process.stdin and process.stdout):
            return self._here.answer(job)
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            answer: Answer = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.died = True
            cause = "The process that was reading the filing died, perhaps for lack of memory."
            return Unreadable(cause, "Try again, or give its main document as text.")
        return answer

    def kill(self) -> None:
        if self._process:
            self._process.kill()

    def close(self) -> None:
        self.kill()
        if self._process:
            with suppress(OSError), self._process:
                self._process = None
