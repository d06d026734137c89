"""From a centre and a spread to a distribution: quantile(p) = centre + spread × that quantile of past errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from nvpipe.arrays import Floats, divide
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.history import censoring
from nvpipe.demand.history.targets import Targets
from nvpipe.demand.smoothing.states import States
from nvpipe.demand.uncertainty.outcomes import PROBABILITIES, Outcomes, count_outcomes, with_zeros

MOST_BINS, ERRORS_PER_BIN = 8, 1500  # about six errors for each of a bin's quantiles
FEWEST_OBSERVED = 7  # periods, before which a series' errors are not learnt from
NORMAL = (censoring.SD_PER_ABSOLUTE_ERROR * ndtri(PROBABILITIES)).astype(np.float32)
NORMAL_COUNTS_AS = 100  # errors: with fewer than this, the normal curve has the greater say.
SLOW_MOVER = 4  # units a period, below which counts describe demand better than a curve


@dataclass(frozen=True)
class ErrorShapes:
    """Quantiles of error over spread, in bins of spread against centre: noisy forecasts err more lopsidedly."""

    edges: Floats
    quantiles: Floats

    @classmethod
    def fit(cls, centre: Floats, scale: Floats, errors: Floats) -> Self:
        """`errors` are in spreads, as `standard_errors` gives them."""
        usable = ~np.isnan(errors)
        noisiness, errors = _noisiness(centre, scale)[usable], errors[usable]
        bins = int(np.clip(len(errors) // ERRORS_PER_BIN, 1, MOST_BINS))
        edges = np.quantile(noisiness, np.arange(1, bins) / bins) if bins > 1 else np.empty(0)
        place = np.searchsorted(edges, noisiness)
        quantiles = np.tile(NORMAL, (bins, 1))
        for number in np.unique(place):
            seen = errors[place == number]
            own = len(seen) / (len(seen) + NORMAL_COUNTS_AS)
            quantiles[number] += own * (np.quantile(seen, PROBABILITIES) - NORMAL)
        return cls(edges, quantiles)

    def outcomes(
        self, states: States, targets: Targets, centre: Floats, scale: Floats, growth: Floats, off_sale: Floats
    ) -> Outcomes:
        """`growth` is that of the spread with the horizon. It is in `scale` already, and widens slow movers too."""
        dispersion = states.dispersion[targets.before] * growth**2
        fractional = states.fractional[targets.before]
        place = np.searchsorted(self.edges, _noisiness(centre, scale))
        # Three loaves every day is slow, but far steadier than counts would have it.
        counted = ~fractional & (centre < SLOW_MOVER) & ((dispersion > 0.5) | (centre < 0.5))
        values, rest = count_outcomes(centre * counted, centre * dispersion * counted), ~counted
        curve = self.quantiles[place[rest]]
        curve *= scale[rest, None]
        curve += centre[rest, None]
        np.maximum(curve, 0, out=curve)
        # Four decimals, so that rounding in the smoothers never makes 2.5 kg a hair more than that.
        by_weight = curve[fractional[rest]].round(4)
        values[rest] = np.rint(curve, out=curve)
        values[fractional] = by_weight
        return Outcomes(with_zeros(values, off_sale))


def standard_errors(known: AsOf, targets: Targets, centre: Floats, scale: Floats) -> Floats:
    """Errors in spreads: a likely value where the item sold out, and NaN for outliers, spells off sale or no spread."""
    history = known.history
    sold = history.sold[targets.during]
    scale = np.where(scale > 1e-4 * (centre + 1), scale, 0)
    errors = divide(sold - centre, scale, np.nan)
    if len(out := np.flatnonzero(history.sold_out[targets.during] & (scale > 0))):
        bound = censoring.standard_bound(sold[out], centre[out], censoring.SD_PER_ABSOLUTE_ERROR * scale[out])
        errors[out] = censoring.SD_PER_ABSOLUTE_ERROR * censoring.draw_beyond(bound, np.arange(len(out)))
    errors[known.states.outlier[targets.during] & (np.abs(errors) > 5)] = np.nan
    errors[known.states.was_off_sale(*targets.during) > 0.5] = np.nan
    return np.clip(errors, -15, 15)


def _noisiness(centre: Floats, scale: Floats) -> Floats:
    return divide(scale, centre + scale)
