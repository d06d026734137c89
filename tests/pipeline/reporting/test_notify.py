import logging
from datetime import date, timedelta

import pytest

import nvpipe
from nvpipe.pipeline.reporting.notify import notify_failure
from nvpipe.pipeline.reporting.report import sections
from nvpipe.pipeline.reporting.text import as_plain_text
from nvpipe.pipeline.request import Request
from nvpipe.pipeline.runner import Runner
from tests.servers import webhook
from tests.shops import LAST_DAY

pytestmark = pytest.mark.slow

SETTINGS = '[backtest]\ndays = 0\n[forecast]\nmodel = "normal"\n[notify]\nurl_env = "SHOP_HOOK"\n'


@pytest.fixture
def hook(monkeypatch, shop):
    shop.selling({"rye": 12}).priced().settings(SETTINGS)
    with webhook() as hook:
        monkeypatch.setenv("SHOP_HOOK", hook.url)
        yield hook


def test_a_good_night_is_quiet_unless_the_summary_is_wanted(shop, hook):
    shop.selling({"rye": 12}, last=date.today()).run()
    assert hook.messages == []
    shop.settings(SETTINGS + "summary = true").run()
    (message,) = hook.messages
    assert message["type"] == "success"
    assert "Order 1 of 1 item, for 12.00." in message["message"]


def test_a_failure_is_sent_with_its_cause(shop, hook):
    with pytest.raises(nvpipe.InputError):
        shop.write("sales/broken.csv", "date,sku\n2025-06-14,rye\n").run()
    (message,) = hook.messages
    assert message["type"] == "failure"
    assert "broken.csv" in message["message"]


def test_a_failure_in_the_settings_themselves_is_sent(shop, hook):
    with pytest.raises(nvpipe.InputError):
        shop.settings("period = day\n" + SETTINGS).run()
    assert "nvpipe.toml" in hook.messages[0]["message"]


def test_the_planner_is_told_in_the_shops_language_even_if_the_settings_are_broken(shop, hook):
    with pytest.raises(nvpipe.InputError) as raised:
        shop.settings('language = "de"\nperiod = day\n' + SETTINGS).run()
    (message,) = hook.messages
    assert "Zeile 2" in message["message"] and "failed" not in message["title"]
    assert "line 2" in str(raised.value)


def test_the_terminal_has_the_summary_in_english_and_the_phone_in_the_shops_language(shop, hook):
    shop.selling({"rye": 12}, last=date.today() - timedelta(days=9)).settings('language = "de"\n' + SETTINGS)
    summary = Runner(print).run(Request(shop.path, scheduled=True))
    german = shop.alerts("stale_sales")[0]["message"]
    state, first_point, *_ = hook.messages[0]["message"].splitlines()
    assert "12,00" in state and first_point[2:60] in german and "Tage" in german
    printed = as_plain_text(sections(summary, ordering=True))
    assert "The sales end" in printed and "Order 1 of 1 item, for 12.00." in printed
    assert shop.value("SELECT reason FROM latest_orders") not in printed


def test_stale_sales_are_sent_unasked_and_come_first(shop, hook):
    shop.selling({f"rye {number}": 12 for number in range(30)}, last=date.today() - timedelta(days=9)).priced()
    Runner(print).run(Request(shop.path, scheduled=True))
    (message,) = hook.messages
    assert message["type"] == "warning"
    state, first_point, *_, where = message["message"].splitlines()
    assert "Order 30 of 30 items" in state
    assert first_point[2:100] in shop.alerts("stale_sales")[0]["message"]
    assert str(shop.out) in where
    assert len(message["title"] + message["message"]) < 1024


@pytest.mark.parametrize("limit", [160, 1024, 2000])
def test_a_long_failure_fits_what_the_service_takes(shop, hook, monkeypatch, limit):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", limit)
    notify_failure(shop.path, "\n".join(f"sales/{number}.csv: {'no good ' * 60}" for number in range(50)), print)
    (message,) = hook.messages
    assert "sales/0.csv" in message["message"]
    assert len(message["title"] + message["message"]) <= min(limit, 1024)


def test_a_what_if_tells_nobody(shop, hook):
    shop.settings(SETTINGS + "summary = true").run(as_of=LAST_DAY)
    assert hook.messages == []


@pytest.mark.parametrize("scheme", ["json", "no-such-service"])
def test_an_undelivered_message_is_reported_without_its_url(shop, hook, caplog, monkeypatch, scheme):
    caplog.set_level(logging.DEBUG)
    hook.status = 500
    monkeypatch.setenv("SHOP_HOOK", hook.url.replace("json", scheme))
    assert shop.settings(SETTINGS + "summary = true").run().orders["order_quantity"].to_list() == [12]
    assert "SHOP_HOOK" in caplog.text
    assert hook.secret not in caplog.text
