"""Real processes, killed, starved of disk or run side by side. The warehouse is the old one or the new one, whole."""

import csv
import multiprocessing
import random
import shutil
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from datetime import timedelta

import pytest

import nvpipe
from nvpipe.warehouse.staging import stage
from tests.servers import eventually, nvpipe_after
from tests.shops import LAST_DAY, Shop

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="uses fork servers and resource limits"),
]

SETTINGS = '[backtest]\ndays = 7\n[forecast]\nmodel = "normal"\nhistory_days = 14\n[run]\npartition_size = 2\n'
SIGKILL, SIGTERM = 9, 15
SKUS = ("bun", "pie", "rye")
STATE = """
    SELECT (SELECT sum(quantity) FROM sales), (SELECT list(order_quantity) FROM latest_orders),
        (SELECT max(date) FROM backtest_days), (SELECT count(DISTINCT sku) FROM latest_forecasts)
"""
NEW_LAST_DAY = LAST_DAY + timedelta(days=28)
OLD = (3 * 28 * 10, [10] * 3, LAST_DAY, 3)
NEW = (3 * 28 * (10 + 11), [11] * 3, NEW_LAST_DAY, 3)


def state(shop):
    return nvpipe.sql(STATE, shop.path).row(0)


def order_lines(shop):
    with (shop.out / "orders.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def assert_files_are_whole(shop):
    assert [line["order_quantity"] for line in order_lines(shop)] in (["10"] * 3, ["11"] * 3)
    assert zipfile.ZipFile(shop.out / "orders.xlsx").testzip() is None
    assert (shop.out / "dashboard.html").read_text(encoding="utf-8").rstrip().endswith("</html>")


@pytest.fixture(scope="module")
def last_night(tmp_path_factory):
    shop = Shop(tmp_path_factory.mktemp("last-night")).selling(dict.fromkeys(SKUS, 10), days=28).priced()
    shop.settings(SETTINGS).run()
    return shop.selling(dict.fromkeys(SKUS, 11), days=28, last=NEW_LAST_DAY, file="new.csv")


@pytest.fixture
def shop(last_night, tmp_path):
    """Published as OLD, with the sales for NEW waiting."""
    return Shop(shutil.copytree(last_night.path, tmp_path / "shop"))


def start_run(shop, prelude=""):
    """A process of its own that has its imports behind it, so that all its time is spent in the run."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["nvpipe.pipeline.api", "pandas", "pyarrow.dataset", "pytest"])
    process = context.Process(target=exec, args=[f"{prelude}\nimport nvpipe\nnvpipe.run({str(shop.path)!r})", {}])
    process.start()
    return process


def exit_code(process):
    process.join()
    return process.exitcode


def signal_at(event, name, number):
    """A prelude by which a process is sent a signal just as it does `event` to a file called `name`."""
    return (
        "import os, sys\n"
        "def hook(event, details):\n"
        f"    if event == {event!r} and any(str(detail).endswith({name!r}) for detail in details):\n"
        f"        os.kill(os.getpid(), {int(number)})\n"
        "sys.addaudithook(hook)"
    )


@contextmanager
def sql_client(shop, read_only):
    script = (
        "import duckdb, sys; db = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == 'True'); print(flush=True)\n"
        "for query in sys.stdin: print(db.execute(query).fetchall(), flush=True)"
    )
    arguments = [sys.executable, "-c", script, shop.out / "warehouse.duckdb", str(read_only)]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:
        client.stdout.readline()

        def ask(query):
            print(query, file=client.stdin, flush=True)
            return client.stdout.readline().strip()

        yield ask


def test_a_kill_at_any_point_leaves_one_whole_warehouse(shop, last_night, tmp_path):
    process = start_run(shop)
    started = time.monotonic()
    assert exit_code(process) == 0
    duration = time.monotonic() - started

    draw, killed = random.Random(9), 0
    # One in each slice of the run, and more at its end, where the files are swapped.
    for share in [(slot + draw.random()) / 12 for slot in range(12)] + [draw.uniform(0.85, 1) for _ in range(4)]:
        if state(shop) == NEW:  # Otherwise the next run meets whatever the killed one left.
            shop = Shop(shutil.copytree(last_night.path, tmp_path / str(share)))
        process, started = start_run(shop), time.monotonic()
        process.join(share * duration)
        if process.is_alive():
            process.kill()
        else:  # The machine is less busy than it was.
            duration = time.monotonic() - started
        assert exit_code(process) in (0, -SIGKILL)
        killed += process.exitcode == -SIGKILL
        assert state(shop) in (OLD, NEW)
        assert_files_are_whole(shop)
    assert killed
    shop.run()
    assert state(shop) == NEW


def test_a_kill_between_two_swaps_is_mended_by_the_next_run(shop):
    for file, expected in ("warehouse.duckdb", (OLD, NEW)), ("dashboard.html", (NEW,)), ("orders.xlsx", (NEW,)):
        assert exit_code(start_run(shop, signal_at("os.rename", f"out/{file}", SIGKILL))) == -SIGKILL
        assert state(shop) in expected
        assert_files_are_whole(shop)
    shop.run()
    assert state(shop) == NEW
    assert [line["order_quantity"] for line in order_lines(shop)] == ["11"] * 3


def test_a_killed_run_is_on_record_after_the_next(shop):
    assert exit_code(start_run(shop, signal_at("os.mkdir", "outputs", SIGKILL))) == -SIGKILL
    shop.run()
    assert [run["status"] for run in shop.rows("FROM runs ORDER BY started_at")] == ["succeeded", "failed", "succeeded"]


def test_a_run_that_is_told_to_stop_says_so_and_changes_nothing(shop):
    command = nvpipe_after(signal_at("os.mkdir", "outputs", SIGTERM), "run", "--no-prefect", "-C", shop.path)
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, state(shop)) == (1, OLD)
    assert "Traceback" not in done.stderr
    assert "stopped" in shop.command("status").stdout


def test_a_limit_on_file_size_fails_the_run_plainly(shop):
    limit = (shop.out / "warehouse.duckdb").stat().st_size // 2
    prelude = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    done = subprocess.run(nvpipe_after(prelude, "run", "--no-prefect", "-C", shop.path), capture_output=True, text=True)
    assert (done.returncode, state(shop)) == (1, OLD)
    assert "no space left" in done.stderr
    assert "Traceback" not in done.stderr
    shop.run()
    assert state(shop) == NEW
    assert shop.value("SELECT count(*) FROM runs WHERE status = 'failed'") == 1


def test_a_disk_that_fills_at_any_stage_loses_nothing(shop, tmp_path):
    """A small real file system, in a mount namespace of the test's own, is given more and more room."""
    (tmp_path / "disk").mkdir()
    mounted = ["unshare", "--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs -o size=200m tmpfs "$0" && "$@"']
    mounted.append(tmp_path / "disk")
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"]).returncode:
        pytest.skip("this system does not let a test mount a file system")
    script = f"""
import datetime, os, pathlib, shutil, sys, nvpipe
shop = pathlib.Path(shutil.copytree(sys.argv[1], sys.argv[2] + "/shop"))
ballast, room, failures = shop.parent / "ballast", 0, 0
while True:
    ballast.unlink(missing_ok=True)
    ballast.write_bytes(bytes(shutil.disk_usage(shop).free - room))
    try:
        nvpipe.run(shop)
        break
    except OSError as error:
        assert "no space left" in str(error), error
    assert nvpipe.sql({STATE!r}, shop).row(0) == {OLD!r}
    room, failures = room + os.path.getsize(shop / "out/warehouse.duckdb") // 3, failures + 1
assert failures > 3 and nvpipe.sql({STATE!r}, shop).row(0) == {NEW!r}
"""
    done = subprocess.run([*mounted, sys.executable, "-c", script, shop.path, tmp_path / "disk"], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_two_runs_at_once_take_turns(shop):
    processes = [start_run(shop), start_run(shop)]
    assert list(map(exit_code, processes)) == [0, 0]
    assert state(shop) == NEW
    assert [(run["run_id"], run["status"]) for run in shop.rows("FROM runs ORDER BY 1")] == [
        (number, "succeeded") for number in (1, 2, 3)
    ]


def test_a_run_that_may_not_wait_says_why_it_gave_up(shop):
    with stage(shop.path):
        done = shop.settings(SETTINGS + "wait_minutes = 0").command("run", "--no-prefect")
    assert (done.returncode, state(shop)) == (1, OLD)
    assert "Another run" in done.stderr
    assert "Trying again" not in done.stderr


@pytest.mark.parametrize("read_only", [True, False])
def test_a_sql_client_left_open_stops_nothing(shop, read_only):
    with sql_client(shop, read_only) as ask:
        if not read_only:
            ask("CREATE TABLE mine AS SELECT 1")
        shop.run()
        assert state(shop) == NEW
        assert ask("SELECT max(order_quantity) FROM latest_orders") == "[(10.0,)]"
    assert state(shop) == NEW
    shop.run()
    assert state(shop) == NEW


def test_queries_during_a_run_see_the_old_results_and_then_the_new(shop):
    process, seen = start_run(shop), [OLD]

    def look():
        alive = process.is_alive()
        if (now := state(shop)) != seen[-1]:
            seen.append(now)
        return not alive

    eventually(look)
    assert (process.exitcode, seen) == (0, [OLD, NEW])


def test_a_file_still_being_written_is_waited_for(shop, monkeypatch):
    monkeypatch.setattr("nvpipe.pipeline.faults.RETRY_DELAYS_SECONDS", (1,) * 60)
    file = shop.path / "sales/new.csv"
    script = (
        "import sys, time; text = open(sys.argv[1], 'rb').read(); file = open(sys.argv[1], 'wb', buffering=0)\n"
        "for at in range(0, len(text), 7): file.write(text[at : at + 7]); print(flush=True); time.sleep(0.01)"
    )
    with subprocess.Popen([sys.executable, "-c", script, file], stdout=subprocess.PIPE) as writer:
        for _ in range(40):
            writer.stdout.readline()
        shop.run()
        assert state(shop) == NEW
