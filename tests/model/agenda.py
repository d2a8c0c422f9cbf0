"""Which review falls due on a day, and the records that holding it, or holding it again, leaves."""

import datetime as dt

from tests.model import timetable
from tests.model.market import DAY, records
from tests.model.review import Review
from tests.model.volatility import decimal


def due(replay, day, met):
    """The records of the next step of a review that this day's close owes, or nothing."""
    prices = replay.as_recorded()
    market = prices.market
    schedule, base = market.on(day)["schedule"], market.rules["base_date"]
    if not schedule:
        return None
    end = min((each["date"] for each in market.decided("terminate")), default=dt.date.max)
    taken = {market.calendar.on_or_after(each["date"]) for each in market.selections}
    for review in market.reviews:
        if not review["weighed_on"]:
            fixing, date, causes = timetable.moved(
                market, review["fixing"], review["rebalance"], review["entry"], review
            )
            if "postponed" in causes and market.calendar.on_or_after(review["rebalance"]) in taken:
                continue  # The selection that has taken its place is postponed with it.
            if fixing <= day and not taken & {date, max(date, day)}:
                met.add("weights on the fixing day")
                return _weighed(prices, review | {"fixing": day, "rebalance": max(date, day)}, day, met)
    planned, month = {"first": (base, base, base)}, base.replace(day=1)
    while month <= day + 15 * DAY:
        if (days := timetable.scheduled(schedule, month, market.calendar))[0] > base and days[0] < end:
            planned[month] = days
        month = timetable.next_month(month)
    for month, days in planned.items():
        if days[0] <= day and days[2] not in taken and all(r["month"] != month for r in market.reviews):
            # A closure can move a review's days back onto closed ones.
            met.update(["review held late"] * (days[0] < day))
            review = {
                "date": day,
                "month": month,
                "fixing": max(days[1], day),
                "rebalance": max(days[2], day),
            }
            review |= {"chosen": _chosen(replay, prices, day, met), "weighed_on": None}
            if schedule.get("weights_on") == "fixing day" and review["fixing"] > day:
                return review_record(review)
            return _weighed(prices, review, day, met)
    return None


def again(replay, review):
    """The records of a review that is held on the same days, with the members and data of this replay."""
    prices = replay.as_recorded(held_by=review["entry"])
    review = review | {"chosen": _chosen(replay, prices, review["date"], set())}
    day = review["weighed_on"]
    return _weighed(prices, review, day, set()) if day else review_record(review)


def outcome(review, data):
    """The weights among these records, or the stocks chosen if the weights are still to come."""
    if review["weighed_on"]:
        return data["selections", str(review["rebalance"])]
    return data["reviews", str(review["date"])][0]["chosen"]


def review_record(review):
    row = {name: cell for name, cell in review.items() if name != "entry"}
    return records("reviews", [row | {"date": str(review["date"])}])


def selection_record(index, weights, fixing, date):
    row = {"index": index, "date": str(date), "fixing_date": str(fixing)}
    return records(
        "selections", [row | {"id": id, "weight": f"{decimal(w):f}"} for id, w in sorted(weights.items())]
    )


def _chosen(replay, prices, day, met):
    first = day == replay.market.rules["base_date"]
    members = () if first else replay.holdings(day, replay.variants[0])[0]
    return sorted(prices.market.names.id(id, day) for id in Review(prices, day, met=met).select(members))


def _weighed(prices, review, day, met):
    names = prices.market.names
    chosen = [names.meant(id, review["date"]) for id in review["chosen"]]
    met.update(["review of a renamed stock"] * any(len(names.ids(id, day)) > 1 for id in chosen))
    weights = names.named(Review(prices, day, review["date"], met).weigh(chosen), day)
    selection = selection_record(prices.market.rules["id"], weights, review["fixing"], review["rebalance"])
    return review_record(review | {"weighed_on": day}) | selection
