"""Compares what a ledger answers for one index with the model's book."""

from fractions import Fraction

from tests.model import driving

VIEWS = ("official", "first", "recalculated")


class Disagreement(AssertionError):
    pass


def require(holds, message):
    if not holds:
        raise Disagreement(message)


def agree(what, model, product):
    require(model == product, "\n  ".join([what, *driving.differences(model, product)[:4]]))


def check_levels(ledger, index, book, view="official"):
    answer = driving.levels(ledger, index, view=view)
    agree(f"{view} levels of {index}", book.levels(view), answer)
    return answer


def check_holdings(ledger, index, book, day, variant):
    what, replay = f"{index} {variant}", book.replay()
    market = replay.prices(day).market

    def figures(shares, divisor, value=None):
        # A divisor that an earlier version of the rulebook set may be shown with the decimals of this day's.
        level = value and market.round("level", value / divisor, day)
        return shares | {
            "(divisor)": market.round("divisor", divisor, day),
            "(value)": value,
            "(level)": level,
        }

    answer = driving.basket(ledger, day, variant, index)
    agree(f"{what} on {day}", figures(*replay.shown(day, variant)), figures(*answer))
    after = replay.determined(day)[1][variant]["live"]
    answer = driving.basket(ledger, day, variant, index, after_close=True)
    agree(
        f"{what} after the close of {day}",
        figures(market.names.named(after["x"], day), after["D"]),
        figures(*answer[:2]),
    )


def check_reviews(ledger, index, book):
    """The weights on record for each review whose selection nobody has corrected."""
    market = book.replay().market
    for review in market.reviews:
        key = "selections", str(review["rebalance"])
        if review["month"] and review["weighed_on"] and not book.is_corrected(key):
            weights = {row["id"]: Fraction(row["weight"]) for row in book.data[key]}
            answer = {
                row.id: Fraction(row.weight) for row in ledger.select(index, review["date"]) if row.weight
            }
            agree(f"the review of {review['date']}", weights, answer)


def check_explanation(ledger, index, book, day):
    """The points add up exactly to the change of the published level. Returns how many series had one."""
    levels, steps = book.levels(), ledger.explain(index, day)
    before, changes, points = book.replay().before(day), {}, {}
    for series in (*book.replay().variants, "VT", "ER"):
        was, now = (levels.get((d, series), [None])[0] for d in (before, day))
        if was is not None and now is not None:
            changes[series] = now - was
            points[series] = sum(Fraction(step.points or 0) for step in steps if step.variant == series)
    agree(f"the points that explain {index} on {day}", changes, points)
    return len(changes)


def days_to_look_at(book, random):
    """Any one day, and one on which the index catches up."""
    replay = book.replay()
    days, forward = replay.days(book.last_closed), [e for e in book.entries if e.ruling == "forward"]
    catching_up = {replay.market.calendar.shift(entry.last_closed, 1) for entry in forward[-1:]}
    return sorted({*random.sample(days, min(1, len(days))), *catching_up.intersection(days)})
