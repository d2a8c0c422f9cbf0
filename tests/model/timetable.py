"""The days of reviews and rebalances: by the schedule, after a change of the calendar, and postponed."""

import datetime as dt
import re

from tests.model.market import DAY, Calendar, Unspecified, date_of

ORDINALS = ("first", "second", "third", "fourth")
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday")


def next_month(month):
    return (month.replace(day=1) + 31 * DAY).replace(day=1)


def scheduled(schedule, month, calendar, selection_day=None):
    """The selection, fixing and rebalance day of a month."""

    def day(phrase):
        if phrase == "selection day" and selection_day:
            return selection_day
        if match := re.fullmatch(r"(selection|fixing|rebalance) day", phrase):
            return day(schedule.get(match[1], "rebalance day"))
        if match := re.fullmatch(r"(\d+) trading days? (before|after) the (.+)", phrase):
            return calendar.shift(day(match[3]), int(match[1]) * (1 if match[2] == "after" else -1))
        if phrase == "last trading day":
            return calendar.shift(next_month(month), -1)
        if match := re.fullmatch(r"(\d+).. day", phrase):
            return calendar.on_or_after(month.replace(day=int(match[1])))
        ordinal, weekday = phrase.split()
        first = month + (WEEKDAYS.index(weekday) - month.weekday()) % 7 * DAY
        return calendar.on_or_after(first + 7 * ORDINALS.index(ordinal) * DAY)

    return day("selection day"), day("fixing day"), day("rebalance day")


def by_the_rule(market, review, calendar):
    """The fixing and the rebalance day, counted from the day on which the selection was really made."""
    rules, day = market.on(review["date"]), review["date"]
    if review["month"]:
        return scheduled(rules["schedule"], review["month"], calendar, day)[1:]
    return (calendar.shift(day, rules["proposals"]["rebalance_after_days"]),) * 2


def moved(market, fixing, date, entry, review):
    """The fixing day, the rebalance day and what moved them, of a selection that this entry recorded."""
    name, roll, causes = market.calendar.name, market.calendar.on_or_after, set()
    fixing, follows_rule = fixing if fixing < date else None, review and date > market.rules["base_date"]
    still = Calendar(name, [each for each in market.calendar.changes if each["entry"].number < entry.number])
    if follows_rule and not still.is_open(date):
        raise Unspecified("the session on which a review set its rebalance is taken back")
    news = _lasting(market.calendar_news, entry, market.decided("postpone"))
    for event in sorted(news + market.decided("postpone"), key=lambda event: event["entry"].number):
        number, closed = event["entry"].number, event["entry"].last_closed or dt.date.min
        old, new = (_calendar_before(number + n, name, news) for n in (0, 1))
        if "until" in event:
            if roll(event["date"]) == roll(date):
                date = event["until"]
                causes.add("postponed")
        elif follows_rule and number > entry.number and old.on_or_after(date) > closed:
            (old_fixing, old_date), (new_fixing, new_date) = (
                by_the_rule(market, review, c) for c in (old, new)
            )
            if fixing == old_fixing and fixing > closed:
                fixing = max(new_fixing, closed)
            if new_date != old_date and "postponed" not in causes:
                causes.update(["worked out again"] * (max(new_date, closed) != new.on_or_after(date)))
                date = max(new_date, closed)
    causes.update(["rolled"] * (roll(date) != date))
    return min(roll(fixing or date), roll(date)), roll(date), causes


def _lasting(news, since, postponements):
    """News after this entry counts for nothing if it is taken back before the next close.

    It does count if other news has built on it, and the committee has then postponed the day that they gave.
    """
    kept = []
    for each in news:
        last = next((other for other in reversed(kept) if other["key"] == each["key"]), None)
        is_later = last and last["entry"].number > since.number
        between = (
            range(kept[-1]["entry"].number, each["entry"].number) if last and last is not kept[-1] else ()
        )
        is_settled = any(decision["entry"].number in between for decision in postponements)
        if is_later and not is_settled and last["entry"].last_closed == each["entry"].last_closed:
            kept.remove(last)
        else:
            kept.append(each)
    return kept


def _calendar_before(number, name, news):
    standing = set()
    for each in news:
        if each["entry"].number < number:
            standing ^= {each["key"]}
    changes = [
        {"calendar": c, "date": date_of((kind, day)), "opens": kind == "sessions"}
        for kind, day, c in standing
    ]
    return Calendar(name, changes)


def rebalances(market):
    """The selections, each with the `day` after whose close it takes effect. Two may fall on one."""
    found, reviews = [], {review["rebalance"]: review for review in market.reviews}
    for selection in market.selections:
        review = reviews.get(selection["date"])
        fixing, day, causes = moved(
            market, selection["fixing"], selection["date"], selection["entry"], review
        )
        weights = {market.names.meant(id, fixing, through=day): w for id, w in selection["weights"].items()}
        days = {"fixing": fixing, "day": day, "review": review, "causes": causes}
        found.append(selection | days | {"weights": weights, "ids": list(selection["weights"])})
    return found
