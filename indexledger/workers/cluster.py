"""A Dask cluster as an executor. Dask itself gives a dead worker's tasks to the others.

Dask is an optional extra, so it is imported where its absence can be refused.
"""

from __future__ import annotations

import logging
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from indexledger.ledger.errors import Fault, Refusal, WrongCall
from indexledger.ledger.release import RELEASE
from indexledger.workers.process import Result

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 30.0
"""How long a cluster may be without any worker, as while one restarts."""
_POLL_SECONDS = 0.5
_CLIENT_LOG = logging.getLogger("distributed.client")
_LOST = "Nothing was written. Check the cluster's log and try again, or use --jobs."


class Cluster(Executor):
    """Runs calls on the workers of a Dask scheduler, which must have this same release."""

    caller_works = False

    def __init__(self, address: str) -> None:
        if not isinstance(address, str) or not address.strip():
            remedy = "Give the one that the scheduler prints, such as tcp://127.0.0.1:8786."
            raise WrongCall(Fault("--scheduler", f"{address!r} is no address.", remedy))
        self._address = address.strip()
        self._ended = False
        self._client = self._connect()
        _CLIENT_LOG.addFilter(self._is_news)
        self.size = max(self._cores(), 1)
        self._waiters = ThreadPoolExecutor(2 * self.size, "indexledger-cluster")

    def share(self, value: Any) -> Any:
        """Sends a value to the cluster once, and returns a handle that many calls can take."""
        # A task, where scattered data would be lost with the workers that hold it.
        return self._task(_itself, value)

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        return self._waiters.submit(self._result, self._task(_in_release, RELEASE, fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Withdraws what is unfinished, and leaves the cluster running."""
        self._ended = True
        try:
            self._waiters.shutdown(cancel_futures=True)
            self._client.close()
        finally:
            _CLIENT_LOG.removeFilter(self._is_news)

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Dask logs tracebacks when it loses its scheduler, which the refusal says in one line."""
        return bool(self._client.status == "running")

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            remedy = "Install it with \"pip install 'indexledger[dask]'\", or use --jobs."
            raise self._refusal("Dask is not installed.", remedy) from None
        # In two steps, since a half-made client that nobody closes would hang the interpreter's exit.
        client = Client.__new__(Client)
        try:
            client.__init__(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
        except BaseException as error:
            with suppress(Exception):
                client.close(timeout=1)
            client.status = "closed"
            if not isinstance(error, Exception):
                raise
            remedy = "Check the address, as in tcp://127.0.0.1:8786, and that the scheduler runs."
            raise self._refusal(f"No Dask scheduler answers there: {_said(error)}.", remedy) from None
        return client

    def _cores(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except Exception:
            return 0

    def _task(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._client.submit(function, *args, key=f"indexledger-{uuid.uuid4()}", **kwargs)
        except Exception as error:
            raise self._failure(error) from None

    def _result(self, task: Any) -> Any:
        staffed_at = time.monotonic()
        while not self._ended:
            try:
                return _fetched(task)
            except TimeoutError:
                if self._client.status != "running":
                    break
                if self._cores():
                    staffed_at = time.monotonic()
                elif time.monotonic() - staffed_at > NO_WORKER_SECONDS:
                    cause = f"The cluster has had no worker for {NO_WORKER_SECONDS:g} seconds."
                    raise self._refusal(cause, 'Nothing was written. Start one with "dask worker".') from None
            except BaseException as error:
                raise self._failure(error) from None
        raise self._refusal("The connection to the scheduler was lost.", _LOST)

    def _failure(self, error: BaseException) -> Refusal:
        from distributed import KilledWorker

        if self._client.status != "running":
            return self._refusal("The connection to the scheduler was lost.", _LOST)
        if isinstance(error, KilledWorker):
            return self._refusal("Several workers died on the same work, perhaps for lack of memory.", _LOST)
        remedy = f"The scheduler and every worker need indexledger {RELEASE}. {_LOST}"
        return self._refusal(f"The cluster could not do the work: {_said(error)}.", remedy)

    def _refusal(self, cause: str, remedy: str) -> Refusal:
        return Refusal(Fault(f"--scheduler {self._address}", cause, remedy))


def _fetched(task: Any) -> Any:
    """A task's result, or `TimeoutError` after a short wait.

    Dask fetches the results of all threads together, and one that times out in mid-fetch fails the others.
    """
    deadline = time.monotonic() + _POLL_SECONDS
    while not task.done():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.01)
    return task.result(NO_WORKER_SECONDS)


def _said(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")


def _itself(value: Result) -> Result:
    return value


def _in_release(release: str, function: Callable[..., Result], *args: Any, **kwargs: Any) -> Result:
    """Another release might calculate otherwise."""
    if release != RELEASE:
        raise RuntimeError(f"a worker has indexledger {RELEASE}")
    return function(*args, **kwargs)
