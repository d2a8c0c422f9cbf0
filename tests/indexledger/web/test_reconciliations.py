"""Reconciling over HTTP and in the browser."""

from playwright.sync_api import expect

from indexledger import Upload
from tests.indexledger.web import test_browser
from tests.indexledger.web.sites import bearer, form_of, log_in, parsed, rows

browser = test_browser.browser
PAGE = "/indices/TWO/reconciliations"
# Ours are 1000, 1050, 1150 and 1200.
THEIRS = b"date,level\n2024-01-02,1000\n2024-01-03,1050\n2024-01-04,1161.5\n2024-01-05,1212\n2024-01-08,1\n"


def test_the_api_takes_an_upload_and_gives_it_again(ledger, client):
    sent = {"files": {"files": ("theirs.csv", THEIRS)}, "data": {"source": "agent", "to": "2024-01-05"}}
    answer = client.post("/api/reconcile/TWO", headers=bearer(ledger, "operator"), **sent)
    assert [(row["date"], row["difference"]) for row in answer.json()] == [
        ("2024-01-04", "11.50"),
        ("2024-01-05", "12.00"),
    ]
    (listed,) = client.get("/api/reconciliations?index=TWO").json()
    assert (listed["source"], listed["actor"], listed["open"]) == ("agent", "operator", 2)
    assert client.get(f"/api/reconciliations/{listed['position']}").json() == answer.json()


def test_each_break_links_to_its_day_and_the_desk_to_the_breaks(ledger, client):
    position = ledger.reconcile("TWO", Upload("theirs.csv", THEIRS)).position
    page = client.get(f"{PAGE}/{position}")
    days = [f"/indices/TWO/days/2024-01-0{day}?variant=PR" for day in (4, 5)]
    for links in (".mark.break", "#breaks tbody a"):
        assert [link.attributes["href"] for link in parsed(page).css(links)] == days
    assert rows(page, "breaks")[0][:5] == ["2024-01-04", "PR", "1,150.00", "1,161.5", "+11.50"]
    (matter,) = parsed(client.get("/")).css("[data-needs=explain]")
    assert matter.css_first("a.button").attributes["href"].startswith(f"{PAGE}/{position}")
    assert client.get(f"{PAGE}/2").status_code == 404


def test_the_form_records_once_and_keeps_what_was_typed_when_refused(ledger, client):
    log_in(client, ledger, "operator")
    fields = form_of(client.get(PAGE), PAGE) | {"source": "agent"}
    refused = client.post(PAGE, data=fields, files={"files": ("x.csv", b"date,level\n2024-01-02,10\n")})
    assert refused.status_code == 422 and "on another scale" in refused.text
    assert form_of(refused, PAGE)["source"] == "agent"
    assert (
        client.post(PAGE, data=fields | {"csrf": "x"}, files={"files": ("x.csv", THEIRS)}).status_code == 403
    )
    sent = [client.post(PAGE, data=fields, files={"files": ("x.csv", THEIRS)}) for _ in range(2)]
    (only,) = ledger.reconciliations()
    assert only.source == "agent" and {each.headers["location"] for each in sent} == {
        f"{PAGE}/{only.position}"
    }


def test_from_the_index_to_a_breaks_day_on_a_phone(browser, ledger, client):
    with test_browser.window(browser, client, viewport={"width": 375, "height": 800}) as page:
        page.goto("/indices/TWO")
        test_browser.log_in(page, ledger, "operator")
        page.get_by_role("link", name="Reconciliations").click()
        page.get_by_label("Their levels or holdings").set_input_files(
            {"name": "theirs.csv", "mimeType": "text/csv", "buffer": THEIRS}
        )
        page.get_by_role("button", name="Reconcile").click()
        expect(page.locator("#outcome h2")).to_contain_text("2 of 5 agree")
        page.wait_for_load_state()
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        page.locator(".mark.break path").first.click()
        expect(page.locator(".level").first).to_have_text("1,150.00")


def test_daily_files_make_one_chart_and_a_note_settles_a_break(ledger, client):
    for line in (b"2024-01-03,1051", b"2024-01-04,1150", b"2024-01-05,1203"):
        position = ledger.reconcile("TWO", Upload("day.csv", b"date,level\n" + line), source="agent").position
    marks = parsed(client.get(PAGE)).css(".mark.break title")
    assert [mark.text() for mark in marks] == ["2024-01-03 PR: +1.00", "2024-01-05 PR: +3.00"]
    log_in(client, ledger, "operator")
    action = f"{PAGE}/{position}/note"
    fields = form_of(client.get(f"{PAGE}/{position}"), action) | {"text": "late close", "reason": "theirs"}
    assert client.post(action, data=fields).is_redirect
    assert [row.open for row in ledger.reconciliations()] == [1, 0, 0]


def test_the_pages_of_holdings_and_of_both_events(ledger, client):
    held = Upload(
        "held.csv", b"date,id,shares,price,divisor\n2024-01-04,AAA,50,13,1\n2024-01-04,BBB,25,22,1\n"
    )
    position = ledger.reconcile("TWO", held).position
    page = client.get(f"{PAGE}/{position}")
    assert rows(page, "breaks") == [["2024-01-04", "AAA", "price", "12", "13", "+50.00", "PR", "closing"]]
    for each in (position - 1, position):
        assert "AAA" in client.get(f"/events/{each}").text
