"""One `close` of six years of the DAX, from its official shares.

The data does not ship with the project. Name its folder, or keep it at ../shared/data/dax.
"""

import shutil

from benchmarks.timing import BARE_START, Report, command, fastest, on_real_data, process
from indexledger import Ledger


def main(data, folder):
    ready, copy = folder / "ready.ledger", folder / "copy.ledger"
    with Ledger.create(ready, actor="operator") as ledger:
        for name in ("DAX", "DAXK"):
            ledger.define(data / f"{name}.toml")
        for kind in ("prices", "actions", "closures", "selections", "share_changes"):
            ledger.import_data(kind, next(data.glob(f"{kind}.csv*")))
    report = Report()
    for what, indices, limit in (("the DAX", ["DAX"], 2.5), ("the DAX and its price index", [], None)):
        close = command("close", *indices, "--store", copy)
        times = fastest(close, process(BARE_START), before=lambda: shutil.copy(ready, copy))
        report.at_most(f"`close` of all days of {what}, against a bare start", *times, limit)
    return report.missed


if __name__ == "__main__":
    on_real_data("dax", main)
