"""A fresh interpreter that answers calls on a pipe.

`multiprocessing` would either fork, which shares database connections and can deadlock under a threaded
server, or run the caller's script again, which breaks one that has no main guard. loky avoids both, but one
worker's death fails all of its pool's calls, so that none could be retried alone or blamed on its filing.
"""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, NamedTuple, TypeVar, cast

Result = TypeVar("Result")

_READY = b"indexledger works\n"
_NEW_PROCESS_GROUP = 0x200
_MAIN = "import sys; sys.path[:] = sys.argv[1:]; from indexledger.workers.process import serve; serve()"


def out_of_reach() -> dict[str, Any]:
    """`Popen`'s options for a child that Ctrl-C does not reach, so that its parent decides how it ends."""
    return {"creationflags": _NEW_PROCESS_GROUP} if sys.platform == "win32" else {"start_new_session": True}


class Died(Exception):
    """The process ended before it answered."""


class Shared(NamedTuple):
    """An argument that a process keeps from call to call, until another takes its place."""

    value: Any


class _Kept:
    """Travels in place of a `Shared` that the process has."""


class _Callee:
    _kept: Any = None

    def call(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        self._kept = next((each.value for each in arguments if isinstance(each, Shared)), self._kept)
        return function(*(self._kept if a is _Kept or isinstance(a, Shared) else a for a in arguments))


class Process:
    """One worker process, which runs calls that are sent to it on a pipe.

    For one thread at a time. Where none can be started, as in an embedded Python, the caller works.
    """

    def __init__(self) -> None:
        self.died = False
        self._started = False
        self._shared: Shared | None = None
        self._here = _Callee()
        self._process: subprocess.Popen[bytes] | None = None
        if sys.executable and not getattr(sys, "frozen", False):
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _MAIN, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    **out_of_reach(),
                )

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Runs a function in the worker, and returns its result. Raises what it raised, or `Died`."""
        process, call = self._ready(), pickle.dumps((function, self._to_send(arguments)))
        answer: Any
        if process and process.stdin and process.stdout:
            try:
                pickle.dump(call, process.stdin)
                process.stdin.flush()
                failed, answer = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self.died = True
                raise Died from None
            if failed:
                raise answer
        else:
            answer = self._here.call(*pickle.loads(call))
        return cast(Result, answer)

    def kill(self) -> None:
        """Stops the worker at once, even in mid-call. Any thread may call this."""
        if process := self._process:
            process.kill()

    def close(self) -> None:
        """Stops the worker, closes its pipes and waits for it to end."""
        self.kill()
        if self._process:
            with suppress(OSError), self._process:
                self._process = None

    def _ready(self) -> subprocess.Popen[bytes] | None:
        if self._process and not self._started:
            # A site's start-up code may print first.
            self._started = any(line.endswith(_READY) for line in self._process.stdout or ())
            if not self._started:
                self.died = self._process.wait() < 0
                self.close()
        if self.died:
            raise Died
        return self._process

    def _to_send(self, arguments: Sequence[Any]) -> list[Any]:
        sent = [_Kept if self._shared and each is self._shared else each for each in arguments]
        self._shared = next((each for each in sent if isinstance(each, Shared)), self._shared)
        return sent


def serve() -> None:
    """The process's main loop."""
    # As in the command itself: importing makes many objects and no garbage.
    gc.set_threshold(100_000)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, calls), daemon=True).start()
    answers.write(_READY)
    callee = _Callee()
    while True:
        answers.flush()
        try:
            answer = False, callee.call(*pickle.loads(calls.get()))
        except Exception as error:
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
            answer = True, error
        pickle.dump(answer, answers)


def _listen(pipe: IO[bytes], calls: SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent dies, and the process then ends even in mid-call."""
    try:
        while True:
            calls.put(pickle.load(pipe))
    finally:
        os._exit(0)
