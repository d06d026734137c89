"""The real `nvpipe serve`: a morning, a night, and each way in which they can be cut short."""

from datetime import date, datetime, timedelta
from pathlib import Path

import psutil
import pytest
import pywintypes

from nvpipe.warehouse.runs import read_runs
from nvpipe.warehouse.staging import is_locked
from nvpipe.warehouse.storage.paths import WarehousePaths
from tests.servers import all_ended, eventually, family, is_prefect_server
from tests.windows.conftest import QUICK_SETTINGS
from tests.windows.office import ALONE, BACKUP_PROGRAM, held, ordered, serving, settled, type_quantity

PACKS_OF_50 = {"changes": [{"row": {"sku": "bun"}, "cells": {"pack_size": 50}}]}


class Gate:
    """Keeps a run waiting at the point where it has the lock and all its results, and has published nothing."""

    def __init__(self, folder):
        self._file = folder / "gate"
        self._file.touch()
        self.environment = {"GATE": str(self._file), "PYTHONPATH": str(Path(__file__).with_name("gate"))}

    def waiting_process(self):
        note = eventually(lambda: next(self._file.parent.glob("waiting-*"), None))
        return psutil.Process(int(note.name.removeprefix("waiting-")))

    def open(self):
        self._file.unlink()


@pytest.fixture
def gate(tmp_path):
    return Gate(tmp_path)


@pytest.fixture
def night_due(shop, monkeypatch, tmp_path_factory):
    """Its last sheet is days old, by the machine's own time zone. Sales have gone from 20 a day to 30."""
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path_factory.getbasetemp() / "Jürgen Groß"))
    today, hour = date.today(), (datetime.now().hour + 12) % 24
    shop.settings(f'{QUICK_SETTINGS}[schedule]\ncron = "0 {hour} * * *"')
    shop.selling({"bun": 20}, last=today).priced().run(as_of=today - timedelta(5))
    return shop.selling({"bun": 30}, last=today)


def test_a_save_reaches_the_sheet_and_waits_out_a_journal_that_is_held(bakery):
    with serving(bakery) as (_, client):
        assert client.get("/").status_code == 200
        assert type_quantity(client, 33).status_code == 200
        assert settled(client)["state"] == "ok"
        assert ordered(bakery) == {"bun": 33, "drożdżówka": 8}
        assert len(list(bakery.out.glob("purchase_orders/Con-Mühle-*.eml"))) == 1
        for holder in ALONE, BACKUP_PROGRAM:
            with eventually(lambda holder=holder: held_if_free(bakery.path / "journal.sqlite", holder)):
                refused = type_quantity(client, 34)
            assert refused.status_code == 503
            assert "journal.sqlite could not be used" in refused.text
        assert type_quantity(client, 35).status_code == 200
        assert (settled(client)["state"], ordered(bakery)["bun"]) == ("ok", 35)

        second = bakery.command("serve", "--port", client.base_url.port, errors="replace")
        assert second.returncode == 2
        assert "Can't listen" in second.stderr and "Unknown error" not in second.stderr


def held_if_free(path, holder):
    """The app looks at the journal twice a second."""
    try:
        return held(path, holder)
    except pywintypes.error:
        return None


def test_a_night_runs_in_prefect_and_publishes_even_if_the_app_is_killed(night_due, gate):
    with serving(night_due, **gate.environment) as (app, _):
        worker, processes = gate.waiting_process(), family(app)
        assert any(map(is_prefect_server, worker.children(recursive=True)))
        app.kill()
        app.wait()
        gate.open()
        eventually(lambda: all_ended(processes))
    night = read_runs(night_due.path)[-1]
    assert (night.status, night.dated_by, ordered(night_due)) == ("succeeded", "clock", {"bun": 30})
    assert not is_locked(WarehousePaths(night_due.path))


def test_a_killed_worker_leaves_no_server_and_no_lock_and_loses_nothing(night_due, gate):
    with serving(night_due, **gate.environment) as (_, client):
        worker = gate.waiting_process()
        children = worker.children(recursive=True)
        assert any(map(is_prefect_server, children))
        assert is_locked(WarehousePaths(night_due.path))
        assert client.post("/api/tables/items", json=PACKS_OF_50).status_code == 200
        assert ordered(night_due) == {"bun": 20}
        worker.kill()
        gate.open()
        eventually(lambda: all_ended(children))
        eventually(lambda: any(run.fault == "crash" for run in read_runs(night_due.path)))
        client.post("/api/run")
        assert settled(client)["state"] == "ok"
        assert ordered(night_due) == {"bun": 50}
    assert [run.fault for run in read_runs(night_due.path) if run.status == "failed"] == ["crash"]


def test_ctrl_c_lets_the_night_clean_up_and_go_on_record(night_due, gate):
    with serving(night_due, **gate.environment) as (app, _):
        gate.waiting_process()
        processes = family(app)
        app.stdin.close()
        assert app.wait(240) == 0
        eventually(lambda: all_ended(processes))
    stopped = read_runs(night_due.path)[-1]
    assert stopped.finished_at and "stopped" in stopped.error
    assert not WarehousePaths(night_due.path).scratch.exists()
    assert ordered(night_due) == {"bun": 20}
