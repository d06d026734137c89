import numpy as np
import pytest

from nvpipe.stock.order_steps import order_step


@pytest.mark.parametrize(
    ("sold", "unit", "step"),
    [
        ([0.21, 0.3], None, 0.01),
        ([0.25, 0.25], None, 0.25),
        ([2, 3], "kg", 0.1),
        ([41.5, 38.2], "kg", 1),
        ([1200.5], None, 1),
        ([0.5, 1.5], "each", 1),
        ([np.nan, 0], "kg", 0.1),
        ([2] * 28 + [0.3] * 90, None, 1),
    ],
)
def test_the_step_follows_the_first_sales(sold, unit, step):
    assert order_step(np.array(sold, dtype=float), unit) == step
