"""The choice among offers against trying every choice: `python benchmarks/offers.py [CASES]`."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.planning.offers.drawn_offers import fresh_case, keeping_case

FIRST_SEED = 200  # The tests' cases, and those that were in view when the search was written, come before it.

if __name__ == "__main__":
    seeds = range(FIRST_SEED, FIRST_SEED + int(sys.argv[1] if len(sys.argv) > 1 else 60))
    for case in fresh_case, keeping_case:
        excess = np.array([cost / least - 1 for cost, least in map(case, seeds)])
        print(f"{case.__name__}: mean {excess.mean():.2%}, worst {excess.max():.2%}, {(excess > 0.01).sum()} above 1%")
