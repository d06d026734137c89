"""One series' regression, by statsmodels. It is quasi-Poisson, which suits counts and weights alike:

    mean = exposure × exp(intercept + Σ coefficient × (term − centre))        variance = dispersion × mean

The weekdays' coefficients add up to 0, so each is measured against a typical day.
"""

import warnings
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.special import stdtrit

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.demand.regression.terms import Term

# By judgement. With less to go by, a coefficient is mostly luck.
FEWEST_PERIODS, FEWEST_WITH_SALES, PERIODS_PER_COEFFICIENT = {1: 28, 7: 12}, 8, 3
LEAST_OWN_VARIANCE = 0.01  # the share of a term's variance that the terms before it must leave unexplained
NEVER_BY_CHANCE = 5  # Where this many periods with sales were due, none come by chance under 1 time in 100: e⁻⁵.
ERROR_LAGS = {1: 14, 7: 4}  # periods within which errors may go together, by the period's length in days
TREND_GOES_ON = 0.25  # for this share of the time that it was seen, and is flat from then on
LARGEST_LOG_EFFECT = 15  # Three million times is no effect, but a coefficient on its way to infinity.
MOST_ITERATIONS = 50


class FitStatus(IntEnum):
    NOT_TRIED = 0
    FITTED = 1
    TOO_SHORT = 2
    TOO_FEW_SALES = 3
    NO_CONVERGENCE = 4


class TermStatus(IntEnum):
    """Only the first two move the forecast."""

    ESTIMATED = 0
    NEVER_SELLS = 1
    CONSTANT = 2
    COLLINEAR = 3
    TOO_RARE = 4


@dataclass(frozen=True)
class Estimate:
    """The arrays have an element per term. Stacked for many series, every field has the series as its first axis."""

    status: Ints
    periods: Ints
    intercept: Floats
    dispersion: Floats
    term_status: Ints
    coefficient: Floats
    standard_error: Floats
    margin: Floats
    """Half of the coefficient's 95% interval."""
    centre: Floats
    """0 for a term that is 0 or 1, and else its mean."""
    lowest: Floats
    highest: Floats
    """A term is held between these two, so that no effect is carried far beyond what was seen."""

    @classmethod
    def blank(cls, terms: int, *series: int) -> "Estimate":
        whole, real = np.zeros((2, *series), dtype=np.intp), np.zeros((2, *series))
        term_status, by_term = np.zeros((*series, terms), dtype=np.intp), np.zeros((6, *series, terms))
        return cls(whole[0, ...], whole[1, ...], real[0, ...], real[1, ...], term_status, *by_term)


def fit_series(demand: Floats, values: Floats, exposure: Floats, terms: list[Term], period_days: int) -> Estimate:
    """`values` has shape (periods, terms). `demand` is NaN where it is unknown."""
    found, seen = Estimate.blank(len(terms)), ~np.isnan(demand) & (exposure > 0)
    demand, values, exposure = demand[seen], values[seen], exposure[seen]
    if len(demand) < FEWEST_PERIODS[period_days]:
        found.status[...] = FitStatus.TOO_SHORT
        return found
    if (demand > 0).sum() < FEWEST_WITH_SALES:
        found.status[...] = FitStatus.TOO_FEW_SALES
        return found

    kinds, is_flag = np.array([term.kind for term in terms]), np.isin(values, (0, 1)).all(axis=0)
    found.lowest[:], found.highest[:] = values.min(axis=0), values.max(axis=0)
    found.highest[:] += (kinds == "trend") * TREND_GOES_ON * np.ptp(values, axis=0)
    found.centre[:] = np.where(is_flag, 0, values.mean(axis=0))
    # A flag under which nothing sold has no finite coefficient, and would keep the fit from converging.
    unsold = is_flag & (demand @ values == 0) & values.any(axis=0)
    never = unsold & (values.sum(axis=0) * (demand > 0).mean() >= NEVER_BY_CHANCE)
    selling = ~values[:, never].any(axis=1)
    demand, values, exposure = demand[selling], values[selling] - found.centre, exposure[selling]
    found.term_status[:] = np.select(
        [never, unsold, np.ptp(values, axis=0) == 0], [TermStatus.NEVER_SELLS, TermStatus.TOO_RARE, TermStatus.CONSTANT]
    )
    to_terms = _parameters(values, kinds == "weekday", found.term_status)
    found.periods[...] = len(demand)
    try:
        _estimate(found, demand, values, exposure, to_terms, ERROR_LAGS[period_days])
    except (ValueError, np.linalg.LinAlgError):
        found.status[...] = FitStatus.NO_CONVERGENCE
    return found


def _parameters(values: Floats, is_weekday: Bools, status: Ints) -> Floats:
    """A matrix of shape (terms, free parameters) that gives the coefficients. Notes in `status` what it leaves out."""
    usable, unit = status == TermStatus.ESTIMATED, np.eye(len(status))
    days = np.flatnonzero(usable & is_weekday)
    columns = [unit[day] - unit[days[0]] for day in days[1:]]
    for term in np.flatnonzero(usable & ~is_weekday):
        earlier = np.column_stack([np.ones(len(values)), *(values @ column for column in columns)])
        own = values[:, term] - earlier @ np.linalg.lstsq(earlier, values[:, term])[0]
        if own.var() < LEAST_OWN_VARIANCE * values[:, term].var():
            status[term] = TermStatus.COLLINEAR
        elif len(values) < PERIODS_PER_COEFFICIENT * (len(columns) + 2):
            status[term] = TermStatus.TOO_RARE
        else:  # in standard deviations, so that a driver in millions is solved for as exactly as a flag
            columns.append(unit[term] / values[:, term].std())
    return np.reshape(columns, (-1, len(status))).T


def _estimate(found: Estimate, demand: Floats, values: Floats, exposure: Floats, to_terms: Floats, lags: int) -> None:
    """Fills `found` in. Each standard error is the larger of two.

    Newey and West's allows for busy and quiet spells. It is far too small for a term that was seen once or twice,
    since the fit then leaves no error there; the classical one is not.
    """
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    design, size = np.column_stack([np.ones(len(demand)), values @ to_terms]), demand.mean()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns of sales that never vary, which it fits well.
        # In units of the mean, since its test of convergence is absolute.
        model = GLM(demand / size, design, Poisson(), exposure=exposure)
        result = model.fit(maxiter=MOST_ITERATIONS, cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": True})
        dispersion = result.pearson_chi2 / result.df_resid
        covariances = result.cov_params(), result.normalized_cov_params * dispersion
    variances = [((to_terms @ covariance[1:, 1:]) * to_terms).sum(axis=1) for covariance in covariances]
    errors = np.sqrt(np.maximum(variances, 0))
    # Newey and West's variance is an average over stretches of time, so it is as unsure as one from that few values.
    freedom = np.array([[1.5 * len(demand) / (lags + 1)], [result.df_resid]])
    found.intercept[...], found.dispersion[...] = result.params[0] + np.log(size), dispersion * size
    found.coefficient[:], found.standard_error[:] = to_terms @ result.params[1:], errors.max(axis=0)
    found.margin[:] = (stdtrit(freedom, 0.975) * errors).max(axis=0)
    is_bounded = (np.abs(found.coefficient * np.ptp(values, axis=0)) < LARGEST_LOG_EFFECT).all()
    is_sound = result.converged and is_bounded and np.isfinite(found.margin).all()
    found.status[...] = FitStatus.FITTED if is_sound else FitStatus.NO_CONVERGENCE
