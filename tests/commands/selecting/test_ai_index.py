"""solactive-ai-8-er from filings to its ER level, beside a model of the rulebook in floating point."""

import math
import random
from itertools import pairwise

import pytest

from tests.commands.selecting.ledgers import csv, ledger_of, weights
from tests.projections.selection.market import Market, day, weekdays

RULES = 'extends = "solactive-ai-8-er"\nbase_date = 2022-12-30\noverlay.start_date = 2023-04-03'
IDS = [f"S{n:02}" for n in range(12)]
SELECTIONS = {"2022-12-30": 2022, "2023-06-16": 2023, "2024-06-21": 2024}
RATE = 0.03


def mentions(id, year):
    """Each year's filings rank the stocks in another order. Nobody is silent, and none are level."""
    return (IDS.index(id) * 5 + year) % 12 + 1


def model_weights(prices, year):
    ranked = sorted(IDS, key=lambda id: -mentions(id, year))
    raw = {id: (prices[id] * 10**8) ** (1 / 3) * (2 - 1.5 * rank / 11) for rank, id in enumerate(ranked)}
    # S03 fails the review, after the tilts are given. The cap is eased to 12%.
    del raw["S03"]
    capped = set()
    while True:
        scale = (1 - 0.12 * len(capped)) / sum(raw[id] for id in raw.keys() - capped)
        if not (over := {id for id in raw.keys() - capped if raw[id] * scale > 0.12}):
            return {id: 0.12 if id in capped else raw[id] * scale for id in raw}
        capped |= over


def model_levels(days, closes):
    def value(shares, date):
        return sum(x * closes[date][id] for id, x in shares.items())

    shares = {id: 1000 * w / closes[days[0]][id] for id, w in model_weights(closes[days[0]], 2022).items()}
    steps, base = {}, [1000]
    for n, (previous, date) in enumerate(pairwise(days), 1):
        if n in steps:
            step, target = steps[n]
            if step == 1:
                start = {id: x * closes[previous][id] / base[-1] for id, x in shares.items()}
            aims = {id: start[id] + (target[id] - start[id]) * step / 5 for id in target}
            shares = {id: aim * base[-1] / closes[previous][id] for id, aim in aims.items()}
        base.append(value(shares, date))
        if year := SELECTIONS.get(str(date)):
            steps |= {n + 2 + step: (step, model_weights(closes[date], year)) for step in range(1, 6)}
    first = days.index(day("2023-04-03"))
    vt, er, reset = {first: 1000}, {first: 1000}, first
    for n in range(first + 1, len(days)):
        if days[n - 1].month % 3 == 1 and days[n - 1].day >= 2 and days[n - 1].month != days[reset].month:
            reset = n - 1
        variance = 252 / 20 * sum(math.log(base[d] / base[d - 1]) ** 2 for d in range(n - 22, n - 2))
        exposure = min(1, 0.08 / math.sqrt(variance))
        before, now = ((days[d] - days[reset]).days / 360 for d in (n - 1, n))
        cash = (1 + RATE * now) / (1 + RATE * before)
        vt[n] = vt[n - 1] * (exposure * base[n] / base[n - 1] + (1 - exposure) * cash)
        er[n] = er[reset] * (vt[n] / vt[reset] - RATE * now) * math.exp(-0.0075 * now)
    return base, list(er.values())


def test_from_filings_to_the_excess_return_level(tmp_path):
    draw, market, closes = random.Random(8), Market(), {}
    prices = {id: 20.0 + 9 * n for n, id in enumerate(IDS)}
    for id in IDS:
        facts = {"exchange": "XNAS", "sector": "Technology", "ai_relevant": str(id != "S03").lower()}
        market.stock(id, first="2022-09-01", last="2022-09-01", shares_outstanding=10**8, **facts)
    for date in weekdays(day("2022-09-01"), day("2024-07-31")):
        prices = closes[date] = {
            id: round(price * math.exp(draw.gauss(0, 0.025)), 2) for id, price in prices.items()
        }
        market.closes |= {(date, id): (price, 10**8) for id, price in prices.items()}
    ledger = ledger_of(market, tmp_path, RULES, **{"weights.cap.percent": 12})
    rows = [(f"{id}-{year}.html", id, "10-K", f"{year}-03-01") for id in IDS for year in SELECTIONS.values()]
    for file, id, _, date in rows:
        text = "<p>Our products use <b>Machine Learning</b>.</p>" * mentions(id, int(date[:4]))
        (tmp_path / file).write_text(f"<html><body><h1>{id} {date}</h1>{text}</body></html>")
    (tmp_path / "filings.csv").write_bytes(csv("file,id,form,filing_date", *rows).content)
    ledger.import_data("filings", tmp_path / "filings.csv")
    ledger.import_data("rates", csv("date,name,percent", "2022-01-03,USD-LIBOR-3M,3"))
    ledger.close()

    for date, year in SELECTIONS.items():
        selected = {id: float(weight) for id, weight in weights(ledger.select("T", date)).items()}
        assert selected == pytest.approx(model_weights(closes[day(date)], year), abs=1e-11)
    published = {name: ledger.levels("T", variant=name) for name in ("GTR", "ER")}
    assert published["ER"][-1].date == day("2024-07-31")
    expected = model_levels([row.date for row in published["GTR"]], closes)
    for table, levels in zip(published.values(), expected, strict=True):
        assert [float(row.level) for row in table] == pytest.approx(levels, abs=0.00501)
    ledger.verify()
