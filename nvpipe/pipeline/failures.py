"""Puts a run's failure on record, and announces it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

from nvpipe.errors import InputError
from nvpipe.facts import Fact, worded_for_the_app
from nvpipe.pipeline import faults
from nvpipe.pipeline.changes import attempt_key
from nvpipe.pipeline.reporting.notify import notify_failure
from nvpipe.pipeline.request import Request, require_workspace
from nvpipe.progress import Say
from nvpipe.warehouse import runs
from nvpipe.warehouse.storage.run_notes import RunRecord


def attempt_at(request: Request) -> RunRecord:
    """What goes on record if a run that starts now fails."""
    return replace(request.record(), inputs_key=attempt_key(request.workspace))


@contextmanager
def failures_on_record(request: Request, say: Say) -> Iterator[None]:
    """Records and announces whatever goes wrong inside, then raises it."""
    require_workspace(request.workspace)
    attempt = attempt_at(request)
    try:
        yield
    except BaseException as error:
        shown = faults.root_stop(error)
        if faults.is_full_disk(error) and not isinstance(error, InputError):
            shown = OSError(Fact("no_room_for_run", workspace=str(request.workspace.resolve())))
        with worded_for_the_app(request.by_app):
            failure = attempt.failed(faults.as_fact(shown), faults.kind_of(shown))
        report_failure(request, failure, None if isinstance(shown, KeyboardInterrupt) else say)
        if shown is error:
            raise
        raise shown from (error if isinstance(shown, Exception) else None)


def report_failure(request: Request, failure: RunRecord, say: Say | None) -> None:
    """Puts it on record and, unless there is nothing to `say` it with, sends the notification."""
    failure = replace(failure, finished_at=datetime.now(UTC))
    runs.record_failure(request.workspace, failure)
    if say and request.notifies and failure.error != request.last_error:
        cause = Fact.from_json(failure.error_fact) if failure.error_fact else failure.error or ""
        with worded_for_the_app(request.by_app):
            notify_failure(request.workspace, cause, say)
