"""Times nvpipe beside the peers, on generated catalogues and the same cores.

    python benchmarks/speed.py [--series 600 30000] [--days 730] [--nights 28] [--brief] [--without-peers]

Every run is a whole `nvpipe run --no-prefect` process, imports included. The peers are timed on fit and predict
alone. Memory is the peak of all the run's processes together. On two cores it takes about 40 minutes,
and 9 with --brief.
"""

import argparse
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import mean, median

import numpy as np
import polars as pl
import psutil
from catalogue import generate, next_day
from workspaces import load, prepared

ETS_SERIES = 100
# By the number of series: the most time, as a multiple of mlforecast's.
TARGETS = {
    600: {"first run, no backtest": 2.5, "first run, whole backtest": 7},
    30_000: {
        "first run, no backtest": 0.5,
        "first run, whole backtest": 0.8,
        "ordinary night": 0.2,
        "night after a new cost": 0.2,
        "night with book and suppliers": 0.15,
    },
}


def run(workspace: Path, name: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "nvpipe", "run", "--no-prefect", "-C", workspace]
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(part.memory_info().rss for part in (process, *process.children())))
        time.sleep(0.1)
    seconds = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"{name} failed: run it in {workspace} to see why")
    print(f"{name:<36} {seconds:6.1f} s {peak / 1e9:5.2f} GB", flush=True)
    return seconds


def without_backtest(workspace: Path, name: str) -> float:
    settings = (workspace / "nvpipe.toml").read_text()
    (workspace / "nvpipe.toml").write_text(settings + "[backtest]\ndays = 0\n")
    seconds = run(workspace, name)
    (workspace / "nvpipe.toml").write_text(settings)
    return seconds


def mlforecast(workspace: Path) -> float:
    import peers

    sales, started = peers.from_parquet(f"{workspace}/sales/*.parquet"), time.perf_counter()
    peers.boosted_quantiles({"q75": 0.75}).fit(sales).predict(1)
    return time.perf_counter() - started


def auto_ets(workspace: Path) -> float:
    """Seconds of one core for each series."""
    import peers

    sales, forecaster = peers.from_parquet(f"{workspace}/sales/*.parquet"), peers.auto_ets(cores=1)
    forecaster.forecast(7, sales.filter(unique_id=0), level=[50, 80])
    sales, started = sales.filter(sales["unique_id"] < ETS_SERIES), time.process_time()
    forecaster.forecast(7, sales, level=[50, 80])
    return (time.process_time() - started) / sales["unique_id"].n_unique()


def smoothing(workspace: Path) -> float:
    """Seconds of one core for each series, to fit and to give a week of quantiles."""
    job, started = load(workspace)[0], time.process_time()
    job = prepared(job, model="smoothing")
    forecast = job.catalogue.forecast(job.known)
    for ahead in range(7):
        forecast.demand(ahead, np.arange(forecast.series_count)).quantile(np.array([[0.1], [0.25], [0.75], [0.9]]))
    return (time.process_time() - started) / forecast.series_count


def apart(work: Callable[..., float | None], *arguments: object) -> float:
    """In a process of its own, which gives its memory back."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def next_night(workspace: Path, name: str) -> float:
    next_day(workspace)
    return run(workspace, name)


def after_a_new_cost(workspace: Path) -> float:
    """Of the first item that keeps, in every store."""
    items = pl.read_csv(workspace / "items.csv", schema_overrides={"sku": pl.String})
    chosen = pl.col("sku") == items.filter(pl.col("holding_cost") > 0)["sku"][0]
    items.with_columns(cost=pl.col("cost") * (1 + 0.1 * chosen)).write_csv(workspace / "items.csv")
    return next_night(workspace, "the night after a new cost")


def after_late_sales(workspace: Path) -> float:
    """Last night's file comes again, with one more sale of each item."""
    file = max((workspace / "sales").glob("2*.parquet"))
    pl.read_parquet(file).with_columns(pl.col("quantity") + 1).write_parquet(file)
    return next_night(workspace, "the night after late sales")


def add_book_and_suppliers(workspace: Path) -> None:
    from buying import with_suppliers
    from order_book import write_journal

    with_suppliers(workspace)
    write_journal(workspace, 182)


def with_book_and_suppliers(workspace: Path) -> float:
    apart(add_book_and_suppliers, workspace)
    run(workspace, "a first run with book and suppliers")
    return median(next_night(workspace, "a night with them") for _ in range(3))


def first_runs(folder: Path, series: int, options: argparse.Namespace) -> dict[str, float]:
    """Seconds, by the kind of run. Leaves the catalogue in `folder`: "new", and "run" as it is after its first run."""
    apart(partial(generate, later=max(options.nights, 3)), folder / "new", series, options.days)
    bare, whole = (Path(shutil.copytree(folder / "new", folder / name)) for name in ("bare", "run"))
    return {
        "first run, no backtest": without_backtest(bare, "no backtest"),
        "first run, whole backtest": run(whole, "with the whole backtest"),
    }


def nights(folder: Path, count: int) -> float:
    """An ordinary one's seconds."""
    workspace = Path(shutil.copytree(folder / "run", folder / "nightly"))
    seconds = [next_night(workspace, f"night {number + 1}") for number in range(count)]
    print(f"the slowest night takes {max(seconds) / median(seconds):.1f} times as long as an ordinary one")
    return median(seconds)


def measure(folder: Path, series: int, options: argparse.Namespace) -> None:
    print(f"{series:,} series by {options.days} days, {os.cpu_count()} cores")
    times = first_runs(folder, series, options)
    peer = None if options.without_peers else apart(mlforecast, folder / "bare")
    times["ordinary night"] = nights(folder, 3 if options.brief else options.nights)
    if not options.brief:
        times["night after a new cost"] = after_a_new_cost(folder / "run")
        times["night after late sales"] = after_late_sales(folder / "run")
        times["night with book and suppliers"] = with_book_and_suppliers(folder / "new")
        apart(generate, folder / "tenth", series // 10, options.days)
        growth = times["first run, no backtest"] / without_backtest(folder / "tenth", "a tenth of the series")
        print(f"ten times the series: {growth:.1f} times the time (target: at most 11)")
    if peer is None:
        return
    if not options.brief:
        peer = mean([peer, apart(mlforecast, folder / "bare")])  # twice, as a machine's speed drifts
        ours, theirs = apart(smoothing, folder / "tenth"), apart(auto_ets, folder / "tenth")
        print(f"per series: smoothing {ours * 1e3:.2f} ms, AutoETS {theirs * 1e3:.0f} ms")
        print(f"smoothing is {theirs / ours:.0f} times as fast (target: 200)")
    print(f"against mlforecast's {peer:.1f} s for one quantile:")
    for name, seconds in times.items():
        target = TARGETS.get(series, {}).get(name)
        print(f"  {name:<34} {seconds / peer:5.2f}" + f" (target {target})" * bool(target), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, nargs="+", default=list(TARGETS))
    parser.add_argument("--days", type=int, default=730)
    parser.add_argument("--nights", type=int, default=28, help="to find the slowest among")
    parser.add_argument("--brief", action="store_true", help="only the first runs, three nights and mlforecast")
    parser.add_argument("--without-peers", action="store_true")
    options = parser.parse_args()
    for series in options.series:
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder), series, options)


if __name__ == "__main__":
    main()
