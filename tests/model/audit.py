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

    def figures(shares, divisor, value=None):
        return shares | {"(divisor)": divisor, "(market value)": value}

    answer = driving.basket(ledger, day, variant, index)
    agree(f"{what} on {day}", figures(*replay.holdings(day, variant)), figures(*answer))
    after = replay.determined(day)[1][variant]["live"]
    answer = driving.basket(ledger, day, variant, index, after_close=True)
    agree(f"{what} after the close of {day}", figures(after["x"], after["D"]), figures(*answer[:2]))


def check_explanation(ledger, index, book, day):
    """The points add up exactly to the change of the published level. Returns how many series had one."""
    levels, steps = book.levels(), ledger.explain(index, day)
    before, changes, points = book.replay().market.calendar.shift(day, -1), {}, {}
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
