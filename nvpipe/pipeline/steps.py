"""The steps of a run. The command line, the Python API and the flows all take the same ones."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime
from threading import Thread
from typing import Any

from nvpipe.backups.nightly import keep_nightly_copies
from nvpipe.editing.tables import note_changed_files
from nvpipe.pipeline.faults import WorkspaceBusyError
from nvpipe.pipeline.order_book.recording import update_records
from nvpipe.pipeline.partitions import splitting, stages, storing
from nvpipe.pipeline.reporting.summary import STALE_SALES, RunSummary, read_summary
from nvpipe.pipeline.request import Dates, Request, choose_dates
from nvpipe.pipeline.swapping import swap_in
from nvpipe.reading.inputs import Inputs, read_inputs
from nvpipe.reading.item_alerts import for_the_planner
from nvpipe.reading.settings_file import read_settings
from nvpipe.reports.page import packed_plotly
from nvpipe.warehouse import runs
from nvpipe.warehouse.alerts import store_alerts, take_alerts
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.edits import copy_edits
from nvpipe.warehouse.feed import feed_alerts
from nvpipe.warehouse.loading import load_sales
from nvpipe.warehouse.records import copy_journal, mark_placed
from nvpipe.warehouse.sales_facts import align_with_sales
from nvpipe.warehouse.sales_panel import read_series
from nvpipe.warehouse.staging import Staging, stage
from nvpipe.words import counted


@dataclass(frozen=True)
class Step:
    """A `repeatable` step leaves nothing behind when it fails, so it may be tried again."""

    name: str
    description: str
    work: Callable[[Any], Any]
    repeatable: bool = True
    partition: tuple[int, int] = (0, 1)
    """Its number, from 0, and how many there are."""

    @property
    def title(self) -> str:
        number, count = self.partition
        return self.name + f" {number + 1} of {count}" * (count > 1)

    def on(self, partition: stages.Partition) -> "Step":
        return replace(self, partition=(partition.number, partition.count))


@dataclass(frozen=True)
class Start:
    """`held` takes over the workspace's lock and the staged warehouse, until the run ends."""

    request: Request
    held: ExitStack
    say: Callable[[str], None]


@dataclass(frozen=True)
class Run:
    """A run whose sales are loaded, and which is not yet published."""

    request: Request
    staging: Staging
    run_id: int
    inputs: Inputs
    dates: Dates
    stale_days: int

    def split(self) -> Iterator[stages.Partition]:
        return splitting.split(self.staging, self.request.workspace, self.inputs, self.dates.as_of, self.dates.replay)

    def store(self, done: stages.Finished) -> None:
        storing.store(self.staging, self.request.workspace, self.run_id, done, self.dates.replay is not None)


def load(start: Start) -> Run:
    workspace = start.request.workspace
    Thread(target=packed_plotly, daemon=True).start()  # on a core that has nothing else to do yet
    with ExitStack() as attempt:
        try:
            wait_seconds = read_settings(workspace).run.wait_minutes * 60
            staging = attempt.enter_context(stage(workspace, wait_seconds, start.say))
        except TimeoutError as error:
            raise WorkspaceBusyError(str(error)) from None
        run = _load_into(staging, start.request, start.say)
        start.held.enter_context(attempt.pop_all())
    return run


def _load_into(staging: Staging, request: Request, say: Callable[[str], None]) -> Run:
    inputs = read_inputs(request.workspace)  # After the wait for the lock, in which the planner may have edited them.
    run_id = runs.start_run(staging, request.as_of, request.kind, inputs.settings, inputs.hashes)
    loaded = load_sales(staging, request.workspace, inputs, run_id)
    settings, series = loaded.settings, read_series(staging.connection)
    now = datetime.now(settings.zone)
    dates = choose_dates(request, settings, loaded.first, loaded.last, now)
    inputs = align_with_sales(staging.connection, replace(inputs, settings=settings), dates.as_of)
    staging.append("rejected_rows", inputs.rejected)
    read = counted(loaded.files_read, "new or changed file")
    say(f"Read {read}. There are {series.height:,} series, from {loaded.first} to {loaded.last}.")
    for note in dates.notes:
        say(note)

    alerts, stale_days = [*inputs.alerts, *loaded.alerts], 0
    if request.ordering:
        today = None if request.as_of or request.scheduled else now.date()
        alerts += feed_alerts(staging.connection, settings, dates.as_of, today, inputs.calendar)
        if any(alert.code == STALE_SALES for alert in alerts):  # Closed days leave a gap too, but nothing is missing.
            query = "SELECT $1 - max(date) FROM trading_periods WHERE date <= $1"
            stale_days = single_value(staging.connection, query, dates.as_of)
        alerts += update_records(staging, request.workspace, inputs, dates.as_of)
        staging.clear("overrides")
        staging.append("overrides", inputs.overrides)
    else:
        copy_journal(staging, request.workspace)
    note_changed_files(request.workspace)
    store_alerts(staging, run_id, alerts + copy_edits(staging, request.workspace))
    storing.begin(staging, request.ordering, dates.replay is not None)
    return Run(request, staging, run_id, inputs, dates, stale_days)


def publish(run: Run) -> RunSummary:
    staging, dates = run.staging, run.dates
    storing.finish(staging, run.request.workspace, run.run_id, dates.replay)
    runs.finish_run(staging, run.run_id, dates.as_of, run.stale_days)
    if run.request.quick:
        runs.replace_quick_runs(staging, run.run_id, dates.as_of)
    if run.request.ordering:
        runs.prune_forecasts(staging, dates.as_of, run.inputs.settings.forecast.keep_days)
    copy_journal(staging, run.request.workspace)  # Orders may have been placed while the run was at work.
    mark_placed(staging)
    store_alerts(staging, run.run_id, for_the_planner(take_alerts(staging, run.run_id), run.inputs))
    summary = read_summary(staging.connection, run.run_id, dates.replay)
    delivery = swap_in(staging)
    not_copied = () if run.request.quick else keep_nightly_copies(run.request.workspace)
    return replace(summary, warnings=summary.warnings + delivery.warnings + not_copied, files=delivery.files)


LOAD = Step("load", "reading the inputs and any new sales", load)
BACKTEST = Step("backtest", "replaying the past against plain rules", stages.backtest)
PUBLISH = Step("publish", "writing the warehouse, the order sheets and the dashboard", publish, repeatable=False)
# What each partition goes through, by the kind of run.
PARTITION_STEPS = {
    "run": (
        Step("fit", "forecasting demand", stages.fit),
        Step("order", "working out the orders", stages.order),
        BACKTEST,
    ),
    "backtest": (Step("fit", "laying out the history", stages.prepare), BACKTEST),
}
