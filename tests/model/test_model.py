"""The model is itself checked, against the conformance cases' expected files."""

import csv
import shlex
import tomllib
from decimal import Decimal
from itertools import pairwise

import pytest

from tests.model.book import Book
from tests.model.market import Impossible, date, number
from tests.support import SHARED, needs_shared

FAMILIES = ("actions", "basic", "correct", "disruption", "overlay", "phased")
CASES = sorted(case for family in FAMILIES for case in (SHARED / "cases").glob(f"{family}*"))


def read(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def answer(book, case, words, earlier):
    """Carries out one command, and returns the rows that it would print."""
    options = dict(pairwise(words))
    match words:
        case ["import", kind, file]:
            book.record(book.importing(kind, read(case / file)))
        case ["define", file]:
            rulebook = tomllib.loads((case / file).read_text(), parse_float=Decimal)
            book.record(book.importing("rulebook", [rulebook]))
        case ["close", *_]:
            book.publish(book.closing(date(options["--through"])))
        case ["correct", kind, file, *_]:
            ruled = book.correcting(kind, read(case / file), date(options["--on"]))
            book.record(ruled.entry)
            return {("T", ruled.ruling)}
        case ["levels", *_]:
            levels = earlier if "--as-of" in options else book.levels(options.get("--view", "official"))
            return {(str(day), variant, *row) for (day, variant), row in levels.items()}
        case ["holdings", *_]:
            x, divisor, _ = book.replay().holdings(date(options["--date"]), options["--variant"])
            return {(id, shares, divisor) for id, shares in x.items()}
    return None


def expected(path):
    numbers = ("level", "shares", "divisor")
    return {tuple(number(c) if name in numbers else c for name, c in row.items()) for row in read(path)}


@needs_shared
@pytest.mark.parametrize("case", CASES or [None], ids=lambda case: case and case.name)
def test_the_model_gives_the_expected_files(case):
    book, rows, earlier, compared = Book(), None, None, 0
    for line in (case / "steps.txt").read_text().splitlines():
        mark, rest = line[:1], line[2:]
        if mark == "$":
            rows = answer(book, case, shlex.split(rest), earlier)
        elif mark == "!":
            with pytest.raises(Impossible):
                answer(book, case, shlex.split(rest), earlier)
        elif mark == "@":
            earlier = book.levels()
        elif mark == "=":
            assert rows == expected(case / rest), rest
            compared += 1
    assert compared
