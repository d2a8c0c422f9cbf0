"""The installed command. It imports nothing of weight before it is ready for Ctrl-C."""

from __future__ import annotations

import gc
import os
import signal
import sys
from types import FrameType
from typing import NoReturn

INTERRUPTED = 'Interrupted. A command is recorded whole or not at all: "indexledger log" shows which.'
_SHOW_CURSOR = "\x1b[?25h"


def main() -> None:
    """Runs the command line and exits with its code. Ctrl-C ends it without a traceback."""
    # A shell has a command in the background ignore Ctrl-C, and so it stays.
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _interrupt)
    sys.unraisablehook = _unraisable
    # Importing makes many objects and no garbage. At the default, collecting takes a tenth of a start.
    gc.set_threshold(100_000)
    # A scheduler may start the command with a stream closed.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode, encoding="utf-8"))
    try:
        from indexledger.cli import run

        code = run(sys.argv[1:])
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    except BaseException:
        # A library may have turned the interrupt into an error of its own.
        if signal.getsignal(signal.SIGINT) != _end_at_once:
            raise
        _end_at_once()
    if handler is _end_at_once and code == 130:
        _say_interrupted()
    if code:
        _drop_unwritten_output()
    sys.exit(code)


def _drop_unwritten_output() -> None:
    """After a failed write, Python would try again as it exits, complain, and change the exit code."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Unwinds, but for a second Ctrl-C and within an import, where compiled modules print tracebacks."""
    signal.signal(signal.SIGINT, _end_at_once)
    while frame:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            _end_at_once()
        frame = frame.f_back
    raise KeyboardInterrupt


def _unraisable(unraisable: sys.UnraisableHookArgs) -> None:
    """Python would print and then ignore an interrupt that falls into a finaliser."""
    if unraisable.exc_type is KeyboardInterrupt:
        _end_at_once()
    sys.__unraisablehook__(unraisable)


def _end_at_once(*_: object) -> NoReturn:
    """As safe as a crash: the database undoes an unfinished write, and workers end with their pipes."""
    _say_interrupted()
    os._exit(130)


def _say_interrupted() -> None:
    try:
        os.write(2, f"{_SHOW_CURSOR * os.isatty(2)}{INTERRUPTED}\n".encode())
    except OSError:
        return


if __name__ == "__main__":
    main()
