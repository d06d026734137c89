import os
import subprocess
import sys
from datetime import date

import pytest

import nvpipe
from nvpipe.errors import InputError
from nvpipe.pipeline.demo import copy_demo
from nvpipe.workspace.files import DEMO_MARKER
from tests.shops import COMMAND

pytestmark = pytest.mark.slow

QUICK = '[backtest]\ndays = 14\n[forecast]\nmodel = "normal"\n'


HEAVY = {"prefect", "statsmodels", "polars", "duckdb", "numpy", "pydantic"}


def heavy_imports(*arguments):
    done = subprocess.run([sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return HEAVY & {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}


def test_light_commands_leave_heavy_libraries_alone(shop):
    shop.selling({"rye": lambda day: 10 + day.day % 5}, last=date.today()).priced().settings(
        QUICK.replace("normal", "regression")
    )
    # Each of them is seen where it is used, so its absence below means something.
    night = "import sys, nvpipe.flows.nightly; nvpipe.run(sys.argv[1])"
    assert heavy_imports("-c", night, shop.path) == HEAVY
    assert heavy_imports(*COMMAND[1:], "--help") == set()
    for command in ["sql", "SELECT 1"], ["check"], ["status"]:
        assert not heavy_imports(*COMMAND[1:], *command, "-C", shop.path) & {"prefect", "statsmodels"}


def test_results_go_to_standard_output_and_progress_to_standard_error(shop):
    shop.selling({"Żytni": 12}).priced(price=4, cost=1).settings(QUICK)
    done = shop.command("run", "--no-prefect", env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0, done.stderr
    steps = [line.split()[1] for line in done.stderr.splitlines()]
    assert [step for step in steps if step.endswith(":")] == ["load:", "fit:", "order:", "backtest:", "publish:"]
    assert done.stdout.index("\\u017bytni") < done.stdout.index(f"would have earned {14 * 12 * (4 - 1)}")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "--as-of", "13.06.2025"], "year-month-day"),
        (["backtest", "--from", "2025-06-02", "--to", "2025-06-01"], "is after --to"),
        (["run", "-C", "no/such/folder"], "There is no folder"),
    ],
)
def test_bad_usage_exits_with_2_and_no_traceback(shop, arguments, words):
    done = shop.command(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_the_demo_shows_both_kinds_of_goods(tmp_path):
    done = subprocess.run([*COMMAND, "demo", "--no-prefect"], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    policies = set(nvpipe.sql("SELECT policy FROM latest_orders", tmp_path / "nvpipe-demo")["policy"])
    assert policies > {"newsvendor"}
    assert "Same as last week" in done.stdout


def test_the_demo_keeps_the_users_changes_and_finishes_an_interrupted_copy(tmp_path):
    assert copy_demo(tmp_path)
    (tmp_path / "items.csv").write_text("mine")
    assert not copy_demo(tmp_path)
    assert (tmp_path / "items.csv").read_text() == "mine"
    (tmp_path / DEMO_MARKER).write_text("")
    assert copy_demo(tmp_path)
    assert "price" in (tmp_path / "items.csv").read_text()


def test_the_demo_never_lands_on_a_real_workspace(shop):
    shop.selling({"rye": 12})
    with pytest.raises(InputError, match="already has files"):
        copy_demo(shop.path)
    assert sorted(file.name for file in shop.path.rglob("*")) == ["sales", "sales.csv"]
