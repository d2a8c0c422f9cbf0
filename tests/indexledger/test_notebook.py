"""Several indices, several days, slices and plots."""

import copy
import json
import pickle
import sys
from decimal import Decimal as D

import pytest

from fixtures.two_stocks import DAYS, action, closes, selection, two_stocks
from indexledger import NotFound, Refusal, Table, WrongCall
from tests.indexledger.web.sites import bearer, on_tuesday, rulebook, served
from tests.support import cli


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    """TWO is 1000, 1050, 1150, 1200. LATE holds BBB from the second day, and is 50, 55, 60."""
    with on_tuesday(tmp_path_factory.mktemp("notebook") / "index.ledger") as opened:
        late = {"base_date": DAYS[1], "base_value": 50, "launch.back_tested_before": DAYS[3]}
        opened.define(rulebook("LATE"), settings=late)
        opened.import_data("selections", [{"index": "LATE", "date": DAYS[1], "id": "BBB"}])
        opened.close()
        yield opened


@pytest.fixture
def axes():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


def test_levels_of_several_indices(ledger):
    both = ledger.levels("TWO", "LATE", variant="PR", start="2024-01-04")
    assert both.columns == ("index", "date", "variant", "level", "status", "label")
    assert [(row.index, row.level) for row in both] == [
        ("TWO", 1150),
        ("TWO", 1200),
        ("LATE", 55),
        ("LATE", 60),
    ]
    assert ledger.levels(["TWO", "LATE", "TWO"], variant="PR", start="2024-01-04") == both
    # A list has the same columns however long it is.
    assert ledger.levels(["TWO"]).columns == both.columns
    assert ledger.levels(index="TWO").columns == both.columns[1:]
    detailed = ledger.levels("TWO", "LATE", details=True)
    assert detailed.columns == ("index", *ledger.levels("TWO", details=True).columns)
    with pytest.raises(NotFound, match='Did you mean "LATE"'):
        ledger.levels("TWO", "LATER")


def test_the_command_line_and_the_api_give_the_same(ledger):
    def printed(*words):
        return json.loads(cli(*words, "--format", "json", "--store", ledger.location).out)

    with served(ledger) as client:
        levels = client.get("/api/indices/TWO/levels?others=LATE").json()
        held = client.get("/api/indices/TWO/holdings?from=2024-01-04").json()
        licensee = bearer(ledger, "licensee", indices="TWO")
        assert client.get("/api/indices/TWO/levels?others=LATE", headers=licensee).status_code == 403
    assert len(levels) == 14 and levels == printed("levels", "TWO", "LATE")
    assert held == printed("holdings", "TWO", "--from", "2024-01-04")
    # 50 × 12 and 25 × 24.
    assert [(row["date"], row["id"], D(row["weight"])) for row in held[2:]] == [
        ("2024-01-05", "AAA", D("0.5")),
        ("2024-01-05", "BBB", D("0.5")),
    ]


@pytest.mark.parametrize("after_close", [False, True])
@pytest.mark.parametrize("ruling", ["revalue", "forward", "stand"])
def test_a_period_has_each_days_own_holdings(after_close, ruling):
    ledger = two_stocks(
        A=[100, 110, 60, 62, 61],
        B=[50, 50, 52, 51, 53],
        actions=[action("A", "split", day=2, new=2, old=1)],
        selections=selection(1, A=80, B=20) + selection(4, A=10, B=90),
    )
    ledger.correct("prices", closes(1, A=[120]), reason="a wrong close", ruling=ruling)
    ledger.import_data("prices", closes(5, A=[63], B=[54]))
    ledger.close()
    expected = [
        (day, *row) for day in DAYS[1:6] for row in ledger.holdings("T", day, after_close=after_close)
    ]
    assert ledger.holdings("T", start=DAYS[1], after_close=after_close).rows == expected


def test_holdings_take_a_day_or_a_period(ledger):
    for given in ({}, {"date": "2024-01-03", "start": "2024-01-03"}):
        with pytest.raises(WrongCall, match="either --date, or --from and --to"):
            ledger.holdings("TWO", **given)
    with pytest.raises(NotFound, match="No day of this period is closed"):
        ledger.holdings("TWO", start="2024-02-01")


def test_a_slice_is_a_table_and_still_a_list(ledger):
    levels = ledger.levels("TWO", variant="PR")
    part = levels[1:][:2]
    assert isinstance(part, Table) and part.position == levels.position
    assert part.to_csv().splitlines()[1:] == [
        "2024-01-03,PR,1050.00,official,live",
        "2024-01-04,PR,1150.00,official,live",
    ]
    assert repr(part) == str(part) and "2 rows" in part._repr_html_()
    assert part == levels.rows[1:3] == pickle.loads(pickle.dumps(part)) == copy.deepcopy(part)
    assert levels[:1] + part + [levels[3]] == levels.rows
    part.sort(reverse=True)
    part.append(levels[0])
    assert part.to_arrow(floats=True)["level"].to_pylist() == [1150, 1050, 1000]
    assert [row.level for row in levels] == [1000, 1050, 1150, 1200]


def test_levels_plot_in_one_call(ledger, axes):
    assert ledger.levels("TWO")[:4].plot(axes) is axes
    assert {line.get_label(): list(line.get_ydata()) for line in axes.lines} == {
        "PR": [1000, 1050],
        "GTR": [1000, 1050],
    }


def test_several_indices_meet_at_100(ledger, axes):
    ledger.levels("TWO", "LATE", variant="PR").plot(axes)
    two, late = (list(line.get_ydata()) for line in axes.lines)
    assert two == pytest.approx([100_000 / 1050, 100, 115_000 / 1050, 120_000 / 1050])
    assert late == [100, 110, 120] and axes.get_ylabel() == "2024-01-03 = 100"
    assert [text.get_text() for text in axes.get_legend().texts] == ["TWO PR", "LATE PR", "back-tested"]


def test_what_cannot_be_plotted_says_why(ledger, monkeypatch):
    with pytest.raises(WrongCall, match="no columns date and level"):
        ledger.indices().plot()
    with pytest.raises(WrongCall, match="no rows"):
        ledger.levels("TWO", start="2025-01-01").plot()
    monkeypatch.setitem(sys.modules, "matplotlib.dates", None)
    with pytest.raises(Refusal, match="pip install matplotlib"):
        ledger.levels("TWO").plot()
