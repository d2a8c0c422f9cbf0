"""The simulation with a family of derived indices on top of its basket index.

python -m tests.model.family_simulation FIRST LAST

The basket index is corrected, reverted and overruled as in the other simulation. The derived ones also have
data of their own: an instrument, its currency, an interest rate and forwards.
"""

import re
import sys
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import count
from pathlib import Path
from random import Random

from tests.model import audit, driving
from tests.model.audit import require
from tests.model.bench import TODAY
from tests.model.family import DATA_ERRORS, Family, Member, keyed
from tests.model.generator import INDEX
from tests.model.market import DAY, MAJOR, Calendar, Impossible, date_of
from tests.model.mending import Mending
from tests.model.methods import Methods
from tests.model.simulation import Simulation, main
from tests.model.tangle import Tangle

OWN_STOCK, OWN_CURRENCY, OWN_RATE = "OWN", "NOK", "OVERNIGHT"
_SHARED_KINDS = ("fx", "closures", "sessions")
_SIZES = {
    "factor": [2, -1, 3, Decimal("0.5")],
    "percent": [1, 5, 40],
    "points": [30, 900],
    "target_percent": [8, 20, 45],
    "hedge_percent": [100, 50, 80],
    "spread_percent": [0, Decimal("0.25"), 9],
}


class FamilySimulation(Simulation):
    def __init__(self, seed, folder):
        random = Random(seed)
        scenarios = ((Tangle if seed % 2 else Methods)(random, True) for _ in count())
        scenario = next(s for s in scenarios if s.source == "files" and not (s.grows or s.has_sibling))
        Mending.__init__(self, Path(folder) / f"{seed}.ledger", scenario)
        self.waiting, self.family, self.positions, self.numbers = [], None, {}, {}
        self.now, self.on, self.rulings = TODAY, None, {}

    def run(self):
        days = self.scenario.days
        self.begin()
        while self.waiting:
            self.deliver()
        self.close(days[2])
        if not self.book.last_closed:
            return
        self.found_the_family()
        moves = {self.close_some: 10, self.correct: 7, self.correct_their_own: 7, self.decide: 1}
        moves |= {self.revert: 2, self.overrule: 2, self.overrule_their_own: 3, self.damage_snapshots: 1}
        for _ in range(len(days) + 5):
            self.random.choices(list(moves), list(moves.values()))[0]()
        self.close(days[-1])
        self.close_the_family(list(self.family.members), days[-1])
        self.check_the_family()

    def found_the_family(self):
        self.commands.clear()
        rules, days = self.book.replay().market.rules, self.scenario.days
        self.data = {key: rows for key, rows in self.book.data.items() if key[0] in _SHARED_KINDS}
        for kind, rows in self._own_rows(rules["currency"], days).items():
            self.ledger.import_data(kind, driving.upload(kind, rows))
            self.data |= keyed(kind, rows)
        self.family, self.founded_at = Family(self.book), self.ledger.head().position
        for number in range(self.random.randint(3, 5)):
            rulebook = self._rulebook(f"D{number}", rules)
            self.story.append(f"define {rulebook}")
            self.ledger.define(driving.upload("rulebook", [rulebook]))
            self.family.members[rulebook["id"]] = Member(rulebook, self.data)
            self.seen[rulebook["derived"]["rule"]] += 1

    def _own_rows(self, home, days):
        every = [days[0] + n * DAY for n in range(-25, (days[-1] - days[0]).days + 9)]
        every, market = [day for day in every if day.weekday() < 5], self.book.replay().market

        def series(middle, places):
            some = [day for n, day in enumerate(every) if n < 2 or day == every[-1] or self.chance(0.85)]
            return [(str(day), f"{middle * self.random.uniform(0.97, 1.03):.{places}f}") for day in some]

        quoted = (row.get("currency") for row in market.instruments.values())
        foreign = {MAJOR.get(each, each) for each in quoted if each} - {home}
        spots = {OWN_CURRENCY: 0.1} | dict.fromkeys(sorted(foreign), 1.3)
        return {
            "instruments": [{"id": OWN_STOCK, "currency": OWN_CURRENCY}],
            "prices": [{"date": day, "id": OWN_STOCK, "close": close} for day, close in series(80, 2)],
            "rates": [{"date": day, "name": OWN_RATE, "percent": percent} for day, percent in series(4, 3)],
            "fx": [
                {"date": day, "base": OWN_CURRENCY, "quote": home, "rate": rate}
                for day, rate in series(0.1, 5)
            ],
            "forwards": [
                {"date": day, "base": name, "quote": home, "rate": rate}
                for name, spot in spots.items()
                for day, rate in series(spot, 5)
            ],
        }

    def _rulebook(self, id, basket):
        choice, members = self.random.choice, self.family.members
        name = choice(["convert", "decrement", "leverage", "cash", "blend", *["risk_control", "hedged"] * 2])
        rules = {INDEX: basket} | {id: member.rulebook for id, member in members.items()}
        if name == "hedged":
            plain = [id for id, each in members.items() if each.rulebook["derived"].get("index") == INDEX]
            rules = {
                id: rules[id]
                for id in [INDEX, *plain]
                if id == INDEX or rules[id]["derived"]["rule"] in ("convert", "decrement")
            }
        on = choice([*rules, INDEX, OWN_STOCK])
        first, named = rules.get(on, basket), {"instrument" if on == OWN_STOCK else "index": on}
        rule, needed = {"rule": name} | named, 1
        interest = {"rate": OWN_RATE, "spread_percent": choice(_SIZES["spread_percent"])}
        if name == "decrement":
            rule |= {
                (key := choice(["percent", "points"])): choice(_SIZES[key]),
                "day_count": choice([360, 365]),
            }
        elif name == "leverage":
            rule |= {"factor": choice(_SIZES["factor"])} | (interest if self.chance(0.8) else {})
        elif name == "cash":
            rule = {"rule": name} | interest
        elif name == "blend":
            other = {"index": INDEX} if on == OWN_STOCK else {"instrument": OWN_STOCK}
            parts = [named | {"percent": 70}, other | {"percent": choice([30, -20])}]
            rule = {"rule": name, "parts": parts, "rebalance": choice(["daily", "monthly", "quarterly"])}
        elif name == "risk_control":
            rule |= choice([{"windows": [2, 3]}, {"decays": [Decimal("0.8")], "seed_days": 3}]) | interest
            rule |= {"target_percent": choice(_SIZES["target_percent"]), "lag_days": choice([0, 1])}
            rule |= {"max_percent": choice([100, 150]), "excess_return": self.chance(0.3)}
            rule |= {"threshold_percent": choice([5, 20])} if self.chance(0.5) else {}
            needed = 5
        elif name == "hedged":
            rule["hedge_percent"] = choice(_SIZES["hedge_percent"])
        calendar = choice([basket["calendar"]] * 3 + ["weekdays"])
        days = self.book.replay().market.calendar if calendar == basket["calendar"] else Calendar(calendar)
        return {
            "id": id,
            "name": name,
            "currency": OWN_CURRENCY if name == "convert" else basket["currency"],
            "calendar": calendar,
            "base_date": days.shift(first["base_date"], needed + choice([0, 0, 1])),
            "base_value": choice([100, 1000]),
            "variants": first["variants"][-choice([1, 1, 2]) :],
            "derived": rule,
            "calculation": {"chain_on": choice(["exact", "exact", "published"])},
            "rounding": {"level": choice([2, 4, 6])},
            "corrections": {
                "materiality_bp": choice([0, 0, 10, 150]),
                "limit_months": choice([0, 0, 0, 1]),
                "data_error": choice(["revalue", "revalue", "recalculate"]),
            },
        }

    def close_some(self):
        self.close()
        self.family.note_closes()
        indices = [index for index in self.family.members if self.chance(0.85)]
        if indices:
            ahead = self.random.choice([0, 0, 2]) * DAY
            self.close_the_family(indices, min(self.book.last_closed + ahead, self.scenario.days[-1]))

    def close_the_family(self, indices, through):
        self.story.append(f"close {indices} through {through}")
        self.family.note_closes()
        possible = []
        for index in indices:
            # An underlying that is suspended on its first days leaves too short a history.
            with suppress(Impossible):
                self.family.close(index, through)
                possible.append(index)
        if possible:
            self.ledger.close(*self.random.sample(possible, len(possible)), through=through)
        for index in sorted(set(indices) - set(possible)):
            self.attempt(
                f"close {index}",
                partial(self.family.close, index, through),
                partial(self.ledger.close, index, through=through),
            )
        self.compare_the_family()

    def ruling_options(self, kind):
        options = super().ruling_options("prices" if kind in DATA_ERRORS else kind)
        closed = (
            [each.last_closed for each in self.family.members.values() if each.last_closed]
            if self.family
            else []
        )
        return options | {"on": max([options["on"], *closed])}

    def attempt(self, what, predict, command, may_refuse=False):
        """The basket's book cannot tell that a suspension would leave a derived index without a start."""
        try:
            return super().attempt(what, predict, command, may_refuse)
        except audit.Disagreement as error:
            if not re.search(
                "only the product refuses: D.*(has no level on or before|is too short)", str(error)
            ):
                raise
            return None

    def settle(self, proposal, on):
        return self._without_the_family(super().settle(proposal, on))

    def put_in_force(self, kind, verdicts, table, options):
        self.on = options
        return super().put_in_force(
            kind, verdicts, self._without_the_family(table) if not self.ledger.four_eyes else table, options
        )

    def _without_the_family(self, table):
        return table and (
            [row for row in table if row.index in (INDEX, "")] or [table[0]._replace(error_day=None)]
        )

    def compare(self):
        """Whatever has changed the basket index's entries since was a correction, or a decision."""
        super().compare()
        family, options, self.on = self.family, self.on or {}, None if self._has_changed() else self.on
        if not self._has_changed():
            return
        on, last = options.get("on", self.now.date()), self.book.entries[-1]
        if overruled := [
            new for old, new in zip(family.entries, self.book.entries, strict=False) if old != new
        ]:
            kind, number = next(iter(overruled[0].changes))[0], self.numbers[overruled[0].number]
            self.agree(family.correct(kind, {}, self.now.date(), overruled[0].ruling, overrules=number))
            return
        kind = next(iter(last.changes))[0]
        if self._amendment() in self.positions.values() or not self._amendment() > self.founded_at:
            family.note_closes()
            return
        changes = {key: rows for key, rows in last.changes.items() if key[0] in _SHARED_KINDS}
        self.agree(family.correct(kind, changes, on, options.get("ruling"), options.get("keep_level", False)))
        self.numbers[last.number] = len(family.corrections)

    def _has_changed(self):
        return bool(self.family) and self.family.entries != self.book.entries

    def _amendment(self):
        return max((row.position for row in self.ledger.log(topic="inputs.amended")), default=0)

    def agree(self, expected):
        position = self.positions[len(self.family.corrections)] = self._amendment()
        given = self.ledger.correction(position)
        rulings = {
            row.index: (row.ruling, row.error_day) for row in given.rulings if row.index not in (INDEX, "")
        }
        self.story[-1] += f" -> {expected}"
        audit.agree("the family's rulings", expected, rulings)
        cascaded = {row.index for row in given.rulings if row.why.startswith("it rests on")}
        for index, (ruling, _) in expected.items():
            kept = ", level kept" * self.family.members[index].entries[-1].keep_level
            self.seen[f"{'cascade' if index in cascaded else 'derived'}: {ruling}{kept}"] += 1
        self.compare_the_family()

    def compare_the_family(self):
        for index, member in self.family.members.items():
            levels = {key: close[:2] for key, close in member.closes.items()}
            audit.agree(f"levels of {index}", levels, driving.levels(self.ledger, index))

    def correct_their_own(self):
        choice, members = self.random.choice, self.family.members
        kind, only = choice(["prices", "prices", "fx", "rates", "forwards", "rulebook", "rulebook"]), None
        if kind == "rulebook":
            rulebook = members[only := choice(list(members))].rulebook
            if not (keys := [key for key in _SIZES if key in rulebook["derived"]]):
                return
            size = choice([each for each in _SIZES[keys[0]] if each != rulebook["derived"][keys[0]]])
            rows = [rulebook | {"derived": rulebook["derived"] | {keys[0]: size}}]
        else:
            last, first = self.book.last_closed, self.scenario.days[0] - 4 * DAY
            own = [key for key in self.data if key[0] == kind and first <= date_of(key) <= last]
            if not (own := [key for key in own if kind != "fx" or OWN_CURRENCY in key]):
                return
            (row,), column = (
                self.data[choice(own[-12:])],
                {"prices": "close", "rates": "percent"}.get(kind, "rate"),
            )
            value = Decimal(row[column]) * self.random.randint(10_003, 10_400) / 10_000
            rows = [row | {column: f"{value:.7f}"}]
            self.data = self.data | keyed(kind, rows)
        options = self.ruling_options(kind)
        self.story.append(f"correct {kind} {rows} {options}")
        self._approved(
            self.ledger.correct(kind, driving.upload(kind, rows), reason="notice", **self.told(options)),
            self.told(options)["on"],
        )
        if only:
            members[only].rulebook = rows[0]
        terms = options["on"], options["ruling"], options["keep_level"], only
        self.agree(self.family.correct(kind, keyed(kind, rows), *terms))

    def overrule_their_own(self):
        """A correction of which only derived indices have a ruling to change."""
        open_to_it = {
            e.number
            for each in self.family.members.values()
            for e in each.entries
            if e.ruling in ("stand", "forward")
        }
        open_to_it -= {
            self.numbers.get(e.number) for e in self.book.entries if e.ruling in ("stand", "forward")
        }
        if open_to_it:
            correction = self.family.corrections[self.random.choice(sorted(open_to_it)) - 1]
            ruling = self.random.choice(["recalculate", *["revalue"] * (correction.kind in DATA_ERRORS)])
            self.story.append(f"overrule {self.positions[correction.number]} {ruling}")
            self._approved(
                self.ledger.overrule(self.positions[correction.number], ruling=ruling, reason="asked"), None
            )
            self.agree(
                self.family.correct(correction.kind, {}, self.now.date(), ruling, overrules=correction.number)
            )
            self.seen["derived: overruled"] += 1

    def _approved(self, table, on):
        if self.ledger.four_eyes:
            self.ledger.acting_as("approver").approve(table[0].proposal, on=on)

    def _compare_view(self, index, view):
        found = self.attempt(
            f"levels {index} --view {view}",
            partial(self.family.levels, index, view),
            partial(driving.levels, self.ledger, index, view=view),
        )
        audit.agree(f"{view} levels of {index}", *found or ({}, {}))

    def check_the_family(self):
        for index, member in self.family.members.items():
            for view in ("first", "recalculated"):
                self._compare_view(index, view)
            for day, variant in self.random.sample(sorted(member.first), min(2, len(member.first))):
                steps = self.ledger.explain(index, day, variant=variant)
                start = next((Fraction(row.level) for row in steps if row.step == "previous level"), 0)
                points = sum(Fraction(row.points) for row in steps if row.points is not None)
                require(start + points == steps[-1].level, f"{index} on {day} does not add up")
                require(
                    member.closes[day, variant][0] in (None, steps[-1].level),
                    "explain ends elsewhere",
                )
        self.ledger.verify()


def simulate(seed, folder):
    """Returns a count of what happened."""
    simulation = FamilySimulation(seed, folder)
    try:
        simulation.run()
    except Exception as error:
        error.add_note("\n".join([str(simulation.scenario.rulebook), *simulation.story]))
        error.add_note(f"Seed {seed} repeats this: python -m tests.model.family_simulation {seed} {seed}")
        raise
    finally:
        simulation.ledger.disconnect()
    return simulation.seen


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), simulate))
