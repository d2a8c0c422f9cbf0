"""Changes of the index shares after a close, between rebalances: sales of spin-offs, changes and updates."""

from fractions import Fraction
from math import prod

from tests.model.day import Day, copied, value
from tests.model.market import Impossible, latest


class Upkeep(Day):
    def price(self, id):
        """In the index currency."""
        return self.quotes["p"][id] * self.market.f(id, self.day)

    def level(self, live):
        """The level that a change of shares keeps."""
        return self.chained(self.at_close(live["x"]) / live["D"], self.day)

    def keep(self, level, live):
        if self.formula == "standard":
            self.scale(live, level * live["D"] / self.at_close(live["x"]))
        else:
            self.set_divisor(live, self.at_close(live["x"]) / level)

    def sell_spin_offs(self, basket, live):
        x, priced = basket["x"], self.quotes["traded"] | self.quotes["decided"].keys()
        held = dict(x)
        for (child, parent), part in list(basket["spun"].items()):
            if child in x and child not in priced and not self.prices.has_stopped(child, self.day):
                continue
            del basket["spun"][child, parent]
            if child not in x or self.rules["spin_offs"] == "keep":
                continue
            self.set_shares(x, child, max(x[child] - held[child] * part, Fraction(0)))
            proceeds = held[child] * part * self.price(child)
            stays = parent in x and not self.prices.has_stopped(parent, self.day)
            into = "parent" if self.rules["spin_offs"] == "parent" and stays else "index"
            self.met.add(f"spin-off sold into the {into}" + ", in fixed shares" * (not live))
            self.met.update(["spin-off of a stock that is held"] * (child in x))
            if into == "parent":
                self.set_shares(x, parent, x[parent] + proceeds / self.price(parent))
            else:
                self.reinvest(basket, value(self.market, x, self.quotes["p"], self.day), proceeds, live)

    def change_shares(self, state):
        live = state["live"]
        level = self.level(live)
        due = [change for change in self.market.share_changes if self.before < change["date"] <= self.day]
        # A stock has one change a day, under whichever of its ids.
        keys = [(self.market.names.meant(change["id"], self.day), change["date"]) for change in due]
        if again := [change for place, change in enumerate(due) if keys[place] in keys[:place]]:
            raise Impossible(f"a stock changes twice on {self.day}", ("share change", again, self.day))
        changed = [change for change in due if self._change(change, state)]
        if self.rules["share_updates_percent"]:
            changed += self._update(live)
        if not live["x"]:
            raise Impossible(f"the share changes of {self.day} leave nothing")
        if changed:
            self.keep(level, live)

    def _change(self, change, state):
        x, id = state["live"]["x"], self.market.names.meant(change["id"], self.day)
        if self.formula != "divisor":
            raise Impossible("share changes need a divisor")
        if id not in x and not change["shares"]:
            return False
        if id not in x and (self.prices.has_stopped(id, self.day) or self.prices.dismissal(id, self.day)):
            raise Impossible(
                f"{id} has left, and cannot join on {self.day}", ("share change", [change], self.day)
            )
        if id not in x and not self.quotes["p"].get(id):
            raise Impossible(
                f"{id} joins without a price on {self.day}", ("share change", [change], self.day)
            )
        met = {
            "by a ratio": change["B"],
            "that adds a stock": id not in x,
            "that removes a stock": change["shares"] == 0,
            "on an ex-date": any(step["id"] == id for step in self.quotes["steps"]),
            "dated on a holiday": change["date"] < self.day,
            "during phasing": state["phase"],
            "while shares are fixed": state["fixed"],
            "on the day of a rebalance": self.day in self.prices.rebalance_days,
            "of a renamed stock": len(self.market.names.ids(id, self.day)) > 1,
        }
        self.met.update(f"share change {how}" for how, holds in met.items() if holds)
        self.set_shares(x, id, x[id] * change["B"] if change["B"] else change["shares"])
        state["live"]["taken"].pop(id, None)
        return True

    def _update(self, live):
        x, limit = live["x"], Fraction(self.rules["share_updates_percent"]) / 100
        for id, taken in live["taken"].items():
            if id not in x or self.prices.has_stopped(id, self.day):
                continue
            if abs((move := self.floating(id, taken) / taken["figure"]) - 1) >= limit:
                met = {
                    "": True,
                    " on an ex-date": any(step["id"] == id for step in self.quotes["steps"]),
                    " after a rename": len(self.market.names.ids(id, self.day)) > 1,
                }
                self.met.update(f"share update{how}" for how, holds in met.items() if holds)
                self.set_shares(x, id, x[id] * move)
                taken["figure"] *= move
                yield id

    def take_figures(self, live):
        """Of the members that have none: all after a rebalance."""
        taken, fresh = live["taken"], {"since": self.day, "given": {}}
        found = {
            id: taken.get(id) or copied(fresh) | {"figure": self.floating(id, fresh)} for id in live["x"]
        }
        is_followed = self.rules["share_updates_percent"]
        live["taken"] = {id: each for id, each in found.items() if each["figure"] and is_followed}

    def floating(self, id, taken):
        """The free-float shares, with those that actions have added since they were counted."""
        counted, shares = latest(self.market.shares_outstanding.get(id, {}), self.day) or (self.day, None)
        _, percent = latest(self.market.free_floats.get(id, {}), self.day) or (None, Fraction(100))
        given = prod(factor for day, factor in taken["given"].items() if day > counted)
        return shares and shares * percent / 100 * self.market.splits(id, counted, taken["since"]) * given
