"""How a review's time and memory grow with the number of candidates.

python -m benchmarks.reviews

Each review starts from an unopened ledger, so reading the market is part of it. The aim is that ten times
the candidates take at most twelve times as long.
"""

from __future__ import annotations

import datetime as dt
import random
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from indexledger import Ledger, Upload

SIZES = (500, 5000)
MOST = 12
DAY = dt.date(2024, 3, 5)
RULEBOOKS = ("prime-cloud", "prime-auto", "indxx-cloud", "solactive-technical")
FACTS = (
    "id,exchange,security_type,country,hq_country,issuer,sector,shares_outstanding,free_float_percent,"
    "cloud_revenue_percent,auto_industry,technigrade_trend,mace_trend"
)


def build(path: Path, size: int) -> None:
    chance = random.Random(size)
    dates = (DAY - dt.timedelta(days=back) for back in range(200, -1, -1))
    days = [str(day) for day in dates if day.weekday() < 5]
    instruments, prices = [FACTS], ["date,id,close,volume"]
    for n in range(size):
        country = chance.choice(["US", "US", "US", "US", "JP", "IL", "DE"])
        shares, volume = int(chance.lognormvariate(17.5, 1.2)), chance.lognormvariate(13.5, 1.5)
        instruments.append(
            f"S{n},XNAS,common,{country},{country},I{n - n % 20 // 19},Sector {n % 11},{shares},"
            f"{chance.randint(5, 100)},{chance.randint(40, 100)},true,positive,positive"
        )
        close = chance.uniform(5, 200)
        for day in days:
            close *= chance.lognormvariate(0, 0.02)
            prices.append(f"{day},S{n},{close:.2f},{int(volume * chance.uniform(0.5, 1.5))}")
    with Ledger.create(path, actor="benchmark") as ledger:
        for kind, lines in (("instruments", instruments), ("prices", prices)):
            ledger.import_data(kind, Upload(f"{kind}.csv", "\n".join(lines).encode()))
        for name in RULEBOOKS:
            ledger.define(name, settings={"base_date": "2024-03-28"})


def review(path: Path, index: str) -> float:
    start = time.process_time()
    with Ledger.open(path) as ledger:
        ledger.select(index, DAY, dry_run=True)
    return time.process_time() - start


def peak_megabytes(path: Path, index: str) -> float:
    tracemalloc.start()
    review(path, index)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{size}.ledger") for size in SIZES]
        for path, size in zip(paths, SIZES, strict=True):
            build(path, size)
        for index in RULEBOOKS:
            runs = [[review(path, index) for path in paths] for _ in range(3)]
            small, large = map(min, zip(*runs, strict=True))
            ratios.append(large / small)
            print(
                f"{index:20} {SIZES[0]:,}: {small:.3f} s   {SIZES[1]:,}: {large:.3f} s   "
                f"{ratios[-1]:.1f}× (at most {MOST}×)   peak {peak_megabytes(paths[1], index):.0f} MB"
            )
    return int(max(ratios) > MOST)


if __name__ == "__main__":
    sys.exit(main())
