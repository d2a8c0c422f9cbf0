"""Hands the model's rows to the real ledger, and reads its answers in the model's terms."""

import csv
import io
import json
from fractions import Fraction

from indexledger import Upload
from tests.model.generator import INDEX


def upload(kind, rows):
    if kind == "rulebook":
        return Upload("rulebook.toml", _toml({k: v for k, v in rows[0].items() if k != "effective"}).encode())
    file = io.StringIO()
    writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(rows)
    return Upload(f"{kind}.csv", file.getvalue().encode())


def _inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_inline(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)


def _toml(table, path=""):
    lines = [f"{key} = {_inline(value)}" for key, value in table.items() if not isinstance(value, dict)]
    for key, value in table.items():
        if isinstance(value, dict):
            lines += [f"[{path}{key}]", _toml(value, f"{path}{key}.")]
    return "\n".join(lines)


def load(ledger, rulebook, rows):
    """Defines the index, and imports rows given by kind."""
    ledger.define(upload("rulebook", [rulebook]))
    for kind, given in rows.items():
        if given:
            ledger.import_data(kind, upload(kind, given))


def decide(ledger, row, withdraw):
    terms = {name: cell for name, cell in row.items() if cell and name not in ("kind", "date")}
    terms |= {"volatility_only": "volatility_only" in terms, "withdraw": withdraw}
    return ledger.decide(row["kind"], INDEX, row["date"], reason="minutes", **terms)


def levels(ledger, index=INDEX, **options):
    return {
        (row.date, row.variant): (None if row.level is None else Fraction(row.level), row.status)
        for row in ledger.levels(index, **options)
    }


def basket(ledger, day, variant, index=INDEX, **options):
    """Shares, divisor and market value."""
    rows = ledger.holdings(index, day, variant=variant, **options)
    value = sum(Fraction(row.shares) * Fraction(row.price) * Fraction(row.fx) for row in rows)
    return {row.id: Fraction(row.shares) for row in rows}, Fraction(rows[0].divisor), value


def differences(model, product):
    return [
        f"{key}: the model has {_shown(model.get(key))}, the product {_shown(product.get(key))}"
        for key in sorted(model.keys() | product.keys())
        if model.get(key) != product.get(key)
    ]


def _shown(value):
    if isinstance(value, tuple):
        return " ".join(map(_shown, value))
    return repr(float(value)) if isinstance(value, Fraction) else str(value)
