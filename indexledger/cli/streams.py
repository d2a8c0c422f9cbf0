"""Standard output and standard error, made to behave alike on every system."""

from __future__ import annotations

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any


def prepare() -> None:
    """What goes to a file or a pipe is UTF-8 with line feeds, whatever the system's code page."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
            if not stream.isatty():
                stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


@contextmanager
def writing_to(stream: IO[Any]) -> Iterator[None]:
    """Raises `BrokenPipeError` once the reader has gone, which Windows reports as an invalid argument."""
    try:
        yield
    except OSError as error:
        if not isinstance(error, BrokenPipeError) and (error.errno != errno.EINVAL or _is_file(stream)):
            raise
        # Python would complain again when it flushes at exit.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise BrokenPipeError from None


def _is_file(stream: IO[Any]) -> bool:
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except OSError:
        return False
