"""A program written against an earlier release keeps working."""

import json

import pytest

from tests.interface import describe
from tests.support import ROOT

RELEASES = ("release-1", "release-1.1", "release-1.2", "release-2")


@pytest.fixture(params=RELEASES)
def then(request):
    return set(json.loads((ROOT / "fixtures" / request.param / "interface.json").read_text()))


@pytest.fixture(scope="module")
def now():
    return set(describe())


def test_every_name_argument_flag_column_and_route_of_a_release_is_still_there(then, now):
    # What was required may have become optional.
    assert [fact for fact in sorted(then - now) if fact.removesuffix(" is required") not in now] == []


def test_nothing_that_a_release_had_demands_more_now(then, now):
    def owner(fact):
        words = fact.replace("(", " ").split()
        return " ".join(words[: 3 if words[0] == "route" else 2])

    known = set(map(owner, then))
    demands = [fact for fact in now - then if fact.endswith(" is required")]
    assert [fact for fact in demands if owner(fact) in known] == []
