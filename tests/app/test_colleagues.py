"""Three planners work on old views, over a network that delays, repeats and reorders their requests.

The oracle is the rule itself, on what the app shows before and after each request: a request either changes nothing,
or does just what it asks and replaces only what its author saw. An Undo asks for what its write had replaced.
"""

import re
import shutil
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import count, product

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test
from starlette.testclient import TestClient

from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.editing.floor_entries import standing_totals
from nvpipe.journal.database import open_journal
from tests.app.serving import PASSWORD, client_for
from tests.shops import LAST_DAY, Shop

pytestmark = pytest.mark.slow
ORDER_DATE, SHOPS, PEOPLE = str(LAST_DAY + timedelta(1)), ("north", "south"), ("anna", "ben", "carl")
ORDER = {"101": 20, "102": 8, "103": 4}  # the mill's, at each shop
people, choices = st.sampled_from(PEOPLE), st.integers(0, 100)


@dataclass(frozen=True)
class View:
    """`values` are by subject: the quantity, cost or count of buns, or a shop's placed order. None is a blank."""

    values: dict
    quantity_cells: dict
    order_version: str
    count_keys: list


@dataclass(frozen=True)
class Write:
    author: str
    path: str
    body: dict
    wanted: dict
    seen: dict


@dataclass
class Tally:
    outcomes: Counter = field(default_factory=Counter)
    numbers: count = field(default_factory=count)


class Colleagues(RuleBasedStateMachine):
    def __init__(self, shop, tally):
        super().__init__()
        first, self.shop, self.tally = client_for(shop), shop, tally
        self.clients = {name: TestClient(first.app, str(first.base_url), headers=first.headers) for name in PEOPLE}
        for name, client in self.clients.items():
            client.post("/api/session", json={"name": name, "password": PASSWORD}).raise_for_status()
        self.now = self.read()
        self.views = dict.fromkeys(PEOPLE, self.now)
        self.on_the_way, self.undos, self.done = [], [], set()

    def read(self):
        client, placed = self.clients["anna"], defaultdict(dict)
        morning, lines = client.get("/api/morning").json(), client.get(f"/api/placed?since={ORDER_DATE}").json()
        for location, sku, quantity in zip(lines["location"], lines["sku"], lines["quantity"], strict=True):
            placed[location][sku] = quantity
        [own] = morning["quantities"] or [{"quantity": None, "cells": {}}]
        [item] = client.get("/api/tables/items?sku=101").json()["rows"]
        values = {"quantity": own["quantity"], "cost": item["cells"]["cost"]} | {at: placed.get(at) for at in SHOPS}
        with open_journal(self.shop.path) as journal:
            counts = standing_totals(journal, "count", "north", LAST_DAY)
        values["count"] = counts[0].quantity if counts else None
        return View(values, own["cells"], morning["order_version"], [one.key for one in counts])

    def send(self, author, path, body, wanted, seen, is_late):
        self.on_the_way.append(Write(author, path, body | {"key": f"{next(self.tally.numbers):016}"}, wanted, seen))
        if not is_late:
            self.arrive(len(self.on_the_way) - 1, comes_again=True)

    @rule(author=people)
    def look(self, author):
        self.views[author] = self.now

    @rule(author=people, typed=st.sampled_from(["30", "40", "50", ""]), is_late=st.booleans())
    def type_a_quantity(self, author, typed, is_late):
        view, line = self.views[author], {"order_date": ORDER_DATE, "location": "north", "sku": "101"}
        body = line | {"quantity": typed, "seen": view.quantity_cells}
        self.send(author, "quantity", body, {"quantity": float(typed) if typed else None}, view.values, is_late)

    @rule(author=people, typed=st.sampled_from("123"), is_late=st.booleans())
    def type_a_cost(self, author, typed, is_late):
        seen = self.views[author].values
        change = {"row": {"sku": "101"}, "cells": {"cost": typed}, "seen": {"cost": seen["cost"]}}
        self.send(author, "tables/items", {"changes": [change]}, {"cost": typed}, seen, is_late)

    @rule(author=people, location=st.sampled_from([None, *SHOPS]), takes_back=st.booleans(), is_late=st.booleans())
    def place(self, author, location, takes_back, is_late):
        view, shops = self.views[author], [location] if location else SHOPS
        body = {"supplier": "Mill", "location": location, "undo": takes_back, "replaces": view.order_version}
        body["seen"] = [[at, sku, ORDER[sku]] for at, sku in product(shops, ORDER)]
        self.send(author, "place", body, dict.fromkeys(shops, None if takes_back else ORDER), view.values, is_late)

    @rule(author=people, typed=st.sampled_from(["5", "6", "7", ""]), is_late=st.booleans())
    def count(self, author, typed, is_late):
        view, entry = self.views[author], {"kind": "count", "date": str(LAST_DAY), "location": "north"}
        body = entry | {"lines": [{"sku": "101", "typed": typed, "replaces": view.count_keys}]}
        self.send(author, "floor/entries", body, {"count": float(typed) if typed else None}, view.values, is_late)

    @rule(author=people, cost=st.sampled_from("123"), is_late=st.booleans())
    def upload_a_cost(self, author, cost, is_late):
        """Its author sees the preview, which is of this moment."""
        client, path = self.clients[author], f"uploads/{next(self.tally.numbers):032}"
        client.put(f"/api/{path}?name=items.csv", content=f"sku,cost\n101,{cost}\n").raise_for_status()
        body = {"decisions": {"items.csv": {"use": "merge"}}}
        body["seen"] = client.post(f"/api/{path}/preview", json=body).json()["seen"]
        self.send(author, f"{path}/use", body, {"cost": cost}, self.now.values, is_late)

    @precondition(lambda self: self.undos)
    @rule(which=choices, is_late=st.booleans())
    def undo(self, which, is_late):
        back = self.undos[-1 - which % len(self.undos)]
        self.send(back.author, back.path, back.body, back.wanted, back.seen, is_late)

    def teardown(self):
        """Chance alone may pass over a kind of Undo."""
        for back in {back.path: back for back in self.undos}.values():
            self.send(back.author, back.path, back.body, back.wanted, back.seen, is_late=False)

    @precondition(lambda self: self.on_the_way)
    @rule(which=choices, comes_again=st.booleans())
    def arrive(self, which, comes_again):
        write = self.on_the_way.pop(which % len(self.on_the_way))
        self.on_the_way += [write] * comes_again
        before = self.now.values
        answer = self.clients[write.author].post(f"/api/{write.path}", json=write.body)
        self.now = self.views[write.author] = self.read()
        after, said = self.now.values, answer.json()
        changed = [subject for subject in before if before[subject] != after[subject]]
        # The Undo of a placing or a count is done once, whatever its key.
        identity = "undo " + write.body["entry"] if "entry" in write.body else write.body["key"]
        if identity in self.done:
            assert (answer.status_code, changed) == (200, [])
            outcome = "repeated"
        elif answer.status_code == 409:
            assert changed == []
            assert {clash["by"] for clash in said["clashes"]} <= {*PEOPLE, "items.csv", "overrides.csv"}
            assert said["clashes"]
            if write.path in ("quantity", "tables/items", "undo"):
                assert any(before[subject] != write.seen[subject] for subject in write.wanted)
            outcome = "refused"
        elif answer.status_code == 400:
            assert said["kind"] in ("upload.outdated", "upload.undone_already", "upload_gone")
            assert changed == []
            outcome = "refused"
        else:
            assert answer.status_code == 200
            assert after == before | write.wanted
            # A count may take the place of none, whatever its author saw.
            replaced = (subject for subject in changed if (subject, before[subject]) != ("count", None))
            assert all(before[subject] == write.seen[subject] for subject in replaced)
            outcome = "changed" if changed else "unchanged"
        if outcome in ("changed", "unchanged"):
            back = said.get("undo") or (said.get("save") and {"path": "undo", "body": {"save": said["save"]}})
            if write.path == "floor/entries":
                back = {"path": "entries/undo", "body": {"entry": write.body["key"]}}
            if back or "entry" in write.body:
                self.done.add(identity)
            if back:
                restored = {subject: before[subject] for subject in changed}
                self.undos.append(replace(write, **back, wanted=restored, seen=after))
        self.tally.outcomes[re.sub(r"/\d+", "", write.path), outcome] += 1


def test_no_acknowledged_change_is_lost_unseen_and_undo_restores_what_was_there(chain, tmp_path):
    for name in PEOPLE:
        Accounts(chain.path).set_password(User(name, "planner"), PASSWORD)
    tally = Tally()

    def machine():
        return Colleagues(Shop(shutil.copytree(chain.path, tmp_path / str(next(tally.numbers)))), tally)

    limits = {"max_examples": 8, "stateful_step_count": 40, "suppress_health_check": list(HealthCheck)}
    limits["phases"] = [Phase.generate]  # Shrinking a failure would take many minutes.
    run_state_machine_as_test(machine, settings=settings(derandomize=True, deadline=None, database=None, **limits))
    assert {outcome for _, outcome in tally.outcomes} >= {"changed", "refused", "repeated"}
    writes = {"quantity", "tables/items", "place", "floor/entries", "uploads/use"}
    assert {path for path, _ in tally.outcomes} == {*writes, "undo", "place/undo", "entries/undo"}
