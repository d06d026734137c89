"""An owner's pages in Chromium: settings, users and backups, and what a browser that is too old shows."""

import pytest
from playwright.sync_api import expect

from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.backups.archive import read_manifest
from nvpipe.editing.settings import change_settings
from nvpipe.reading.settings_file import read_settings
from tests.app.serving import PASSWORD, app_in_this_process

pytestmark = pytest.mark.slow


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def test_an_owner_sets_the_night_adds_staff_and_downloads_a_backup(bakery, visit, look):
    with app_in_this_process(bakery) as port:
        page = visit(f"http://127.0.0.1:{port}/settings", phone=True)
        night, dialog = page.get_by_label("Make the order sheet at"), page.get_by_role("dialog")
        night.fill("half past")
        page.get_by_label("Country").select_option(label="Germany")
        page.get_by_label("Region").select_option("BY")
        page.get_by_label("Language of files and mails").select_option(label="Deutsch")
        press(page, "Save")
        expect(page.locator("#notice")).to_contain_text("Make the order sheet at: 'half past' is not a time of day")
        expect(night).to_be_focused()
        night.fill("4.30")
        change_settings(bakery.path, {("schedule", "cron"): "0 5 * * *"}, "a colleague")
        press(page, "Save")
        expect(dialog).to_contain_text("Make the order sheet at04:3005:00a colleague")
        press(page, "Use mine")
        expect(page.locator("#next-run")).to_contain_text("04:30")
        expect(night).to_have_value("04:30")
        assert (read_settings(bakery.path).subdivision, read_settings(bakery.path).language) == ("BY", "de")
        look(page)
        press(page, "Undo")
        expect(night).to_have_value("05:00")
        assert read_settings(bakery.path).country is None

        page.get_by_role("link", name="Users and phones").click()
        expect(page.locator("#phones")).to_contain_text("only on this computer")
        for button, name in ("Add yourself", "olga"), ("Add a user", "<b>till</b>"):
            press(page, button)
            dialog.get_by_label("Name").fill(name)
            for box in "Password", "The same again":
                dialog.get_by_label(box).fill(f"{PASSWORD} ")
            press(dialog, "Add")
            expect(page.locator("#users")).to_contain_text(name)
            expect(page.locator(".account")).to_contain_text("olga")
        look(page)
        assert Accounts(bakery.path).users() == [User("<b>till</b>", "staff"), User("olga", "planner")]
        assert Accounts(bakery.path).sign_in("olga", f"{PASSWORD} ")
        press(page, "Remove: <b>till</b>")
        press(dialog, "Remove")
        expect(page.locator("#users li")).to_have_count(1)
        press(page, "Remove: olga")
        expect(dialog).to_contain_text("without a password")
        press(dialog, "Cancel")

        page.get_by_role("link", name="Backups").click()
        with page.expect_download() as download:
            press(page, "Download a backup")
        assert download.value.suggested_filename.startswith("bakery-")
        assert {"items.csv", "accounts.sqlite", "journal.sqlite"} <= read_manifest(download.value.path()).files.keys()
        look(page)
        press(page, "Sign out")
        expect(page.get_by_role("heading")).to_have_text("Sign in")


def test_a_browser_that_is_too_old_is_told_so_on_every_page(bakery, browser):
    with app_in_this_process(bakery) as port, browser.new_context() as context:
        page, told = context.new_page(), "too old"
        page.goto(f"http://127.0.0.1:{port}/sign-in")
        expect(page.get_by_text(told)).to_be_hidden()
        context.add_init_script("delete window.DecompressionStream")
        for path in "", "upload", "tables", "floor", "history", "settings", "users", "backups", "sign-in":
            page.goto(f"http://127.0.0.1:{port}/{path}")
            expect(page.get_by_role("alert").filter(has_text=told)).to_contain_text("iOS 16.4")
            expect(page.locator("main")).to_be_hidden()
        page.goto((bakery.out / "dashboard.html").as_uri())
        expect(page.get_by_text(told)).to_be_visible()


@pytest.mark.parametrize(("settings", "language"), [("", "de-CH"), ('language = "fr"', "fr")])
def test_the_first_page_offers_the_browsers_language_unless_the_shop_has_one(shop, visit, settings, language):
    shop.settings(settings).selling({"bun": 20}, days=3)
    with app_in_this_process(shop) as port:
        page = visit(f"http://127.0.0.1:{port}", locale="de-CH")
        expect(page.locator("[name=language]")).to_have_value(language)
        with page.expect_response("**/api/run"):
            page.click("#shop button.primary")
    assert read_settings(shop.path).language == language


def test_the_first_pages_country_can_be_changed_and_undone_and_settings_go_by_their_titles(shop, visit):
    shop.settings('country = "DE"\nsubdivision = "BW"\ntime_zone = "UTC"\n').selling({"bun": 20}, days=3)
    with app_in_this_process(shop) as port:
        page = visit(address := f"http://127.0.0.1:{port}")
        expect(page.get_by_label("Region")).to_have_value("BW")
        page.get_by_label("Country").select_option("DK")
        expect(page.get_by_label("Region")).to_be_hidden()
        press(page, "Make the order sheet")
        expect(page.locator("#notice")).to_contain_text("Saved in the settings.")
        assert (read_settings(shop.path).country, read_settings(shop.path).subdivision) == ("DK", None)

        page.goto(f"{address}/history")
        expect(page.locator("#changes")).to_contain_text("Region: BW → blank")
        press(page, "Undo")
        expect(page.locator("#changes")).to_contain_text("Undone")
        assert (read_settings(shop.path).country, read_settings(shop.path).subdivision) == ("DE", "BW")

        shop.settings("[backtest]\ndays = -1\n")
        page.goto(f"{address}/settings")
        expect(page.locator(".banner", has_text="mistake")).to_contain_text("days to replay: It can't be -1.")
