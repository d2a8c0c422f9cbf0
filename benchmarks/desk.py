"""The desk of many indices through a bad morning, on a real server on loopback.

python -m benchmarks.desk [--indices 1000]
"""

import argparse
import datetime as dt
import tempfile
import time
from pathlib import Path

from benchmarks.many import CLOSED_DAYS, STOCKS, build
from benchmarks.market import generate
from indexledger import Ledger
from tests.indexledger.web.sites import form_of, log_in, parsed, served


def timed(what, request):
    start, processor = time.perf_counter(), time.process_time()
    response = request()
    seconds = f"{time.perf_counter() - start:.2f} s | {time.process_time() - processor:.2f} s"
    assert response.status_code < 400, response.text
    cards = len(parsed(response).css(".matter"))
    print(f"| {what} | {seconds} | {len(response.content) / 1000:.0f} kB | {cards or ''} |", flush=True)
    return response


def morning(store, market):
    """One stock's close is missing from the file, and is then declared halted."""
    day = market.days[CLOSED_DAYS]
    now = dt.datetime.combine(day + dt.timedelta(days=1), dt.time(7), dt.UTC)
    lines = market.prices(CLOSED_DAYS, CLOSED_DAYS + 1).content.splitlines(keepends=True)
    print("| request | time | processor | size | cards |\n|---|---|---|---|---|")
    with Ledger.open(store, _clock=lambda: now) as ledger, served(ledger) as client:
        client.timeout = 600
        log_in(client, ledger, "operator")
        page = timed("the desk, before the file", lambda: client.get("/"))
        timed("the desk again", lambda: client.get("/"))
        timed("a search", lambda: client.get("/?q=I0007"))
        for action, more in (
            ("import", {"files": {"files": ("day.csv", b"".join(lines[:-1]))}}),
            ("disruption", {}),
            ("close", {}),
        ):
            path = f"/desk/{action}"
            fields = form_of(page, path) | {"reason": "halted"}
            timed(action, lambda path=path, fields=fields, more=more: client.post(path, data=fields, **more))
            page = timed("the desk after it", lambda: client.get("/"))
        assert {row.last_closed for row in ledger.indices()} == {day}
        for path in ("/api/levels", f"/stocks/{market.ids[0]}", "/metrics", "/metrics", "/api/health"):
            timed(path, lambda path=path: client.get(path))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--indices", type=int, default=1000)
    market = generate(STOCKS, CLOSED_DAYS + 1)
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "many.ledger")
        morning(
            build(store, market, parser.parse_args().indices, CLOSED_DAYS, market.days[CLOSED_DAYS]), market
        )


if __name__ == "__main__":
    main()
