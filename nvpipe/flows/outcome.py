"""Tells a fault of the run from one of Prefect, which may come before the flow's body or after it."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING

from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.pipeline.reporting.progress import show_progress
from nvpipe.pipeline.request import Request
from nvpipe.progress import Say

if TYPE_CHECKING:
    from nvpipe.pipeline.reporting.summary import RunSummary


@dataclass
class WatchedRun:
    """What the flow's parameters don't carry, and how its body ended. A `failure` is already on record."""

    say: Say = show_progress
    last_error: str | None = None
    by_app: bool = False
    summary: "RunSummary | None" = None
    failure: BaseException | None = None


class NotBegunError(Exception):
    """The body never started, so nobody has been told of the `fault`."""

    def __init__(self, fault: BaseException) -> None:
        if isinstance(fault, Exception) and not isinstance(fault, InputError | OSError):
            cause = f"{type(fault).__name__}: {fault}".splitlines()[0].rstrip(": .")
            fault = ConnectionError(Fact("prefect_took_no_run", cause=cause))
        super().__init__(str(fault))
        self.fault = fault


watched: ContextVar[WatchedRun | None] = ContextVar("watched", default=None)


def outcome_of(start_flow: Callable[[], object], say: Say, request: Request) -> "RunSummary":
    token = watched.set(outcome := WatchedRun(say, request.last_error, request.by_app))
    try:
        start_flow()
    except BaseException as error:
        if outcome.summary is None and outcome.failure is None:
            raise NotBegunError(error) from error
        if outcome.summary is not None:
            say(Fact("prefect_did_not_hear", cause=type(error).__name__))
    finally:
        watched.reset(token)
    if outcome.summary is None:
        raise outcome.failure or NotBegunError(RuntimeError("its server would not let it"))
    return outcome.summary
