"""One business day of one variant, up to its close.

A basket is `x` (the shares), `D`, and `guests`: by merger at short notice, the new acquirer and the cash
that stand in for the stock. A fixed one also has the places that leavers left `vacant`.
`spun` is the part of a holding that came from a spin-off, by child and parent. `taken` has, for share
updates, each member's last figure and the factors by which actions have `given` it shares `since` some day.
A state is the `live` basket, the `fixed` ones by their selection's date, and the `phase` under way.
"""

from fractions import Fraction

from tests.model.market import CASH, DAY, IdIsHeld, Impossible, Unspecified


def new_basket():
    return {"x": {}, "D": Fraction(1), "guests": {}, "vacant": {}, "spun": {}, "taken": {}}


def copied(state):
    return {name: copied(part) for name, part in state.items()} if isinstance(state, dict) else state


def value(market, x, prices, day, quoted_on=None):
    if x.keys() - prices.keys():
        raise Unspecified("a stock is held without a price")
    return sum(shares * prices[id] * market.f(id, day, quoted_on) for id, shares in x.items())


def status(prices, x, day):
    found = [each for id in x.keys() - prices.on(day)["decided"] for each in prices.disruptions(id, day)]
    policy = prices.market.on(day)["on_disruption"]
    if not found or policy == "carry":
        return "official"
    if policy == "suspend" or any((d["id"], d["kind"]) == ("*", "force_majeure") for d in found):
        return "suspended"
    return "indicative"


class Day:
    def __init__(self, prices, day, variant, met=None):
        """`met` gathers the names of the rare cases that come up."""
        self.prices, self.market, self.rules = prices, prices.market, prices.market.on(day)
        self.met = set() if met is None else met
        self.day, self.before = day, self.market.calendar.shift(day, -1)
        self.variant, self.formula, self.quotes = variant, self.rules["formula"], prices.on(day)

    def run(self, state):
        """Moves the state on to the close."""
        live, phasing, held_back = state["live"], bool(state["phase"]), 0
        for basket in filter(None, (live, *state["fixed"].values())):
            if self.rules["rounding"]["shares"] != self.market.on(self.before)["rounding"]["shares"]:
                self.scale(basket, 1)
        self.note_renames(state)
        if live:
            if phasing:
                self.phase_step(state)
            if percent := Fraction(self.rules["fee_percent"]):
                fee = percent / 100 * (self.day - self.before).days / self.rules["fee_day_count"]
                self.set_divisor(live, live["D"] / (1 - fee))
            held_back = self.adjust(live, live=True, phasing=phasing)
            self.remove_leavers(live)
        for basket in state["fixed"].values():
            self.adjust(basket, live=False, phasing=False)
            self.remove_leavers(basket, live=False)
        if held_back:
            m = self.at_close(live["x"])
            self.set_divisor(live, live["D"] * m / (m + held_back))

    def note_renames(self, state):
        names, phase = self.market.names, state["phase"] or {"w0": {}, "w": {}}
        baskets = [basket["x"] for basket in (state["live"], *state["fixed"].values()) if basket]
        for id in set().union(*baskets, phase["w0"], phase["w"]) if names.renames else ():
            was, now = (names.id(id, day) for day in (self.before, self.day))
            if was != now and " (until " in now:
                if id not in self.prices.leavers or self.prices.leavers[id]["ex_date"] > self.day:
                    raise IdIsHeld(was)
                self.met.add("rename into the id of a leaver")
            elif was != now:
                met = {
                    "": True,
                    " during phasing": state["phase"],
                    " in fixed shares": any(id in basket["x"] for basket in state["fixed"].values()),
                    " into another currency": self.f(id) != self.f(id, self.day),
                    " on an ex-date": any(step["id"] == id for step in self.quotes["steps"]),
                    " during a disruption": self.market.declared(id, self.day),
                    " for the second time": len(names.ids(id, self.day)) > 2,
                }
                self.met.update(f"rename{how}" for how, holds in met.items() if holds)
            self.met.update(["old id used again"] * ("@" in id))

    def f(self, id, quoted_on=None):
        return self.market.f(id, self.before, quoted_on)

    def at_open(self, x):
        """After the adjustments, when a renamed stock has its new currency."""
        return value(self.market, x, self.quotes["r"], self.before, self.day)

    def chained(self, level, day):
        if self.rules["chain_on"] == "exact":
            return level
        self.met.add("chained on the published level")
        if day == self.rules["base_date"]:
            return Fraction(self.rules["base_value"])
        return self.market.round("level", level, day)

    def at_close(self, x):
        if not (m := value(self.market, x, self.quotes["p"], self.day)):
            raise Unspecified("a basket is worth nothing")
        return m

    def set_shares(self, x, id, shares):
        x[id] = self.market.round("shares", shares, self.day)
        if not x[id]:
            del x[id]

    def scale(self, basket, factor):
        for id, shares in list(basket["x"].items()):
            self.set_shares(basket["x"], id, shares * factor)
        basket["guests"] = {id: (new, cash * factor) for id, (new, cash) in basket["guests"].items()}
        for place in basket["vacant"].values():
            place["shares"] *= factor
            place["worth"] *= factor

    def scale_level(self, basket, factor):
        if self.formula == "standard":
            self.scale(basket, factor)
        else:
            self.set_divisor(basket, basket["D"] / factor)

    def set_divisor(self, basket, divisor):
        basket["D"] = self.market.round("divisor", divisor, self.day)
        if basket["D"] <= 0:
            raise Impossible(f"the divisor rounds to nothing on {self.day}")

    def stand_ins(self, basket):
        """The shares that are only there in place of a leaver."""
        x, guests = basket["x"], basket["guests"].values()
        cash = min(sum(self.market.round("shares", cash, self.day) for _, cash in guests), x.get(CASH, 0))
        return {id: x.get(id, 0) for id, _ in guests if id} | ({CASH: cash} if cash else {})

    def phase_step(self, state):
        phase, live, start = state["phase"], state["live"], self.quotes["start"]
        x, j = live["x"], phase["step"] + 1
        names = phase["w0"].keys() | phase["w"].keys() | x.keys()
        stuck = phase["stuck"] | {id for id in names if self.prices.disruptions(id, self.day, id in x)}
        state["phase"] = phase | {"step": j, "stuck": stuck} if j < phase["steps"] else None
        left = {id for id in names if self.prices.has_stopped(id, self.before)}
        waiting, standing = {id for id in left if not self.prices.leavers[id]["frozen"]}, self.stand_ins(live)
        kept = {id: standing[id] for id in x if id in standing}
        kept |= {id: x[id] for id in x if id in waiting or id in stuck - left}
        self.met.update(["stand-in during phasing"] * bool(standing))
        self.met.update(["short notice during phasing"] * bool(waiting & x.keys()))
        aims = {}
        for id in sorted(names - stuck - left - (standing.keys() - {CASH})):
            w0, w = phase["w0"].get(id, 0), phase["w"].get(id, 0)
            if aim := w0 + (w - w0) * Fraction(j, phase["steps"]):
                aims[id] = aim
        if not aims:
            return
        m = value(self.market, x, start, self.before)
        level = self.chained(m / live["D"], self.before)
        m = level * live["D"] if self.formula == "standard" else m
        rest, total = m - value(self.market, kept, start, self.before), sum(aims.values())
        live["x"] = kept
        for id, aim in aims.items():
            if not start.get(id):
                raise Unspecified("a stock is to be traded without a price")
            self.set_shares(kept, id, kept.get(id, 0) + rest * aim / total / (start[id] * self.f(id)))
        if self.formula == "divisor":
            self.set_divisor(live, value(self.market, kept, start, self.before) / level)

    def reinvested(self, step):
        """The regular and the special amount that this variant takes."""
        taken = {"dividend": 0, "special_dividend": 0}
        for action, amount in step["paid"]:
            net = 1 - self.market.tax(action, self.day) if self.variant == "NTR" else 1
            self.met.update(["own tax"] * (self.variant == "NTR" and action["tax_percent"] is not None))
            taken[action["type"]] += amount * net
        if self.variant == "PR":
            return 0, taken["special_dividend"] * self.rules["price_return_specials"]
        return taken["dividend"], taken["special_dividend"]

    def adjust(self, basket, live, phasing):
        """Returns the dividends that wait for the close."""
        x, delta, held_back = basket["x"], 0, 0
        in_stock = self.formula == "standard" or self.rules["reinvest_in"] == "stock"
        m = value(self.market, x, self.quotes["start"], self.before) if self.quotes["steps"] else 0
        for step in self.quotes["steps"]:
            id, type, r, after = step["id"], step["type"], step["r"], step["after"]
            if id not in x or (type == "dividend" and not live):
                continue
            shares, f = x[id], self.f(id)
            self.met.update([f"{type} in the stock"] * (in_stock and self.formula == "divisor"))
            if type == "spin_off" and not step["c"] and (phasing or self.formula == "price"):
                raise Impossible(f"{step['child']} has no price on {self.day}")
            if type == "dividend":
                regular, special = self.reinvested(step)
                if in_stock:
                    self.set_shares(x, id, shares * r / (r - regular - special))
                elif self.rules["reinvest_at"] == "close":
                    held_back += shares * regular * f
                    delta -= shares * special * f
                else:
                    delta -= shares * (regular + special) * f
            elif self.formula == "price":
                delta += (after - r) * f
            elif type == "spin_off" and not phasing:
                self.add_child(basket, step["child"], id, shares * step["B"])
            elif type == "spin_off" or (type in ("buyback", "rights") and in_stock):
                self.set_shares(x, id, shares * r / after)
            else:
                self.set_shares(x, id, shares * step["factor"])
                if type in ("buyback", "rights"):
                    delta += (x.get(id, 0) * after - shares * r) * f
                self.give(basket, id, step["factor"], step["ex_date"])
        if live and delta:
            self.set_divisor(basket, basket["D"] * (m + delta) / m)
        return held_back

    def add_child(self, basket, child, parent, shares):
        x, spun, had = basket["x"], basket["spun"], basket["x"].get(child, 0)
        self.set_shares(x, child, had + shares)
        if child in x and self.rules["spin_offs"] != "keep":
            spun |= {each: part * had / x[child] for each, part in spun.items() if each[0] == child}
            spun[child, parent] = spun.get((child, parent), 0) + 1 - had / x[child]

    def give(self, basket, id, factor, day):
        if taken := basket["taken"].get(id):
            taken["figure"] *= factor
            taken["given"][day] = taken["given"].get(day, 1) * factor

    def remove_leavers(self, basket, live=True):
        x, r = basket["x"], self.quotes["r"]
        for id in self.prices.in_order(self.prices.leavers, self.day):
            leaver = self.prices.leavers[id]
            if live and leaver["frozen"]:
                self.met.update(
                    ["frozen at the market"] * bool(id in x and leaver["at_market"] and leaver["price"])
                )
                continue
            in_shares = self.prices.pays_in_shares(leaver)
            if not live and id in x and leaver["stops"] <= self.day:
                self.vacate(basket, leaver)
            if leaver["leaves"] > self.day:
                if id in x and in_shares and leaver["stops"] == self.day:
                    self.stand_in(basket, leaver)
                continue
            if id in x and in_shares and leaver["other_id"] in x:
                proceeds = self.exchange(basket, leaver)
            elif id in x:
                v = self.market.in_own_currency(leaver, "price", self.before, self.day)
                proceeds = x.pop(id) * (r[id] if v is None else v) * self.f(id, self.day)
            elif id in basket["guests"]:
                acquirer, cash = basket["guests"].pop(id)
                proceeds = self.at_open(x)
                x.pop(acquirer, None)
                if acquirer and id in basket["vacant"]:
                    basket["vacant"][id]["gained"] = 0
                self.set_shares(x, CASH, max(x.get(CASH, 0) - cash, 0))
                proceeds -= self.at_open(x)
            else:
                continue
            self.reinvest(basket, self.at_open(x), proceeds, live)

    def reinvest(self, basket, rest, proceeds, live):
        if not rest:
            raise Impossible(f"nothing remains on {self.day}")
        if self.formula == "standard":
            self.scale(basket, (rest + proceeds) / rest)
        elif live:
            self.set_divisor(basket, basket["D"] * rest / (rest + proceeds))

    def vacate(self, basket, leaver):
        """Notes a leaver's place in fixed shares, and the part of its acquirer's holding that it becomes."""
        x, id, acquirer, gained = basket["x"], leaver["id"], leaver["other_id"], 0
        if self.prices.pays_in_shares(leaver) and (acquirer in x or leaver["leaves"] > self.day):
            had = x.get(acquirer, 0)
            has = self.market.round("shares", had + x[id] * leaver["B"], self.day)
            gained = has and 1 - had / has
        basket["vacant"][id] = {"shares": x[id], "worth": 0, "acquirer": acquirer, "gained": gained}

    def exchange(self, basket, merger):
        """Turns the stock into shares of the acquirer, and returns the cash part."""
        x, acquirer = basket["x"], merger["other_id"]
        shares, had = x.pop(merger["id"]), x.get(acquirer, 0)
        self.set_shares(x, acquirer, had + shares * merger["B"])
        if had and self.formula == "divisor":
            self.give(basket, acquirer, x[acquirer] / had, self.before + DAY)
        return (
            shares * (self.market.in_own_currency(merger, "amount", self.before) or 0) * self.f(merger["id"])
        )

    def stand_in(self, basket, merger):
        x, acquirer = basket["x"], merger["other_id"]
        if acquirer not in self.quotes["r"]:
            raise Impossible(f"the acquirer {acquirer} has no price on {self.day}")
        new = None if acquirer in x else acquirer
        cash = self.market.round("shares", self.exchange(basket, merger), self.day)
        self.set_shares(x, CASH, x.get(CASH, 0) + cash)
        if new or cash:
            basket["guests"][merger["id"]] = new, cash
