import re
import stat

import pytest
from typer.testing import CliRunner

from nvpipe.app import server
from nvpipe.app.safety import attempts, guard
from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.app.safety.guard import Exposure
from nvpipe.cli.main import app as commands
from nvpipe.errors import InputError
from tests.app.serving import PASSWORD, client_for, signed_in

SAVE = {"changes": [{"row": {"sku": "bun"}, "cells": {"cost": "2"}}]}


def every_route(client):
    """Signing out comes last."""
    for path, methods in sorted(client.app.openapi()["paths"].items(), key=lambda route: "session" in route[0]):
        for method in methods:
            yield method, re.sub(r"\{\w+\}", "1", path)


@pytest.mark.parametrize(
    ("host", "on_loopback", "on_a_network"),
    [
        ("127.0.0.1:8470", True, True),
        ("localhost", True, True),
        ("[::1]:8470", True, True),
        ("192.0.2.7:8470", False, True),
        ("orders.example", False, True),
        ("other.example", False, False),
        ("localhost.other.example", False, False),
        ("other.example@localhost", False, False),
        ("", False, False),
    ],
)
def test_it_answers_only_to_its_own_names(shop, host, on_loopback, on_a_network):
    for exposure, expected in (Exposure(), on_loopback), (Exposure(False, ("orders.example",)), on_a_network):
        assert (client_for(shop, exposure).get("/sign-in", headers={"host": host}).status_code == 200) == expected


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "http://other.example"},
        {"origin": "http://127.0.0.1:9"},
        {"origin": "null"},
        {"sec-fetch-site": "same-site"},
    ],
)
def test_another_sites_page_can_neither_write_nor_read(shop, headers):
    client = client_for(shop)
    assert client.post("/api/tables/items", json=SAVE, headers=headers).status_code == 403
    assert client.get("/api/tables/items", headers=headers).status_code == 403
    assert not (shop.path / "journal.sqlite").exists()
    assert client.post("/api/tables/items", json=SAVE, headers={"origin": "http://127.0.0.1:8470"}).status_code == 200


def test_a_plain_form_cannot_write(shop):
    client = client_for(shop)
    del client.headers["x-nvpipe"]
    writes = [(method, path) for method, path in every_route(client) if method != "get"]
    assert {client.request(*route).status_code for route in writes} == {403}


@pytest.mark.parametrize("options", [{"host": "0.0.0.0"}, {"host": "127.0.0.1", "names": ["orders.example"]}])
def test_it_refuses_a_network_until_a_planner_has_a_password(shop, monkeypatch, options):
    monkeypatch.setattr(server.socket, "create_server", lambda *_, **__: pytest.fail("It went on to listen."))
    Accounts(shop.path).set_password(User("counter", "staff"), PASSWORD)
    with pytest.raises(InputError, match="nvpipe user"):
        server.serve(shop.path, port=0, **options)


def test_a_proxy_or_the_loss_of_all_users_does_not_open_it(shop):
    assert client_for(shop).get("/api/history", headers={"x-forwarded-for": "192.0.2.7"}).status_code == 401
    assert client_for(shop, Exposure(loopback=False)).get("/api/history").status_code == 401


@pytest.mark.slow
def test_each_route_is_closed_to_whoever_has_no_need_of_it(bakery):
    staff, stranger = signed_in(bakery, "staff"), client_for(bakery)

    def open_to(client):
        return {
            path
            for method, path in every_route(client)
            if client.request(method, path).status_code not in (303, 401, 403)
        }

    for_anyone = {"/sign-in", "/api/session", "/assets/1/1", "/offline.js"}
    assert open_to(stranger) == for_anyone
    assert open_to(staff) == for_anyone | {"/floor", "/api/floor", "/api/floor/entries"}
    lists = signed_in(bakery, "staff").get("/api/floor").text
    assert "bun" in lists and not re.search(r"\b(1\.11|4\.44)\b|cost|price|worth", lists)


def test_a_session_is_a_guarded_cookie_and_can_be_ended(shop):
    client = signed_in(shop, "planner", address="https://localhost")
    [cookie] = client.cookies.jar
    assert (
        cookie.secure and cookie.has_nonstandard_attr("HttpOnly") and cookie.get_nonstandard_attr("SameSite") == "lax"
    )
    stored = shop.path / "accounts.sqlite"
    assert PASSWORD.encode() not in stored.read_bytes() and cookie.value.encode() not in stored.read_bytes()
    assert stat.S_IMODE(stored.stat().st_mode) == 0o600

    client.post("/api/tables/items", json=SAVE)
    assert client.get("/api/history").json()["changes"][0]["recorded_by"] == "planner"
    client.delete("/api/session")
    assert Accounts(shop.path).user_of(cookie.value) is None


def test_a_new_password_signs_the_user_out_and_keeps_their_role(shop):
    client = signed_in(shop, "staff")
    result = CliRunner().invoke(commands, ["user", "staff", "-C", str(shop.path)], input="another long one\n")
    assert "as staff" in result.output
    assert client.get("/api/floor").status_code == 401
    assert Accounts(shop.path).sign_in("staff", PASSWORD) is None
    assert Accounts(shop.path).sign_in("Staff", "another long one")
    with pytest.raises(InputError, match="too short"):
        Accounts(shop.path).set_password(User("staff", "staff"), "1234")


def test_guessing_is_stopped_even_at_the_right_password(shop):
    client = signed_in(shop, "planner")
    guesses = [*["wrong"] * attempts.MOST_FROM_ONE_ADDRESS, PASSWORD]
    answers = [client.post("/api/session", json={"name": "planner", "password": guess}) for guess in guesses]
    assert [answer.status_code for answer in answers] == [*[403] * attempts.MOST_FROM_ONE_ADDRESS, 429]


def test_guesses_from_many_addresses_add_up_and_are_forgotten_in_time():
    now = 0
    guesses = attempts.Attempts(lambda: now)
    assert not any(guesses.begin(f"192.0.2.{host}", "planner") for host in range(attempts.MOST_FOR_ONE_NAME))
    now = 60
    assert guesses.begin("192.0.2.200", "Planner") == attempts.WINDOW_SECONDS - 60
    now = attempts.WINDOW_SECONDS
    assert guesses.begin("192.0.2.200", "planner") == 0


def test_an_oversized_body_is_refused_and_leaves_nothing(shop, monkeypatch):
    monkeypatch.setattr(guard, "MAX_FILE_BYTES", 100)
    client = client_for(shop)
    for content in b"x" * 101, iter([b"x" * 60] * 2):
        assert client.put(f"/api/uploads/{'a' * 32}?name=till.csv", content=content).status_code == 413
    assert [path for path in shop.path.rglob("*") if path.is_file()] == []
    assert client.post("/api/session", json={"name": "x" * 5000, "password": ""}).status_code == 413


@pytest.mark.slow
def test_no_address_leads_to_another_file(bakery):
    client = client_for(bakery)
    assets = re.search(r"/assets/\w+", client.get("/").text)[0]
    assert client.get(f"{assets}/styles/app.css").status_code == 200
    for path in (
        f"{assets}/styles/..%2Fqueries%2Fsheet.sql",
        "/api/downloads/warehouse.duckdb",
        "/api/downloads/..%2Fitems.csv",
        "/api/tables/..%2Fitems",
        "/dashboard.html",
        "/journal.sqlite",
        "/openapi.json",
    ):
        assert client.get(path).status_code == 404


@pytest.mark.slow
def test_every_page_has_a_strict_policy(bakery):
    pages = "/", "/floor", "/tables", "/users", "/sign-in", "/purchase-order?supplier=Mill", "/count_sheet.html"
    for path in *pages, "/missing":
        policy = client_for(bakery).get(path).headers["content-security-policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
