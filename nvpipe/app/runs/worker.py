"""Does the app's runs in a process of its own, which keeps its imports between them and can't stall a save."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

from nvpipe.pipeline.request import Request


class Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=dict(os.environ) | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, request: Request, say: Callable[[str], None]) -> str | None:
        """What went wrong, if anything."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        try:
            pickle.dump(request, requests)
            requests.flush()
            while True:
                finished, text = pickle.load(answers)
                if finished:
                    return text
                say(text)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return "The run's process was ended, most likely for lack of memory. The last results are untouched."

    def close(self) -> None:
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=10)  # for a run to clean up and go on record
        self._process.kill()
        with suppress(OSError), self._process:
            pass


def _serve() -> None:
    """Until the app closes the pipe, which it also does by dying."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must stay out of the answers.

    from nvpipe.pipeline.faults import describe
    from nvpipe.pipeline.runner import Runner

    def tell(text: str | None, finished: bool = False) -> None:
        with suppress(BrokenPipeError):  # A run outlives an app that was killed, and publishes.
            os.write(answers.fileno(), pickle.dumps((finished, text and text[:4000])))

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with suppress(EOFError):
        while True:
            request = pickle.load(sys.stdin.buffer)
            try:
                Runner(tell).run(request)
            except Exception as error:
                tell(describe(error), finished=True)
            else:
                tell(None, finished=True)


if __name__ == "__main__":
    _serve()
