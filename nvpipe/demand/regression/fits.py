"""The regressions of one date on the calendar grid. A series is fitted when it is first asked for, and then cached."""

import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.cache import fingerprint
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.regression.fitting import Estimate, FitStatus, TermStatus, fit_series
from nvpipe.demand.regression.terms import TermKind, demand_to_explain, exposure, term_values, terms_of


class Regressions:
    """Get them with `known.fitted(Regressions)`. `estimates` has a row for each series that had begun by then."""

    def __init__(self, known: AsOf) -> None:
        self._known, history = known, known.history
        self.cutoff, self.terms = history.cutoff, terms_of(history)
        self._key = fingerprint("regression", history.digest, known.history_days)
        entry = known.cache.get(self._key)
        self.estimates = Estimate(**entry) if entry else Estimate.blank(len(self.terms), history.series_count)

    def status(self, series: Ints) -> Ints:
        """Each series' FitStatus, after fitting those that have not been tried."""
        status = self.estimates.status
        begun = series[series < len(status)]
        if len(new := begun[status[begun] == FitStatus.NOT_TRIED]):
            for one in new.tolist():
                for name, value in vars(self._fit(one)).items():
                    getattr(self.estimates, name)[one] = value
            self._known.cache.put(self._key, vars(self.estimates))
        return np.append(status, FitStatus.TOO_SHORT)[np.minimum(series, len(status))]

    def factors(self, known: AsOf, rows: Ints, series: Ints) -> dict[TermKind, Floats]:
        """What multiplies up to the mean, by kind of term. The intercept is in trend, the exposure in holiday."""
        found, history = self.estimates, known.history
        factors: dict[TermKind, Floats] = dict.fromkeys(
            ("weekday", "driver"), np.ones(np.broadcast(rows, series).shape)
        )
        factors |= {"trend": np.exp(found.intercept[series]), "holiday": exposure(history, rows, series)}
        for number, (term, value) in enumerate(zip(self.terms, term_values(history, rows, series), strict=True)):
            factor = np.exp(found.coefficient[series, number] * self._departure(value, series, number))
            sells = (found.term_status[series, number] != TermStatus.NEVER_SELLS) | (value == 0)
            factors[term.kind] = factors[term.kind] * factor * sells
        return factors

    def mean(self, known: AsOf, rows: Ints, series: Ints) -> Floats:
        return np.asarray(np.prod([*self.factors(known, rows, series).values()], axis=0))

    def doubt(self, known: AsOf, rows: Ints, series: Ints) -> Floats:
        """The variance of the mean's logarithm, with the coefficients taken as independent.

        The trend is left out, since the level that recent sales give makes up for its error.
        """
        doubt = np.zeros(len(series))
        for number, (term, value) in enumerate(zip(self.terms, term_values(known.history, rows, series), strict=True)):
            if term.kind != "trend":
                doubt += (self.estimates.standard_error[series, number] * self._departure(value, series, number)) ** 2
        return doubt

    def _departure(self, value: Floats, series: Ints, term: int) -> Floats:
        found, cell = self.estimates, (series, term)
        return np.asarray(np.clip(value, found.lowest[cell], found.highest[cell]) - found.centre[cell])

    def _fit(self, one: int) -> Estimate:
        known, history = self._known, self._known.history
        rows = np.arange(max(0, self.cutoff - history.timeline.periods(known.history_days)), self.cutoff)
        series = np.full(len(rows), one)
        demand, values = demand_to_explain(known, rows, series), np.column_stack([*term_values(history, rows, series)])
        return fit_series(demand, values, exposure(history, rows, series), self.terms, history.timeline.period_days)
