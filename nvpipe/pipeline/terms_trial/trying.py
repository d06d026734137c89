"""Tries a change of terms on a throwaway copy of the warehouse. It takes no lock, and only reads the models' cache."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from nvpipe.backtest.terms_replay import replay_terms
from nvpipe.cache import ScratchCache
from nvpipe.editing.tables import Editor
from nvpipe.editing.tried_terms import ItemChoice, changes_for, read_terms, without_amounts
from nvpipe.editing.typists_language import typed_in
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.language import ENGLISH, language_named
from nvpipe.pipeline.partitions import splitting
from nvpipe.pipeline.partitions.stages import WARM_UP_DAYS, Partition, Prepared, prepare
from nvpipe.pipeline.request import Dates, require_workspace
from nvpipe.pipeline.terms_trial.comparison import PartReplayed, TermsComparison, compare, summed
from nvpipe.reading.inputs import Inputs, read_inputs
from nvpipe.reading.settings_file import read_settings
from nvpipe.stock.terms import problem
from nvpipe.warehouse.loading import reuse_sales
from nvpipe.warehouse.sales_facts import align_with_sales
from nvpipe.warehouse.staging import Staging, rehearse
from nvpipe.workspace.input_tables import ITEMS

USUAL_WEEKS = 13  # as long as the nightly backtest, whose models are in the cache
FEWEST_WEEKS, MOST_WEEKS = 4, 104
_SHEET = "SELECT as_of, period FROM runs WHERE status = 'succeeded' AND kind = 'run' ORDER BY run_id DESC LIMIT 1"


@dataclass(frozen=True)
class TrialRequest:
    """`terms` are pairs of a term and its value, as typed in the language with the tag `typed_in`."""

    terms: tuple[tuple[str, str], ...]
    choice: ItemChoice = field(default_factory=ItemChoice)
    weeks: int = USUAL_WEEKS
    typed_in: str = ENGLISH.tag


def try_terms(
    workspace: Path, request: TrialRequest, on_progress: Callable[[float], None] = lambda share: None
) -> TermsComparison:
    require_workspace(workspace)
    editor, typist = Editor(workspace), language_named(request.typed_in)
    with typed_in(typist):
        terms = read_terms(request.terms, read_settings(workspace))
    # The table is opened before the inputs are read, so Keep refuses any change that the figures may have missed.
    with rehearse(workspace) as staging, editor.open(ITEMS.name) as table:
        today, as_of, last = _loaded(staging, read_inputs(workspace))
        layout = splitting.lay_out(staging.connection, today, as_of, replanning=False)
        if not layout.partitions:
            raise refusal("trial.nothing_chosen")
        series = pl.concat(items.with_columns(partition=number) for number, items in enumerate(layout.partitions))
        series = series.with_columns(chosen=request.choice.among(series))
        changes = changes_for(terms, series, request.choice, table)
        with typed_in(typist):
            edits = editor.edits_for(table, editor.read(ITEMS.name, changes))[1]
        if not edits:
            raise refusal("trial.changes_nothing")
        tried = replace(read_inputs(workspace, edits), settings=today.settings)
        tried = align_with_sales(staging.connection, tried, as_of)
        tried_layout = splitting.lay_out(staging.connection, tried, as_of, replanning=False)
        if not _has_same_series(layout, tried_layout):
            raise refusal("trial.tables_changed")

        numbers, dates = series.filter("chosen")["partition"].unique().sort().to_list(), Dates(as_of, None)
        pairs = zip(
            splitting.split(staging, workspace, today, layout, dates, numbers),
            splitting.split(staging, workspace, tried, tried_layout, dates, numbers),
            strict=True,
        )
        parts: list[PartReplayed] = []

        def progress(share: float) -> None:
            on_progress((len(parts) + share) / len(numbers))

        for pair in pairs:
            chosen = series.filter(partition=pair[0].number)["chosen"]
            parts.append(_replayed(pair, chosen, last - timedelta(weeks=request.weeks), last, progress))
    comparison = compare(parts, terms, changes, today.settings)
    return replace(comparison, notes=[*without_amounts(terms, series.filter("chosen")), *comparison.notes])


def _loaded(staging: Staging, inputs: Inputs) -> tuple[Inputs, date, date]:
    """The inputs as a replan would have them, the date of the sheet that stands, and the last period with sales."""
    if not (sheets := staging.connection.execute(_SHEET).fetchall()):
        raise refusal("trial.no_sheet")
    loaded, [(as_of, period)] = reuse_sales(staging, inputs, run_id=0), sheets
    if loaded.settings.period != (period or "day") or loaded.settings.period_start(as_of) != as_of:
        raise refusal("trial.no_sheet")
    aligned = align_with_sales(staging.connection, replace(inputs, settings=loaded.settings), as_of)
    return aligned, as_of, min(as_of, loaded.last)


def _has_same_series(one: splitting.Layout, other: splitting.Layout) -> bool:
    codes = ([items.select("location", "sku").rows() for items in layout.partitions] for layout in (one, other))
    return next(codes) == next(codes)


def _replayed(
    pair: tuple[Partition, Partition], chosen: pl.Series, after: date, last: date, on_progress: Callable[[float], None]
) -> PartReplayed:
    cache = ScratchCache(folder=pair[0].cache.folder)
    tried = prepare(replace(pair[1], cache=cache))
    # Other terms would read the records differently, but the past is what it was: both sides get today's history.
    today = prepare(replace(pair[0], cache=cache), least_horizon=tried.catalogue.horizon)
    _check_orderable(today, tried)
    known, seen = today.known, today.known.history
    timeline, catalogues = seen.timeline, (today.catalogue, tried.catalogue)
    rows = range(max(timeline.row(after) + 1, timeline.periods(WARM_UP_DAYS)), timeline.row(last) + 1)
    is_chosen = chosen.to_numpy()[: seen.series_count]
    days = pl.DataFrame()
    if rows:
        days = replay_terms(known, today.sell_outs, today.stocked, catalogues, is_chosen, rows, on_progress)
    items = today.catalogue.table.select("location", "sku", "name", "unit", "cost").with_columns(
        chosen=chosen,
        has_offers=today.catalogue.table["offers"].is_not_null(),
        to_order=today.catalogue.recipes.to_order,
        made_ahead=today.catalogue.recipes.ahead,
        keeps=np.asarray(today.catalogue.items.keeps | tried.catalogue.items.keeps),
    )
    return summed(items, days, timeline, rows)


def _check_orderable(today: Prepared, tried: Prepared) -> None:
    """Refuses terms that would stop an item's order."""
    had_none = today.catalogue.table.select(problem().is_null()).to_series()
    stopped = tried.catalogue.table.with_columns(problem=problem()).filter(had_none).drop_nulls("problem")
    if stopped.height:
        item = stopped.row(0, named=True)
        why = Fact.from_json(item["blocked"]) if item["blocked"] else Fact.of(item["problem"], item)
        raise refusal("trial.stops_orders", item=item["name"] or item["sku"], others=stopped.height - 1, why=why)
