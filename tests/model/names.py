"""Which stock an id means on a day, and the other way round.

The model knows a stock by its first id for good. One that takes up an id that a rename has freed is `A@date`.
"""

import datetime as dt

DAY = dt.timedelta(days=1)


class Names:
    def __init__(self, renames, leavers, closes):
        """From (ex-date, old id, new id), (ex-date, id), and the dates of each id's closes."""
        self.renames, self.backfilled, self._closes = [], [], closes
        for when, old, new in sorted(renames):
            gone = {self.acted_on(id, day, leaves=True) for day, id in leavers if day < when}
            if self.stock(old, when - DAY) in gone:
                continue
            # A vendor may give the whole history under the new id, which then changes nothing.
            has_past = (
                self.has_closed(old, when - DAY) or len(self.ids(self.stock(old, when - DAY), when)) > 1
            )
            (self.renames if has_past else self.backfilled).append((when, old, new))

    def has_closed(self, id, day):
        return any(when <= day for when in self._closes.get(id, ()))

    def stock(self, id, day):
        """The one whose close it would be."""
        for when, old, new in reversed(self.renames):
            if when <= day and (new == id or old == id):
                taker = [old for then, old, new in self.renames if (then, new) == (when, id)]
                return self.stock(taker[0], when - DAY) if taker else f"{id}@{when}"
        return id

    def meant(self, id, day, through=None):
        """In a selection or a decision: the renamed stock, unless another has had a close under the id."""
        stock = self.stock(id, day)
        if any(when <= day and self.stock(id, when) == stock for when in self._closes.get(id, ())):
            return stock
        for when, old, new in self.backfilled:
            if old == id and when <= day:
                return self.stock(new, when)
        if stock.startswith(f"{id}@"):
            freed = max(when for when, old, _ in self.renames if old == id and when <= day)
            if not self._is_taken(id, freed):
                return self.meant(id, freed - DAY)
        coming = [when for when, _, new in self.renames if new == id and day < when <= (through or day)]
        return self.stock(id, coming[0]) if coming else stock

    def _is_taken(self, id, day):
        return any((when, new) == (day, id) for when, _, new in self.renames)

    def acted_on(self, id, ex_date, leaves=False):
        """On the day of a rename an action may name either id. A leaver's is that of the day before."""
        was_in_use = self.has_closed(id, ex_date - DAY)
        if any((when, old) == (ex_date, id) for when, old, _ in self.renames) or (leaves and was_in_use):
            return self.stock(id, ex_date - DAY)
        return self.stock(id, ex_date)

    def ids(self, stock, day):
        """Each id that a stock has had by a day, with the date from which it had it."""
        found = [(dt.date.min, stock.partition("@")[0])]
        for when, old, new in self.renames:
            if when <= day and self.stock(old, when - DAY) == stock:
                found.append((when, new))
        return found

    def id(self, stock, day):
        since, id = self.ids(stock, day)[-1]
        for when, _, new in self.renames:
            is_displaced = new == id and since < when <= day and self.stock(id, when - DAY) == stock
            if is_displaced:
                return f"{id} (until {when - DAY})"
        return id

    def named(self, by_stock, day):
        return {self.id(stock, day): each for stock, each in by_stock.items()}

    def flaw(self):
        every = self.renames + self.backfilled
        for day in {when for when, _, _ in every}:
            pairs = [(old, new) for when, old, new in every if when == day]
            into = dict(pairs)
            if len(set(into.values())) < len(pairs):
                return "two stocks are renamed into one id"
            while ends := [old for old, new in into.items() if new not in into]:
                del into[ends[0]]
            if into:
                return "renames go in a circle"
        return None
