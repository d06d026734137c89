"""The app in this process, for its routes, and as the real command, for the browser."""

import re
import socket
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager
from threading import Thread

import uvicorn
from starlette.testclient import TestClient

from nvpipe.app.application import create_app
from nvpipe.app.safety.accounts import Accounts, User
from nvpipe.app.safety.guard import Exposure
from tests.shops import COMMAND

PASSWORD = "rye and caraway"
QUICK_SETTINGS = '[forecast]\nmodel = "smoothing"\n[backtest]\ndays = 0\n'


def client_for(shop, exposure=None, address="http://127.0.0.1:8470"):
    """It opens no socket, and starts no runs unless it is entered with `with`."""
    app = create_app(shop.path, exposure or Exposure())
    return TestClient(app, address, headers={"x-nvpipe": "1"}, follow_redirects=False)


def signed_in(shop, role, name=None, **options):
    Accounts(shop.path).set_password(User(name or role, role), PASSWORD)
    client = client_for(shop, **options)
    assert client.post("/api/session", json={"name": name or role, "password": PASSWORD}).status_code == 204
    return client


def recorded(shop, kind):
    query = "SELECT date, sku, quantity, recorded_by FROM lines JOIN entries ON id = entry WHERE kind = ? ORDER BY id"
    with closing(sqlite3.connect(shop.path / "journal.sqlite")) as journal:
        return journal.execute(query, [kind]).fetchall()


@contextmanager
def serving(folder, *options):
    """Gives the process and its address."""
    arguments = [*COMMAND, "serve", "-C", str(folder), "--port", "0", *options]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
        finally:
            process.terminate()


@contextmanager
def app_in_this_process(shop):
    """So that a test can set its clock. It starts no runs. Gives its port."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        app = create_app(shop.path, Exposure())
        server = uvicorn.Server(uvicorn.Config(app, lifespan="off", ws="none", log_config=None))
        (thread := Thread(target=server.run, args=([listener],), daemon=True)).start()
        try:
            yield listener.getsockname()[1]
        finally:
            server.should_exit = True
            thread.join()


def until(is_so):
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def settled(client):
    until(lambda: not any(map(client.get("/api/status").json().get, ("running", "behind"))))
    return client.get("/api/status").json()
