"""How far each series strays from its forecast f. With Σ a fading sum over the errors e of demands d:

    size = Σ |e| / √(f + STEADYING) / Σ 1        dispersion = (Σ e² + 5) / (Σ (d + f) / 2 + 4)

The 5 and the 4 are a few sales' worth of counts a little wider than Poisson's, for series that have shown nothing yet.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints

STEADYING = 0.25  # Keeps the spread of a forecast near 0 from vanishing with it.
SIZE_RATES, DISPERSION_RATE = {1: 0.015, 7: 0.03}, 0.015  # Spreads change slowly: a memory of 33 to 67 periods.
POISSON_NOISE = 0.64  # size² of Poisson counts, 2 / π
# No series counts as steadier than this share of its level squared, and this much besides, so none outweighs the rest.
LEAST_RELATIVE_NOISE, LEAST_NOISE = 0.002, 0.05
FRACTION_RATE, FRACTIONAL_FROM = np.float32(0.05), 0.03  # One fraction means "sold by weight" for the next ten sales.


class Noise:
    LEARNT = "_errors", "_periods", "_squares", "_volume", "_fractions", "precision"

    def __init__(self, series: int, period_days: int) -> None:
        self._rate = SIZE_RATES[period_days]
        self._errors, self._periods, self._squares, self._volume, self._fractions = np.zeros((5, series), np.float32)
        self.precision: Floats = np.zeros(series, dtype=np.float32)
        """Turns a series' units into the Poisson counts that would tell as much, for sums across series."""

    def learn(self, miss: Floats, demand: Floats, forecast: Floats, counted: Floats) -> None:
        self._errors += counted * (miss / np.sqrt(forecast + STEADYING) - self._rate * self._errors)
        self._periods += counted * (1 - self._rate * self._periods)
        self._squares += counted * (miss**2 - DISPERSION_RATE * self._squares)
        self._volume += counted * ((demand + forecast) / 2 - DISPERSION_RATE * self._volume)

    def move_to(self, series: Ints, size: Floats) -> None:
        self._errors[series] = size * np.maximum(self._periods[series], 1)

    def count_fractions(self, sold: Floats, counted: Bools) -> None:
        self._fractions += counted * (FRACTION_RATE * ((sold != np.floor(sold)) - self._fractions))

    def weigh(self, level: Floats, observed: Ints) -> None:
        noise = self.size**2 + LEAST_RELATIVE_NOISE * level + LEAST_NOISE
        self.precision = (observed > 1) * np.float32(POISSON_NOISE) / noise

    @property
    def size(self) -> Floats:
        return np.asarray(self._errors / np.maximum(self._periods, 1))

    @property
    def dispersion(self) -> Floats:
        return np.asarray((self._squares + 5) / (self._volume + 4))

    @property
    def fractional(self) -> Bools:
        return np.asarray(self._fractions > FRACTIONAL_FROM)
