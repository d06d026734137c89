"""Scores nvpipe's forecasts beside statsforecast's and mlforecast's, on any workspace.

    python benchmarks/accuracy.py WORKSPACE [--models auto smoothing] [--peers mlforecast statsforecast]

The last quarter of the periods is forecast one period ahead, and each of five quantiles is taken as an order. The
score is the share of overage and underage cost saved against ordering the training periods' quantile, averaged
over series and quantiles: 0 is no better, and 1 is perfect foresight. Special periods are also scored apart: public
holidays, feasts and shopping days, their eves, and the run-ups to feasts.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from workspaces import load, prepared

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.demand.forecast import QUANTILES
from nvpipe.demand.occasions.effects import EXPLAINS
from nvpipe.pipeline.partitions.stages import Prepared

LEVELS = np.array([*QUANTILES.values()])[:, None]
PEERS_REFIT = 100  # periods
# LightGBM's settings for mlforecast. Small trees suit a few series, and more trees suit many.
TREES: dict[str, dict[str, float]] = {
    "default trees": {},
    "small trees": {"num_leaves": 4},
    "more trees": {"n_estimators": 400, "learning_rate": 0.05, "colsample_bytree": 0.6},
}


def ours(job: Prepared, first: int, model: str) -> Floats:
    """Like the peers' functions, this returns shape (test periods, quantiles, series)."""
    job = prepared(job, model=model)
    history = job.known.history
    quantiles = np.full((history.cutoff - first, len(LEVELS), history.series_count), np.nan)
    for row in range(first, history.cutoff):
        forecast = job.catalogue.forecast(job.known.until(row))
        count = forecast.series_count
        quantiles[row - first, :, :count] = forecast.demand(0, np.arange(count)).quantile(LEVELS)
    return quantiles


def long_table(job: Prepared) -> pl.DataFrame:
    """Every period from each series' start, with the drivers and holidays that nvpipe gets."""
    history = job.known.history
    calendar = history.calendar
    rows, series = np.nonzero(np.arange(history.cutoff)[:, None] >= history.starts)
    drivers = [*calendar.columns.values(), calendar.said_closed]
    return pl.DataFrame(
        {
            "unique_id": series,
            "ds": history.timeline.dates(rows),
            "y": np.nan_to_num(history.recorded[rows, series]),
            "holiday": calendar.holidays.falls[rows, 0].astype(float),
            "until_holiday": calendar.holidays.days_until[rows, 0],
            **{f"driver_{n}": np.nan_to_num(calendar.wide(values)[rows, series]) for n, values in enumerate(drivers)},
        }
    ).sort("unique_id", "ds")


def as_orders(job: Prepared, first: int, quantiles: Floats) -> Floats:
    """What any shop would do with a peer's forecast: whole units if it sells those, and none on a closed day."""
    history = job.known.history
    whole = (np.nan_to_num(history.recorded[:first]) % 1 == 0).all(axis=0)
    is_open = ~history.calendar.closed(first, history.cutoff)[:, None]
    return np.sort(np.where(whole, quantiles.round(), quantiles), axis=1) * is_open


def mlforecast(job: Prepared, first: int, trees: str) -> Floats:
    """One LightGBM for each quantile, on all series together, each divided by its mean before the test."""
    import peers

    history, table = job.known.history, long_table(job)
    timeline, past_sales = history.timeline, history.recorded[:first]
    scale = divide(np.nansum(past_sales, axis=0), (~np.isnan(past_sales)).sum(axis=0))
    scale[scale == 0] = 1
    table = table.with_columns(pl.col("y") / scale[table["unique_id"].to_numpy()])
    # Features made once for all rows are those of a rolling forecast one period ahead, at a fraction of its cost.
    table = peers.best_features(timeline.period_days).preprocess(table, static_features=[])
    rows = (table["ds"] - timeline.first).dt.total_days().to_numpy() // timeline.period_days
    features, series = table.select("unique_id", pl.exclude("unique_id", "ds", "y")).to_numpy(), table["unique_id"]
    quantiles = np.full((history.cutoff - first, len(LEVELS), history.series_count), np.nan)
    for start in range(first, history.cutoff, PEERS_REFIT):
        past, coming = rows < start, (rows >= start) & (rows < start + PEERS_REFIT)
        for number, level in enumerate(QUANTILES.values()):
            model = peers.quantile_model(level, n_jobs=1, **TREES[trees])
            model.fit(features[past], table["y"].to_numpy()[past], categorical_feature=[0])
            quantiles[rows[coming] - first, number, series.to_numpy()[coming]] = model.predict(features[coming])
    return as_orders(job, first, quantiles * scale)


def statsforecast(job: Prepared, first: int) -> Floats:
    import peers

    history = job.known.history
    periods = history.cutoff - first
    table = long_table(job).select("unique_id", "ds", "y").filter(pl.len().over("unique_id") > periods + 20)
    found = peers.auto_ets(history.timeline.period_days).cross_validation(
        h=1, df=table, n_windows=periods, step_size=1, level=[50, 80], refit=PEERS_REFIT
    )
    columns = "AutoETS-lo-80", "AutoETS-lo-50", "AutoETS", "AutoETS-hi-50", "AutoETS-hi-80"
    values = found.sort("ds", "unique_id").select(columns).to_numpy().reshape(periods, -1, len(LEVELS))
    quantiles = np.full((periods, len(LEVELS), history.series_count), np.nan)
    quantiles[..., found["unique_id"].unique().sort().to_numpy()] = values.transpose(0, 2, 1)
    return as_orders(job, first, quantiles)


def judge(demand: Floats, skip: int, first: int, quantiles: Floats, among: Bools) -> tuple[Floats, Floats]:
    """Each series' score, and whether each test period's demand was within the top quantile."""
    past, actual = demand[skip:first], demand[first:, None]
    quantiles, plain = np.maximum(quantiles, 0), np.nanquantile(past, LEVELS[:, 0], axis=0, method="inverted_cdf")
    judged = ~np.isnan(actual + quantiles) & among[:, None, None]

    def cost(orders: Floats) -> Floats:
        return np.where(judged, np.maximum(LEVELS * (actual - orders), (LEVELS - 1) * (actual - orders)), 0).sum(axis=0)

    with np.errstate(divide="ignore", invalid="ignore"):
        scores = (1 - cost(quantiles) / cost(plain)).mean(axis=0)
    return scores[np.isfinite(scores)], (actual <= quantiles)[:, -1][judged[:, -1]]


def main() -> None:
    peers = {
        "mlforecast": {f"mlforecast, {name}": partial(mlforecast, trees=name) for name in TREES},
        "statsforecast": {"statsforecast": statsforecast},
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--models", nargs="*", default=["auto"])
    parser.add_argument("--peers", nargs="*", default=[*peers], choices=[*peers])
    parser.add_argument("--skip", type=int, default=27, help="leading periods left out of the split")
    options = parser.parse_args()
    partitions = [prepared(job) for job in load(options.workspace)]
    first = options.skip + (partitions[0].known.history.cutoff - options.skip) * 3 // 4
    history = partitions[0].known.history
    tags = (history.calendar.tags.get(row, {}) for row in range(first, history.cutoff))
    special = np.array([max(chances.values(), default=0) >= EXPLAINS for chances in tags])
    methods: dict[str, Callable[[Prepared, int], Floats]] = {
        f"nvpipe {m}": partial(ours, model=m) for m in options.models
    }
    for peer in options.peers:
        methods |= peers[peer]
    for name, method in methods.items():
        started = time.perf_counter()
        found = [(job.partition.sales.quantity, method(job, first)) for job in partitions]
        print(f"{name}: {time.perf_counter() - started:.0f} s")
        for kind, among in {"all": special | True, "ordinary": ~special, "special": special}.items():
            if among.any():
                results = [judge(demand, options.skip, first, quantiles, among) for demand, quantiles in found]
                score, covered = (np.concatenate(part).mean() for part in zip(*results, strict=True))
                print(f"  {among.sum():>4} {kind:<9} score {score:.3f}, q90 covers {covered:.1%}", flush=True)


if __name__ == "__main__":
    main()
