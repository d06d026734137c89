"""What an owner does under Settings, by its routes."""

import random
import socket
import tempfile
import tomllib
from datetime import date
from types import SimpleNamespace

import psutil
import pytest
from typer.testing import CliRunner

from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.app.safety.guard import Exposure
from nvpipe.backups.nightly import keep_nightly_copies
from nvpipe.backups.whole import restore
from nvpipe.cli.main import app as commands
from nvpipe.editing.settings_form import read_form, save_form
from nvpipe.reading.settings_file import read_settings
from tests.app.serving import PASSWORD, client_for, recorded, signed_in
from tests.shops import LAST_DAY, Shop

BY_HAND = """\
# Our shop
country = "DE"  # since the move

[schedule]
cron = "30 2 * * 1-5"

[sales]
day_ends_at = 04:00:00
columns = { sku = "Artikel" }

[items]
order_days = ["Mon", "Thu"]

[[limits]]  # the van
capacity = 40
supplier = "Mill"
"""
# What is typed, and what the file then has.
TYPED = {
    "schedule.cron": [("4.15", "15 4 * * *"), ("0 1,13 * * *", "0 1,13 * * *")],
    "schedule.closes_at": [("8 pm", "20:00")],
    "sales.day_ends_at": [("2", "02:00")],
    "currency": [('E"#\\', 'E"#\\')],
    "time_zone": [("Europe/Rome", "Europe/Rome")],
    "orders.place": [("auto", "auto")],
    "limits.budget": [("1.200,00", 1200), ("99,50", 99.5)],
    "items.lead_time_days": [("2 weeks", 14)],
    "backtest.days": [("728", 728)],
}


def save(client, typed, seen=None, **more):
    seen = client.get("/api/settings").json()["values"] if seen is None else seen
    return client.post("/api/settings", json={"typed": typed, "seen": seen} | more)


def flat(toml):
    values = {}
    for name, value in tomllib.loads(toml).items():
        for table in value if isinstance(value, list) else [value]:
            values |= {f"{name}.{key}": one for key, one in table.items()} if isinstance(table, dict) else {name: table}
    return values


@pytest.mark.parametrize(
    "written",
    [BY_HAND, 'country = "DE"', 'country = "DE"\r\nschedule.cron = "0 5 * * *"\r\nlimits = [{ capacity = 4 }]\r\n'],
)
def test_any_saves_change_their_own_keys_and_nothing_else(tmp_path, written):
    (file := tmp_path / "nvpipe.toml").write_bytes(written.encode())
    draw, expected = random.Random(3), flat(written)
    for _ in range(20):
        chosen = {name: draw.choice([*TYPED[name], ("", None)]) for name in draw.sample(sorted(TYPED), 3)}
        save_form(tmp_path, {name: typed for name, (typed, _) in chosen.items()}, read_form(tmp_path).values, "anna")
        expected |= {name: value for name, (_, value) in chosen.items()}
        assert flat(file.read_text()) == {name: value for name, value in expected.items() if value is not None}
        assert "[]" not in file.read_text()
    assert all(line[line.index("#") :] in file.read_text() for line in written.splitlines() if "#" in line)


def test_a_save_can_be_undone_unless_a_colleague_has_changed_it_since(shop):
    client, before = signed_in(shop.settings(BY_HAND), "planner", "anna"), read_settings(shop.path)
    assert client.get("/api/settings").json()["others"] == ["sales.columns", "limits"]
    typed = {"schedule.cron": "22:00", "items.order_days": "Tue", "limits.budget": "500", "sales.day_ends_at": ""}
    undo = save(client, typed).json()["undo"]
    assert client.get("/api/settings").json()["next_run"]["same_day"]
    assert client.post(f"/api/{undo['path']}", json=undo["body"]).status_code == 200
    assert read_settings(shop.path) == before

    undo = save(client, {"schedule.cron": "5"}, key="k").json()["undo"]
    save(signed_in(shop, "planner", "ben"), {"schedule.cron": "6"})
    assert save(client, {"schedule.cron": "5"}, key="k").json() == {"undo": undo}
    [clash] = client.post(f"/api/{undo['path']}", json=undo["body"]).json()["clashes"]
    assert (clash["theirs"], clash["by"], read_settings(shop.path).schedule.cron) == ("06:00", "ben", "0 6 * * *")


def test_the_history_undoes_a_setting_that_has_a_box(shop):
    client = client_for(shop.settings(BY_HAND))
    client.post("/api/shop", json={"country": "FR", "currency": "EUR"}).raise_for_status()
    [change] = client.get("/api/history").json()["changes"]
    assert change["can_undo"]
    client.post("/api/undo", json={"save": change["id"]}).raise_for_status()
    assert tomllib.loads((shop.path / "nvpipe.toml").read_text()) == tomllib.loads(BY_HAND)
    assert client.get("/api/history").json()["changes"][0]["undoes"] == change["id"]


def test_a_mistake_is_named_by_its_box_or_else_by_its_line(shop):
    client = client_for(shop.settings('colour = 1\n[backtest]\ndays = -1\n[items]\nlead_time_days = "soon"\n'))
    unknown, days, lead_time = client.get("/api/settings").json()["mistakes"]
    assert unknown.startswith("nvpipe.toml, line 1: Unknown key colour.")
    assert days.startswith("backtest.days: It can't be -1.")
    assert lead_time.startswith("items.lead_time_days: The value 'soon'")
    refused = save(client_for(shop.settings("")), {"backtest.days": "2.5"}).json()
    assert refused["message"].startswith("backtest.days: It can't be 2.5.")


def test_a_wrong_setting_saves_nothing_and_one_in_the_file_can_be_mended(shop):
    client = client_for(shop.settings(BY_HAND))
    for name, text in {
        "schedule.cron": "25:00",
        "sales.day_ends_at": "18:00",
        "subdivision": "Texas",
        "limits.budget": "-5",
        "backtest.days": "1,5",
        "items.order_days": "Caturday",
        "run.dask_address": "elsewhere",
    }.items():
        answer = save(client, {"currency": "EUR", name: text})
        assert answer.status_code == 400 and "nvpipe.toml" not in answer.json()["message"]
    assert (shop.path / "nvpipe.toml").read_text() == BY_HAND

    shop.settings('time_zone = "Berlin"\n')
    assert "Did you mean Europe/Berlin?" in client.get("/api/settings").json()["mistakes"][0]
    save(client, {"time_zone": "Europe/Berlin"})
    assert client.get("/api/settings").json()["mistakes"] == []
    assert "line 1" in client_for(shop.settings("country = \n")).get("/api/settings").json()["message"]


def test_users_from_the_first_to_the_last(shop):
    client, stranger = client_for(shop), client_for(shop)

    def refusal(path, **body):
        answer = client.post(f"/api/users{path}", json=body)
        return None if answer.status_code == 204 else answer.json()["kind"]

    assert refusal("", name="ben", role="staff", password=PASSWORD) == "planner_needed"
    assert refusal("", name=" anna ", role="planner", password=PASSWORD) is None
    assert (client.get("/api/users").json()["you"], stranger.get("/api/users").status_code) == ("anna", 401)
    assert refusal("", name="Anna", role="staff", password=PASSWORD) == "user_exists"
    assert refusal("", name="ben", role="staff", password="short") == "short_password"
    assert refusal("", name="ben", role="staff", password=PASSWORD) is None
    assert refusal("/removal", name="anna", may_open_the_app=True) == "planner_needed"
    assert refusal("/role", name="anna", role="staff") == "planner_needed"

    stranger.post("/api/session", json={"name": "ben", "password": PASSWORD})
    assert stranger.get("/api/users").status_code == 403
    assert refusal("/role", name="ben", role="planner") is None
    assert stranger.get("/api/users").status_code == 200
    for name in "anna", "ben":
        assert refusal("/password", name=name, password="another long one") is None
    assert (client.get("/api/users").status_code, stranger.get("/api/users").status_code) == (200, 401)

    assert refusal("/removal", name="ben") is None
    assert refusal("/password", name="ben", password=PASSWORD) == "no_such_user"
    assert refusal("/removal", name="anna") == "last_user"
    assert refusal("/removal", name="anna", may_open_the_app=True) is None
    assert stranger.get("/api/users").json()["users"] == []


@pytest.mark.parametrize(("exposure", "headers"), [(Exposure(loopback=False), {}), (Exposure(), {"via": "proxy"})])
def test_the_last_user_stays_where_nobody_could_get_in_again(shop, exposure, headers):
    client, body = signed_in(shop, "planner", exposure=exposure), {"name": "planner", "may_open_the_app": True}
    assert client.post("/api/users/removal", json=body, headers=headers).json()["kind"] == "last_user_needed"


def test_the_command_warns_when_it_removes_the_last_planner_or_user(shop):
    for user in User("anna", "planner"), User("ben", "planner"), User("till", "staff"):
        Accounts(shop.path).set_password(user, PASSWORD)
    removals = (["user", name, "--remove", "-C", str(shop.path)] for name in ("anna", "ben", "till"))
    first, second, third = (CliRunner().invoke(commands, removal).stderr for removal in removals)
    assert first == "" and "No planner is left" in second and "without a password" in third


@pytest.mark.parametrize(
    ("exposure", "address", "links"),
    [
        (Exposure(), "http://127.0.0.1:8470", []),
        (Exposure(names=("orders.example",)), "http://localhost:8470", []),
        (Exposure(names=("orders.example",)), "https://orders.example", ["https://orders.example/floor"]),
        (Exposure(False), "http://192.0.2.7:81", ["http://192.0.2.7:81/floor"]),
        (Exposure(False), "http://localhost:81", ["http://192.168.0.9:81/floor", "http://10.0.0.2:81/floor"]),
    ],
)
def test_the_phone_is_given_only_addresses_that_it_could_reach(shop, monkeypatch, exposure, address, links):
    networks = {"lo": "127.0.0.1", "vpn": "10.0.0.2", "wifi": "192.168.0.9", "cable": "10.1.1.1", "x": "169.254.0.1"}
    entries = {name: [SimpleNamespace(family=socket.AF_INET, address=own)] for name, own in networks.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: {one: SimpleNamespace(isup=one != "cable") for one in networks})
    answer = signed_in(shop, "planner", exposure=exposure, address=address).get("/api/phones").json()
    assert [link["address"] for link in answer["links"]] == links


@pytest.mark.slow
def test_a_downloaded_backup_restores_the_shop_and_leaves_no_file(bakery, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    client = signed_in(bakery, "planner")
    keep_nightly_copies(bakery.path, date(2025, 6, 13))
    count = {"key": "k" * 32, "kind": "count", "date": str(LAST_DAY), "location": "main"}
    client.post("/api/floor/entries", json=count | {"lines": [{"sku": "milk", "quantity": 7}]})
    keep_nightly_copies(bakery.path, date(2025, 6, 14))
    nights = [(night["date"], night["has_users"]) for night in client.get("/api/backups").json()["nights"]]
    assert nights == [("2025-06-14", True), ("2025-06-13", True)]

    (tmp_path / "got.zip").write_bytes(client.get("/api/backups/new").content)
    restore(tmp_path / "got.zip", tmp_path / "again")
    assert recorded(again := Shop(tmp_path / "again"), "count") == [(str(LAST_DAY), "milk", 7, "planner")]
    assert again.orders() == bakery.orders() and Accounts(again.path).sign_in("planner", PASSWORD)
    bakery.write("out/warehouse.duckdb", "damaged")
    assert client.get("/api/backups/new").status_code == 503
    assert list(scratch.iterdir()) == []
