"""The page, in Chromium."""

import shutil

import pytest
from sheets import saved
from support import require

import shopbeam as sb

pytestmark = pytest.mark.slow

ORDERS = (
    "Order,Customer,Due,Cut,Pack|A,Hotel,9,10,10|B,School,39,10,10|C,Hotel,99,10,10|D,Shop,0,10,10"
)
PIXEL = """([time, lane, share]) => {
    const y = (lane + share) * laneHeight;
    return [...pen.getImageData(xOf(time), y, 1, 1).data];
}"""
BLUE = [0x15, 0x65, 0xC0, 255]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    require(program, "needs Chromium on the path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver, driver.chromium.launch(executable_path=program) as opened:
        yield opened


@pytest.fixture
def page(browser, tmp_path):
    """A has begun, and D is moved ahead of B and C."""
    shop = sb.read(saved(tmp_path, ORDERS))
    old = sb.solve(
        sb.FlowShop(
            shop.times, job_names=shop.job_names, machine_names=shop.machine_names, fixed=range(4)
        )
    )
    result = sb.solve(shop, "tardiness", previous=old, now=5, change_price=0)
    assert result.sequences[0] == [0, 3, 1, 2]
    result.save(tmp_path / "plan.html")
    errors, opened = [], browser.new_page()
    opened.on("pageerror", errors.append)
    opened.goto((tmp_path / "plan.html").as_uri())
    yield opened
    opened.close()
    assert errors == []


def jobs_shown(page):
    table = page.locator("section", has=page.get_by_role("heading", name="Jobs"))
    return table, table.locator("tbody tr:visible td:first-child").all_inner_texts()


def test_the_search_finds_orders_by_name_and_by_their_own_columns(page):
    for text, found in ("hotel", ["A", "C"]), ("b", ["B"]):
        page.get_by_label("Find an order").fill(text)
        assert jobs_shown(page)[1] == found
    assert page.evaluate(PIXEL, [2, 0, 0.25])[3] < 100  # A's bar is faint
    page.get_by_label("Find an order").fill("")
    assert len(jobs_shown(page)[1]) == 4


def test_the_jobs_sort_by_lateness(page):
    header = jobs_shown(page)[0].get_by_role("columnheader", name="lateness")
    header.click()
    assert jobs_shown(page)[1] == ["D", "A", "B", "C"]
    header.click()
    assert jobs_shown(page)[1] == ["C", "B", "A", "D"]


def test_the_tooltip_has_the_order_s_columns(page):
    x, y = page.evaluate("[xOf(25), laneHeight / 2]")
    page.locator("#chart").hover(position={"x": x, "y": y})
    said = page.locator("#details").inner_text()
    assert said.startswith("Job B\nCustomer: School\non Cut")
    assert "moved since the previous plan" in said


def test_now_and_what_moved_are_marked(page):
    assert page.evaluate(PIXEL, [5, 1, 0.5]) == BLUE
    assert page.evaluate(PIXEL, [25, 0, 0.86]) == BLUE
    assert page.evaluate(PIXEL, [8, 0, 0.86]) != BLUE
