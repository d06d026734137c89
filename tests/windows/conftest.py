"""These run only on Windows, or under Wine by `make test-windows`."""

import shutil
import sys

import pytest

from tests.shops import LAST_DAY, Shop

collect_ignore_glob = [] if sys.platform == "win32" else ["*.py"]
QUICK_SETTINGS = '[forecast]\nmodel = "smoothing"\n[backtest]\ndays = 0\n'


@pytest.fixture(scope="session")
def first_bakery(tmp_path_factory):
    """It sells the same every day, so that its orders are known. Windows' own code page has no ż."""
    shop = Shop(tmp_path_factory.mktemp("Große Straße")).settings(QUICK_SETTINGS)
    shop.selling({"bun": 20, "drożdżówka": 8}).priced(supplier="Con: Mühle?").run(as_of=LAST_DAY)
    return shop


@pytest.fixture
def bakery(first_bakery, tmp_path):
    return Shop(shutil.copytree(first_bakery.path, tmp_path / "Café Müller"))
