"""In headless Chromium. Any console error or request to another host fails a test."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from indexledger import Ledger
from tests.indexledger.web.signers import demand_signatures, make_keys, needs_ssh
from tests.indexledger.web.sites import on_tuesday, rulebook, served

QUIET = ["--no-first-run"] + [
    f"--disable-{part}" for part in ("gpu", "quic", "background-networking", "component-update", "sync")
]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("Chromium is not on the PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@contextmanager
def window(browser, client, refusals=(), **options):
    """Chromium logs each refusal as an error, so a test lists the statuses that it provokes."""
    base, errors = f"{client.base_url}".rstrip("/"), []
    context = browser.new_context(base_url=base, **options)

    def keep_local(route):
        if route.request.url.startswith(f"{base}/"):
            route.continue_()
        else:
            errors.append(f"a request to {route.request.url}")
            route.abort()

    context.route("**/*", keep_local)
    page = context.new_page()
    page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    yield page
    context.close()
    assert len(errors) == len(refusals), errors
    assert all(f"a status of {status}" in error for status, error in zip(refusals, errors, strict=True)), (
        errors
    )


def log_in(page, ledger, owner):
    page.get_by_role("link", name="Log in").first.click()
    page.get_by_label("Personal token").fill(ledger.create_token(owner, "approver")[0].token)
    page.keyboard.press("Enter")
    expect(page.locator(".who")).to_contain_text(owner)


def read_out(page, steps_back):
    page.locator(".plot").first.focus()
    for key in ["End", *["ArrowLeft"] * steps_back]:
        page.keyboard.press(key)
    return page.locator(".tip").first


def test_the_main_path(browser, ledger, client):
    with window(browser, client, refusals=[422]) as page:
        page.goto("/")
        page.get_by_role("link", name="Two stocks").click()
        page.get_by_label("Day", exact=True).fill("2024-01-04")
        page.get_by_role("button", name="Explain this day").click()
        expect(page.locator(".level").first).to_have_text("1,150.00")
        with page.expect_download() as download:
            page.get_by_role("link", name="Evidence pack").click()
        assert str(Ledger.verify_pack(download.value.path())[0].level) == "1150.00"

        page.get_by_role("row").filter(has_text="AAA").get_by_role("link", name="prices.csv").click()
        expect(page.locator(".hit td")).to_have_text(["6", "2024-01-04,AAA,12"])

        log_in(page, ledger, "proposer")
        page.get_by_role("link", name="Corrections").click()
        page.get_by_role("link", name="Propose a correction").click()
        for name, value in {
            "row_date": "2024-01-04",
            "row_id": "AAA",
            "row_close": "13",
            "reason": "a typo",
        }.items():
            page.locator(f"[name={name}]").fill(value)
        head = ledger.head()
        page.get_by_role("button", name="Show ruling and impact").click()
        expect(page.locator("#rulings")).to_contain_text("revalue")
        expect(read_out(page, 1)).to_have_text("2024-01-04first published1,150.00restated1,200.00")
        assert ledger.head() == head

        page.get_by_role("button", name="Send for approval").click()
        page.get_by_role("button", name="Approve").click()
        expect(page.get_by_role("alert")).to_contain_text("proposer proposed it, and so cannot approve it")
        page.get_by_role("button", name="Log out").click()
        log_in(page, ledger, "checker")
        page.get_by_role("link", name="a typo").click()
        page.get_by_role("button", name="Approve").click()
        expect(page.locator("h1")).to_contain_text("approved")
        expect(read_out(page, 1)).to_have_text("2024-01-04first published1,150.00restated1,200.00")

        page.locator("#rulings").get_by_role("link", name="TWO").click()
        expect(page.locator(".mark.restatement")).to_have_count(1)
        expect(read_out(page, 1)).to_contain_text("PR1,200.00")
        page.get_by_label("As known at").fill(str(head.position))
        page.keyboard.press("Enter")
        expect(page.locator(".past")).to_contain_text("This is the past")
        expect(page.locator(".mark.restatement")).to_have_count(0)
        expect(read_out(page, 1)).to_contain_text("PR1,150.00")
        page.keyboard.press("Enter")
        expect(page).to_have_url(f"/indices/TWO/days/2024-01-04?as_of={head.position}")
        page.get_by_role("link", name="Back to the present").click()
        expect(page.locator(".message")).to_contain_text("First published as PR 1,150.00")


def test_a_bad_day_goes_from_the_desk_to_a_full_close(browser, tmp_path):
    """The file is late. In it BBB is missing, being halted, and AAA has jumped on a takeover bid."""
    with on_tuesday(tmp_path / "index.ledger", "MORE") as ledger, served(ledger) as client:
        ledger.define(rulebook("SLIP", "Defined by mistake"))
        with window(browser, client, refusals=[422]) as page:
            page.goto("/")
            log_in(page, ledger, "operator")
            missing = page.locator("[data-needs=import]")
            expect(missing).to_contain_text("The closes of 2024-01-08 have not come")
            for close in ("-30", "30"):
                content = f"date,id,close\n2024-01-08,AAA,{close}\n".encode()
                file = {"name": "monday.csv", "mimeType": "text/csv", "buffer": content}
                missing.locator("[name=files]").set_input_files(file)
                missing.get_by_role("button", name="Upload").click()
                expect(page.get_by_role("alert" if close == "-30" else "status")).to_contain_text(
                    "monday.csv"
                )

            expect(missing).to_contain_text("no close for BBB")
            missing.get_by_text("Declare a disruption").click()
            declaring = missing.locator("[action='/desk/disruption']")
            declaring.get_by_label("Reason").fill("halted by the exchange")
            declaring.get_by_role("button", name="Declare").click()

            warning = page.locator("[data-needs=accept]")
            expect(warning).to_contain_text("A warning on AAA stops the close of 2024-01-08")
            warning.get_by_label("Reason").fill("takeover bid")
            warning.get_by_role("button", name="Accept").click()

            slip = page.locator("[data-needs=mend]")
            slip.get_by_text("Decide, or retire the index").click()
            slip.get_by_label("Day", exact=True).fill("2024-01-02")
            slip.get_by_label("Reason").fill("defined by mistake")
            slip.get_by_role("button", name="Record the decision").click()

            page.get_by_role("button", name="Close", exact=True).click()
            expect(page.locator("#needs")).to_have_text("Nothing needs a person.")
            row = page.locator("#indices").get_by_role("row").filter(has_text="Two stocks")
            # 50 × 30 + 25 × 24, after 1200.
            for text in (
                "2024-01-08",
                "2,100.00",
                "+75.00%",
                "doubted",
                "Accepted by operator: takeover bid",
            ):
                expect(row).to_contain_text(text)
            row.get_by_role("link", name="Two stocks").click()
            expect(read_out(page, 0)).to_contain_text("Accepted by operator: takeover bid")
            expect(read_out(page, 1)).not_to_contain_text("Doubted")
        assert [(row.index, str(row.last_closed)) for row in ledger.verify() if row.days] == [
            ("TWO", "2024-01-08"),
            ("MORE", "2024-01-08"),
        ]


def sign_as_the_page_says(page, key):
    home = key.parents[1]
    with page.expect_download() as download:
        page.get_by_role("link", name="Save statement").click()
    download.value.save_as(saved := home / download.value.suggested_filename)
    assert saved.read_text() == page.locator("#statement").text_content()
    words, given = ["sh", "-c", page.locator("#command").inner_text()], os.environ | {"HOME": str(home)}
    printed = subprocess.run(words, cwd=home, env=given, capture_output=True, text=True, check=True).stdout
    page.get_by_label("Signature").fill(printed)
    page.get_by_role("button", name="Send it signed").click()


@pytest.mark.parametrize("signed", [False, pytest.param(True, marks=needs_ssh)])
def test_two_people_take_a_decision_from_proposal_to_approval(browser, tmp_path, signed):
    """BBB has no close on Monday, and the committee prices it at 20."""
    with on_tuesday(tmp_path / "index.ledger") as ledger, served(ledger) as client:
        ledger.import_data("prices", [{"date": "2024-01-08", "id": "AAA", "close": 13}])
        ledger.controls(approve="decisions")
        if signed:
            demand_signatures(ledger, keys := make_keys(tmp_path))
        with window(browser, client) as proposer, window(browser, client) as checker:
            proposer.goto("/")
            log_in(proposer, ledger, "operator")
            proposer.get_by_text("Decide on a price").click()
            deciding = proposer.locator("[action='/desk/decide']")
            deciding.get_by_label("Price").fill("20")
            deciding.get_by_label("Reason").fill("the last bid")
            deciding.get_by_role("button", name="Propose the decision").click()
            if signed:
                sign_as_the_page_says(proposer, keys["operator"])
            expect(proposer.get_by_role("status")).to_contain_text("waits for a second person")
            proposer.get_by_role("link", name="See its effect").click()
            proposer.get_by_label("Note", exact=True).fill("from the broker")
            quote = {"name": "quote.txt", "mimeType": "text/plain", "buffer": b"bid 20"}
            proposer.get_by_label("Evidence to attach").set_input_files(quote)
            proposer.get_by_role("button", name="Add the note").click()
            expect(proposer.locator(".note")).to_contain_text("from the broker")
            assert not ledger.log(topic="decision")

            checker.goto("/")
            log_in(checker, ledger, "approver")
            checker.get_by_role("link", name="Check and decide").click()
            # 50 × 13, and 25 × 24 or 25 × 20.
            expect(checker.locator("#moved tbody tr").first).to_contain_text("1,250.001,150.00")
            with checker.expect_download() as download:
                checker.get_by_role("link", name="quote.txt").click()
            assert download.value.path().read_bytes() == b"bid 20"
            checker.set_viewport_size({"width": 360, "height": 740})
            assert checker.evaluate("document.documentElement.scrollWidth") == 360
            checker.get_by_label("Comment").fill("the quote agrees")
            checker.get_by_role("button", name="Approve").click()
            if signed:
                sign_as_the_page_says(checker, keys["approver"])
            expect(checker.locator("h1")).to_contain_text("approved")
            expect(checker.locator("#who")).to_contain_text("the quote agrees")
        ledger.close()
        assert str(ledger.levels("TWO")[-1].level) == "1150.00"
        assert [row.person for row in ledger.signatures()[2:]] == ["operator", "approver"] * signed
        ledger.verify()


def test_pages_fit_a_phone_and_follow_dark_and_print(browser, demo):
    ledger, client = demo
    tabs = ("", "/levels", "/days", "/holdings", "/selections", "/statistics", "/schedule", "/rulebook")
    correction = ledger.corrections()[0].id
    others = ("", "overview", "levels", f"stocks/{ledger.holdings('TECH', '2024-12-06')[0].id}")
    others += ("corrections", f"corrections/{correction}", "records", "log", "events/2", "events/2/source")
    others += ("family", "compare?a=TECH&b=TECH:GTR&c=DEMO:ER&against=DEMO", "indices/TECH?against=DEMO")
    others += ("controls", "verify", "records/incidents", "records/complaints")
    with window(browser, client, viewport={"width": 360, "height": 740}, color_scheme="dark") as page:
        for path in [f"/{path}" for path in (*others, "login", "api/docs")] + [
            f"/indices/TECH{tab}" for tab in tabs
        ]:
            page.goto(path)
            assert page.evaluate("document.documentElement.scrollWidth") == 360, path
        page.goto("/indices/DEMO")
        page.locator(".plot").first.hover()
        expect(page.locator(".tip").first).to_contain_text("2024-07-0")
        expect(page.locator("body")).to_have_css("color", "rgb(228, 232, 238)")
        page.emulate_media(media="print")
        expect(page.locator("body")).to_have_css("color", "rgb(27, 35, 48)")
        expect(page.locator(".top")).to_be_hidden()
