"""One day's delivery is read from a pattern. It is the event that pydantic reads, or fails as that does."""

import datetime as dt
import pickle

import numpy as np
import pytest

from indexledger.ledger.events import Source
from indexledger.ledger.events.closes import ClosesRecorded

SOURCES = [
    Source(name="prices.csv", sha256="0f" * 32, reading={"encoding": "utf-8", "layout": "long"}),
    Source(name="closes of 3 May [final].csv", sha256="a1" * 32, reading={"layout": "wide"}),
    Source(name='Zürich "SIX"\\}.csv', reading={"note": '},"first":"2001-01-01'}),
    Source(name="made by the ledger"),
]


def delivery(source, day, digits):
    grid = np.array([digits])
    days, instruments = np.array([day.toordinal()]), np.array([0, 5, 2])
    return ClosesRecorded.of(source, days, instruments, grid, grid * 0 + 2, grid * 0 - 1, grid * 0 + 7)


def by_pydantic(body):
    line, _, data = body.partition(b"\n")
    return ClosesRecorded.model_validate_json(line).model_copy(update={"data": data})


def outcome(read, body):
    try:
        return read(body).model_dump()
    except ValueError:
        return "invalid"


@pytest.mark.parametrize("source", SOURCES)
def test_it_comes_back_as_it_was_written(source):
    for number, digits in enumerate([[1, 2, 3], [100, 70_000, 5], [10**17, 1, 0], [200, 80_000, 6]]):
        event = delivery(source, dt.date(2024, 2, 26) + dt.timedelta(days=number), digits)
        read = ClosesRecorded.decode(event.encode(), 1)
        assert read == event == pickle.loads(pickle.dumps(read))
        assert read.encode() == event.encode()
        assert read.column("digits").tolist() == [digits]


def test_no_change_of_a_byte_is_read_otherwise_than_by_pydantic():
    body = delivery(SOURCES[0], dt.date(2024, 2, 29), [100, 70_000, 5]).encode()
    for place in range(body.index(b"\n")):
        for byte in (b"", *(bytes([each]) for each in b'019-,"\\{}[] \x7f\xff')):
            changed = body[:place] + byte + body[place + 1 :]
            assert outcome(lambda each: ClosesRecorded.decode(each, 1), changed) == outcome(
                by_pydantic, changed
            )
