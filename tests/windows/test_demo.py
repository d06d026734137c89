from pathlib import Path

import pytest

from tests.shops import Shop

ON_LINUX = Path("linux-demo")  # `make test-windows` runs it there first


@pytest.mark.skipif(not ON_LINUX.exists(), reason="only a whole `make test-windows` has the demo from Linux")
def test_the_demo_gives_the_orders_and_the_gain_that_it_gives_on_linux(tmp_path):
    here, there = Shop(tmp_path / "Café Müller"), Shop(ON_LINUX)
    (here.path / "sales").rmdir()
    done = here.command("demo", errors="replace")
    assert done.returncode == 0, done.stderr
    gains = "SELECT strategy, round(gain, 2) AS gain FROM backtest_gains ORDER BY ALL"
    assert any(row["gain"] for row in there.rows(gains))
    for query in gains, "SELECT sku, order_quantity, reason FROM latest_orders ORDER BY ALL":
        assert here.rows(query) == there.rows(query)
