"""The page's numbers and dates in another language, and the help beside its figures."""

import shutil
from datetime import date

import pytest
from playwright.sync_api import expect

from nvpipe import words
from nvpipe.language import Language, speaking
from tests.reports.reading import item_link, quantity_box, type_quantity
from tests.shops import Shop

pytestmark = pytest.mark.slow


@pytest.fixture
def with_locale(grocer, tmp_path):
    """The grocer's page, with English words and another language's numbers."""

    def copy(tag):
        shop = Shop(tmp_path)
        page = shutil.copytree(grocer.out, shop.out) / "dashboard.html"
        page.write_text(page.read_text("utf-8").replace('"tag": "en"', f'"tag": "{tag}"'), "utf-8")
        return shop

    return copy


@pytest.mark.parametrize("tag", ["de", "fr", "es"])
def test_the_page_writes_figures_as_the_reasons_beside_them_do(with_locale, visit, tag):
    written = visit(with_locale(tag)).evaluate(
        """async () => {
            const { units, percent, shortDate } = await import("nvpipe/local.js");
            return [units(1200.5), percent(0.95), shortDate("2026-03-07")];
        }"""
    )
    with speaking(Language(tag)):
        wanted = [words.units(1200.5), words.number(0.95, ".0%"), words.day_and_date(date(2026, 3, 7))]
    assert [text.split() for text in written] == [text.split() for text in wanted]


def test_a_german_number_is_read_rightly_or_not_at_all(with_locale, visit):
    page = visit(with_locale("de"), "#today?search=sourdough&location=North")
    box = quantity_box(page, "Sourdough loaf")
    for typed, shown in ("2,5", "2,5"), ("1.200,5", "1200,5"), ("1 300", "1300"), ("1,1250", "1,1250"):
        type_quantity(page, "Sourdough loaf", typed)
        expect(box).to_have_value(shown)
    for in_doubt in "1.200", "1,200":
        type_quantity(page, "Sourdough loaf", in_doubt)
        expect(box).to_have_value("1,1250")
        assert "could be 1200 or 1,2000" in box.evaluate("box => box.validationMessage")
    with page.expect_download() as download:
        page.click("#download-overrides")
    assert '"0042","North",1.125,' in download.value.path().read_text("utf-8")

    page.goto(page.url.split("#")[0] + item_link("0042"))
    expect(page.locator("#history .xtick").last).to_contain_text(". Juni")


def test_help_opens_by_touch_and_by_keyboard_and_stays_on_the_screen(grocer, visit):
    page = visit(grocer, viewport={"width": 360, "height": 700}, has_touch=True)
    bubble, button = page.locator("#help"), page.get_by_role("button", name="Help: Runs short")
    button.tap()
    expect(button).to_have_accessible_description(bubble.inner_text())
    expect(bubble).to_contain_text("will not be enough")
    expect(bubble).to_be_in_viewport(ratio=1)
    page.locator("#today-title").tap()
    expect(bubble).to_be_empty()
    button.press("Enter")
    expect(bubble).to_contain_text("will not be enough")
    button.press("Escape")
    expect(bubble).to_be_empty()
