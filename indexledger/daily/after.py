"""Hands a run's report to the `after` command."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress

from indexledger.daily.config import Config
from indexledger.ledger.errors import Fault, Refusal
from indexledger.workers.process import out_of_reach

_LAST_BYTES = 500
_REMEDY = "Nothing is lost: the next run reports these deliveries again."


def tell(config: Config, report: str) -> None:
    """Runs the command without a shell, in the configuration's folder. Refuses if it fails or hangs."""
    place = f"after ({config.after[0]})"
    try:
        # Files, since a pipe would block on a command that does not read, or whose child keeps it open.
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as said:
            given.write(report.encode())
            given.seek(0)
            process = subprocess.Popen(
                config.after,
                stdin=given,
                stdout=said,
                stderr=said,
                cwd=config.file.parent,
                **out_of_reach(),
            )
            code = _wait(process, config.after_seconds)
            said.seek(max(said.seek(0, os.SEEK_END) - _LAST_BYTES, 0))
            words = " ".join(said.read(_LAST_BYTES).decode(errors="replace").split())
    except OSError as error:
        remedy = f"Check its path, and that it may be executed. {_REMEDY}"
        raise Refusal(Fault(place, f"It cannot be started: {error.strerror}.", remedy)) from None
    if code is None:
        cause = f"It did not end within {config.after_seconds:g} seconds (after_seconds), and was stopped."
    elif code:
        cause = f"It failed with exit code {code}." if code > 0 else f"It was ended by signal {-code}."
    else:
        return
    raise Refusal(Fault(place, cause + f' Its last words: "{words}".' * bool(words), _REMEDY))


def _wait(process: subprocess.Popen[bytes], seconds: float) -> int | None:
    """The exit code, or `None` once the time is up. Then the command's own children end with it."""
    try:
        return process.wait(seconds)
    except subprocess.TimeoutExpired:
        return None
    finally:
        if process.returncode is None:
            with suppress(OSError, subprocess.TimeoutExpired):
                if sys.platform != "win32":
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
                process.wait(5)
