"""Random amendments of what a ledger holds."""

import copy
from decimal import Decimal

from tests.model.generator import COUNTRIES, text
from tests.model.market import ADJUSTMENTS, LEAVERS, date, date_of

KINDS = ["prices"] * 6 + ["actions"] * 5 + ["fx", "fx", "rates", "taxes", "selections", "disruptions"]
KINDS += ["instruments", "facts", "rulebook"]
NUMBERS = {"prices": "close", "fx": "rate", "rates": "percent", "taxes": "percent"}


def amendment(scenario, data, last_closed, earlier, may_matter):
    """A kind, rows, and whether they are withdrawn. `earlier` lists the keys already amended."""
    random = scenario.random
    if again := [key for key in earlier if key in data and scenario.chance(0.12)]:
        keys = again[-1:]
    else:
        kind = random.choice([kind for kind in KINDS if any(key[0] == kind for key in data)])
        if kind in ("prices", "actions", "disruptions") and scenario.chance(0.3):
            return kind, [_missed(scenario, kind, data, last_closed)], False
        keys = sorted(key for key in data if key[0] == kind)
        keys = [key for key in keys if may_matter(key) or scenario.chance(0.03)] or keys
        keys = random.sample(keys, min(len(keys), random.choice([1, 1, 3])))
    kind = keys[0][0]
    keys = keys[:1] if kind == "rulebook" else keys
    # The oldest rates and closes stay, or most days could not be calculated at all.
    if all(date_of(key) > scenario.start for key in keys) and scenario.chance(0.25):
        return kind, [row for key in keys for row in data[key]], True
    return kind, [row for key in keys for row in changed(scenario, kind, data[key])], False


def changes(rulebook, version):
    """What a version has that the rulebook has not."""
    return {
        key: changes(rulebook.get(key, {}), new) if isinstance(new, dict) else new
        for key, new in version.items()
        if new != rulebook.get(key)
    }


def _missed(scenario, kind, data, last_closed):
    random, day = scenario.random, scenario.any_date(last_closed)
    id = random.choice(scenario.ids)
    if kind == "disruptions":
        return scenario.disruption()
    if kind == "prices":
        return scenario.close(day, id)
    staying = not any(key[0] == "actions" and key[2] == id and key[3] in LEAVERS for key in data)
    if staying and id != scenario.anchor and scenario.chance(0.3):
        return scenario.leaver(day, id)
    return scenario.adjustment(day, id, random.choice([type for type in ADJUSTMENTS if type != "spin_off"]))


def changed(scenario, kind, record):
    random, row = scenario.random, copy.deepcopy(record[0])
    factor = random.choice([1.0001, 0.999, 1.02, 0.9])
    if kind == "selections":
        return scenario.selection(date(row["date"]))
    if kind in NUMBERS:
        row[NUMBERS[kind]] = text(float(row[NUMBERS[kind]]) * factor or 10, 7)
    elif row.get("shares_outstanding") and scenario.keeps_shares:
        name = random.choice([name for name in ("shares_outstanding", "free_float_percent") if row.get(name)])
        row[name] = text(float(row[name]) * 0.85, 7)
    elif kind in ("instruments", "facts"):
        row["country"] = random.choice(COUNTRIES)
    elif kind == "disruptions":
        row["end"] = row["start"]
    elif kind == "rulebook":
        row["calculation"] |= random.choice(
            [{"fee_percent": Decimal("1.5")}, {"tax_exempt": ["DE"]}, {"on_disruption": "indicative"}]
        )
    elif names := [name for name in ("amount", "price", "new", "shares") if row.get(name)]:
        name = random.choice(names)
        row[name] = text(float(row[name]) * factor, 7)
    return [row]
