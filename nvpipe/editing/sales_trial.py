"""Loads uploaded sales into a throwaway copy of the warehouse, to say exactly what a run would make of them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from nvpipe.errors import InputError, Problem
from nvpipe.facts import Fact
from nvpipe.reading.inputs import Inputs, read_inputs
from nvpipe.reading.settings_file import read_settings
from nvpipe.warehouse.derived_sales.grids import TOLERANCE
from nvpipe.warehouse.derived_sales.sales_units import in_item_units
from nvpipe.warehouse.intake.far_dates import span_problems
from nvpipe.warehouse.intake.folder import SalesFolder, load_folder
from nvpipe.warehouse.intake.reported import FileRecord, ReportedSales
from nvpipe.warehouse.loading import derive
from nvpipe.warehouse.staging import Staging
from nvpipe.workspace.settings import Settings

_MOST_NAMED = 5
_NAMED_SERIES = """
    CREATE TEMP VIEW named_series AS SELECT series_id, location, sku, coalesce(own, name, sku) AS name
    FROM series_codes LEFT JOIN (SELECT sku, max(name) AS own FROM items GROUP BY sku) USING (sku)
    LEFT JOIN (SELECT sku, arg_max(name, last_date) AS name FROM reported_names GROUP BY sku) USING (sku)
"""
_CHANGED = f"""
    CREATE TEMP TABLE changed AS SELECT date, series_id, old.quantity AS before, new.quantity AS after
    FROM settled_before AS old FULL JOIN (FROM settled_sales WHERE date >= $1) AS new USING (date, series_id)
    WHERE coalesce(abs(old.quantity - new.quantity) > {TOLERANCE}, true)
"""
_DAYS = "count(DISTINCT date) AS periods, min(date) AS first, nullif(max(date), min(date)) AS last"


class SalesTrial:
    """It starts with the sales as they stand, files that no run has read yet included."""

    def __init__(self, staging: Staging, workspace: Path, folder: SalesFolder) -> None:
        self.staging, self._inputs = staging, None
        with suppress(InputError):  # A slip in a table must not keep the sales out.
            self._inputs = read_inputs(workspace)
        self._known_problems = self._load(folder, read_settings(workspace))
        self.earlier = [record for record in self.reported.files.values() if record.status != "duplicate"]
        if not self.earlier:
            for table in "settled_sales", "series", "trading_periods":
                staging.clear(table)
        self._series = set(self.rows("SELECT location, sku FROM series"))
        staging.connection.execute(_NAMED_SERIES)

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self.staging.connection.execute(query, parameters).fetchall()

    def row(self, query: str, *parameters: object) -> dict[str, Any]:
        found = self.staging.connection.execute(query, parameters)
        return dict(zip((column[0] for column in found.description), found.fetchall()[0], strict=True))

    def load(self, folder: SalesFolder, settings: Settings, since: date, replaced: list[FileRecord]) -> list[Problem]:
        """Nothing before `since` changes. The view `compared` then has all files' figures, the `replaced` ones' too."""
        figures = "SELECT file_id, date, series_id, quantity FROM"
        connection, gone = self.staging.connection, [record.file_id for record in replaced]
        self._since = since - timedelta(weeks=1)  # the start of its week
        self.rows("CREATE TEMP TABLE settled_before AS FROM settled_sales WHERE date >= ?", self._since)
        chosen = "WHERE list_contains(?::INTEGER[], file_id)"
        self.rows(f"CREATE TEMP TABLE replaced_figures AS {figures} {in_item_units(connection)} {chosen}", gone)
        self.rows("CREATE TEMP TABLE days_before AS FROM reported_days")
        problems = self._load(folder, settings)
        self.rows(f"CREATE TEMP VIEW compared AS {figures} {in_item_units(connection)} UNION ALL FROM replaced_figures")
        return [problem for problem in problems if problem not in self._known_problems]

    def effects(self, period: str) -> Iterator[Fact]:
        if self._inputs is None:
            yield Fact("upload.no_preview")
            return
        self.rows(_CHANGED, self._since)
        added = self.row(f"SELECT {_DAYS}, sum(after) AS units FROM changed WHERE before IS NULL")
        if added["periods"]:
            yield Fact.of("upload.adds_sales", added, period=period)
        both = "FROM changed JOIN named_series USING (series_id) WHERE before IS NOT NULL AND after IS NOT NULL"
        replaced = self.row(f"SELECT {_DAYS}, count(*) AS count, sum(before) AS before, sum(after) AS after {both}")
        if replaced["count"]:
            most = self.row(f"SELECT * {both} ORDER BY abs(after - before) DESC, date, series_id LIMIT 1")
            yield Fact.of("upload.replaces_sales", replaced, example=Fact.of("upload.figure", most))
        removed = self.row(f"SELECT {_DAYS}, sum(before) AS units FROM changed WHERE after IS NULL")
        if removed["periods"]:
            yield Fact.of("upload.removes_sales", removed, period=period)
        if not (added["periods"] or replaced["count"] or removed["periods"]):
            yield Fact("upload.changes_nothing")
        if self._series:
            now = self.rows("SELECT location, sku, name FROM series JOIN named_series USING (location, sku) ORDER BY 3")
            locations, skus = map(set, zip(*self._series, strict=True))
            if new := sorted({location for location, _, _ in now} - locations):
                yield Fact("upload.new_locations", locations=new)
            if names := list({sku: name for _, sku, name in now if sku not in skus}.values()):
                yield Fact(
                    "upload.new_items", count=len(names), items=names[:_MOST_NAMED], more=len(names[_MOST_NAMED:])
                )

    def _load(self, folder: SalesFolder, settings: Settings) -> list[Problem]:
        self.reported = reported = ReportedSales(self.staging, run_id=0)
        problems = load_folder(reported, folder, settings, reread=False)
        reported.forget_absent(settings.sales.forget)
        reported.save()
        problems += span_problems(self.staging.connection, reported, datetime.now(settings.zone).date())
        inputs: Inputs | None = self._inputs
        with suppress(InputError):  # There may be no sales yet, or no finished week.
            if inputs is not None:
                derive(self.staging, reported, replace(inputs, settings=settings), run_id=0)
        return problems
