"""What follows a close: the committee's changes, the fixing of shares, and the rebalance."""

from fractions import Fraction
from itertools import pairwise

from tests.model.day import new_basket, value
from tests.model.market import CASH, Impossible, Unspecified
from tests.model.upkeep import Upkeep


class Evening(Upkeep):
    def launch(self, state):
        """The first selection takes effect at the close of the base date, and not after it."""
        if not (due := [selection for selection in self.prices.rebalances if selection["day"] == self.day]):
            raise Impossible("there is no selection for the base date")
        basket = state["fixed"].pop(due[-1]["date"], None) or self.fix(due[-1], self.worth(None))
        self.take_effect(basket, None, due[-1])
        state["live"] = basket

    def run(self, state):
        for decision in self.market.decided("remove", "substitute"):
            if self.before < decision["date"] <= self.day:
                self.carry_out(decision, state)
        for basket in filter(None, (state["live"], *state["fixed"].values())):
            self.sell_spin_offs(basket, basket is state["live"])
        base, tomorrow = self.rules["base_date"], self.market.calendar.shift(self.day, 1)
        if any(each["date"] < tomorrow for each in self.market.decided("terminate")):
            return
        if state["live"]:
            self.change_shares(state)
        ahead = [each for each in self.prices.rebalances if each["day"] > base or self.day < base]
        for selection in ahead:
            if selection["fixing"] == self.day and not self.is_phased(selection):
                m = self.worth(state["live"] if self.day > base else None, selection["day"] == self.day)
                state["fixed"][selection["date"]] = self.fix(selection, m)
        for selection in (each for each in ahead if each["day"] == self.day):
            if self.is_phased(selection):
                state["phase"], state["live"]["taken"] = self.begin_phase(state["live"], selection), {}
            else:
                basket = state["fixed"].pop(selection["date"])
                self.take_effect(basket, state["live"], selection)
                state["live"], state["phase"] = basket, None
        if state["live"] and not state["phase"]:
            self.take_figures(state["live"])

    def is_phased(self, selection):
        """Shares that were fixed under one version of the rulebook stay fixed under the next."""
        steps = self.market.on(selection["fixing"])["phase_days"]
        return steps > 1 and selection["day"] > self.rules["base_date"]

    def worth(self, live, chains=True):
        if live and chains and self.formula == "standard":
            return self.level(live) * live["D"]
        if live:
            return self.at_close(live["x"])
        return Fraction(self.rules["base_value" if self.formula == "standard" else "notional"])

    def carry_out(self, decision, state):
        id, successor = decision["id"], self.successor(decision["successor"], decision)
        self.met.update(["decision dated on a holiday"] * (decision["date"] < self.day))
        decision = decision | {"successor": successor}
        for basket in filter(None, (state["live"], *state["fixed"].values())):
            live = basket is state["live"]
            if id in basket["x"]:
                self.met.add(f"{decision['kind']} in {'the' if live else 'a fixed'} basket")
                self.met.update(["decision on a stand-in"] * (id in self.stand_ins(basket)))
                basket["vacant"].pop(id, None)
                self.hand_over(basket, decision, self.proceeds(decision, basket["x"].pop(id)), live)
            elif id in basket["vacant"] and not live:
                place = basket["vacant"].pop(id)
                if successor:
                    self.met.add("successor in a vacant place")
                    self.take_back(basket, id, place)
                    worth = self.proceeds(decision, place["shares"]) if place["shares"] else place["worth"]
                    self.hand_over(basket, decision, worth, live)
        for weights in (state["phase"]["w0"], state["phase"]["w"]) if state["phase"] else ():
            self.met.update([f"{decision['kind']} during phasing"] * (id in weights))
            _pass_on(weights, id, successor)

    def successor(self, named, decision, passed=()):
        """One that is dismissed itself enters no basket. Its own successor does, if it has one."""
        day = self.market.calendar.on_or_after(decision["date"])
        if not (dismissal := self.prices.dismissal(named, day)):
            return named
        self.met.add("successor dismissed")
        heir, passed = dismissal["successor"], (*passed, named, decision["id"])
        return "" if heir in passed else self.successor(heir, decision, passed)

    def take_back(self, basket, id, place):
        x, (_, cash) = basket["x"], basket["guests"].pop(id, (None, 0))
        if place["gained"] and place["acquirer"] in x:
            self.set_shares(x, place["acquirer"], x[place["acquirer"]] * (1 - place["gained"]))
        self.set_shares(x, CASH, max(x.get(CASH, 0) - cash, 0))

    def proceeds(self, decision, shares):
        id, price = decision["id"], decision["price"]
        return shares * (self.price(id) if price is None else price * self.market.f(id, self.day))

    def hand_over(self, basket, decision, proceeds, live):
        x, successor, p = basket["x"], decision["successor"], self.quotes["p"]
        rest = value(self.market, x, p, self.day)
        if not successor:
            self.reinvest(basket, rest, proceeds, live)
            return
        if not p.get(successor):
            raise Impossible(f"the successor {successor} has no price on {self.day}")
        bought = x.get(successor, 0) + proceeds / self.price(successor)
        self.set_shares(x, successor, Fraction(1) if self.formula == "price" else bought)
        if live and self.formula != "standard":
            if not rest + proceeds:
                raise Unspecified("the index is worth nothing")
            self.set_divisor(basket, basket["D"] * self.at_close(x) / (rest + proceeds))

    def after_decisions(self, selection):
        """A selection's weights, or its shares' values, without the stocks dismissed by now."""
        weights = {id: weight for id, weight in selection["weights"].items() if weight}
        if selection["as_shares"]:
            shares = {id: self.market.round("shares", x, self.day) for id, x in weights.items()}
            weights = {
                id: x * self.price(id) if id in self.quotes["p"] else x for id, x in shares.items() if x
            }
        if len(selection["ids"]) > len(selection["weights"]):
            raise Impossible("a stock is selected under two ids")
        for decision in self.market.decided("remove", "substitute"):
            id, date = decision["id"], decision["date"]
            if date > self.day or id not in weights:
                continue
            is_next = selection["day"] == min(day for day in self.prices.rebalance_days if day >= date)
            if (review := selection["review"]) and review["month"]:
                came_first = review["date"] <= date
            else:
                came_first = selection["entry"].number < decision["entry"].number
            is_due = date > self.before
            if is_due or (is_next and came_first) or not self.prices.has_close(id, date, self.day):
                self.met.add(f"{decision['kind']} before a fixing")
                successor = decision["successor"] if is_next or is_due else ""
                successor = dict(pairwise(self.reserves())).get(id, successor)
                _pass_on(weights, id, self.successor(successor, decision))
        return weights

    def reserves(self):
        return reserves(self.market, self.rules.get("selection", {}).get("reserve"), self.day)

    def weights(self, selection):
        """The weights of those that stay and of the leavers, each over the sum of those that stay.

        Given shares keep their values.
        """
        weights = self.after_decisions(selection)
        gone = {id: weights.pop(id) for id in list(weights) if self.prices.has_stopped(id, self.day)}
        if selection["weights"].keys() & self.reserves() and not weights.keys() & self.reserves():
            require_reserve(self.prices, self.reserves()[-1], self.day)
        if not weights or not all(self.quotes["p"].get(id) for id in weights):
            raise Impossible(f"a selection cannot be priced on {self.day}")
        total = 1 if selection["as_shares"] else sum(weights.values())
        return [{id: weight / total for id, weight in part.items()} for part in (weights, gone)]

    def begin_phase(self, live, selection):
        """Nothing was fixed, so the days before this one owe nothing to the selection."""
        if selection["as_shares"]:
            raise Impossible("given shares cannot be phased in")
        m, standing, steps = self.at_close(live["x"]), self.stand_ins(live), self.rules["phase_days"]
        w0 = {id: (x - standing.get(id, 0)) * self.price(id) / m for id, x in live["x"].items()}
        return {"w0": w0, "w": self.weights(selection)[0], "step": 0, "steps": steps, "stuck": set()}

    def fix(self, selection, m):
        basket, (weights, gone) = new_basket(), self.weights(selection)
        m = 1 if selection["as_shares"] else m
        self.note(selection)
        for id, weight in weights.items():
            self.set_shares(
                basket["x"], id, Fraction(1) if self.formula == "price" else weight * m / self.price(id)
            )
        for id, weight in gone.items():
            basket["vacant"][id] = {"shares": 0, "worth": weight * m, "acquirer": None, "gained": 0}
        return basket

    def note(self, selection):
        names, given = self.market.names, selection["as_shares"]
        met = {
            f"given shares, under {self.formula}": given,
            "given shares, fixed earlier": given and selection["fixing"] < selection["day"],
            "given shares, of a leaver": given and selection["weights"].keys() & self.prices.leavers.keys(),
            "selection names an old id": {*selection["ids"]} - {*names.named(selection["weights"], self.day)},
        }
        self.met.update(name for name, holds in met.items() if holds)

    def take_effect(self, basket, live, selection):
        m, basket["vacant"] = self.worth(live), {}
        if self.formula != "standard":
            level = self.level(live) if live else Fraction(self.rules["base_value"])
            self.set_divisor(basket, self.at_close(basket["x"]) / level)
        else:
            basket["D"] = live["D"] if live else Fraction(1)
            if selection["fixing"] < self.day or selection["as_shares"]:
                self.scale(basket, m / self.at_close(basket["x"]))


def reserves(market, reserve, day):
    """The rulebook's reserve, and each that the committee has named in its place by this day."""
    line = [reserve and market.names.meant(reserve, day)]
    for decision in market.decided("substitute"):
        if decision["id"] == line[-1] and decision["date"] <= day:
            line.append(decision["successor"])
    return line


def require_reserve(prices, reserve, day):
    if reserve != CASH and (prices.has_stopped(reserve, day) or prices.dismissal(reserve, day)):
        raise Impossible(f"the reserve has left by {day}", ("reserve", [reserve], day))


def _pass_on(weights, id, successor):
    if id in weights:
        weight = weights.pop(id)
        if successor:
            weights[successor] = weights.get(successor, 0) + weight
