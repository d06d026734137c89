"""Finding or starting a Prefect server."""

import os
import socket
import subprocess
from contextlib import suppress

import psutil
import pytest

from tests.servers import all_ended, eventually, family, nvpipe_after, started

pytestmark = pytest.mark.slow


def test_a_configured_server_that_does_not_answer_fails_the_run_on_record(shop):
    impatient = "import nvpipe.flows.server as server; server.ANSWER_PAUSES_SECONDS = (0,)"
    command = nvpipe_after(impatient, "run", "-C", shop.selling({"rye": 12}).path)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://ann:hunter2@127.0.0.1:{reserved.getsockname()[1]}/api"
        done = subprocess.run(command, env={**os.environ, "PREFECT_API_URL": url}, capture_output=True, text=True)
    assert done.returncode == 1
    assert "--no-prefect" in done.stderr
    assert "hunter2" not in done.stderr
    assert "does not answer" in shop.command("status").stdout


def test_a_killed_run_leaves_no_server_behind(shop):
    with started(shop.selling({"rye": 12}).arguments("run"), stderr=subprocess.DEVNULL) as process:
        servers = eventually(lambda: [child for child in family(process) if is_server(child)])
        process.kill()
    assert eventually(lambda: all_ended(servers))


def is_server(process):
    with suppress(psutil.NoSuchProcess):
        return "nvpipe.flows.server_process" in process.cmdline()
