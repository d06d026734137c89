"""The app in this process, for its routes, and as the real command, for the browser."""

import re
import subprocess
import time
from contextlib import contextmanager

from starlette.testclient import TestClient

from nvpipe.app.application import create_app
from nvpipe.app.safety.guard import Exposure
from tests.shops import COMMAND

PASSWORD = "rye and caraway"
QUICK_SETTINGS = '[forecast]\nmodel = "smoothing"\n[backtest]\ndays = 0\n'


def client_for(shop, exposure=None, address="http://127.0.0.1:8470"):
    """It opens no socket, and starts no runs unless it is entered with `with`."""
    app = create_app(shop.path, exposure or Exposure())
    return TestClient(app, address, headers={"x-nvpipe": "1"}, follow_redirects=False)


@contextmanager
def serving(folder, *options):
    """Gives the process and its address."""
    arguments = [*COMMAND, "serve", "-C", str(folder), "--port", "0", *options]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
        finally:
            process.terminate()


def until(is_so):
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def settled(client):
    until(lambda: not any(map(client.get("/api/status").json().get, ("running", "behind"))))
    return client.get("/api/status").json()
