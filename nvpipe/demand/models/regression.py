"""`regression`: the series' own regression on the calendar, times the level of its recent sales.

    variance = dispersion × mean × (1 + (steps − 1) × rate²) + mean² × doubt

The bracket is how a level that is smoothed at that rate wanders, and the doubt is that about the coefficients.
"""

import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.regression.fits import Regressions
from nvpipe.demand.regression.fitting import FEWEST_PERIODS, FEWEST_WITH_SALES, FitStatus
from nvpipe.demand.regression.recent_level import RecentLevel
from nvpipe.demand.regression.terms import TermKind
from nvpipe.demand.uncertainty.stacked import Stacked
from nvpipe.facts import Fact
from nvpipe.inventory.distributions import Distribution, Gamma, NegativeBinomial

FEW_UNITS = 4  # a period. Below this, whole units matter more than a variance somewhat under Poisson's.
MOST_DOUBT = 1  # a spread as large as the mean


def regression(known: AsOf, targets: Targets) -> Distribution:
    """Negative binomial for counts; gamma for weights, and for counts that are steadier than Poisson's."""
    fits, series = known.fitted(Regressions), targets.series
    recent = _recent(known, series)
    mean = (fits.mean(known, targets.period, series) * recent.level).round(6)
    variance = recent.dispersion * mean * (1 + (targets.steps - 1) * recent.rate**2)
    variance = (variance + mean**2 * np.minimum(fits.doubt(known, targets.period, series), MOST_DOUBT)).round(12)
    counted = ~known.states.fractional[targets.before] & (variance > np.where(mean < FEW_UNITS, mean / 2, mean))
    counts = NegativeBinomial(mean[counted], np.sqrt(np.maximum(variance, mean)[counted]))
    others = Gamma(mean[~counted], np.sqrt(variance[~counted]))
    parts: list[tuple[Ints, Distribution]] = [(np.flatnonzero(counted), counts), (np.flatnonzero(~counted), others)]
    return Stacked(len(targets), [(positions, part) for positions, part in parts if len(positions)])


def factors(known: AsOf, targets: Targets) -> dict[TermKind, Floats]:
    """What multiplies up to each target's mean. The trend's is the usual level."""
    found = known.fitted(Regressions).factors(known, targets.period, targets.series)
    return found | {"trend": found["trend"] * _recent(known, targets.series).level}


def obstacles(known: AsOf, series: Ints) -> dict[int, Fact]:
    """Those of the series that can't have this model now, and why."""
    fits, history = known.fitted(Regressions), known.history
    period, fewest = "day" if history.timeline.daily else "week", FEWEST_PERIODS[history.timeline.period_days]
    causes = {
        FitStatus.TOO_SHORT: Fact("regression_obstacle.too_short", fewest=fewest, period=period),
        FitStatus.TOO_FEW_SALES: Fact("regression_obstacle.too_few_sales", fewest=FEWEST_WITH_SALES, period=period),
        FitStatus.NO_CONVERGENCE: Fact("regression_obstacle.no_convergence"),
    }
    status = fits.status(series)
    found = {one: causes[code] for one, code in zip(series.tolist(), status.tolist(), strict=True) if code in causes}
    fitted, since = series[status == FitStatus.FITTED], np.arange(fits.cutoff, history.cutoff)[:, None]
    # No level can mend a mean of 0.
    disproved = ((history.sold[since, fitted] > 0) & (fits.mean(known, since, fitted) == 0)).any(axis=0)
    return found | dict.fromkeys(
        fitted[disproved].tolist(), Fact("regression_obstacle.has_begun_to_sell", period=period)
    )


def _recent(known: AsOf, series: Ints) -> RecentLevel:
    """A run asks often, and each series is gone through once."""
    noted = known.notes.setdefault("regression", np.full((3, known.history.series_count), np.nan))
    if len(new := np.unique(series[np.isnan(noted[0, series])])):
        noted[:, new] = [*vars(RecentLevel.of(known, known.fitted(Regressions), new)).values()]
    return RecentLevel(*noted[:, series])
