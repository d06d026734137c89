"""What the order book adds to an ordinary night, in seconds of the processor.

    python benchmarks/order_book.py [--series 30000] [--booked-days 182]

The generated catalogue is run with and without a journal. In the journal, fresh goods were ordered every day and the
others once a week, in about the quantities that sold, and all that keeps was counted every four weeks.
"""

import argparse
import shutil
import tempfile
from datetime import timedelta
from pathlib import Path

import polars as pl
from catalogue import LAST_DAY, generate
from speed import next_night, run, with_settings

from nvpipe.journal.database import open_journal
from nvpipe.journal.records import append


def write_journal(workspace: Path, days: int) -> int:
    items = pl.read_csv(workspace / "items.csv", schema_overrides={"sku": pl.String}, infer_schema_length=None)
    sales = pl.scan_parquet(workspace / "sales").filter(pl.col("date") > LAST_DAY - timedelta(days)).collect()
    sales = sales.cast({"sku": pl.String}).join(
        items.select("sku", "lead_time_days", keeps=pl.col("holding_cost") > 0), on="sku"
    )
    due = pl.when("keeps").then(pl.col("date").dt.truncate("1w")).otherwise("date")
    orders = sales.group_by("location", "sku", "lead_time_days", due_date=due).agg(
        (pl.col("quantity").sum() * 1.1).round()
    )
    orders = orders.filter(pl.col("quantity") > 0).with_columns(
        date=pl.col("due_date") - pl.duration(days="lead_time_days")
    )
    counts = pl.read_csv(workspace / "stock.csv", schema_overrides={"sku": pl.String}).rename({"on_hand": "quantity"})
    (workspace / "stock.csv").unlink()
    with open_journal(workspace, writing=True) as journal:
        for lines in orders.sort("date", "location", "sku").partition_by("date"):
            append(journal, "order", lines, "place")
        for back in range(days, 0, -28):
            append(journal, "count", counts.with_columns(date=LAST_DAY - timedelta(back)), "app")
    return orders.height


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, default=30_000)
    parser.add_argument("--booked-days", type=int, default=182)
    parser.add_argument("--backtest-days", type=int, default=7, help="a night adds one day, however many there are")
    parser.add_argument("--keep", type=Path, help="a new folder to leave the workspaces in")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        plain, booked = ((options.keep or Path(folder)) / name for name in ("plain", "booked"))
        generate(plain, options.series, 730)
        with_settings(plain, f"[backtest]\ndays = {options.backtest_days}\n")
        lines = write_journal(Path(shutil.copytree(plain, booked)), options.booked_days)
        nights = []
        for workspace in plain, booked:
            run(workspace, f"{workspace.name}, first run")
            nights.append(next_night(workspace, f"{workspace.name}, a night").of_the_processor)
        print(f"plain {nights[0]:.1f} s, with {lines:,} placed lines {nights[1]:.1f} s: {nights[1] / nights[0]:.2f}")


if __name__ == "__main__":
    main()
