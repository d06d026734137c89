"""Times nvpipe beside the peers, on generated catalogues and the same cores.

    python benchmarks/speed.py [--series 600 30000] [--days 730] [--nights 28] [--brief] [--folder DIR]

Every run is a whole `nvpipe run --no-prefect` process, imports included. The peers are timed on fit and predict
alone. Processor time and peak memory are those of all the run's processes together. On two cores it takes about
40 minutes, and 10 with --brief. With --folder the catalogues stay there, for app.py and dashboard.py.
"""

import argparse
import multiprocessing
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl
import psutil
from catalogue import generate, next_day
from workspaces import load, prepared

ETS_SERIES = 100


@dataclass(frozen=True)
class Timing:
    on_the_clock: float
    of_the_processor: float


def middle(timings: list[Timing]) -> Timing:
    return Timing(median(each.on_the_clock for each in timings), median(each.of_the_processor for each in timings))


def childrens_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def run(workspace: Path, name: str) -> Timing:
    started, before = time.perf_counter(), childrens_seconds()
    command = [sys.executable, "-m", "nvpipe", "run", "--no-prefect", "-C", workspace]
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(part.memory_info().rss for part in (process, *process.children())))
        time.sleep(0.1)
    seconds, processor = time.perf_counter() - started, childrens_seconds() - before
    if process.returncode:
        raise SystemExit(f"{name} failed: run it in {workspace} to see why")
    print(f"{name:<36} {seconds:6.1f} s, {processor:6.1f} s of CPU, {peak / 1e9:5.2f} GB", flush=True)
    return Timing(seconds, processor)


def with_settings(workspace: Path, more: str) -> Path:
    with (workspace / "nvpipe.toml").open("a") as settings:
        settings.write(more)
    return workspace


def mlforecast(workspace: Path) -> float:
    import peers

    sales, started = peers.from_parquet(f"{workspace}/sales/*.parquet"), time.perf_counter()
    peers.one_quick_quantile().fit(sales).predict(1)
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


def next_night(workspace: Path, name: str) -> Timing:
    next_day(workspace)
    return run(workspace, name)


def after_a_new_cost(workspace: Path) -> Timing:
    """Of the first item that keeps, in every store."""
    items = pl.read_csv(workspace / "items.csv", schema_overrides={"sku": pl.String})
    chosen = pl.col("sku") == items.filter(pl.col("holding_cost") > 0)["sku"][0]
    items.with_columns(cost=pl.col("cost") * (1 + 0.1 * chosen)).write_csv(workspace / "items.csv")
    return next_night(workspace, "the night after a new cost")


def after_late_sales(workspace: Path) -> Timing:
    """Last night's file comes again, with one more sale of each item."""
    file = max((workspace / "sales").glob("2*.parquet"))
    pl.read_parquet(file).with_columns(pl.col("quantity") + 1).write_parquet(file)
    return next_night(workspace, "the night after late sales")


def add_book_and_suppliers(workspace: Path) -> None:
    from buying import with_suppliers
    from order_book import write_journal

    with_suppliers(workspace)
    write_journal(workspace, 182)


def with_book_and_suppliers(workspace: Path) -> Timing:
    apart(add_book_and_suppliers, workspace)
    run(workspace, "a first run with book and suppliers")
    return middle([next_night(workspace, "a night with them") for _ in range(3)])


def other_nights(copy: Callable[[str, str], Path], nights: list[Timing]) -> None:
    changed = copy("run", "changed")
    others = {
        f"the slowest of {len(nights)}": max(nights, key=lambda night: night.of_the_processor),
        "after a new cost": after_a_new_cost(changed),
        "after late sales": after_late_sales(changed),
        "with book and suppliers": with_book_and_suppliers(copy("new", "booked")),
    }
    print("processor time, against an ordinary night's:")
    for name, timing in others.items():
        print(f"  {name:<34} {timing.of_the_processor / middle(nights).of_the_processor:5.2f}", flush=True)


def measure(folder: Path, series: int, options: argparse.Namespace) -> None:
    """Leaves the catalogue in `folder`: "new", and "run" as it is after its first run."""

    def copy(name: str, to: str) -> Path:
        shutil.rmtree(folder / to, ignore_errors=True)
        return Path(shutil.copytree(folder / name, folder / to))

    print(f"{series:,} series by {options.days} days, {os.cpu_count()} cores")
    if not (folder / "new").exists():
        apart(partial(generate, later=max(options.nights, 3)), folder / "new", series, options.days)
    bare = with_settings(copy("new", "bare"), "[backtest]\ndays = 0\n")
    times = {
        "first run, no backtest": run(bare, "no backtest"),
        "first run, whole backtest": run(copy("new", "run"), "with the whole backtest"),
    }
    nightly = copy("run", "nightly")
    nights = [next_night(nightly, f"night {number + 1}") for number in range(3 if options.brief else options.nights)]
    times["ordinary night"] = middle(nights)
    if not options.brief:
        other_nights(copy, nights)
    if options.without_peers:
        return
    peer = apart(mlforecast, bare)
    print(f"on the clock, against mlforecast's {peer:.1f} s for one quantile:")
    for name, timing in times.items():
        print(f"  {name:<34} {timing.on_the_clock:6.1f} s {timing.on_the_clock / peer:5.2f}", flush=True)
    if not options.brief:
        ours, theirs = apart(smoothing, bare), apart(auto_ets, bare)
        print(
            f"per series: smoothing {ours * 1e3:.2f} ms, AutoETS {theirs * 1e3:.0f} ms, {theirs / ours:.0f} times that"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, nargs="+", default=[600, 30_000])
    parser.add_argument("--days", type=int, default=730)
    parser.add_argument("--nights", type=int, default=28, help="to find the slowest among")
    parser.add_argument("--brief", action="store_true", help="only the first runs, three nights and mlforecast")
    parser.add_argument("--without-peers", action="store_true")
    parser.add_argument("--folder", type=Path, help="a catalogue that is there already is used again")
    options = parser.parse_args()
    for series in options.series:
        with tempfile.TemporaryDirectory() as folder:
            measure((options.folder or Path(folder)) / str(series), series, options)


if __name__ == "__main__":
    main()
