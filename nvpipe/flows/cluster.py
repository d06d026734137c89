"""Maps partitions over a Dask cluster. A partition travels whole, so the workers need no shared disk."""

import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

from distributed import Future, KilledWorker
from prefect.settings import get_current_settings
from prefect_dask.client import PrefectDaskClient

import nvpipe
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.flows.tasks import Parcel, apply_step, as_task
from nvpipe.pipeline.partitions.stages import Finished, Partition
from nvpipe.pipeline.steps import Step
from nvpipe.progress import Say

CONNECT_TIMEOUT_SECONDS = 60
NO_WORKERS_TIMEOUT_SECONDS = 300
POLL_SECONDS = 0.1
# The scheduler holds every partition in flight, so that it can give a dead worker's to another.
PARTITIONS_PER_WORKER = 2


def map_on_cluster(
    address: str, steps: Sequence[Step], partitions: Iterable[Partition], say: Say
) -> Iterator[Finished]:
    """Finished partitions come back in the order given, so the warehouse is filled just as by a local run."""
    tracked = workers_reach_prefect(address, get_current_settings().api.url or "")
    if not tracked:
        say(Fact("dask_not_tracked"))
    try:
        client = PrefectDaskClient(address, timeout=CONNECT_TIMEOUT_SECONDS, set_as_default=False)
    except OSError as error:
        raise ConnectionError(Fact("dask_does_not_answer", address=address)) from error
    with client:
        workers = _wait_for_workers(client)
        _require_same_release(client)
        say(Fact("dask_at_work", steps=[step.name for step in steps], workers=workers, address=address))
        in_flight: deque[Future[Any]] = deque()
        for partition in partitions:
            in_flight.append(_submit(client, steps, partition, tracked))
            while len(in_flight) >= PARTITIONS_PER_WORKER * _wait_for_workers(client):
                yield _result(client, in_flight.popleft(), say)
        while in_flight:
            yield _result(client, in_flight.popleft(), say)


def workers_reach_prefect(dask_address: str, api_url: str) -> bool:
    """
    >>> workers_reach_prefect("tcp://dask.example:8786", "http://127.0.0.1:4200/api")
    False
    >>> workers_reach_prefect("localhost:8786", "http://127.0.0.1:4200/api")
    True
    """

    def is_loopback(address: str) -> bool:
        return urlsplit(address if "//" in address else f"//{address}").hostname in ("127.0.0.1", "localhost", "::1")

    return is_loopback(dask_address) or not is_loopback(api_url)


def _submit(client: PrefectDaskClient, steps: Sequence[Step], partition: Partition, tracked: bool) -> "Future[Any]":
    value: Any = Parcel(replace(partition, cache=partition.cache.in_memory()))
    with warnings.catch_warnings():
        # Dask suggests scattering big arguments, but scattered data dies with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        for step in steps:
            work = as_task(step.on(partition)) if tracked else partial(apply_step, step)
            value = client.submit(
                work, value, key=f"{step.name}-{uuid4()}", pure=False
            )  # A key saves hashing the partition.
    future: Future[Any] = value
    return future


def _result(client: PrefectDaskClient, future: "Future[Any]", say: Say) -> Finished:
    while not future.done():
        time.sleep(POLL_SECONDS)
        _wait_for_workers(client)
    try:
        done: Finished = future.result().content
    except KilledWorker as error:
        raise ChildProcessError(Fact("dask_workers_ended")) from error
    say(Fact("dask_partition_is_back", number=done.number + 1))
    return done


def _wait_for_workers(client: PrefectDaskClient) -> int:
    """How many there are. Dask itself would wait for ever on a cluster that has lost them all."""
    deadline = time.monotonic() + NO_WORKERS_TIMEOUT_SECONDS
    while not (workers := len(client.nthreads())):
        if time.monotonic() > deadline:
            raise TimeoutError(Fact("dask_has_no_workers", seconds=NO_WORKERS_TIMEOUT_SECONDS))
        time.sleep(POLL_SECONDS)
    return workers


def _require_same_release(client: PrefectDaskClient) -> None:
    """Of the scheduler too, which unpacks each task."""

    def installed_release() -> str | None:  # Local, so that it travels by value to a machine that lacks nvpipe.
        from importlib import import_module

        try:
            import_module("nvpipe.flows")  # This also turns Prefect's analytics off there, before a task imports it.
        except ImportError:
            return None
        return import_module("nvpipe").__version__

    workers = client.run(installed_release, on_error="ignore")
    for worker, release in {None: client.run_on_scheduler(installed_release), **workers}.items():
        if release != nvpipe.__version__:
            raise refusal("dask_other_release", worker=worker, release=release, own=nvpipe.__version__)
