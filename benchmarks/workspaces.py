"""What the benchmarks share: a scratch copy of a workspace, and its history as nvpipe reads it."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import polars as pl

from nvpipe.cache import Cache
from nvpipe.pipeline import steps
from nvpipe.pipeline.partitions import stages
from nvpipe.pipeline.request import Request


@contextmanager
def scratch_copy(workspace: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(shutil.copytree(workspace, Path(folder) / "workspace", ignore=shutil.ignore_patterns("out")))


def load(workspace: Path) -> list[stages.Prepared]:
    """The workspace's partitions, with nothing fitted yet."""
    with scratch_copy(workspace) as copy, ExitStack() as held:
        partitions = steps.load(steps.Start(Request(copy), held, lambda _: None)).split()
        return [stages.prepare(replace(partition, cache=Cache())) for partition in partitions]


def prepared(job: stages.Prepared, cache: Cache | None = None, **terms: object) -> stages.Prepared:
    """`terms` replace columns of items.csv for every item."""
    items = job.partition.items
    items = items.with_columns(pl.lit(value, items.schema[name]).alias(name) for name, value in terms.items())
    return stages.prepare(replace(job.partition, items=items, cache=cache or Cache()))
