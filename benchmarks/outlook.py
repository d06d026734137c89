"""How far off the outlook is on the demo, and what it adds to a night.

    python benchmarks/outlook.py accuracy
    python benchmarks/outlook.py night [--series 30000] [--days 365]

`night` runs a generated catalogue with the default outlook and with none. It counts seconds of the processor, since the
two are not run at the same moment.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import polars as pl
from catalogue import generate
from speed import middle, next_night, run, with_settings

import nvpipe
from nvpipe.pipeline.demo import copy_demo, last_demo_day


def accuracy(folder: Path) -> None:
    copy_demo(folder)
    nvpipe.run(folder, as_of=last_demo_day())
    with pl.Config(tbl_cols=-1):
        print(nvpipe.sql("FROM outlook_accuracy", folder))


def night(folder: Path, series: int, days: int) -> None:
    generate(default := folder / "default", series, days, later=3)
    with_settings(default, "[backtest]\ndays = 3\n")  # A night adds one day, however many there are.
    without = with_settings(Path(shutil.copytree(default, folder / "without")), "[plan]\ndays = 1\n")
    for workspace in without, default:
        run(workspace, f"{workspace.name}, first run")
    nights = [[next_night(each, f"{each.name}, a night") for each in (without, default)] for _ in range(3)]
    plain, whole = (middle([*timings]).of_the_processor for timings in zip(*nights, strict=True))
    print(f"a night: {whole:.1f} s against {plain:.1f} s, {whole / plain:.2f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["accuracy", "night"])
    parser.add_argument("--series", type=int, default=30_000)
    parser.add_argument("--days", type=int, default=365)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.what == "accuracy":
            accuracy(Path(folder))
        else:
            night(Path(folder), options.series, options.days)


if __name__ == "__main__":
    main()
