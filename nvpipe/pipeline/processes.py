"""Works on a few partitions at once on this machine, each in a process, since threads would wait for each other."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from threading import Thread
from typing import Any

from nvpipe.facts import Fact
from nvpipe.pipeline.partitions.stages import Finished, Partition
from nvpipe.pipeline.steps import Step
from nvpipe.pipeline.worker import Tell, Worker, WorkerEndedError
from nvpipe.progress import listening, tell

Call = Callable[[Step, Any], Any]


class Processes(ExitStack):
    """Leaving it ends them."""

    def __init__(self) -> None:
        super().__init__()
        self._idle: list[Worker] = []

    def start(self, count: int) -> None:
        """Ahead of time, so that their imports are done when the work comes."""
        while len(self._idle) < count:
            self._idle.append(worker := Worker(__name__))
            self.callback(worker.close)

    def map(
        self, call: Call, steps: Sequence[Step], partitions: Iterable[Partition], at_once: int
    ) -> Iterator[Finished]:
        """Each partition after all the steps, in the order given. `call` runs here, and the steps' work over there."""
        running: deque[tuple[Worker | None, Future[Finished]]] = deque()
        done: list[Finished] = []  # A name would keep a result in memory after it is stored.
        with self:
            for partition in partitions:
                own, worker = [step.on(partition) for step in steps], None
                if min(partition.count, at_once) == 1:
                    yield _through(call, own, [partition])
                    continue
                if len(running) == at_once:
                    worker = running[0][0]
                    done.append(_result_of(running.popleft()[1]))
                elif not all(step.is_brief for step in steps):
                    self.start(min(partition.count, at_once) - len(running))
                    worker = self._idle.pop()
                work = partial(_through, call, _done_by(worker, own) if worker else own, [partition])
                running.append((worker, _in_a_thread(work)))
                del partition, work
                if done:
                    yield done.pop()
            while running:
                done.append(_result_of(running[0][1]))
                if worker := running.popleft()[0]:
                    worker.close()
                yield done.pop()


def _through(call: Call, steps: Sequence[Step], partition: list[Partition]) -> Finished:
    """It empties the list, so that the sales are not kept in memory here once a worker has them."""
    stage: Any = partition.pop()
    for step in steps:
        stage = call(step, stage)
    return stage


def _in_a_thread(work: Callable[[], Finished]) -> Future[Finished]:
    future: Future[Finished] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    # Not a pool, whose threads would keep an interrupted run waiting. The context carries Prefect's flow run.
    Thread(target=copy_context().run, args=(run,), daemon=True).start()
    return future


def _result_of(future: Future[Finished]) -> Finished:
    while not future.done():
        wait([future], timeout=0.5)  # On Windows, a request to stop is not heard until a wait is over.
    return future.result()


def _done_by(worker: Worker, steps: Sequence[Step]) -> list[Step]:
    def ask(step: Step, partition: Partition | None) -> Finished | None:
        try:
            return worker.call(partial(_take_step, step, partition), tell)
        except WorkerEndedError as error:
            raise ChildProcessError(Fact("partition_ended", step=step.title)) from error

    return [replace(step, work=partial(ask, step)) for step in steps]


_between_steps: list[Any] = []


def _take_step(step: Step, partition: Partition | None, tell: Tell) -> Finished | None:
    """In the worker. The partition comes with the first step, stays here, and goes back with the last."""
    with listening(tell):
        stage = step.work(partition or _between_steps[0])
    _between_steps[:] = [] if isinstance(stage, Finished) else [stage]
    return None if _between_steps else stage
