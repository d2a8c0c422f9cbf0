"""The size of the events, and one `close` of six years, on the Dow's real prices.

The prices do not ship with the project. Name a folder with prices.csv.gz, actions.csv, selections.csv
and rulebook.toml, or keep it at ../shared/data/dow.
"""

import shutil
import sqlite3
from contextlib import closing

from benchmarks.timing import BARE_START, Report, command, fastest, on_real_data, process
from indexledger import Ledger


def main(data, folder):
    ready, copy = folder / "ready.ledger", folder / "copy.ledger"
    with Ledger.create(ready, actor="operator") as ledger:
        closes = ledger.import_data("prices", data / "prices.csv.gz")[0].recorded
        ledger.import_data("actions", data / "actions.csv")
        ledger.define(data / "rulebook.toml")
        ledger.import_data("selections", data / "selections.csv")
    times = fastest(
        command("close", "--store", copy), process(BARE_START), before=lambda: shutil.copy(ready, copy)
    )
    with closing(sqlite3.connect(copy)) as database:
        (size,) = database.execute("SELECT sum(length(state)) FROM stored_events").fetchone()
    report = Report()
    figures = f"{size:,} bytes / {closes:,} closes"
    report.row(
        "all events, with volumes and levels",
        figures,
        f"{size / closes:.1f} a close",
        "at most 20",
        size <= 20 * closes,
    )
    report.at_most("`close` of all days, against a bare start", *times, 3)
    return report.missed


if __name__ == "__main__":
    on_real_data("dow", main)
