"""Puts a small market into a real ledger."""

from indexledger import Ledger, Upload


def csv(header, *rows):
    lines = [
        row if isinstance(row, str) else ",".join("" if c is None else str(c) for c in row) for row in rows
    ]
    return Upload("data.csv", "\n".join([header, *lines, ""]).encode())


def ledger_of(market, folder, rules, **settings):
    folder.mkdir(exist_ok=True)
    ledger = Ledger.create(folder / "index.ledger", actor="operator")
    for kind, keys in (("instruments", ("id",)), ("facts", ("date", "id"))):
        rows = {}
        for fact in market.rows.get(kind, ()):
            rows.setdefault(tuple(getattr(fact, key) for key in keys), {})[fact.name] = fact.value
        names = sorted({name for row in rows.values() for name in row} - {"id"})
        if rows:
            cells = [(*key, *map(row.get, names)) for key, row in rows.items()]
            ledger.import_data(kind, csv(",".join([*keys, *names]), *cells))
    closes = [(*key, *cell) for key, cell in market.closes.items() if cell[0] is not None]
    ledger.import_data("prices", csv("date,id,close,volume", *closes))
    ledger.define(Upload("rulebook.toml", rules.encode()), settings={"id": "T", **settings})
    return ledger


def weights(table):
    return {row.id: row.weight for row in table if row.weight is not None}
