"""The correction to the smoothing forecast, whose mean is m and whose spread is s. For a target's features x:

centre = m + share × mean of the centre trees(x) × (m + s)
spread = s, moved to that centre, × exp(spread trees(x))
log odds of being off sale = the smoother's + spell trees(x)
"""

from dataclasses import dataclass
from typing import Self

import lightgbm
import numpy as np
from scipy.special import expit

from nvpipe.arrays import Floats
from nvpipe.cache import fingerprint
from nvpipe.demand.as_of import AsOf
from nvpipe.demand.boosting.features import Features
from nvpipe.demand.boosting.training import predict, train
from nvpipe.demand.uncertainty.error_shapes import ErrorShapes


@dataclass(frozen=True)
class Correction:
    centres: list[lightgbm.Booster]
    spread: lightgbm.Booster
    spells: lightgbm.Booster | None
    share: float
    """The share of the trees' correction that did best out of sample."""
    gain: float
    """The share of the smoothing forecast's error that the correction saved out of sample."""
    shapes: ErrorShapes

    @classmethod
    def fit(cls, known: AsOf, steps: tuple[int, ...]) -> Self | None:
        """For forecasts that many periods ahead; None if there is too little to learn from."""
        key = fingerprint("boosted", lightgbm.__version__, known.history.digest, steps)
        if not (entry := known.cache.remember(key, lambda: train(known, steps))):
            return None
        *centres, spread = (lightgbm.Booster(model_str=text.decode()) for text in entry["trees"])
        shapes = ErrorShapes(entry["edges"], entry["quantiles"])
        spells = lightgbm.Booster(model_str=text.decode()) if (text := entry["spells"].item()) else None
        return cls(centres, spread, spells, float(entry["share"]), float(entry["gain"]), shapes)

    def centre(self, table: Features) -> Floats:
        matrix = np.ascontiguousarray(table.matrix)
        return table.corrected(self.share * np.mean([predict(model, matrix) for model in self.centres], axis=0))

    def scale(self, table: Features, centre: Floats) -> Floats:
        return table.scale_at(centre) * np.exp(predict(self.spread, table.with_centre(centre)))

    def off_sale(self, table: Features) -> Floats:
        if self.spells is None:
            return table.off_sale
        return np.asarray(expit(table.odds_off_sale + predict(self.spells, table.with_odds())))
