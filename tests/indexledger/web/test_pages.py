import datetime as dt
import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import fields
from decimal import Decimal

import pytest

from indexledger import Ledger, ReadOptions, Table, Upload
from indexledger.output.charts import MOST_DAYS, Line, chart
from indexledger.web.views import Memory
from tests.indexledger.web.sites import (
    RIGHT_CLOSE,
    closes,
    crawl,
    log_in,
    parsed,
    propose,
    rows,
    rulebook,
    segment,
    served,
    two_stocks,
)
from tests.support import SHARED, needs_shared

MARKUP = "<xss a='1'>&amp;{{7*7}}"


def points(response, number=0):
    data = json.loads(parsed(response).css(".plot")[number].attributes["data-points"])
    return {name: [value and value[1] for value in values] for name, _, values in data["lines"]}


def test_every_link_of_the_demo_leads_to_a_page(demo):
    pages = crawl(demo[1], "/")
    assert len(pages) > 80
    failed = {address: page.status_code for address, page in pages.items() if page.status_code != 200}
    assert failed == {"/corrections/new": 401}


def test_the_past_stays_in_every_link_and_is_made_plain(ledger, client):
    before = propose(ledger)
    ledger.acting_as("approver").approve(before)
    pages = crawl(client, f"/?as_of={before}")
    pages = {address: page for address, page in pages.items() if f"as_of={before}" in address}
    assert len(pages) > 25
    for address, page in pages.items():
        assert page.status_code == 200 and "This is the past" in page.text, address
        tree = parsed(page)
        assert tree.css_first("#as_of").attributes["value"] == str(before)
        assert all("as_of=" in link.attributes["href"] for link in tree.css("main a[href], nav a[href]")), (
            address
        )
        assert all(form.css_first("[name=as_of]") for form in tree.css("main form")), address
    assert points(client.get(f"/indices/TWO?as_of={before}"))["PR"][2] == "1,150.00"
    assert points(client.get("/indices/TWO"))["PR"][2] == "1,200.00"
    assert "This is the past" not in client.get("/indices/TWO?as_of=2399-01-01 17:00").text


def test_markup_shows_as_text_on_every_page(tmp_path):
    index, stock, file = (f"{word}{MARKUP}" for word in ('I"', "S", 'f"'))
    rules = rulebook(index, f"name{MARKUP}", f'[identifiers.PR]\nric = """{MARKUP}"""')
    options = {"index": index, "rules": rules, "first": stock, "file": f"{file}.csv", "actor": f'a"{MARKUP}'}
    with two_stocks(tmp_path / "index.ledger", **options) as ledger, served(ledger) as client:
        reason = f'reason">{MARKUP}'

        def correct(close):
            upload = Upload(f"{file}.csv", f"date,id,close\n2024-01-04,{stock},{close}\n".encode())
            return ledger.correct("prices", upload, reason=reason)[0].proposal

        ledger.acting_as(f"b{MARKUP}").approve(correct(13))
        ledger.reject(correct(14), reason=reason)
        correct(15)
        ledger.note("complaint", reason, party=reason, attachments=[Upload(file, MARKUP.encode())])
        form = log_in(client, ledger, "approver", f"owner{MARKUP}")
        typed = form | {"row_date": "2024-01-03", "row_id": stock, "row_close": "12", "reason": reason}
        assert client.post("/corrections/new", data=typed).status_code == 303
        pages = crawl(client, "/", "/corrections/draft")
        assert {page.status_code for page in pages.values()} == {200}
        pages["refused"] = client.post("/corrections/new", data=typed | {"row_close": MARKUP})
        for path in (f"/{segment(MARKUP)}", f"/?as_of={segment(reason)}", f"/log?by={segment(reason)}"):
            pages[path] = client.get(path)
    assert len(pages) > 50
    for address, page in pages.items():
        tree = parsed(page)
        assert not tree.css("xss, [a]") and len(tree.css("script")) == 1, address
        assert f"owner{MARKUP}" in tree.text(), address
    shown = "".join(parsed(page).css_first("main").text() for page in pages.values())
    assert all(text in shown for text in (index, stock, file, reason, f"name{MARKUP}"))


def test_an_empty_ledger_says_what_to_do_first(tmp_path):
    with Ledger.create(tmp_path / "index.ledger") as ledger, served(ledger) as client:
        assert "indexledger define" in client.get("/").text
        assert {page.status_code for page in crawl(client, "/").values()} == {200, 401}
        ledger.define(rulebook())
        pages = crawl(client, "/")
        assert {page.status_code for page in pages.values()} == {200, 401}
        assert "indexledger close" in pages["/indices/TWO"].text


def test_the_chart_marks_and_shades(tmp_path):
    more = '[launch]\nback_tested_before = 2024-01-04\n[calculation]\non_disruption = "suspend"'
    with two_stocks(tmp_path / "index.ledger", four_eyes=False, rules=rulebook(more=more)) as ledger:
        halts = [
            {"id": id, "start": "2024-01-03", "end": "2024-01-03", "kind": "halt"} for id in ("BBB", "NONE")
        ]
        ledger.correct("disruptions", halts, reason="a halt was missed", ruling="recalculate")
        with served(ledger) as client:
            page, ranged = client.get("/indices/TWO"), client.get("/indices/TWO?from=2024-01-04&variant=GTR")
            assert "suspended" in client.get("/indices/TWO/days/2024-01-03").text
    tree = parsed(page)
    marks = sorted(
        (mark.attributes["class"], mark.css_first("svg").attributes["x"]) for mark in tree.css(".mark")
    )
    assert marks == [
        ("mark disruption", "33.33%"),
        ("mark rebalance", "0.0%"),
        ("mark restatement", "33.33%"),
    ]
    assert tree.css_first(".shade").attributes["width"] == "33.33%"
    assert points(page)["PR"] == ["1,000.00", None, "1,150.00", "1,200.00"]
    assert points(ranged) == {"GTR": ["1,150.00", "1,200.00"]}


def test_an_overlay_has_its_exposure_drawn_and_long_tables_are_paged(demo):
    ledger, client = demo
    assert (
        points(client.get("/indices/DEMO"), 1)["exposure"][-1] == f"{ledger.overlay('DEMO')[-1].exposure:.2%}"
    )
    days = [
        row[0]
        for n in (1, 2, 3)
        for row in rows(client.get(f"/indices/DEMO/levels?levels_page={n}"), "levels")
    ]
    assert days == [str(row.date) for row in ledger.levels("DEMO", variant="PR")[::-1]] and len(days) == 252


def test_a_selection_says_what_changed(ledger, client):
    ledger.import_data("prices", [{"date": "2024-01-08", "id": "CCC", "close": 5}])
    weights = {"BBB": 75, "CCC": 25}
    ledger.import_data(
        "selections",
        [{"index": "TWO", "date": "2024-01-08", "id": id, "weight": w} for id, w in weights.items()],
    )
    closes(ledger, AAA=18, BBB=24)
    ledger.close()
    # 50 × 18 and 25 × 24 are held, where the last selection had half of each.
    assert rows(client.get("/indices/TWO/selections", follow_redirects=True), "changes") == [
        ["CCC", "joins", "", "25.000%", "+25.000%"],
        ["AAA", "leaves", "60.000%", "", "−60.000%"],
        ["BBB", "stays", "40.000%", "75.000%", "+35.000%"],
    ]


def test_a_price_weighted_selection_shows_weights_by_price(tmp_path):
    rules = rulebook(more='[calculation]\nformula = "price"')
    with two_stocks(tmp_path / "index.ledger", rules=rules) as ledger, served(ledger) as client:
        # One share each of BBB at 20 and AAA at 10.
        page = client.get("/indices/TWO/selections/2024-01-02")
        assert rows(page, "candidates") == [["BBB", "66.667%"], ["AAA", "33.333%"]]


def test_an_upload_is_previewed_and_without_four_eyes_applied_once(tmp_path):
    with two_stocks(tmp_path / "index.ledger", four_eyes=False) as ledger, served(ledger) as client:
        form, head = log_in(client, ledger, "operator"), ledger.head()
        files = {"files": ("right.csv", RIGHT_CLOSE)}
        draft = client.post(
            "/corrections/new", data=form | {"reason": "r"}, files=files, follow_redirects=True
        )
        assert ledger.head() == head
        assert rows(draft, "inputs") == [["The close of AAA on 2024-01-04", "12", "13", "right.csv", "2"]]
        assert rows(draft, "levels")[0][3:] == [
            "1,150.00",
            "1,150.00",
            "1,200.00",
            "+50.00",
            "+434.7826",
            "yes",
        ]
        form["draft"] = parsed(draft).css_first("[name=draft]").attributes["value"]

        ledger.correct("prices", [{"date": "2024-01-04", "id": "BBB", "close": 24}], reason="another")
        moved = client.post("/corrections/draft", data=form)
        assert (moved.status_code, rows(moved, "levels")[0][3:6]) == (
            409,
            ["1,150.00", "1,200.00", "1,250.00"],
        )
        done = client.post("/corrections/draft", data=form, follow_redirects=True)
        assert rows(done, "levels") == rows(moved, "levels")
        assert client.post("/corrections/draft", data=form).status_code == 409
        assert [row.reason for row in ledger.corrections()] == ["another", "r"]


@pytest.mark.parametrize(
    ("typed", "close"), [("13.5", "13.5"), ("1,350.25", "1350.25"), ("1,350", None), ("-1", None)]
)
def test_a_typed_value_is_read_right_or_refused(ledger, client, typed, close):
    form = log_in(client, ledger, "operator") | {"row_date": "2024-01-04", "row_id": "AAA", "reason": "r"}
    page = client.post("/corrections/new", data=form | {"row_close": typed}, follow_redirects=True)
    assert [row[2] for row in rows(page, "inputs")] == [close] * bool(close)
    assert close or parsed(page).css_first("[name=row_close]").attributes["value"] == typed


@pytest.mark.parametrize(("mark", "close"), [("point", "1350"), ("comma", "1.350")])
def test_the_decimal_mark_settles_a_typed_value(ledger, client, mark, close):
    form = log_in(client, ledger, "operator") | {"row_date": "2024-01-04", "row_id": "AAA", "reason": "r"}
    form |= {"row_close": "1,350", "decimal": mark}
    assert rows(client.post("/corrections/new", data=form, follow_redirects=True), "inputs")[0][2] == close


def test_the_form_has_every_reading_option_that_a_refusal_may_ask_for(ledger, client):
    form = log_in(client, ledger, "operator") | {"reason": "r"}
    offered = {each.attributes["name"] for each in parsed(client.get("/corrections/new")).css("main [name]")}
    assert offered >= {field.name for field in fields(ReadOptions)}

    def send(content, **options):
        files = {"files": ("a.csv", content)}
        return client.post("/corrections/new", data=form | options, files=files, follow_redirects=True)

    bare, columns = b"AAA,99,13,2024-01-04\n", "id=1,close=3,date=4"
    assert rows(send(bare, header_row="0", columns=columns), "inputs")[0][2] == "13"
    refused = send(bare, header_row="none", columns=columns)
    assert refused.status_code == 400 and parsed(refused).css("details[open] [name=columns]")
    adjusted = b"date,id,adj close\n2024-01-04,AAA,13\n"
    assert send(adjusted, accept_adjusted="no").status_code == 422
    assert rows(send(adjusted, accept_adjusted="yes"), "inputs")[0][2] == "13"


def test_a_terminated_index_has_no_later_rebalance_and_no_day_to_close(ledger, client):
    ledger.import_data("selections", [{"index": "TWO", "date": "2024-01-10", "id": "AAA"}])
    ledger.decide("terminate", "TWO", date="2024-01-05", reason="no licensees")
    assert [row["date"] for row in client.get("/api/indices/TWO/milestones").json()] == ["2024-01-02"]
    for read in ("holdings", "explain", "deliver", "evidence"):
        [fault] = client.get(f"/api/indices/TWO/{read}?date=2024-01-08").json()["faults"]
        assert fault["cause"] == "The index was terminated after 2024-01-05."


def test_a_ruling_that_has_changed_must_be_confirmed(tmp_path):
    now = [dt.datetime(2024, 1, 5, 22, tzinfo=dt.UTC)]
    with two_stocks(tmp_path / "index.ledger", _clock=lambda: now[0]) as ledger, served(ledger) as client:
        split = {"ex_date": "2024-01-04", "id": "AAA", "type": "split", "new": 2, "old": 1}
        (impact,) = ledger.correct("actions", [split], reason="a missed split")
        assert impact.ruling == "recalculate"
        now[0] += dt.timedelta(days=10)
        form, path = log_in(client, ledger, "approver"), f"/corrections/{impact.proposal}"
        told = client.post(f"{path}/approve", data=form)
        assert (told.status_code, rows(told, "rulings")[0][1]) == (409, "forward")
        assert parsed(told).css_first("[name=confirm]")
        done = client.post(f"{path}/approve", data=form | {"confirm": "on"}, follow_redirects=True)
    # 100 AAA at 12 and 25 BBB at 22, then at 24.
    expected = {
        "first published": ["1,150.00", "1,200.00"],
        "recalculated, not published": ["1,750.00", "1,800.00"],
    }
    assert (
        {name: values[2:] for name, values in points(done).items()}
        == expected
        == {name: values[2:] for name, values in points(told).items()}
    )


def test_a_proposal_that_has_become_void_can_still_be_rejected(ledger, client):
    first, second = propose(ledger), propose(ledger)
    ledger.acting_as("approver").approve(first)
    form = log_in(client, ledger, "approver")
    assert "changes nothing" in client.get(f"/corrections/{second}").text
    page = client.post(
        f"/corrections/{second}/reject", data=form | {"reason": "a twin"}, follow_redirects=True
    )
    assert "a twin" in page.text and rows(page, "levels")[0][5] == "1,200.00"
    assert [row.state for row in ledger.corrections()] == ["approved", "rejected"]
    assert client.get(f"/corrections/{ledger.head().position}").text.count("a twin") == 1


def test_verify_reads_the_stored_bytes_each_time(ledger, client):
    assert "Verified" in client.get("/verify").text
    with closing(sqlite3.connect(ledger.location)) as database, database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {name}")
        changed = "CAST(replace(CAST(state AS TEXT), '1150.00', '1151.00') AS BLOB)"
        database.execute(f"UPDATE stored_events SET state = {changed} WHERE topic = 'levels.published'")
    page = client.get("/verify")
    assert page.status_code == 409 and "fails the check" in page.text


def test_readers_beside_a_writer_never_mix_two_positions(store_location):
    with two_stocks(store_location, four_eyes=False) as ledger, served(ledger) as client:
        level_at = {ledger.head().position: "1,200.00"}

        def write():
            for close in range(13, 19):
                done = ledger.correct(
                    "prices", [{"date": "2024-01-05", "id": "AAA", "close": close}], reason="r"
                )
                level_at[done.position] = f"{50 * close + 600:,}.00"

        with ThreadPoolExecutor(21) as pool:
            writer = pool.submit(write)
            pages = list(pool.map(client.get, ["/indices/TWO"] * 40))
            writer.result()
    for page in pages:
        position, tile = (parsed(page).css_first(part).text() for part in ("footer a", ".level"))
        assert tile == points(page)["PR"][-1] == level_at[int(position)]


def test_a_thinned_chart_keeps_its_extremes_and_gaps():
    values = {dt.date(2000, 1, 1) + dt.timedelta(n): Decimal(100 + n % 7) for n in range(5000)}
    values |= {dt.date(2005, 5, 5): Decimal(3), dt.date(2007, 7, 7): Decimal(900), dt.date(2009, 9, 9): None}
    drawn = chart("Levels", [Line("PR", values, "s0")])
    assert {"2005-05-05", "2007-07-07"} < set(days := json.loads(drawn.points)["days"])
    assert len(days) < MOST_DAYS + 5 and drawn.paths[0][2].count("M") == 2


def test_the_memory_of_answers_is_bounded():
    memory, worked = Memory(cells=10_000), []
    for key in "ababcab":
        memory.recall(key, lambda key=key: worked.append(key) or Table(("n",), [(0,)] * 4_000))
    assert "".join(worked) == "abcab"


@needs_shared
def test_the_dows_wrong_closes(tmp_path):
    dow = SHARED / "data" / "dow"
    with Ledger.create(tmp_path / "dow.ledger", four_eyes=True) as ledger, served(ledger) as client:
        ledger.define(dow / "rulebook.toml")
        for name in ("prices.csv.gz", "actions.csv", "selections.csv"):
            ledger.import_data(name.partition(".")[0], dow / name)
        ledger.close(through="2015-10-30")
        proposal = ledger.correct("prices", dow / "corrected-closes.csv", reason="wrong closes")[0].proposal
        assert rows(client.get(f"/corrections/{proposal}"), "levels")[0][2:6] == [
            "PR",
            "16,281.76",
            "16,281.76",
            "16,284.70",
        ]
