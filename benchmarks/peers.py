"""The open forecasters that nvpipe is measured against. They are not its dependencies:

    pip install -r benchmarks/requirements.txt

Frames have the columns that they expect: unique_id, ds and y, then any drivers.
"""

import os
import warnings

import lightgbm
import polars as pl
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean, RollingStd, SeasonalRollingMean
from statsforecast import StatsForecast
from statsforecast.models import AutoETS

warnings.filterwarnings("ignore")


def boosted_quantiles(levels: dict[str, float], period_days: int = 1, trees: int = 100) -> MLForecast:
    """One LightGBM per quantile, on lags, rolling statistics and the date. 100 trees is LightGBM's default."""
    cores = os.cpu_count() or 1
    models = {
        name: lightgbm.LGBMRegressor(objective="quantile", alpha=level, n_estimators=trees, n_jobs=cores, verbose=-1)
        for name, level in levels.items()
    }
    if period_days == 7:
        recent = {1: [RollingMean(4), RollingMean(13), RollingStd(13)]}
        return MLForecast(models, "1w", [1, 2, 3, 4], recent, ["week", "month"], num_threads=cores)
    recent = {1: [RollingMean(7), RollingMean(28), RollingStd(28)], 7: [SeasonalRollingMean(7, 4)]}
    dates = ["weekday", "day", "month", "ordinal_day"]
    return MLForecast(models, "1d", [1, 2, 3, 7, 14, 21, 28], recent, dates, num_threads=cores)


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
