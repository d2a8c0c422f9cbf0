"""The weight steps of a rulebook, in their order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext

from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.rulebook.selection import (
    Cap,
    ConcentrationCap,
    Floor,
    GroupCap,
    LargestCap,
    StartWeights,
    WeightStep,
)
from indexledger.projections.engine.selection.allocation import (
    CONTEXT,
    ONE,
    TOLERANCE,
    Allocation,
    Shortfall,
    Weights,
    rounded,
)
from indexledger.projections.engine.selection.concentration import (
    Unplaced,
    cap_concentration,
    concentration_holds,
)
from indexledger.projections.engine.selection.values import is_among, percent, spoken
from indexledger.projections.exact import Fraction

MAX_PASSES = 500
_POOLED = ""


@dataclass(frozen=True)
class Stock:
    """What the steps read of one stock, by the step's name."""

    numbers: Mapping[str, Fraction] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)
    tilt: Fraction | None = None


def weigh(steps: tuple[WeightStep, ...], stocks: Mapping[str, Stock], reserve: str | None) -> Weights:
    """Weights the stocks by a rulebook's steps. What the limits leave over goes to the reserve.

    `stocks` come in the order that settles ties. A step respects the limits of those before it.
    Where it cannot, as when two groups overlap, the limits are applied again until all of them hold.
    """
    start, *limits = steps
    assert isinstance(start, StartWeights)
    with localcontext(CONTEXT):
        allocation = Allocation({id: _start(start, stock) for id, stock in stocks.items()}, bool(reserve))
        for _ in range(MAX_PASSES):
            for step in limits:
                try:
                    _apply(step, allocation, stocks)
                except Shortfall as shortfall:
                    raise Refusal(_too_few(step, limits, shortfall)) from None
            broken = [step for step in limits if not _holds(step, allocation, stocks)]
            if not broken:
                weights = {id: rounded(weight) for id, weight in allocation.weights.items()}
                left_over = rounded(allocation.reserve)
                return weights | ({reserve: left_over} if reserve and left_over else {})
    cause = (
        f"{_named(limits)} cannot all be met by these {len(stocks)} stocks: the others undo {_named(broken)}."
    )
    raise Refusal(Fault(f"weights.{broken[0].name}", cause[0].upper() + cause[1:], "Ease one of them."))


def _start(step: StartWeights, stock: Stock) -> Decimal:
    value = _decimal(stock.numbers[step.name]) if step.source else ONE
    tilt = _decimal(stock.tilt) if stock.tilt else ONE
    if step.tilt == "inside":
        value *= tilt
    if step.power != step.root:
        value **= step.power / step.root
    return value * tilt if step.tilt == "outside" else value


def _apply(step: WeightStep, allocation: Allocation, stocks: Mapping[str, Stock]) -> None:
    match step:
        case Floor():
            allocation.floor(step.percent / 100)
        case Cap():
            allocation.cap({id: _cap(step, stock) for id, stock in stocks.items()})
        case LargestCap():
            allocation.cap_largest(step.count, step.percent / 100)
        case GroupCap():
            allocation.cap_groups(_groups(step, stocks), step.percent / 100)
        case ConcentrationCap():
            cap_concentration(step, allocation, _issuers(step, stocks))


def _holds(step: WeightStep, allocation: Allocation, stocks: Mapping[str, Stock]) -> bool:
    weights, caps = allocation.weights, allocation.caps
    match step:
        case Floor():
            return all(weights[id] >= min(step.percent / 100, caps[id]) - TOLERANCE for id in weights)
        case LargestCap():
            return allocation.total(allocation.largest(step.count)) <= step.percent / 100 + TOLERANCE
        case GroupCap():
            groups = _groups(step, stocks).values()
            return all(allocation.total(ids) <= step.percent / 100 + TOLERANCE for ids in groups)
        case ConcentrationCap():
            return concentration_holds(step, allocation, _issuers(step, stocks))
    return all(weights[id] <= caps[id] + TOLERANCE for id in weights)


def _cap(step: Cap, stock: Stock) -> Decimal:
    return min(step.percent / 100, _decimal(stock.numbers[step.name]) * step.factor if step.factor else ONE)


def _groups(step: GroupCap, stocks: Mapping[str, Stock]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    spelling: dict[str, str] = {}
    for id, stock in stocks.items():
        value = stock.groups[step.name]
        if step.one_of is None and step.none_of is None:
            groups.setdefault(spelling.setdefault(value.casefold(), value), []).append(id)
        elif is_among(value, step.one_of or step.none_of or ()) == bool(step.one_of):
            groups.setdefault(_POOLED, []).append(id)
    return groups


def _issuers(step: ConcentrationCap, stocks: Mapping[str, Stock]) -> dict[str, list[str]]:
    issuers: dict[str, list[str]] = {}
    for id, stock in stocks.items():
        issuers.setdefault(stock.groups[step.name], []).append(id)
    return issuers


def _decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def _too_few(step: WeightStep, limits: list[WeightStep], short: Shortfall) -> Fault:
    place = f"weights.{step.name}"
    if isinstance(step, Floor):
        cause = f"There is room for {short.needed} stocks at {_named([step])}, and there are {short.have}."
        return Fault(place, cause, "Lower the floor, or keep fewer stocks with a rank screen.")
    which = ""
    if isinstance(step, GroupCap):
        inside = " or ".join(step.none_of or ())
        which = f" with {step.fact} {inside}" if inside else f" with {step.fact} other than "
        which += "" if inside else " or ".join(step.one_of or short.outside)
    binding = [other for other in limits[: limits.index(step) + 1] if not isinstance(other, Floor)]
    cause = f"To meet {_named(binding)}, {short.needed} stocks{which} are needed, and there are {short.have}."
    keys = "percent"
    if isinstance(short, Unplaced):
        left = f"{percent(short.weight)} of the index is left over"
        cause = f"To meet {_named(binding)}, more issuers are needed than these {short.have}: {left}."
        keys = "percent, large_above_percent or large_total_percent"
    remedy = (
        f"Raise the limit ({keys} under [{place}]), ease the screens, import more stocks, "
        "or name a reserve under [selection]."
    )
    return Fault(place, cause, remedy)


def _named(steps: Sequence[WeightStep]) -> str:
    names = []
    for step in steps:
        match step:
            case Floor():
                names.append(f"the floor of {spoken(step.percent)}%")
            case Cap():
                by = f" or {step.source} × {step.factor:f}" if step.factor else ""
                names.append(f"the cap of {spoken(step.percent)}%{by}")
            case LargestCap():
                names.append(f"the cap of {spoken(step.percent)}% on the {step.count} largest")
            case ConcentrationCap():
                large = (
                    f"{spoken(step.large_total_percent)}% on those above {spoken(step.large_above_percent)}%"
                )
                names.append(f"the cap of {spoken(step.percent)}% on each issuer and of {large}")
            case GroupCap():
                group = f"each {step.fact}"
                if listed := step.one_of or step.none_of:
                    group = f"{step.fact}{'' if step.one_of else ' other than'} {' or '.join(listed)}"
                names.append(f"the cap of {spoken(step.percent)}% on {group}")
    return " and ".join(names)
