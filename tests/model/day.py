"""One business day of one variant.

A basket is `x` (the shares), `D`, and `guests`: by merger at short notice, the new acquirer and the cash
that stand in for the stock.
A state is the `live` basket, the `fixed` ones by the date they take effect, and the `phase` under way.
"""

from fractions import Fraction

from tests.model.market import CASH, Impossible, Unspecified


def new_basket(x):
    return {"x": x, "D": Fraction(1), "guests": {}}


def copied(state):
    def copy(basket):
        return basket and {"x": dict(basket["x"]), "D": basket["D"], "guests": dict(basket["guests"])}

    fixed = {when: copy(basket) for when, basket in state["fixed"].items()}
    return {"live": copy(state["live"]), "fixed": fixed, "phase": state["phase"] and dict(state["phase"])}


def value(market, x, prices, day):
    if missing := x.keys() - prices.keys():
        raise Unspecified(f"{missing} are held without a price on {day}")
    return sum(shares * prices[id] * market.f(id, day) for id, shares in x.items())


def disruptions(prices, id, day, held=True):
    market = prices.market
    if id == CASH:
        return []
    found = market.declared(id, day)
    if market.rules["missing_close"] == "disruption" and held and not prices.has_stopped(id, day):
        found += [{"id": id, "kind": "data"}] * (id not in prices.on(day)["traded"])
    return found


def status(prices, x, day):
    found = [disruption for id in x for disruption in disruptions(prices, id, day)]
    policy = prices.market.rules["on_disruption"]
    if not found or policy == "carry":
        return "official"
    if policy == "suspend" or any((d["id"], d["kind"]) == ("*", "force_majeure") for d in found):
        return "suspended"
    return "indicative"


class Day:
    def __init__(self, prices, day, variant):
        self.prices, self.market, self.rules = prices, prices.market, prices.market.rules
        self.day, self.before = day, self.market.calendar.shift(day, -1)
        self.variant, self.formula, self.quotes = variant, self.rules["formula"], prices.on(day)

    def run(self, state):
        """Moves the state on, and returns the shares and divisor that value the close."""
        live, phasing, held_back = state["live"], bool(state["phase"]), 0
        if live:
            if phasing:
                self.phase_step(state)
            if percent := Fraction(self.rules["fee_percent"]):
                fee = percent / 100 * (self.day - self.before).days / self.rules["fee_day_count"]
                self.set_divisor(live, live["D"] / (1 - fee))
            held_back = self.adjust(live, live=True, phasing=phasing)
            if self.rules["removals"] == "reinvest":
                self.remove_leavers(live)
        for basket in state["fixed"].values():
            self.adjust(basket, live=False, phasing=False)
            self.remove_leavers(basket, live=False)
        if held_back:
            m = self.at_close(live["x"])
            self.set_divisor(live, live["D"] * m / (m + held_back))
        closing = live and (dict(live["x"]), live["D"])
        self.after_close(state)
        return closing or (state["live"] and (dict(state["live"]["x"]), state["live"]["D"]))

    def f(self, id):
        return self.market.f(id, self.before)

    def at_close(self, x):
        if not (m := value(self.market, x, self.quotes["p"], self.day)):
            raise Unspecified(f"a basket is worth nothing on {self.day}")
        return m

    def set_shares(self, x, id, shares):
        x[id] = self.market.round("shares", shares)
        if not x[id]:
            del x[id]

    def scale(self, basket, factor):
        for id, shares in list(basket["x"].items()):
            self.set_shares(basket["x"], id, shares * factor)
        basket["guests"] = {id: (new, cash * factor) for id, (new, cash) in basket["guests"].items()}

    def scale_level(self, basket, factor):
        if self.formula == "standard":
            self.scale(basket, factor)
        else:
            self.set_divisor(basket, basket["D"] / factor)

    def set_divisor(self, basket, divisor):
        basket["D"] = self.market.round("divisor", divisor)
        if basket["D"] <= 0:
            raise Impossible(f"the divisor rounds to nothing on {self.day}")

    def phase_step(self, state):
        phase, live, start = state["phase"], state["live"], self.quotes["start"]
        x, j = live["x"], phase["step"] + 1
        names = phase["w0"].keys() | phase["w"].keys() | x.keys()
        stuck = phase["stuck"] | {id for id in names if disruptions(self.prices, id, self.day, id in x)}
        state["phase"] = phase | {"step": j, "stuck": stuck} if j < self.rules["phase_days"] else None
        left = {id for id in names if self.prices.has_stopped(id, self.before)}
        waiting = left if self.rules["removals"] == "reinvest" else set()
        kept = {id: x[id] for id in x if id in waiting or id in stuck - left}
        aims = {}
        for id in names - stuck - left:
            w0, w = phase["w0"].get(id, 0), phase["w"].get(id, 0)
            if aim := w0 + (w - w0) * Fraction(j, self.rules["phase_days"]):
                aims[id] = aim
        if not aims:
            return
        m = value(self.market, x, start, self.before)
        rest, total = m - value(self.market, kept, start, self.before), sum(aims.values())
        live["x"], live["guests"] = kept, {}
        for id, aim in aims.items():
            if not start.get(id):
                raise Unspecified(f"{id} is to be traded without a price on {self.day}")
            self.set_shares(kept, id, rest * aim / total / (start[id] * self.f(id)))
        if self.formula == "divisor":
            self.set_divisor(live, live["D"] * value(self.market, kept, start, self.before) / m)

    def reinvested(self, step):
        """The regular and the special amount that this variant takes."""
        if self.variant == "PR":
            return 0, step["special"] * self.rules["price_return_specials"]
        net = 1 - self.market.tax(step["id"], self.day) if self.variant == "NTR" else 1
        return step["regular"] * net, step["special"] * net

    def adjust(self, basket, live, phasing):
        """Returns the dividends that wait for the close."""
        x, delta, held_back = basket["x"], 0, 0
        m = value(self.market, x, self.quotes["start"], self.before) if self.quotes["steps"] else 0
        for step in self.quotes["steps"]:
            id, type, r, after = step["id"], step["type"], step["r"], step["after"]
            if id not in x or (type == "dividend" and not live):
                continue
            shares, f = x[id], self.f(id)
            if type == "spin_off" and not step["c"] and (phasing or self.formula == "price"):
                raise Impossible(f"{step['child']} has no price on {self.day}")
            if type == "dividend":
                regular, special = self.reinvested(step)
                if self.formula == "standard":
                    self.set_shares(x, id, shares * r / (r - regular - special))
                elif self.rules["reinvest_at"] == "close":
                    held_back += shares * regular * f
                    delta -= shares * special * f
                else:
                    delta -= shares * (regular + special) * f
            elif self.formula == "price":
                delta += (after - r) * f
            elif type == "spin_off" and not phasing:
                self.set_shares(x, step["child"], x.get(step["child"], 0) + shares * step["B"])
            elif type == "spin_off" or (type in ("buyback", "rights") and self.formula == "standard"):
                self.set_shares(x, id, shares * r / after)
            else:
                self.set_shares(x, id, shares * step["factor"])
                if type in ("buyback", "rights"):
                    delta += (x.get(id, 0) * after - shares * r) * f
        if live and delta:
            self.set_divisor(basket, basket["D"] * (m + delta) / m)
        return held_back

    def remove_leavers(self, basket, live=True):
        x, r = basket["x"], self.quotes["r"]
        for id, leaver in sorted(self.prices.leavers.items()):
            in_shares = self.prices.pays_in_shares(leaver)
            if leaver["leaves"] > self.day:
                if id in x and in_shares and leaver["stops"] == self.day:
                    self.stand_in(basket, leaver)
                continue
            if id in x and in_shares and leaver["other_id"] in x:
                proceeds = self.exchange(x, leaver)
            elif id in x:
                v = self.market.in_own_currency(leaver, "price", self.before)
                proceeds = x.pop(id) * (r[id] if v is None else v) * self.f(id)
            elif id in basket["guests"]:
                acquirer, cash = basket["guests"].pop(id)
                proceeds = value(self.market, x, r, self.before)
                x.pop(acquirer, None)
                self.set_shares(x, CASH, max(x.get(CASH, 0) - cash, 0))
                proceeds -= value(self.market, x, r, self.before)
            else:
                continue
            if not (rest := value(self.market, x, r, self.before)):
                raise Impossible(f"nothing remains on {self.day}")
            if self.formula == "standard":
                self.scale(basket, (rest + proceeds) / rest)
            elif live:
                self.set_divisor(basket, basket["D"] * rest / (rest + proceeds))

    def exchange(self, x, merger):
        """Turns the stock into shares of the acquirer, and returns the cash part."""
        shares, acquirer = x.pop(merger["id"]), merger["other_id"]
        self.set_shares(x, acquirer, x.get(acquirer, 0) + shares * merger["B"])
        return (
            shares * (self.market.in_own_currency(merger, "amount", self.before) or 0) * self.f(merger["id"])
        )

    def stand_in(self, basket, merger):
        x, acquirer = basket["x"], merger["other_id"]
        if acquirer not in self.quotes["r"]:
            raise Impossible(f"the acquirer {acquirer} has no price on {self.day}")
        new = None if acquirer in x else acquirer
        cash = self.market.round("shares", self.exchange(x, merger))
        self.set_shares(x, CASH, x.get(CASH, 0) + cash)
        if new or cash:
            basket["guests"][merger["id"]] = new, cash

    def weights(self, selection):
        weights = {
            id: weight
            for id, weight in selection["weights"].items()
            if weight and not self.prices.has_stopped(id, self.day)
        }
        if not weights or not all(self.quotes["p"].get(id) for id in weights):
            raise Impossible(f"a selection cannot be priced on {self.day}")
        return {id: weight / sum(weights.values()) for id, weight in weights.items()}

    def after_close(self, state):
        live, p, base_value = state["live"], self.quotes["p"], Fraction(self.rules["base_value"])
        at_base = base_value if self.formula == "standard" else Fraction(self.rules["notional"])
        selections = self.market.selections
        due = self.day in selections or any(s["fixing"] == self.day for s in selections.values())
        m = self.at_close(live["x"]) if live and due else at_base
        for when, selection in selections.items():
            if self.rules["phase_days"] > 1 and when > self.rules["base_date"]:
                if when == self.day:
                    w0 = {id: x * p[id] * self.market.f(id, when) / m for id, x in live["x"].items()}
                    state["phase"] = {"w0": w0, "w": self.weights(selection), "step": 0, "stuck": set()}
            elif selection["fixing"] == self.day:
                x = {}
                for id, weight in self.weights(selection).items():
                    shares = weight * m / (p[id] * self.market.f(id, self.day))
                    self.set_shares(x, id, Fraction(1) if self.formula == "price" else shares)
                state["fixed"][when] = new_basket(x)
        if basket := state["fixed"].pop(self.day, None):
            if self.formula != "standard":
                level = m / live["D"] if live else base_value
                self.set_divisor(basket, self.at_close(basket["x"]) / level)
            else:
                basket["D"] = live["D"] if live else Fraction(1)
                if self.market.selections[self.day]["fixing"] < self.day:
                    self.scale(basket, m / self.at_close(basket["x"]))
            state["live"] = basket
        elif not live and self.day == self.rules["base_date"]:
            raise Impossible("there is no selection for the base date")
