"""The what-ifs that people are waiting for. One at a time is worked out, in a process that gives way to a run."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from threading import Event, Lock, Thread
from uuid import uuid4

import psutil

from nvpipe.errors import InputError, refusal
from nvpipe.pipeline.terms_trial.comparison import TermsComparison
from nvpipe.pipeline.terms_trial.trying import TrialRequest, try_terms
from nvpipe.pipeline.worker import Tell, Worker

MOST_KEPT = 8  # A ninth stops the oldest, which nobody has come back for.
GIVEN_UP_SECONDS = 60  # without anyone asking for the answer: the page was closed, and others may be waiting
NICENESS = 10
SECONDS_TO_CLEAN_UP = 5  # for a process that is stopped, to delete its copy of the warehouse


@dataclass
class RunningTrial:
    key: str = field(default_factory=lambda: uuid4().hex)
    share: float | None = None
    """None while it waits for its turn."""
    answer: TermsComparison | None = None
    error: Exception | None = None
    ended: Event = field(default_factory=Event)
    asked_at: float = field(default_factory=time.monotonic)
    worker: Worker | None = None


class TermsTrials:
    def __init__(self, workspace: Path) -> None:
        self._workspace, self._turn, self._lock = workspace, Lock(), Lock()
        self._trials: dict[str, RunningTrial] = {}

    def start(self, request: TrialRequest) -> RunningTrial:
        trial = RunningTrial()
        with self._lock:
            self._trials[trial.key] = trial
            surplus = [*self._trials][:-MOST_KEPT]
        for key in surplus:
            self.stop(key)
        Thread(target=self._work, args=(trial, request), name="what if", daemon=True).start()
        return trial

    def find(self, key: str) -> RunningTrial | None:
        if trial := self._trials.get(key):
            trial.asked_at = time.monotonic()
        return trial

    def stop(self, key: str) -> None:
        with self._lock:
            trial = self._trials.pop(key, None)
        if trial and (worker := trial.worker):
            worker.close(SECONDS_TO_CLEAN_UP)

    def stop_all(self) -> None:
        for key in reversed([*self._trials]):
            self.stop(key)

    def _work(self, trial: RunningTrial, request: TrialRequest) -> None:
        def hear(share: float) -> None:
            trial.share = share
            if time.monotonic() > trial.asked_at + GIVEN_UP_SECONDS:
                raise refusal("trial.gone")

        with self._turn:
            try:
                with self._lock:
                    if trial.key not in self._trials:
                        return
                    trial.share, trial.worker = 0, (worker := Worker(try_terms.__module__))
                trial.answer = worker.call(partial(_try_gently, self._workspace, request), hear)
            except Exception as error:
                is_explained = isinstance(error, InputError) or trial.key not in self._trials
                if not is_explained:
                    logging.getLogger("nvpipe").exception("%s", refusal("trial.failed"))
                trial.error = error if is_explained else refusal("trial.failed")
            finally:
                trial.ended.set()
                if trial.worker:
                    trial.worker.close(SECONDS_TO_CLEAN_UP)


def _try_gently(workspace: Path, request: TrialRequest, tell: Tell) -> TermsComparison:
    with suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", NICENESS))  # Windows has classes.
    return try_terms(workspace, request, tell)
