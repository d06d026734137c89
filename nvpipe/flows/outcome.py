"""Tells a fault of the run from one of Prefect, which may come before the flow's body or after it."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING

from nvpipe.errors import InputError
from nvpipe.pipeline.reporting.progress import show_progress

if TYPE_CHECKING:
    from nvpipe.pipeline.reporting.summary import RunSummary


@dataclass
class Outcome:
    """How the body ended. A `failure` is already on record."""

    summary: "RunSummary | None" = None
    failure: BaseException | None = None


class NotBegunError(Exception):
    """The body never started, so nobody has been told of the `fault`."""

    def __init__(self, fault: BaseException) -> None:
        if isinstance(fault, Exception) and not isinstance(fault, InputError | OSError):
            cause = f"{type(fault).__name__}: {fault}".splitlines()[0].rstrip(": .")
            fault = ConnectionError(f"Prefect could not start the run ({cause}). --no-prefect runs without it.")
        super().__init__(str(fault))
        self.fault = fault


watched: ContextVar[Outcome | None] = ContextVar("watched", default=None)


def outcome_of(start_flow: Callable[[], object]) -> "RunSummary":
    token = watched.set(outcome := Outcome())
    try:
        start_flow()
    except BaseException as error:
        if outcome.summary is None and outcome.failure is None:
            raise NotBegunError(error) from error
        if outcome.summary is not None:
            show_progress(f"The results are published, but Prefect did not hear of it ({type(error).__name__}).")
    finally:
        watched.reset(token)
    if outcome.summary is None:
        raise outcome.failure or NotBegunError(RuntimeError("its server would not let it"))
    return outcome.summary
