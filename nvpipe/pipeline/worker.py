"""Another Python process that does work for this one. It ends when its pipe closes, as it does if this one dies.

multiprocessing would run the calling script again in every child.
"""

import gc
import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from threading import Lock
from typing import Any, TypeVar

from nvpipe.system.pipes import pipe_writer
from nvpipe.system.stopping import StopRequest, exit_when_asked

Result = TypeVar("Result")
Tell = Callable[[Any], None]
# Each worker has one core. glibc is asked to keep small freed arrays in one pool, since getting them back is slow.
DEFAULTS = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(6_000_000),
    "MALLOC_TRIM_THRESHOLD_": str(100_000_000),
    "NUMPY_MADVISE_HUGEPAGE": "0",  # Or an array that is mostly blank would take as much memory as a full one.
}


class WorkerEndedError(ChildProcessError):
    """Its argument is the exit status, or minus the signal."""


class Worker:
    def __init__(self, module: str, **environment: str) -> None:
        """It imports `module` at once, so as to be ready when the work comes."""
        self._stop = StopRequest()
        environment |= self._stop.environment
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**DEFAULTS, **os.environ, **environment, "PYTHONPATH": os.pathsep.join(sys.path)},
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, work: Callable[[Tell], Result], hear: Tell) -> Result:
        """Returns or raises as `work(tell)` does over there. Meanwhile `hear` gets all that it tells."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        try:
            pickle.dump(work, requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            while (answer := pickle.load(answers))[0] == "told":
                hear(answer[1])
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            self.close(seconds=5)
            raise WorkerEndedError(self._process.returncode) from error
        if answer[0] == "raised":
            raise answer[1]
        return answer[1]

    def close(self, seconds: float = 0) -> None:
        """A run may use the `seconds` to clean up and go on record."""
        self._stop.send(self._process)
        with suppress(subprocess.TimeoutExpired, OSError):
            if self._process.stdin:  # A library may swallow the signal, and the worker would then wait for more work.
                self._process.stdin.close()
            self._process.wait(seconds)
        self._process.kill()
        with suppress(OSError, ValueError), self._process:
            pass


def _serve(module: str) -> None:
    exit_when_asked()
    answers, one_at_a_time = pipe_writer(os.dup(1)), Lock()
    os.dup2(2, 1)  # Whatever a library prints must stay out of the answers.
    import_module(module)
    gc.freeze()  # What the imports made is no garbage.

    def send(kind: str, value: object) -> None:
        with one_at_a_time:
            pickler = pickle.Pickler(answers, pickle.HIGHEST_PROTOCOL)
            pickler.fast = kind == "returned"  # No memo, which would hold a second copy of every table.
            pickler.dump((kind, value))
            answers.flush()

    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            work = pickle.load(sys.stdin.buffer)
            try:
                answer = "returned", work(lambda news: send("told", news))
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = "raised", error
            send(*answer)
            del work, answer


if __name__ == "__main__":
    _serve(sys.argv[1])
