import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from prefect.flows import load_flow_from_entrypoint

from tests.shops import Shop

FLOWS = Path(__file__).parents[2] / "flows"


def test_prefect_yaml_names_a_flow_that_takes_its_parameters():
    (deployment,) = yaml.safe_load((FLOWS / "prefect.yaml").read_text())["deployments"]
    flow = load_flow_from_entrypoint(deployment["entrypoint"])
    assert flow.validate_parameters(deployment["parameters"])["workspace"] == "/srv/bakery"


@pytest.mark.slow
def test_one_shops_failure_leaves_the_others_their_sheets(tmp_path):
    good = Shop(tmp_path / "good").selling({"rye": 12}).priced().settings("[backtest]\ndays = 0")
    bad = Shop(shutil.copytree(good.path, tmp_path / "bad")).write("sales/more.csv", "date,sku\n2025-06-14,rye\n")
    done = subprocess.run([sys.executable, FLOWS / "all_shops.py", bad.path, good.path], capture_output=True, text=True)
    assert done.returncode == 1
    assert f"No orders for {bad.path}." in done.stderr
    assert good.orders()["rye"]["order_quantity"] == 12
