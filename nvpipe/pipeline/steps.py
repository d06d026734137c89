"""The steps of a run. The command line, the Python API and the flows all take the same ones."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from threading import Thread
from typing import Any

import polars as pl

from nvpipe.backups.nightly import keep_nightly_copies
from nvpipe.editing.tables import note_changed_files
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.pipeline import changes
from nvpipe.pipeline.due import SheetState
from nvpipe.pipeline.faults import WorkspaceBusyError
from nvpipe.pipeline.order_book.recording import update_records
from nvpipe.pipeline.partitions import splitting, stages, storing, storing_replays
from nvpipe.pipeline.reporting.summary import STALE_SALES, RunSummary, read_summary, with_warnings
from nvpipe.pipeline.request import Dates, Request, choose_dates
from nvpipe.pipeline.swapping import swap_in
from nvpipe.progress import Say
from nvpipe.reading.inputs import Inputs, read_inputs
from nvpipe.reading.item_alerts import for_the_planner
from nvpipe.reading.settings_file import read_settings
from nvpipe.reports.page import packed_plotly
from nvpipe.stored_facts import StoredFacts, collecting
from nvpipe.warehouse import runs
from nvpipe.warehouse.alerts import store_alerts, take_alerts
from nvpipe.warehouse.database import single_value
from nvpipe.warehouse.edits import copy_edits
from nvpipe.warehouse.fact_table import fact_frame, prune_facts, store_facts
from nvpipe.warehouse.feed import feed_alerts
from nvpipe.warehouse.loading import LoadReport, load_sales, reuse_sales
from nvpipe.warehouse.locations import store_locations
from nvpipe.warehouse.records import copy_journal, update_placed_quantities
from nvpipe.warehouse.sales_facts import align_with_sales
from nvpipe.warehouse.staging import Staging, stage
from nvpipe.warehouse.storage.run_notes import RunRecord
from nvpipe.warehouse.weather import store_weather
from nvpipe.workspace.settings import SETTINGS_FILE


@dataclass(frozen=True)
class Step:
    """A `repeatable` step leaves nothing behind when it fails, so it may be tried again."""

    name: str
    description: Fact
    work: Callable[[Any], Any]
    repeatable: bool = True
    partition: tuple[int, int] = (0, 1)
    """Its number, from 0, and how many there are."""
    is_brief: bool = False
    """A process would take longer to start than the step does, so it runs in a thread."""
    subject: str = ""
    """What it works on, if there is such a step for each."""

    @property
    def title(self) -> str:
        number, count = self.partition
        return f"{self.name} {self.subject}".rstrip() + f" {number + 1} of {count}" * (count > 1)

    def on(self, partition: stages.Partition) -> "Step":
        return replace(self, partition=(partition.number, partition.count))

    def news(self, doing: Fact) -> Fact:
        number, count = self.partition
        return Fact("step", name=self.name, part=number + 1 if count > 1 else None, parts=count, doing=doing)


@dataclass(frozen=True)
class Start:
    """`held` takes over the workspace's lock and the staged warehouse, until the run ends."""

    request: Request
    held: ExitStack
    say: Say


@dataclass(frozen=True)
class StagedRun:
    """A run whose sales are loaded, and which is not yet published."""

    start: Start
    record: RunRecord
    staging: Staging
    run_id: int
    inputs: Inputs
    dates: Dates
    layout: splitting.Layout

    @property
    def partition_steps(self) -> tuple[Step, ...]:
        order = Step("order", Fact("doing.order"), stages.order)
        if self.start.request.replan:
            return (replace(order, work=stages.replan, is_brief=bool(self.layout.planned)),)
        if self.start.request.ordering:
            return Step("fit", Fact("doing.fit"), stages.fit), order, BACKTEST
        return Step("fit", Fact("doing.prepare"), stages.prepare), BACKTEST

    def split(self) -> Iterator[stages.Partition]:
        return splitting.split(self.staging, self.start.request.workspace, self.inputs, self.layout, self.dates)

    def store(self, done: stages.Finished) -> None:
        storing.store(self.staging, self.start.request.workspace, self.run_id, done, self.dates.replay is not None)


def load(start: Start) -> StagedRun:
    workspace = start.request.workspace
    Thread(target=packed_plotly, daemon=True).start()  # on a core that has nothing else to do yet
    with ExitStack() as attempt:
        try:
            wait_seconds = read_settings(workspace).run.wait_minutes * 60
            staging = attempt.enter_context(stage(workspace, wait_seconds, start.say))
        except TimeoutError as error:
            raise WorkspaceBusyError(*error.args) from None
        with collecting(StoredFacts()) as facts:
            run = _load_into(staging, start)
        store_facts(staging, fact_frame(facts))
        start.held.enter_context(attempt.pop_all())
    return run


def _load_into(staging: Staging, start: Start) -> StagedRun:
    request, workspace, connection = start.request, start.request.workspace, staging.connection
    runs.note_start(staging, record := request.record())
    # After the wait for the lock, in which the planner may have made changes.
    latest, inputs = changes.latest_in_journal(workspace), read_inputs(workspace)
    record = replace(
        record,
        inputs_key=changes.inputs_key(latest, inputs.hashes),
        sales_key=changes.sales_key(workspace, inputs.settings),
        backtest_follows=request.sheet_first and not request.replan and inputs.settings.backtest.days > 0,
    )
    run_id = runs.start_run(staging, record, inputs.settings, inputs.hashes)
    if request.replan:
        whole = SheetState(workspace, runs.stored_runs(connection), record.started_at).last_whole_run
        if whole is None:
            raise refusal("nothing_to_replan")
        loaded, dates = _reload(staging, inputs, run_id, whole, record)
    else:
        whole, loaded = record, load_sales(staging, workspace, inputs, run_id)
        dates = choose_dates(request, loaded.settings, loaded.first, loaded.last, record.started_at)
        series = single_value(connection, "SELECT count(*) FROM series")
        start.say(Fact("sales_read", files=loaded.files_read, series=series, first=loaded.first, last=loaded.last))
    dates = replace(dates, is_what_if=whole.dated_by not in ("clock", "sales"))
    replay_from = dates.replay[0] if dates.replay else None
    inputs = align_with_sales(connection, replace(inputs, settings=loaded.settings), dates.as_of, replay_from)
    staging.append("rejected_rows", inputs.rejected)
    for note in dates.notes:
        start.say(note)

    alerts = [*inputs.alerts, *loaded.alerts]
    if request.ordering:
        today = record.started_at.astimezone(inputs.settings.zone).date() if whole.dated_by == "sales" else None
        alerts += feed_alerts(connection, inputs.settings, dates.as_of, today, inputs.calendar, inputs.subdivisions)
        if any(alert.code == STALE_SALES for alert in alerts):  # Closed days leave a gap too, but nothing is missing.
            query = "SELECT $1 - max(date) FROM trading_periods WHERE date <= $1"
            record = replace(record, stale_days=single_value(connection, query, dates.as_of))
        alerts += update_records(staging, workspace, inputs, dates.as_of)
        staging.clear("overrides")
        staging.append("overrides", inputs.overrides)
        store_locations(staging, inputs)
        alerts += store_weather(staging, workspace, inputs, dates.as_of)
    else:
        copy_journal(staging, workspace)
    note_changed_files(workspace)
    store_alerts(staging, run_id, alerts + copy_edits(staging, workspace))
    layout = splitting.lay_out(connection, inputs, dates.as_of, request.replan)
    storing.begin(staging, anew=request.ordering and not layout.planned, replaying=dates.replay is not None)
    return StagedRun(start, record, staging, run_id, inputs, dates, layout)


def _reload(
    staging: Staging, inputs: Inputs, run_id: int, whole: RunRecord, replan: RunRecord
) -> tuple[LoadReport, Dates]:
    """The sales as they are loaded, and the date of the sheet that stands."""
    query = "SELECT as_of, period FROM runs WHERE status = 'succeeded' AND kind = 'run' ORDER BY run_id DESC LIMIT 1"
    [(as_of, period)] = staging.connection.execute(query).fetchall()
    loaded = reuse_sales(staging, inputs, run_id)
    if loaded.settings.period != (period or "day") or loaded.settings.period_start(as_of) != as_of:
        raise refusal("period_has_changed", SETTINGS_FILE)
    must_wait = whole.sales_key not in (None, replan.sales_key)
    return loaded, Dates(as_of, None, (Fact("sales_settings_wait"),) * must_wait)


def publish(run: StagedRun) -> RunSummary:
    staging, dates, request = run.staging, run.dates, run.start.request
    language = run.inputs.settings.shop_language
    if request.ordering:
        with collecting(StoredFacts(language)) as facts:
            reached = storing.finish_plan(staging, run.run_id, keeps_the_rest=bool(run.layout.planned))
        store_facts(staging, fact_frame(facts))
    if dates.replay is not None:
        storing_replays.finish(staging, *dates.replay, run.inputs.settings.period_days)
    runs.finish_run(staging, run.run_id, dates.as_of, run.record.stale_days or 0)
    if request.replan:
        run.start.say(Fact("series_replanned", reached=reached, series=sum(map(len, run.layout.partitions))))
        runs.replace_replans(staging, run.run_id, dates.as_of)
    elif request.ordering:
        runs.prune_forecasts(staging, dates.as_of, run.inputs.settings.forecast.keep_days)
    copy_journal(staging, request.workspace)  # Orders may have been placed while the run was at work.
    update_placed_quantities(staging)
    store_alerts(staging, run.run_id, alerts := for_the_planner(take_alerts(staging, run.run_id), run.inputs))
    banner = alerts.filter(code=STALE_SALES).select(text="message", language=pl.lit(language.tag), fact="details")
    store_facts(staging, banner)
    prune_facts(staging)
    summary = read_summary(staging.connection, run.run_id, dates.replay)
    with collecting(StoredFacts()) as said:
        delivery = swap_in(staging, warehouse_first=request.sheet_first)
        not_copied = () if request.replan else keep_nightly_copies(request.workspace)
    return replace(with_warnings(summary, delivery.warnings + not_copied, said), files=delivery.files)


LOAD, RELOAD = Step("load", Fact("doing.load"), load), Step("load", Fact("doing.reload"), load)
BACKTEST = Step("backtest", Fact("doing.backtest"), stages.backtest)
PUBLISH = Step("publish", Fact("doing.publish"), publish, repeatable=False)
