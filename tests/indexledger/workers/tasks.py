"""What the tests have workers do. A worker imports this module, so it stays light."""

import os
import signal
import time
from pathlib import Path


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def count_calls(calls):
    calls.append(None)
    print("noise that must not reach the answer", flush=True)
    return len(calls)


def open_files():
    return [str(link.resolve()) for link in Path("/proc/self/fd").iterdir()]


def stay(file):
    Path(f"{file}.new").write_text(str(os.getpid()))
    os.rename(f"{file}.new", file)
    time.sleep(600)


def dying_once(marker, work, *arguments):
    """The first worker to get here is killed with its answer in hand."""
    answer = work(*arguments)
    try:
        Path(marker).touch(exist_ok=False)
    except FileExistsError:
        return answer
    return die()
