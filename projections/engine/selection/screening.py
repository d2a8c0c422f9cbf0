"""One pass of a day's universe through the screens: who is in, who is out and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from itertools import repeat

from indexledger.ledger.errors import Fault, Refusal, StoreError
from indexledger.ledger.events.reviews import Candidate
from indexledger.ledger.rulebook.selection import Reads
from indexledger.projections.engine.selection.doubts import caps_without_currency, old_rates
from indexledger.projections.engine.selection.governance import label
from indexledger.projections.engine.selection.needs import check_data, readings
from indexledger.projections.engine.selection.screens import LACKS, Exclusion, screened, screens_of
from indexledger.projections.engine.selection.universe import Universe
from indexledger.projections.engine.selection.values import recorded
from indexledger.projections.inputs import CalendarRunsOut
from indexledger.projections.inputs.fx import major_of


class Screening:
    """A day's universe after the screens: who is still in, and which rule left each other out."""

    def __init__(self, universe: Universe, interim: bool = False, through: str | None = None) -> None:
        self.universe = universe
        self.out = {id: Exclusion(*why) for id, why in universe.barred.items()}
        if not universe.unbarred:
            days = universe.rulebook.selection.stale_after_days
            cause = f"The universe is empty: no stock closed in the {days} trading days to {universe.day}."
            raise Refusal(Fault("", cause, 'Import prices with "indexledger import prices".'))
        screens = screens_of(universe, interim)
        names = [screen.name for screen in screens]
        screens = screens[: names.index(through) + 1] if through in names else screens
        self._readings = list(readings(universe.rulebook, screens))
        self.warnings = check_data(universe, self._readings)
        if interim:
            self._keep_only(universe.members, Exclusion("interim", "nothing enters between full reviews"))
        self._keep_back_cast_universe()
        self.passed: dict[str, list[str]] = {}
        """Who was still in after each screen."""
        for screen, exclusions in screened(universe, self.remaining, screens):
            self.out |= exclusions
            self.passed[screen.name] = self.remaining
        if empty := universe.days_without_closes():
            self.warnings.append(
                f"The ledger has no closes at all on {len(empty)} of the trading days measured "
                f"({listed(map(str, empty), 3)}). They count as days without a trade."
            )
        self.warnings += calendar_warnings(universe) + unit_warnings(universe)

    @property
    def remaining(self) -> list[str]:
        """The stocks that no rule has left out, by id."""
        return [id for id in self.universe.unbarred if id not in self.out]

    @property
    def columns(self) -> dict[str, Reads]:
        """The facts and measures that the rules read, by their names in the review's record."""
        return {rule.source: rule for reading in self._readings for rule in reading.alternatives}

    def candidates(self, weights: Mapping[str, Decimal], brief: bool = False) -> tuple[Candidate, ...]:
        """The record of every stock: its weight or the rule that it failed, and the values read."""
        ids = sorted([*self.universe.ids, *weights.keys() - self.universe.ids])
        if brief:
            failed = {
                id for id, (_, reason) in self.out.items() if not reason.startswith(LACKS)
            } - weights.keys()
            ids = [id for id in ids if id not in failed]
        read = map(self.universe.read, self.columns.values())
        columns = [[recorded(column[id]) if id in column else None for id in ids] for column in read]
        rows = []
        for id, values in zip(ids, zip(*columns, strict=True) if columns else repeat(()), strict=False):
            rule, reason = ("", "") if id in weights else self.out.get(id, ("", ""))
            rows.append(Candidate(id, weights.get(id), rule, reason, values))
        return tuple(rows)

    def _keep_only(self, ids: Collection[str], why: Exclusion) -> None:
        self.out |= {id: why for id in self.remaining if id not in ids}

    def _keep_back_cast_universe(self) -> None:
        """The one look ahead: a back-cast history is built, by its own rules, on a later day's stocks."""
        rulebook, day = self.universe.rulebook, self.universe.day
        later = rulebook.launch.back_cast_universe_on
        if later and day < later and label(rulebook, day) == "back-cast":
            why = Exclusion("back_cast", f"did not qualify on {later}")
            then = self.universe.other(later)
            qualified, names = _qualified(then), then.inputs.names
            self._keep_only({id for id in self.remaining if names.now(id, day) in qualified}, why)


def _qualified(universe: Universe) -> set[str]:
    day = universe.day
    try:
        through = universe.rulebook.launch.back_cast_universe_through
        return set(Screening(universe, through=through).remaining)
    except (CalendarRunsOut, StoreError):
        raise
    except Refusal as refusal:
        cause = f"A back-cast selection draws on the stocks that qualified on {day}, and those are not known."
        remedy = "Import that day's data, or set back_cast_universe_on = false under [launch]."
        raise Refusal(Fault("launch.back_cast_universe_on", cause, remedy), *refusal.faults) from None


@contextmanager
def faults_of(subject: str) -> Iterator[None]:
    """Says of each fault which review it stopped."""
    try:
        yield
    except (CalendarRunsOut, StoreError):
        raise
    except Refusal as refusal:
        faults = (f._replace(place=f"{subject}: {f.place}".removesuffix(": ")) for f in refusal.faults)
        raise Refusal(*faults) from None


def calendar_warnings(universe: Universe) -> list[str]:
    """Warnings of stocks whose measures count the index's days, for want of their exchange's."""
    by_exchange: dict[str, list[str]] = {}
    for id, exchange in sorted(universe.periods.without_calendar.items()):
        by_exchange.setdefault(exchange, []).append(id)
    return [
        (f'No calendar is known for the exchange "{exchange}"' if exchange else "No exchange is on record")
        + f" of {listed(ids)}, so the days of {universe.calendar.name} are counted."
        + " Most exchanges have one under their MIC, with the extra indexledger[calendars]." * bool(exchange)
        for exchange, ids in by_exchange.items()
    ]


def unit_warnings(universe: Universe) -> list[str]:
    """Warnings of market caps that may be in another unit than they are read in, and of old FX rates."""
    return [
        f"The market_cap of {listed(ids)} is taken to be in {unit}, like the price. If it is in "
        f"{major_of(unit)}, say so with the fact market_cap_currency, which may also confirm the unit."
        for unit, ids in caps_without_currency(universe.market, universe.unbarred).items()
    ] + list(old_rates(universe.market, universe.unbarred))


def lack_warnings(candidates: Iterable[Candidate]) -> list[str]:
    """One warning for each kind of missing data, with the stocks that were left out for it."""
    lacking: dict[str, list[str]] = {}
    for row in candidates:
        if row.reason.startswith(LACKS):
            lacking.setdefault(row.reason.replace(LACKS, ""), []).append(row.id)
    return [f"Left out for lack of {what}: {len(ids):,} ({listed(ids)})." for what, ids in lacking.items()]


def nothing_selected(candidates: Iterable[Candidate]) -> Refusal:
    """The refusal of a review that no stock passes, with how many each rule left out."""
    counts = Counter(row.rule for row in candidates if row.rule)
    failed = ", ".join(f"{rule} {count:,}" for rule, count in counts.most_common())
    remedy = 'Ease those screens or import more stocks. "indexledger eligible --all" gives each reason.'
    return Refusal(Fault("", f"No stock is selected. Left out, by rule: {failed}.", remedy))


def listed(names: Iterable[str], most: int = 5) -> str:
    """Names for a message: the first few, and "…" for any more."""
    every = list(names)
    return ", ".join(every[:most]) + ", …" * (len(every) > most)
