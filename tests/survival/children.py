"""Writers in processes of their own, forked from a server that has done all imports and holds no ledger."""

import multiprocessing
import time

from indexledger import Ledger, Refusal
from indexledger.ledger.store import Store
from tests.support import cli
from tests.survival.market import DAYS, closes_of, prices

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["tests.survival.warm"])


def start(function, *arguments):
    """The process, and the pipe on which it reports."""
    ours, theirs = FORKS.Pipe()
    process = FORKS.Process(target=function, args=(theirs, *arguments), daemon=True)
    process.start()
    theirs.close()
    return process, ours


def run_command(pipe, arguments):
    """Reports "command" and "append" as each begins, then the exit code, and waits to be killed."""
    append = Store.append

    def announced(*given, **options):
        pipe.send("append")
        return append(*given, **options)

    Store.append = announced
    pipe.send("command")
    pipe.send(cli(*arguments).code)
    time.sleep(600)


def at_once(commands):
    """Runs the commands side by side, and returns their exit codes."""
    started, codes = [start(run_command, arguments) for arguments in commands], []
    try:
        for _, pipe in started:
            while pipe.poll(120) and not isinstance(said := pipe.recv(), int):
                pass
            codes.append(said)
    finally:
        for process, pipe in started:
            process.kill()
            process.join()
            pipe.close()
    return codes


def take_part(pipe, location, days, amendments):
    """Imports and closes each of the days, and amends one close after each. Reports what it was told."""
    told = []
    with Ledger.open(location, actor="operator") as ledger:
        pipe.send("ready")
        pipe.recv()
        try:
            for day, amendment in zip(days, amendments, strict=True):
                told.append(ledger.import_data("prices", prices(closes_of(day))))
                told.append(ledger.close())
                told.append(ledger.correct("prices", prices(dict([amendment])), reason="late", on=DAYS[-1]))
        except Refusal as refusal:
            pipe.send(str(refusal))
        else:
            pipe.send([(table.position, table.recorded) for table in told])
