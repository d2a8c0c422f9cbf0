"""An exact replay from disk beside the float backtesters in memory, and the cost of the daily commands.

python -m benchmarks.speed [--folder KEPT]

500 stocks, 5,000 days, quarterly rebalances. Takes a few minutes, most of them to build the ledgers.
"""

import argparse
import copy
import multiprocessing
import re
import shutil
import sqlite3
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path
from unittest import mock

from benchmarks.market import INDEX, backfilled, csv, generate, grown
from benchmarks.timing import BARE_START, Report, command, fastest, process
from indexledger import Ledger
from indexledger.projections.engine.pricing import Quotes
from indexledger.projections.engine.stretches import FastRoad

_WITH_CORE = "import sqlalchemy; from indexledger.__main__ import main; main()"


def replay(store):
    with Ledger.open(store) as ledger:
        return ledger.levels(INDEX, view="recalculated")


def kept(store, build):
    """A ledger of an earlier run, or else a new one. It gets its name only once it is whole."""
    if not store.exists():
        with tempfile.TemporaryDirectory(dir=store.parent) as building:
            build(Path(building, store.name)).rename(store)
    return store


def ledgers(folder):
    """The generated ledgers, with their last day open where a daily `close` is timed."""
    builds = {
        "all": lambda store: backfilled(store, generate(), open_days=1),
        "young": lambda store: backfilled(store, generate(days=500), open_days=1),
        "paying": lambda store: backfilled(store, generate(dividends=True), ("PR", "NTR", "GTR")),
        "daily": lambda store: grown(store, generate(), open_days=1),
        "large": lambda store: backfilled(store, generate(stocks=5000)),
    }
    return [kept(folder / name, build) for name, build in builds.items()]


def without_cache(store):
    """A copy with every day closed, and with no snapshot or catalogue."""
    cold = shutil.copy(store, store.with_suffix(".cold"))
    with Ledger.open(cold, actor="operator") as ledger:
        ledger.close()
    with closing(sqlite3.connect(cold)) as database, database:
        database.execute("DELETE FROM snapshots")
    return cold


def against_the_peers(report, market, store, with_dividends):
    from benchmarks import beacon_peer, peers

    frames, ours = peers.frames(market), replay(store)
    for peer in (peers.with_vectorbt, peers.with_pandas):
        peers.require_agreement(peer.__name__, peer(*frames), ours)
    exact, paying, vectorbt, pandas, limit = fastest(
        lambda: replay(store),
        lambda: replay(with_dividends),
        lambda: peers.with_vectorbt(*frames),
        lambda: peers.with_pandas(*frames),
        lambda: peers.read_and_hash(store),
    )
    (bt,) = fastest(lambda: peers.require_agreement("bt", peers.with_bt(*frames), ours), repeats=1)
    data = beacon_peer.data_of(frames[0])
    (beacon,) = fastest(
        lambda: peers.require_agreement("py-beacon-kit", beacon_peer.with_beacon(data, *frames), ours),
        repeats=1,
    )
    report.faster("full replay, against vectorbt (warm)", exact, vectorbt, 10)
    report.faster("full replay, against py-beacon-kit", exact, beacon)
    report.faster("full replay, against bt", exact, bt, 50)
    report.at_most("full replay, against plain pandas", exact, pandas)
    report.at_most("full replay, against reading and hashing the events", exact, limit)
    report.faster("40,000 dividends and three variants, against vectorbt without", paying, vectorbt, 2.5)


def against_the_plain_road(report, store, with_dividends):
    works = {
        "full replay": lambda: replay(store).rows,
        "40,000 dividends and three variants": lambda: replay(with_dividends).rows,
        "`verify` of those": lambda: verified(with_dividends),
        "`backtest` of those": lambda: back_tested(with_dividends),
    }
    for name, work in works.items():
        if work() != on_the_plain_road(work):
            raise SystemExit(f"{name}: the fast road and the plain road differ.")
        times = fastest(work, lambda work=work: on_the_plain_road(work), repeats=2)
        report.faster(f"{name}, against the plain road", *times)
    copying, plain = fastest(
        lambda: on_the_plain_road(lambda: with_quotes_as_values(with_dividends)),
        lambda: on_the_plain_road(lambda: replay(with_dividends)),
        repeats=2,
    )
    report.at_most("the plain road with quotes that are copied at each change", copying, plain)


def on_the_plain_road(work):
    with mock.patch.object(FastRoad, "run", lambda *_, **__: []):
        return work()


def verified(store):
    with Ledger.open(store) as ledger:
        return ledger.verify().rows


def back_tested(store):
    with Ledger.open(store) as ledger:
        return ledger.backtest(INDEX).rows


def with_quotes_as_values(store):
    """The least that immutable quotes would cost: a copy of them, and of the prices, at each change."""

    def copying(change):
        def method(quotes, *arguments):
            copy.copy(quotes).prices.copy()
            return change(quotes, *arguments)

        return method

    changes = {name: copying(getattr(Quotes, name)) for name in ("open", "close", "set_price")}
    with mock.patch.multiple(Quotes, **changes):
        return replay(store)


def whole_commands(report, store):
    levels, head, bare, with_core = fastest(
        command("levels", INDEX, "--view", "recalculated", "--store", store),
        command("head", "--store", store),
        process(BARE_START),
        process([sys.executable, "-c", _WITH_CORE, "head", "--store", store]),
    )
    report.at_most("`levels --view recalculated`, against a bare start", levels, bare, 2.5)
    report.at_most("`head`, against a bare start", head, bare, 1.3)
    report.at_most("`head` if it imported SQLAlchemy Core, against `head`", with_core, head)


def daily_work(*ledgers):
    """For each store and market: a `close` and a correction of last week, in-process, then as commands."""
    works, copies = [], []
    for store, market in ledgers:
        fix = store.with_suffix(".csv")
        line = f"{market.days[-7]},{market.ids[0]},{market.cents[-7, 0] / 50}"
        fix.write_bytes(csv("fix.csv", "date,id,close", [line]).content)
        own = [store.with_suffix(f".copy{number}") for number in range(4)]
        copies += [(store, each) for each in own]
        works += [
            _in_process(own[0], lambda ledger: ledger.close()),
            _in_process(own[1], lambda ledger, fix=fix: ledger.correct("prices", fix, reason="vendor error")),
            command("close", "--store", own[2]),
            command("correct", "prices", fix, "--reason", "vendor error", "--store", own[3]),
        ]

    def fresh_copies():
        for store, target in copies:
            shutil.copy(store, target)
        # Else the first commit would pay for writing the whole copy to the disk.
        process(["sync"])()

    times = fastest(*works, before=fresh_copies)
    return [times[start : start + 4] for start in range(0, len(times), 4)]


def _in_process(store, write):
    def work():
        with Ledger.open(store, actor="operator") as ledger:
            assert write(ledger).recorded

    return work


def replay_and_peak(store):
    (seconds,) = fastest(lambda: replay(store), repeats=3)
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return seconds, int(peak[1]) / 1024


def ten_times_the_closes(report, large, store):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        (small, _), (seconds, megabytes) = fresh.map(replay_and_peak, [store, large])
    report.at_most("replay of 25 million closes, against 2.5 million", seconds, small, 12)
    report.row("its peak memory", f"{megabytes:.0f} MB", "", "under 2 GB", megabytes < 2048)


def measure(store, young, paying, daily, large):
    report, market, short = Report(), generate(), generate(days=500)
    cold, cold_daily, cold_paying = map(without_cache, (store, daily, paying))
    against_the_peers(report, market, cold, cold_paying)
    against_the_plain_road(report, cold, cold_paying)
    whole_commands(report, cold)

    old, new, real = daily_work((store, market), (young, short), (daily, market))
    for how, close, correct in (("as commands", 2, 3), ("in-process", 0, 1)):
        report.at_most(f"a day's `close` on 5,000 days, against 500, {how}", old[close], new[close], 1.5)
        report.at_most(
            f"correcting last week's close, against a day's `close`, {how}", old[correct], old[close], 2
        )
        report.at_most(f"grown daily against backfilled: `close`, {how}", real[close], old[close], 2)
        report.at_most(f"grown daily against backfilled: `correct`, {how}", real[correct], old[correct], 2)
    if replay(cold_daily).rows != replay(cold).rows:
        raise SystemExit("The ledger that grew daily has other levels than the backfilled one.")
    report.at_most(
        "grown daily against backfilled: replay",
        *fastest(lambda: replay(cold_daily), lambda: replay(cold)),
        2,
    )
    ten_times_the_closes(report, without_cache(large), cold)
    return report.missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="where the ledgers are kept for another run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := options.folder or Path(scratch, "built")).mkdir(parents=True, exist_ok=True)
        # Only copies are measured, so that the kept ledgers stay as they were built.
        return measure(*(Path(shutil.copy(store, scratch)) for store in ledgers(folder)))


if __name__ == "__main__":
    sys.exit(main())
