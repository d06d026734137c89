from playwright.sync_api import expect

from tests.app.conftest import browser, look, visit  # noqa: F401
from tests.app.serving import app_in_this_process
from tests.mailing.conftest import DAIRY, MILL, PLAIN, SHOP
from tests.mailing.smtp_server import PASSWORD, USER, hang_up


def test_a_planner_sends_a_held_order_settles_a_doubt_and_cancels(shop, post, visit, look):  # noqa: F811
    terms = {"autopilot": "yes", "autopilot_max_value": 30}
    shop.table(
        "suppliers.csv", [{"supplier": "Mill", "email": MILL} | terms, {"supplier": "Dairy", "email": DAIRY} | terms]
    )
    shop.night()
    with app_in_this_process(shop) as port:
        page = visit(f"http://127.0.0.1:{port}", phone=True)
        mill, dairy = (page.locator(f"#orders li[data-supplier={name}]") for name in ("Mill", "Dairy"))
        expect(dairy).to_contain_text("Sent by the autopilot")
        expect(mill).to_contain_text("The autopilot holds it: It is worth 36.00, which is above the limit of 30.00.")
        expect(page.locator("#mail-banner")).to_contain_text("Mill")

        post.at_the_end = hang_up
        page.get_by_role("button", name="Place and send: Mill").click()
        expect(page.locator("dialog")).to_contain_text("may or may not have been sent")
        page.get_by_role("button", name="Done").click()
        look(page)
        post.at_the_end = None
        page.get_by_role("button", name="It arrived: Mill").click()
        expect(mill.locator(".badge")).to_have_text(["Placed", "Sent"])
        expect(page.locator("#mail-banner")).to_have_count(0)

        page.get_by_role("button", name="Take back: Mill").click()
        page.get_by_role("button", name="Take back and send a cancellation").click()
        expect(page.locator("#notice")).to_contain_text("Sent a cancellation to Mill")
    assert [mail["Subject"].split()[0] for mail in post.of(MILL)] == ["Purchase", "Cancellation"]


def test_the_mail_server_is_tested_before_anything_is_kept(shop, post, visit, look):  # noqa: F811
    shop.settings(PLAIN + '[network]\nallow = ["localhost"]')
    with app_in_this_process(shop) as port:
        page = visit(f"http://127.0.0.1:{port}/connections", phone=True)
        page.get_by_role("button", name="Connect: mail server").click()
        for name, text in {
            "server": f"localhost:{post.port}",
            "user": USER,
            "password": "wrong",
            "sender": SHOP,
        }.items():
            page.locator(f"dialog [name={name}]").fill(text)
        page.locator("dialog").get_by_role("button", name="Test").click()
        expect(page.locator("dialog")).to_contain_text("does not accept the user and password")
        look(page)
        page.locator("dialog [name=password]").fill(PASSWORD)
        page.locator("dialog").get_by_role("button", name="Test").click()
        connect = page.locator("dialog").get_by_role("button", name="Connect")
        connect.wait_for()
        assert (len(post.of(SHOP)), (shop.path / "secrets.toml").exists()) == (1, False)
        connect.click()
        expect(page.locator("#mail-server")).to_contain_text(f"Orders are from {SHOP}. Nothing has been sent yet.")
        assert (shop.send().exit_code, len(post.of(MILL))) == (0, 1)
        holders = [
            file.name for file in shop.path.rglob("*") if file.is_file() and PASSWORD.encode() in file.read_bytes()
        ]
        assert holders == ["secrets.toml"]
        page.reload()
        expect(page.locator("#mail-server")).to_contain_text("Last worked")
        page.get_by_role("button", name="Remove: mail server").click()
        page.locator("dialog").get_by_role("button", name="Remove").click()
        expect(page.locator("#mail-server")).to_contain_text("None is connected")
    assert PASSWORD not in (shop.path / "secrets.toml").read_text()
