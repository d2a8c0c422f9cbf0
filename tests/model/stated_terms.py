"""Gives a generated market terms per old share, and market caps in a currency of their own."""

from tests.model.generator import IN_DOLLARS, text
from tests.model.market import MAJOR


def with_stated_terms(scenario, random):
    """Changes the rows in place. It has a `random` of its own, so that a seed's other draws stay."""
    actions, keys = scenario.rows["actions"], {_key(row) for row in scenario.rows["actions"]}
    for row in list(actions):
        bonus = {name: row.get(name, "") for name in ("ex_date", "id", "only_index")}
        bonus |= {"type": "stock_dividend", "new": "1", "old": "20"}
        if row["type"] == "rights" and _key(bonus) not in keys:
            keys.add(_key(bonus))
            actions.append(bonus)
    for row in actions:
        if row["type"] in ("rights", "stock_dividend"):
            row["per_old_share"] = random.choice(["true", "true", "false", ""])
    first = {row["id"]: row["close"] for row in scenario.rows["prices"] if row["date"] == str(scenario.start)}
    for row in scenario.rows["facts"]:
        if row.get("shares_outstanding") and row["id"] in first and row["date"] == str(scenario.start):
            own = scenario.currency[row["id"]]
            given = random.choice([MAJOR.get(own, own), scenario.rulebook["currency"], ""])
            cap = float(row.pop("shares_outstanding")) * float(first[row["id"]])
            row["market_cap"] = text(cap * IN_DOLLARS[own] / IN_DOLLARS[given or own], 8)
            row["market_cap_currency"] = given
    return scenario


def _key(row):
    return row["ex_date"], row["id"], row["type"], row.get("ref", ""), row.get("only_index", "")
