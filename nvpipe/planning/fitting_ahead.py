"""Makes the fits that some plans will need, before they ask. They are the very fits that would be made then."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context

import numpy as np

from nvpipe.demand.as_of import REFIT_DAYS, AsOf
from nvpipe.demand.models import boosted
from nvpipe.demand.smoothing.resume_point import MONTHS_DAYS
from nvpipe.planning.catalogue import Catalogue
from nvpipe.planning.planner import plan
from nvpipe.planning.policies.tuning import tune
from nvpipe.stock.position import Stock

FEWEST_SALES = 20_000  # periods × series: with fewer, a fit takes a moment and little memory
THREADS = 2  # Each has its folds' threads too, and a table of features in memory.


@contextmanager
def fitting_in_threads(known: AsOf, catalogue: Catalogue, cutoffs: range, later_periods: bool) -> Iterator[None]:
    """Uses a spare core: LightGBM needs no Python lock, so trees grow while this thread tunes, and then plans.

    A fit that fails in a thread is made again, and fails, where it is needed.
    """
    views, threads = _one_for_each_fit(known, cutoffs), ThreadPoolExecutor(THREADS)
    try:
        for view in views if np.isin(catalogue.models, boosted.ASKED_FOR_AS).any() else ():
            for steps in (boosted.NEXT, boosted.LATER[known.history.timeline.period_days])[: 1 + later_periods]:
                threads.submit(copy_context().run, boosted.correction, view, steps)
        for view in views:
            view.fitted(tune, catalogue)
        yield
    finally:
        threads.shutdown(cancel_futures=True)


def fit_and_free_memory(known: AsOf, catalogue: Catalogue, cutoffs: range) -> None:
    """Only fits read the states of all history. Once they are made, those of the last months will do."""
    if len(cutoffs) <= known.history.timeline.periods(MONTHS_DAYS) and (views := _one_for_each_fit(known, cutoffs)):
        for view in views:
            plan(catalogue.forecast(view), catalogue, Stock.empty(view.history.series_count))
        known.put_states_away()


def _one_for_each_fit(known: AsOf, cutoffs: range) -> list[AsOf]:
    views = map(known.until, sorted({*cutoffs[:: known.history.timeline.periods(REFIT_DAYS)], *cutoffs[-1:]}))
    return [view for view in views if view.history.sold.size >= FEWEST_SALES]
