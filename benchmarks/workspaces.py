"""What the benchmarks share: a scratch copy of a workspace, and its history as nvpipe reads it."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import polars as pl

from nvpipe.cache import Cache
from nvpipe.pipeline import jobs, steps
from nvpipe.pipeline.request import Request


@contextmanager
def scratch_copy(workspace: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(shutil.copytree(workspace, Path(folder) / "workspace", ignore=shutil.ignore_patterns("out")))


def load(workspace: Path) -> list[jobs.Job]:
    """The workspace's partitions, with nothing fitted yet."""
    with scratch_copy(workspace) as copy, ExitStack() as held:
        run = steps.load(steps.Start(Request(copy), held, lambda _: None))
        return [replace(job, ordering=False) for job in run.split()]


def prepared(job: jobs.Job, cache: Cache | None = None, **terms: object) -> jobs.Job:
    """The job with its history and catalogue. `terms` replace columns of items.csv for every item."""
    items = job.items.with_columns(pl.lit(value, job.items.schema[name]).alias(name) for name, value in terms.items())
    return jobs.fit(replace(job, items=items, cache=cache or Cache()))
