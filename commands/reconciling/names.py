"""Which of our series and stocks their names stand for."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from indexledger.commands.reconciling.rows import HoldingRow
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.reports.reconciling.ours import OurBasket

_VARIANTS = {
    word: variant
    for variant, words in {
        "PR": "pr pi price pricereturn priceindex kursindex",
        "NTR": "ntr nr net netreturn nettotalreturn totalreturnnet",
        "GTR": "gtr gr tr tri gross grossreturn totalreturn grosstotalreturn performanceindex",
        "VT": "vt",
        "ER": "er excessreturn",
    }.items()
    for word in words.split()
}


def bare(name: str) -> str:
    """A name without its case and punctuation, in which BRK.B is BRK/B."""
    return "".join(filter(str.isalnum, name.casefold()))


def variant_named(name: str, rulebook: Rulebook) -> str:
    """The variant that a word or one of the rulebook's identifiers stands for, or ""."""
    for each in rulebook.identifiers:
        if bare(name) in {bare(code) for code in (each.isin, each.wkn, each.ric, each.bloomberg) if code}:
            return each.series
    return _VARIANTS.get(bare(name), "")


def is_ours(name: str, rulebook: Rulebook) -> bool:
    """Whether a name is the index's id or name, or stands for one of its variants."""
    return bare(name) in (bare(rulebook.id), bare(rulebook.name)) or bool(variant_named(name, rulebook))


def our_ids(rows: Sequence[HoldingRow], ours: OurBasket, day: dt.date) -> list[str]:
    """Our id for each row: its own, or that of the one holding with this ticker or ISIN, however spelt.

    They may be early or late with a rename, unless another stock has taken the old id.
    Of a fund's two stocks under one ticker, ours is the one nearer in price. The other is named by its line.
    """
    basket, quotes = ours
    given = {row.id for row in rows}
    inputs = quotes.pricing.inputs
    coming = [row for row in quotes.pricing.actions.renames if row.ex_date > day]
    known: dict[str, set[str]] = {}
    for id in basket.shares.keys() - given:
        names = [id, *(inputs.facts.value(id, fact, day) for fact in ("ticker", "isin"))]
        names += [row.other_id for row in coming if row.id == id]
        names += [old for old in inputs.names.related(id) if inputs.names.meant(old, day) == id]
        for name in filter(None, names):
            known.setdefault(bare(name), set()).add(id)

    def matched(row: HoldingRow) -> str:
        ids = known.get(bare(row.isin)) or known.get(bare(row.id)) if row.id not in basket else None
        return min(ids) if ids and len(ids) == 1 else row.id

    def distance(place: int) -> tuple[float, int]:
        id, price = found[place], rows[place].price
        if id not in basket or price is None:
            return 0, place
        prices = quotes.price(id), quotes.price(id) * quotes.f(id)
        return min(abs(float(price) - float(each)) for each in prices), place

    found, taken = list(map(matched, rows)), set[str]()
    for place in sorted(range(len(rows)), key=distance):
        if found[place] in taken:
            found[place] = f"{rows[place].id} (line {rows[place].line})"
        taken.add(found[place])
    return found
