"""The correction to the smoothing forecast, whose mean is m and whose spread is s. For a target's features x:

centre = m + share × mean of the centre trees(x) × (m + s)
spread = s, moved to that centre, × exp(spread trees(x))
log odds of being off sale = the smoother's + spell trees(x)
"""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Self

import numpy as np
from scipy.special import expit

from nvpipe.arrays import Floats
from nvpipe.cache import fingerprint
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.boosting.features import Features
from nvpipe.demand.boosting.forest import Forest
from nvpipe.demand.uncertainty.error_shapes import ErrorShapes
from nvpipe.facts import Fact


@cache
def why_unavailable() -> str | None:
    try:
        import_module("lightgbm")
    except (ImportError, OSError) as error:
        return str(error).splitlines()[0] if str(error) else type(error).__name__
    return None


@dataclass(frozen=True)
class Correction:
    centres: Forest
    """With the share of their correction that did best out of sample."""
    spread: Forest
    spells: Forest | None
    gain: float
    """The share of the smoothing forecast's error that the correction saved out of sample."""
    shapes: ErrorShapes

    @classmethod
    def fit(cls, known: AsOf, steps: tuple[int, ...]) -> Self | Fact:
        """For forecasts that many periods ahead, or why there is none. Only a new fit needs LightGBM."""
        key = fingerprint("boosted", known.history.digest, steps)
        if (entry := known.cache.get(key)) is None:
            if reason := why_unavailable():
                return Fact("model.no_lightgbm", error=reason)
            from nvpipe.demand.boosting.training import train

            known.cache.put(key, entry := train(known, steps))
        if not entry:
            return Fact("model.too_little_history")
        spells = Forest.restored(entry, "spells") if "spells.forks" in entry else None
        forests = Forest.restored(entry, "centres"), Forest.restored(entry, "spread"), spells
        return cls(*forests, float(entry["gain"]), ErrorShapes(entry["edges"], entry["quantiles"]))

    def centre(self, table: Features) -> Floats:
        return table.corrected(self.centres.predict(table.matrix))

    def scale(self, table: Features, centre: Floats) -> Floats:
        return table.scale_at(centre) * np.exp(self.spread.predict(table.with_centre(centre)))

    def off_sale(self, table: Features) -> Floats:
        if self.spells is None:
            return table.off_sale
        return np.asarray(expit(table.odds_off_sale + self.spells.predict(table.with_odds())))
