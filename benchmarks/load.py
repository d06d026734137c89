"""Times the loading of a big sales file against DuckDB's own read_csv, and the nights that follow it.

    python benchmarks/load.py [--series 30000] [--days 667] [--files 1] [--nights 10]

Every step runs in a process of its own, so that its peak memory is its own. Imports are not timed.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import duckdb
import numpy as np
import polars as pl

from nvpipe.pipeline.request import Request
from nvpipe.reading.inputs import read_inputs
from nvpipe.warehouse import runs
from nvpipe.warehouse.loading import load_sales
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.sales_panel import read_panel, read_series
from nvpipe.warehouse.staging import stage

LAST_DAY = date(2025, 6, 13)
SKUS_PER_LOCATION = 3000


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s  {self.cpu_seconds:6.2f} s of CPU  {self.peak_gigabytes:5.2f} GB"


def write_sales(path: Path, series: int, last: date, days: int) -> None:
    """One row per day and series, by date."""
    numbers = range(series)
    codes = pl.DataFrame(
        {
            "location": [f"store-{number // SKUS_PER_LOCATION:02}" for number in numbers],
            "sku": [f"SKU-{number % SKUS_PER_LOCATION:05}" for number in numbers],
        }
    )
    levels = np.random.default_rng(0).lognormal(1, 1.2, series)
    with path.open("wb") as file:
        for back in reversed(range(days)):
            day = last - timedelta(back)
            sold = np.random.default_rng(day.toordinal()).poisson(levels)
            rows = codes.select(pl.lit(day).alias("date"), pl.all(), quantity=sold)
            rows.write_csv(file, include_header=back == days - 1)
    os.utime(path, (time.time() - 3600,) * 2)  # or the load would wait to see whether it is still being written


def read_csv_into_a_table(workspace: Path, database: Path | str) -> None:
    with duckdb.connect(database) as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute("CREATE TABLE sales AS FROM read_csv(?)", [str(workspace / "sales" / "*.csv")])


def read_csv_to_disk(workspace: Path) -> None:
    read_csv_into_a_table(workspace, workspace / "baseline.duckdb")


def read_csv_in_memory(workspace: Path) -> None:
    read_csv_into_a_table(workspace, ":memory:")


def load_and_publish(workspace: Path) -> None:
    inputs = read_inputs(workspace)
    with stage(workspace) as staging:
        run_id = runs.start_run(staging, Request(workspace).record(), inputs.settings, inputs.hashes)
        runs.finish_run(staging, run_id, load_sales(staging, workspace, inputs, run_id).last)
        staging.publish()


def read_a_partition(workspace: Path) -> None:
    with open_published(workspace) as connection:
        read_panel(connection, read_series(connection).head(10_000), LAST_DAY - timedelta(729), LAST_DAY, 1)


def timed(step: Callable[[Path], None], workspace: Path) -> Cost:
    started, cpu_started = time.perf_counter(), time.process_time()
    step(workspace)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - started, time.process_time() - cpu_started, peak / 1e9)


def measure(step: Callable[[Path], None], workspace: Path) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(timed, step, workspace).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, default=30_000)
    parser.add_argument("--days", type=int, default=667, help="in each file")
    parser.add_argument("--files", type=int, default=1, help="with more than one, DuckDB is not timed")
    parser.add_argument("--nights", type=int, default=10)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workspace = Path(folder)
        warehouse, sales = workspace / "out" / "warehouse.duckdb", workspace / "sales"
        sales.mkdir()
        for number in range(options.files):
            last = LAST_DAY - timedelta(number * options.days)
            write_sales(sales / f"{last}.csv", options.series, last, options.days)
        print(f"{options.files * options.days * options.series:,} rows, {os.cpu_count()} cores")

        ours = measure(load_and_publish, workspace)
        print(f"first load           {ours}")
        for name, step in [("to disk", read_csv_to_disk), ("in memory", read_csv_in_memory)] * (options.files == 1):
            theirs = measure(step, workspace)
            ratios = (
                f"{ours.seconds / theirs.seconds:.2f} times that, {ours.cpu_seconds / theirs.cpu_seconds:.2f} in CPU"
            )
            print(f"read_csv {name:<11} {theirs}  (ours: {ratios})")
        print(f"10,000-series panel  {measure(read_a_partition, workspace)}")
        print(f"nothing new          {measure(load_and_publish, workspace)}")
        sizes, nights = [warehouse.stat().st_size], []
        for night in range(1, options.nights + 1):
            write_sales(sales / f"night-{night}.csv", options.series, LAST_DAY + timedelta(night), 1)
            nights.append(measure(load_and_publish, workspace))
            sizes.append(warehouse.stat().st_size)
        if nights:
            middle = median(night.seconds for night in nights)
            print(f"a new day (median)   {min(nights, key=lambda night: abs(night.seconds - middle))}")
        print("warehouse, MB:", *(f"{size / 1e6:.0f}" for size in sizes))


if __name__ == "__main__":
    main()
