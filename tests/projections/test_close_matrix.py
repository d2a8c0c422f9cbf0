"""However the deliveries are stacked into the matrix, each cell has the last close that was given for it."""

import datetime as dt
import random

import numpy as np

from indexledger.ledger.events import Source
from indexledger.ledger.events.closes import ClosesRecorded, InstrumentsNumbered
from indexledger.ledger.history import History, MemoryArchive
from indexledger.projections.inputs import Inputs

FIRST, DAYS = dt.date(2020, 1, 1), 400
IDS = [f"S{number}" for number in range(70)]


def test_daily_deliveries_of_any_layout_give_each_close():
    draw, expected, events = random.Random(1), {}, [InstrumentsNumbered(ids=tuple(IDS))]
    # A long run of days alike, then days that change, and then many of them once more with gaps.
    for turn, day in enumerate([*range(DAYS), *range(100, 250)]):
        if turn == 0 or (turn > 280 and draw.random() < 0.1):
            numbers = list(range(70)) if turn == 0 else draw.sample(range(70), 66)
            largest = draw.choice([100, 30_000, 10**9, 10**12])
        digits = [draw.randint(1, largest) * (turn < DAYS or draw.random() < 0.5) for _ in numbers]
        decimals = [draw.randint(0, 4) for _ in numbers]
        for number, units, places in zip(numbers, digits, decimals, strict=True):
            if units:
                expected[day, IDS[number]] = units * 10 ** (4 - places)
        axes = np.array([FIRST.toordinal() + day]), np.array(numbers)
        grids = (np.array([row]) for row in (digits, decimals, [-1] * len(numbers), range(len(numbers))))
        body = ClosesRecorded.of(Source(name="prices.csv"), *axes, *grids).encode()
        events.append(ClosesRecorded.decode(body, 1))
    closes = Inputs(History(MemoryArchive(), 0).plus(events)).closes

    for ids in (IDS, IDS, IDS[::-1], IDS[3:], [*IDS[3:], "UNKNOWN"], IDS[:2], [], IDS):
        block = closes.between(FIRST, FIRST + dt.timedelta(days=DAYS), ids, 4)
        assert block.prices.tolist() == [[expected.get((day, id), 0) for id in ids] for day in range(DAYS)]
        assert (block.present == (block.prices != 0)).all()
