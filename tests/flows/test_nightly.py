"""The flows, on a real Prefect server and a real Dask cluster."""

import json
import os
import random
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from urllib.request import urlopen

from distributed import Client
from polars.testing import assert_frame_equal

import nvpipe
from tests.servers import all_ended, ask_prefect, eventually, family, started
from tests.shops import LAST_DAY, Shop

QUICK = '[backtest]\ndays = 14\n[forecast]\nmodel = "smoothing"\n'


def test_the_configured_server_gets_the_tasks_and_the_summary_and_retries_only_passing_faults(shop):
    shop.selling({"<b>rye</b>": 12}).priced().settings(QUICK)
    server = [sys.executable, "-m", "nvpipe.flows.server_process"]
    with started(server, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        address = process.stdout.readline().strip()
        environment = {**os.environ, "PREFECT_API_URL": f"{address}/api"}

        def tasks(count):
            found = ask_prefect(address, "task_runs/filter", sort="EXPECTED_START_TIME_ASC")
            found = [(task["name"], task["state_type"], task["run_count"]) for task in found]
            return found if sum(state in ("COMPLETED", "FAILED") for _, state, _ in found) >= count else None

        before = len(tasks(0))
        script = (  # The first look at the sales meets a network drive that has gone away.
            "import sys, nvpipe.cli.main as cli; faults = [ConnectionError('The drive is gone.')]\n"
            "def fail(event, details):\n"
            "    if event == 'open' and str(details[0]).endswith('sales.csv') and faults: raise faults.pop()\n"
            "sys.addaudithook(fail); cli.main()"
        )
        done = subprocess.run(
            [sys.executable, "-c", script, "run", "-C", shop.path], env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        assert "temporary" not in done.stderr
        assert eventually(lambda: tasks(before + 5))[before:] == [
            ("load", "COMPLETED", 2),
            *((name, "COMPLETED", 1) for name in ("fit", "order", "backtest", "publish")),
        ]
        artifact = ask_prefect(address, "artifacts/filter", sort="CREATED_DESC")[0]
        assert artifact["key"] == "nvpipe-run"
        assert "| &#60;b&#62;rye&#60;/b&#62; | 12 |" in artifact["data"]

        shop.write("sales/broken.csv", "date,sku\n2025-06-14,rye\n")
        done = shop.command("backtest", "--from", "2025-06-01", "--to", LAST_DAY, env=environment)
        assert done.returncode == 2
        assert "broken.csv" in done.stderr
        assert "Traceback" not in done.stderr
        assert eventually(lambda: tasks(before + 6))[-1] == ("load", "FAILED", 1)

        with urlopen(f"{address}/api/admin/settings") as response:
            assert json.load(response)["server"]["analytics_enabled"] is False
        process.stdin.close()
        assert process.wait(60) == 0


def test_a_configured_server_that_does_not_answer_fails_the_run_on_record(shop):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://ann:hunter2@127.0.0.1:{reserved.getsockname()[1]}/api"
        done = shop.selling({"rye": 12}).command("run", env={**os.environ, "PREFECT_API_URL": url})
    assert done.returncode == 1
    assert "--no-prefect" in done.stderr
    assert "hunter2" not in done.stderr
    assert "does not answer" in shop.command("status").stdout


def test_a_killed_run_leaves_no_server_behind(shop):
    with started(shop.selling({"rye": 12}).arguments("run"), stderr=subprocess.DEVNULL) as process:
        processes = eventually(lambda: family(process)[1:])
        process.kill()
    assert eventually(lambda: all_ended(processes))


def test_dask_gives_the_local_orders_though_a_worker_is_killed(tmp_path):
    draw = random.Random(3)
    demand = {f"item{level}": lambda day, level=level: draw.randint(level, 3 * level) for level in range(1, 17)}
    local = Shop(tmp_path / "local").selling(demand).priced().settings(QUICK + "[run]\npartition_size = 2\n")
    spread = Shop(shutil.copytree(local.path, tmp_path / "spread"))
    local.run()

    dask = [sys.executable, "-m", "distributed.cli.dask_scheduler"]
    card = tmp_path / "scheduler.json"
    quiet = {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as cluster:
        cluster.enter_context(started([*dask, *loopback, "--port", 0, "--scheduler-file", card], **quiet))
        address = json.loads(
            eventually(lambda: card.exists() and card.read_text().strip().endswith("}") and card.read_text())
        )["address"]
        worker = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            *loopback,
            "--nthreads",
            1,
            "--no-nanny",
        ]
        workers = {name: cluster.enter_context(started([*worker, "--name", name], **quiet)) for name in ("a", "b")}
        client = cluster.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2)
        spread.settings(QUICK + f'[run]\npartition_size = 2\ndask_address = "{address}"\n')
        run = cluster.enter_context(started(spread.arguments("run"), stdout=subprocess.PIPE, stderr=subprocess.PIPE))

        next(line for line in run.stderr if "partition 1 of 8" in line)
        busy = eventually(lambda: [worker for worker, keys in client.processing().items() if keys])[0]
        workers[client.scheduler_info()["workers"][busy]["name"]].kill()
        report, progress = run.communicate()
        assert run.returncode == 0, progress
        assert len(client.nthreads()) == 1

    assert "item16" in report
    assert "Traceback" not in progress
    for query in (
        "SELECT * FROM latest_orders ORDER BY sku",
        "SELECT * FROM latest_forecasts ORDER BY sku, date",
        "SELECT * FROM backtest_days ORDER BY strategy, sku, date",
    ):
        assert_frame_equal(nvpipe.sql(query, spread.path), nvpipe.sql(query, local.path), check_exact=True)
