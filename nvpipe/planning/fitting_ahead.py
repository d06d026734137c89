"""Uses a second core where there is only one partition. LightGBM lets go of Python's lock while it grows trees, so the
trees grow in other threads while this one tunes and replays. Each fit is the very one that would be made later.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context

import numpy as np

from nvpipe.demand.as_of import REFIT_DAYS, AsOf
from nvpipe.demand.models import boosted
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.policies.tuning import tune

FEWEST_SALES = 20_000  # periods × series: with fewer, trees are grown in a moment
THREADS = 2  # Each has its folds' threads too, and a table of features in memory.


@contextmanager
def fitting_ahead(known: AsOf, catalogue: Catalogue, cutoffs: range, later_periods: bool) -> Iterator[None]:
    """For plans at those `cutoffs`. A fit that fails in a thread is made again, and fails, where it is needed."""
    timeline, threads = known.history.timeline, ThreadPoolExecutor(THREADS)
    views = [known.until(cutoff) for cutoff in (*cutoffs[:: timeline.periods(REFIT_DAYS)], *cutoffs[-1:])]
    views = [view for view in views if view.history.sold.size >= FEWEST_SALES]
    try:
        for view in views if np.isin(catalogue.models, boosted.ASKED_FOR_AS).any() else ():
            for steps in (boosted.NEXT, boosted.LATER[timeline.period_days])[: 1 + later_periods]:
                threads.submit(copy_context().run, boosted.correction, view, steps)
        for view in views:
            view.fitted(tune, catalogue)
        yield
    finally:
        threads.shutdown(cancel_futures=True)
