"""Works on a few partitions at once on this machine. NumPy and LightGBM let other threads run meanwhile."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextvars import copy_context
from threading import Thread

from nvpipe.pipeline.jobs import Job
from nvpipe.pipeline.steps import Step


def map_in_threads(
    call: Callable[[Step, Job], Job], steps: Sequence[Step], jobs: Iterable[Job], at_once: int
) -> Iterator[Job]:
    """Each job after all the steps, in the order given."""

    def work(job: Job) -> Job:
        for step in steps:
            job = call(step, job)
        return job

    running: deque[Future[Job]] = deque()
    for job in jobs:
        if min(job.count, at_once) == 1:
            yield work(job)
            continue
        running.append(_start(work, job))
        del job
        if len(running) == at_once:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _start(work: Callable[[Job], Job], job: Job) -> Future[Job]:
    future: Future[Job] = Future()

    def run() -> None:
        try:
            future.set_result(work(job))
        except BaseException as error:
            future.set_exception(error)

    # Not a pool, whose threads would keep an interrupted run waiting. The context carries Prefect's flow run.
    Thread(target=copy_context().run, args=(run,), daemon=True).start()
    return future
