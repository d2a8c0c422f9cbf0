"""Random decisions of the committee, mostly about stocks that are in trouble already."""

from tests.model.generator import text
from tests.model.market import CASH, date
from tests.model.tangle import OUTSIDER, SPARE

KINDS = ["remove"] * 4 + ["substitute"] * 6 + ["price"] * 4 + ["postpone"] * 3 + ["withdraw"] * 2


def decision(scenario, book):
    """A row, and whether it is withdrawn. A renamed stock mostly goes by the id of the day."""
    row, withdraw = _decision(scenario, book)
    names = book.replay().as_recorded().market.names
    if withdraw or not names.renames:
        return row, withdraw
    day = date(row["date"]) if scenario.chance(0.8) else scenario.start
    return row | {
        name: names.ids(row[name], day)[-1][1] for name in ("id", "successor") if name in row
    }, False


def _decision(scenario, book):
    random, replay = scenario.random, book.replay()
    last = replay.days(book.last_closed)[-1]
    prices, kind = replay.prices(last), random.choice(KINDS)
    day = prices.market.calendar.shift(last, random.choice([0, 0, 0, 0, 0, 1, 1, 2]))
    recorded = [record[0] for key, record in book.data.items() if key[0] == "decisions"]
    if kind == "withdraw" and recorded:
        return random.choice(recorded), True
    if kind == "postpone" and (ahead := [when for when in prices.rebalance_days if when >= last]):
        until = prices.market.calendar.shift(ahead[0], random.choice([1, 1, 2, 3]))
        return {"kind": kind, "date": str(ahead[0]), "until": str(until)}, False
    if kind == "price":
        return _price(scenario, replay, last), False
    if scenario.chance(0.3) and last >= scenario.days[-4]:
        return {"kind": "terminate", "date": str(day)}, False
    id = _troubled(scenario, replay, last)
    row = {"kind": "remove", "date": str(day), "id": id}
    if kind != "remove":
        others = [other for other in (*scenario.ids, *[OUTSIDER] * 6) if other != id]
        row |= {"kind": "substitute", "successor": random.choice(others)}
    if scenario.chance(0.4):
        row["price"] = text(float(prices.on(last)["p"].get(id, 1)) * random.choice([0, 0.5, 1.1]))
    return row, False


def _troubled(scenario, replay, day):
    prices, state = replay.prices(day), replay.determined(day)[1][replay.variants[0]]
    held = [id for id in state["live"]["x"] if id not in (CASH, scenario.anchor)]
    troubled = [id for id in held if prices.has_stopped(id, day) or prices.disruptions(id, day)]
    troubled += [id for id, _ in state["live"]["guests"].values() if id] * 2
    troubled += [id for basket in state["fixed"].values() for id in basket["vacant"]] * 4
    return scenario.random.choice(troubled * 4 + held * 2 + scenario.focus)


def _price(scenario, replay, last):
    random, days = scenario.random, replay.days(last)[-4:]
    gaps = [
        (day, id)
        for day in days
        for id in replay.holdings(day, replay.variants[0])[0]
        if id != CASH
        and (replay.prices(day).disruptions(id, day) or id not in replay.prices(day).on(day)["traded"])
    ]
    ahead = replay.market.calendar.shift(last, 1)
    day, id = random.choice([*gaps, *[(ahead, id) for id in scenario.focus], (last, scenario.anchor)])
    only_volatility = "overlay" in scenario.rulebook and scenario.chance(0.4)
    return _priced(scenario, replay, min(day, last), id) | {
        "date": str(day),
        "volatility_only": "yes" * only_volatility,
    }


def _priced(scenario, replay, day, id):
    price = float(replay.prices(day).on(day)["p"].get(id) or 1) * scenario.random.uniform(0.8, 1.1)
    return {"kind": "price", "date": str(day), "id": id, "price": text(price)}


def is_beyond_doubt(book, row):
    """The rules do not list the decisions that make no sense. This one does, so the product must take it."""
    prices, day, last = book.replay().as_recorded(), date(row["date"]), book.last_closed
    if not last or prices.market.decided("terminate") or not prices.market.calendar.is_open(day):
        return False
    if row["kind"] == "postpone":
        until = date(row["until"])
        return {when for when in prices.rebalance_days if day <= when <= until} == {day}
    replay = book.replay()
    held = replay.holdings(replay.last_day(min(day, last)), replay.variants[0])[0]
    # An index goes on under a rename whose withdrawal was ruled to stand, so its ids may not be the ledger's.
    return row["kind"] == "terminate" or replay.prices(day).market.names.meant(row["id"], day) in held


def ways_out(scenario, book, need, ids, day):
    """The decisions that let a close go on, after it was refused."""
    if need == "reserve":
        rows = [{"kind": "substitute", "date": str(day), "id": id, "successor": SPARE} for id in ids]
    else:
        rows = [_priced(scenario, book.replay(), day, id) | {"volatility_only": "yes"} for id in ids]
    return [row | {"id": book.replay().market.names.ids(row["id"], day)[-1][1]} for row in rows]
