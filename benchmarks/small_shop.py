"""Times the demo's ordinary night as a whole process, against importing polars, duckdb and scipy.stats.

python benchmarks/small_shop.py [--nights 5]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path
from statistics import median

from nvpipe.pipeline.demo import copy_demo, last_demo_day


def timed(*arguments: object) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=5)
    nights = parser.parse_args().nights
    with tempfile.TemporaryDirectory() as folder:
        copy_demo(workspace := Path(folder) / "shop")
        os.environ["PREFECT_HOME"] = str(Path(folder) / "prefect")
        days = (last_demo_day() - timedelta(back) for back in range(2 * nights, -1, -1))

        def night(*options: str) -> float:
            return timed("-m", "nvpipe", "run", "-C", workspace, "--as-of", next(days), *options)

        night()  # It fits the models, and creates Prefect's database.
        rounds = [
            (timed("-c", "import polars, duckdb, scipy.stats"), night("--no-prefect"), night()) for _ in range(nights)
        ]
    imports, plain, tracked = map(median, zip(*rounds, strict=True))
    print(f"the imports               {imports:5.2f} s")
    print(f"an ordinary night         {plain:5.2f} s {plain / imports:5.1f} times that")
    print(f"with a temporary server   {tracked:5.2f} s {tracked / imports:5.1f} times that")


if __name__ == "__main__":
    main()
