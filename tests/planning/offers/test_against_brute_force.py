"""On small drawn cases, the choice costs at most 1% more than the best that trying everything finds."""

import pytest

from tests.planning.offers.drawn_offers import fresh_case, keeping_case


@pytest.mark.parametrize("case", [fresh_case, keeping_case])
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 14])  # In the last, filling up passes a lower price.
def test_within_a_hundredth_of_the_least_cost(case, seed):
    cost, least = case(seed)
    assert least - 1e-6 <= cost <= 1.01 * least
