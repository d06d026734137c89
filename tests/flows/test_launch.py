"""Finding or starting a Prefect server."""

import os
import socket
import subprocess

import pytest

from tests.servers import all_ended, eventually, family, is_prefect_server, nvpipe_after, started, webhook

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
        servers = eventually(lambda: [child for child in family(process) if is_prefect_server(child)])
        process.kill()
    assert eventually(lambda: all_ended(servers))


def test_a_server_that_cannot_start_says_why_and_leaves_another_prefects_database_alone(shop, tmp_path):
    (tmp_path / "nvpipe").mkdir()
    (tmp_path / "nvpipe" / "prefect.db").write_bytes(b"not a database" * 100)
    theirs = tmp_path / "prefect.db"
    environment = {
        "PREFECT_HOME": str(tmp_path),
        "PREFECT_API_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{theirs}",
    }
    done = shop.selling({"rye": 12}).command("run", env=os.environ | environment)
    assert done.returncode == 1
    assert "file is not a database" in done.stderr
    assert "Traceback" not in done.stderr
    assert "Traceback" in (tmp_path / "nvpipe" / "server.log").read_text()
    assert "file is not a database" in shop.value("SELECT error FROM runs")
    assert not theirs.exists()


def test_a_server_that_answers_but_takes_no_run_fails_it_on_record(shop):
    with webhook() as server:
        server.status = 403
        url = server.url.replace("json", "http")
        command = nvpipe_after("import nvpipe.flows.server as s; s._require_answer = id", "run", "-C", shop.path)
        shop.selling({"rye": 12})
        done = subprocess.run(command, env={**os.environ, "PREFECT_API_URL": url}, capture_output=True, text=True)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    assert "Prefect could not start the run" in shop.value("SELECT error FROM runs")
