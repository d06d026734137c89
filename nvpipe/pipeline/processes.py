"""Works on a few partitions at once on this machine, each in a process of its own.

Threads would mostly wait for each other, and multiprocessing would run the calling script again in every child.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from threading import Thread
from typing import Any

from nvpipe.pipeline.partitions.stages import Finished, Partition
from nvpipe.pipeline.steps import Step
from nvpipe.progress import Progress, listening, tell

# Each worker has one core. glibc is asked to keep small freed arrays in one pool, since getting them back is slow.
WORKER_DEFAULTS = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(6_000_000),
    "MALLOC_TRIM_THRESHOLD_": str(100_000_000),
}

Call = Callable[[Step, Any], Any]


class Processes(ExitStack):
    """Leaving it ends them."""

    def __init__(self) -> None:
        super().__init__()
        self._idle: list[_Worker] = []

    def start(self, count: int) -> None:
        """Ahead of time, so that their imports are done when the work comes."""
        while len(self._idle) < count:
            self._idle.append(worker := _Worker())
            self.callback(worker.close)

    def map(
        self, call: Call, steps: Sequence[Step], partitions: Iterable[Partition], at_once: int
    ) -> Iterator[Finished]:
        """Each partition after all the steps, in the order given. `call` runs here, and the steps' work over there."""
        running: deque[tuple[_Worker, Future[Finished]]] = deque()
        done: list[Finished] = []  # A name would keep a result in memory after it is stored.
        with self:
            for partition in partitions:
                own = [step.on(partition) for step in steps]
                if min(partition.count, at_once) == 1:
                    yield _through(call, own, partition)
                    continue
                if len(running) < at_once:
                    self.start(min(partition.count, at_once) - len(running))
                    worker = self._idle.pop()
                else:
                    worker = running[0][0]
                    done.append(running.popleft()[1].result())
                running.append((worker, _in_a_thread(partial(_through, call, worker.doing(own), partition))))
                del partition
                if done:
                    yield done.pop()
            while running:
                done.append(running[0][1].result())
                running.popleft()[0].close()
                yield done.pop()


def _through(call: Call, steps: Sequence[Step], stage: Any) -> Finished:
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


class _Worker:
    """The partition goes over with the first step, stays there, and comes back with the last."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=WORKER_DEFAULTS | dict(os.environ) | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )

    def doing(self, steps: Sequence[Step]) -> list[Step]:
        return [replace(step, work=partial(self._ask, step)) for step in steps]

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass

    def _ask(self, step: Step, partition: Partition | None) -> Finished | None:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        try:
            pickle.dump((step, partition), requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            answer: Finished | Exception | None
            while isinstance(answer := pickle.load(answers), Progress):
                tell(answer)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            raise ChildProcessError(
                f"The process for {step.title} was ended, most likely for lack of memory. "
                "Lower [run] partitions_at_once or partition_size."
            ) from error
        if isinstance(answer, Exception):
            raise answer
        return answer


def _serve() -> None:
    """Until the run closes the pipe, which it also does by dying."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.freeze()  # What the imports made is no garbage.
    answers, stage = os.fdopen(os.dup(1), "wb"), None
    os.dup2(2, 1)  # Whatever a library prints must stay out of the answers.

    def pass_on(progress: Progress) -> None:
        pickle.dump(progress, answers)
        answers.flush()

    with suppress(EOFError, BrokenPipeError), answers, listening(pass_on):
        while True:
            step, sent = pickle.load(sys.stdin.buffer)
            try:
                stage = step.work(sent or stage)
                answer: Finished | Exception | None
                answer, stage = (stage, None) if isinstance(stage, Finished) else (None, stage)
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = error
            pickler = pickle.Pickler(answers, pickle.HIGHEST_PROTOCOL)
            pickler.fast = isinstance(answer, Finished)  # No memo, which would hold a second copy of every table.
            pickler.dump(answer)
            answers.flush()
            del answer, sent, pickler


if __name__ == "__main__":
    _serve()
