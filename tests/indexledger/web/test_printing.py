"""Factsheets as Chromium prints them."""

import re

import pytest

from tests.indexledger.output.long_market import long_market
from tests.indexledger.web.test_browser import browser  # noqa: F401

SPOILT = """() => [...document.querySelectorAll('.page')].flatMap(page => {
  const box = page.getBoundingClientRect(), style = getComputedStyle(page);
  const right = box.right - parseFloat(style.paddingRight);
  const bottom = box.bottom - parseFloat(style.paddingBottom);
  const outside = [...page.querySelectorAll('section, table, footer')].filter(each => {
    const own = each.getBoundingClientRect();
    return own.right > right + 1 || own.bottom > bottom + 1;
  });
  const cut = [...page.querySelectorAll('.figure')].filter(each => each.scrollWidth > each.clientWidth + 1);
  return [...outside, ...cut].map(each => each.id || each.textContent.slice(0, 40));
})"""


@pytest.fixture(scope="module")
def check(browser):  # noqa: F811
    page = browser.new_page()
    page.route("**/*", lambda route: pytest.fail(f"a request to {route.request.url}"))

    def prints_as_two_clean_pages(factsheet):
        page.set_viewport_size({"width": 1000, "height": 800})
        page.set_content(factsheet.html)
        assert page.evaluate(SPOILT) == []
        printed = page.pdf(prefer_css_page_size=True)
        sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", printed)
        # A4 is 595 by 842 points.
        assert [(round(float(width)), round(float(height))) for width, height in sizes] == [(595, 842)] * 2
        page.set_viewport_size({"width": 360, "height": 740})
        assert page.evaluate("document.documentElement.scrollWidth") == 360

    return prints_as_two_clean_pages


def test_too_much_of_everything(check, tmp_path):
    ledger, index = long_market(tmp_path / "index.ledger")
    check(ledger.factsheet(index))
    check(ledger.factsheet(index, variant="ER"))


def test_the_demos_indices(check, demo):
    for row in demo[0].indices():
        check(demo[0].factsheet(row.index, variant=row.variants.split()[-1]))


def test_one_day_without_a_benchmark_or_facts(check, ledger):
    check(ledger.factsheet("TWO", end="2024-01-02"))
    check(ledger.factsheet("TWO"))
