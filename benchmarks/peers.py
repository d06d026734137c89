"""The open forecasters that nvpipe is measured against. They are not its dependencies.

mlforecast needs an older pandas than constraints.txt has, so give them an environment of their own:

    python -m venv ../peers && ../peers/bin/pip install -e . -r benchmarks/requirements.txt

Frames have the columns that they expect: unique_id, ds and y, then any drivers.
"""

import os
import warnings

import lightgbm
import polars as pl
from mlforecast import MLForecast
from mlforecast.lag_transforms import ExponentiallyWeightedMean, RollingMean, RollingStd, SeasonalRollingMean
from statsforecast import StatsForecast
from statsforecast.models import AutoETS

warnings.filterwarnings("ignore")

CORES = os.cpu_count() or 1
DATES = ["weekday", "day", "month", "ordinal_day"]


def best_features(period_days: int) -> MLForecast:
    """Lags, rolling statistics and the date: the set with which mlforecast has scored best here. It has no models."""
    if period_days == 7:
        recent = {1: [RollingMean(4), RollingMean(13), RollingStd(13)]}
        return MLForecast({}, "1w", [1, 2, 3, 4], recent, ["week", "month"], num_threads=CORES)
    recent = {
        1: [RollingMean(7), RollingMean(28), RollingStd(28), ExponentiallyWeightedMean(0.3)],
        7: [SeasonalRollingMean(7, 4), SeasonalRollingMean(7, 8)],
    }
    return MLForecast({}, "1d", [*range(1, 8), 14, 21, 28], recent, DATES, num_threads=CORES)


def quantile_model(level: float, **settings: float) -> lightgbm.LGBMRegressor:
    return lightgbm.LGBMRegressor(objective="quantile", alpha=level, verbose=-1, **{"n_jobs": CORES} | settings)


def one_quick_quantile() -> MLForecast:
    """For timing. It has fewer features than the best set, which would make it look slower than it need be."""
    recent = {1: [RollingMean(7), RollingMean(28), RollingStd(28)], 7: [SeasonalRollingMean(7, 4)]}
    return MLForecast([quantile_model(0.75)], "1d", [1, 2, 3, 7, 14, 21, 28], recent, DATES, num_threads=CORES)


def auto_ets(period_days: int = 1, cores: int = -1) -> StatsForecast:
    model = AutoETS(season_length=7 if period_days == 1 else 1)
    return StatsForecast([model], freq="1d" if period_days == 1 else "1w", n_jobs=cores)


def from_parquet(pattern: str) -> pl.DataFrame:
    """A generated catalogue's sales."""
    sales = pl.read_parquet(pattern)
    codes = sales.select("location", "sku").unique(maintain_order=True).with_row_index("unique_id")
    return (
        sales.join(codes, on=["location", "sku"])
        .select("unique_id", ds="date", y=pl.col("quantity").cast(pl.Float32))
        .sort("unique_id", "ds")
    )
