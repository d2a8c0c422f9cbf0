"""Names what really occurred in a run, so that a generator that stops drawing something is noticed."""

from tests.model.market import date_of


def of_decision(row, withdraw, ruling):
    kind = "volatility price" if row.get("volatility_only") else row["kind"]
    yield "decision withdrawn" if withdraw else f"decided: {kind}"
    if ruling:
        yield "decision withdrawn from a closed day" if withdraw else "decision restates a closed day"


def of_correction(kind, entry, ruling, book):
    name = f"{ruling or 'no error day'}{', level kept' * entry.keep_level}"
    yield name
    overlay = book.replay().market.rules["overlay"]
    if ruling and overlay and book.last_closed >= overlay["start_date"]:
        yield f"overlay: {name}"
        if {"forward", "revalue"} <= {each.ruling for each in book.entries} and ruling in (
            "forward",
            "revalue",
        ):
            yield "overlay: forward and revalue"
    if any(key[0] == "reviews" for key in entry.changes):
        yield f"review held again: {ruling or 'no error day'}"
    if ruling and kind in ("closures", "sessions"):
        yield f"{kind[:-1]} on a closed day"
    rows = [row for record in entry.changes.values() for row in record or ()]
    corrected = {
        "free float": any(row.get("free_float_percent") for row in rows),
        "given shares": kind == "selections" and any(row.get("shares") for row in rows),
        "shares outstanding": any(row.get("shares_outstanding") for row in rows),
        "share change": kind == "share_changes",
        "rename": any(key[0] == "actions" and key[3] == "rename" for key in entry.changes),
        "own tax": any(row.get("tax_percent") for row in rows),
        "rate of the fils": any(row.get("base") == "KWF" for row in rows),
    }
    yield from (f"corrected: {what}" for what, holds in corrected.items() if holds and ruling)


def of_history(book, ledger):
    """Each name once for the whole run."""
    if not (last := book.last_closed):
        return {"never closed"}
    replay = book.replay()
    market, prices = replay.market, replay.prices(last)
    found = replay.met | book.met
    for selection in prices.rebalances:
        if market.rules["base_date"] < (day := selection["day"]) <= last:
            source = (
                "a file"
                if not selection["review"]
                else "a review"
                if selection["review"]["month"]
                else "a proposal"
            )
            found |= {
                f"rebalance of {source}",
                *(f"rebalance of {source}: {cause}" for cause in selection["causes"]),
            }
            if any(
                each["entry"].last_closed and each["entry"].last_closed >= day
                for each in market.calendar.changes
            ):
                found.add("closure recorded after a rebalance")
    if any(market.rules["base_date"] < day <= last for day in market.versions):
        found.add("later version")
    if any(key[0] == "actions" and key[-1] and date_of(key) <= last for key in book.data):
        found.add("action for one index")
    if any(each["date"] == last for each in market.decided("terminate")):
        found.add("terminated")
    days, calendar = replay.days(last), market.calendar
    held = {(id, day) for day in days for id in replay.holdings(day, replay.variants[0])[0]}
    met = {
        "joint calendar: both": "+" in calendar.name,
        "joint calendar: either": "|" in calendar.name,
        "extra session": any(each["opens"] and each["date"] in days for each in calendar.changes),
        "fils": any(market.currency(id, day) == "KWF" for id, day in held),
    }
    found |= {name for name, holds in met.items() if holds}
    recorded = [row.summary.split(",")[0] for row in ledger.log(topic="calendar.recorded")]
    if recorded.count(f"calendar {market.calendar.parts[0]}") > 1:
        found.add("calendar grew")
        if any(leaver["stops"] < leaver["leaves"] <= last for leaver in prices.leavers.values()):
            found.add("calendar grew, with short notice")
    return found


def under_way(book):
    """What the next command could meet."""
    if not (last := book.last_closed):
        return set()
    replay = book.replay()
    state = replay.determined(replay.last_day(last))[1][replay.variants[0]]
    found = {
        "overlay": replay.market.rules["overlay"] and last >= replay.market.rules["overlay"]["start_date"],
        "review": any(review["rebalance"] > last for review in replay.market.reviews),
        "fixed shares": state["fixed"],
        "vacant place": any(basket["vacant"] for basket in state["fixed"].values()),
        "phase": state["phase"],
        "stand-in": state["live"]["guests"],
    }
    return {name for name, holds in found.items() if holds}
