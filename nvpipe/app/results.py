"""The published results as the page wants them, read once for each run and language."""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.app.app_alerts import for_the_app
from nvpipe.editing.own_locations import OwnLocations
from nvpipe.errors import refusal
from nvpipe.facts import worded_for_the_app
from nvpipe.language import Language, speaking, spoken
from nvpipe.reports.build import CSV, write_one_output
from nvpipe.reports.item_details import CHUNK_SIZE, about_the_page, detail_chunks
from nvpipe.reports.page import history_periods, number_items, read_overview, read_plan
from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import ShownRun, read_shown_run
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.narrowing import narrow
from nvpipe.warehouse.published import has_current_results, open_published
from nvpipe.warehouse.runs import sheets_language
from nvpipe.warehouse.storage.paths import WarehousePaths, stamp_of

MOST_LANGUAGES = 6  # in which a run is kept at hand, each taking a few megabytes at 30,000 series
_LINES = """
    SELECT order_date, location, sku, name, nullif(unit, 'each') AS unit, o.pack_size,
        round(recommended_quantity, 6) AS recommended,
        coalesce(line, 1) AS line, delivery_date, o.supplier, nullif(o.supplier, items.supplier) AS other_supplier
    FROM page_items LEFT JOIN items USING (location, sku) LEFT JOIN latest_lines AS o USING (location, sku)
    ORDER BY line
"""


@dataclass(frozen=True)
class WordedRun:
    """What differs by language."""

    run: ShownRun
    overview: bytes  # JSON, gzipped


@dataclass(frozen=True)
class Published:
    run: ShownRun  # For its words, ask `Results.worded`.
    skus: dict[str, frozenset[str]]  # by location
    lines: pl.DataFrame  # with the fields of `SheetLine`
    names: dict[str, str]  # by sku
    senders: frozenset[str]  # the locations that supply others
    transfer_cut_offs: pl.DataFrame
    by_language: dict[Language, WordedRun]


class Results:
    """Of the `own` locations. Its connections have no rows of any other."""

    def __init__(self, workspace: Path, own: OwnLocations | None = None) -> None:
        self._own = own or OwnLocations()
        self._workspace, self._paths, self._lock = workspace, WarehousePaths(workspace), Lock()
        self._stamp: str | None = None
        self.last_read: Published | None = None
        self._wording_lock = Lock()
        self._last_asked_in: Language | None = None
        """A new run is read in that language, or else in the shop's."""

    def latest(self) -> Published | None:
        """None until a run of this release has succeeded."""
        with self._lock:
            if (stamp := stamp_of(self._paths.newest)) != self._stamp:
                self.last_read, self._stamp = self._read() if stamp else None, stamp
            return self.last_read

    def require(self) -> Published:
        if (published := self._at_hand()) is None:
            raise refusal("no_sheet_yet")
        return published

    def worded(self) -> WordedRun:
        """In the spoken language. Only a page that is being opened waits for this, and no save does."""
        published, self._last_asked_in = self.require(), spoken()
        if worded := published.by_language.get(spoken()):
            return worded
        with self._wording_lock:
            if spoken() not in (known := published.by_language):
                if len(known) >= MOST_LANGUAGES:
                    del known[next(iter(known))]
                with self.open() as connection:
                    known[spoken()] = self._word(connection, number_items(connection), published.names)
            return known[spoken()]

    def about(self) -> dict[str, Any]:
        """The run, for the page's scripts."""
        return about_the_page(self.worded().run) | {"served": True, "own_locations": self._own.names}

    @contextmanager
    def open(self, *, of_any_release: bool = False) -> Iterator[DuckDBPyConnection]:
        """Only ever for a moment: on Windows, an open file can't be replaced."""
        if self._at_hand() is None and not (of_any_release and self._paths.newest.exists()):
            raise refusal("no_sheet_yet")
        with open_published(self._workspace) as connection:
            self._narrow(connection)
            yield connection

    def output(self, name: str) -> bytes | None:
        """A file that a run writes, if there is one. For some locations, or another language, it is written anew."""
        published = self._at_hand()
        is_as_written = published is None or name == CSV or published.run.shop_language.reads_like(spoken())
        if self._own.are_all and is_as_written:
            return _content(self._paths.out / name)
        with self.open() as connection, TemporaryDirectory(prefix="nvpipe-") as folder:
            write_one_output(connection, path := Path(folder) / name)
            return _content(path)

    def plan(self, run_id: int) -> bytes:
        """JSON, gzipped."""
        with self.open() as connection:
            return gzip.compress(read_plan(connection, _numbered(connection, run_id)).encode(), 1)

    def item_details(self, run_id: int, chunk: int) -> str:
        with self.open() as connection:
            run = _numbered(connection, run_id)
            connection.execute("DELETE FROM page_items WHERE item // ? <> ?", [CHUNK_SIZE, chunk])
            connection.execute("UPDATE page_items SET item = item % ?", [CHUNK_SIZE])
            return next(detail_chunks(connection, run, CHUNK_SIZE, history_periods(run)))

    def _narrow(self, connection: DuckDBPyConnection) -> None:
        if not self._own.are_all:
            narrow(connection, self._own.has)

    def _at_hand(self) -> Published | None:
        """Does not wait while a newer run is being read, so that no save has to."""
        return self.last_read if self._lock.locked() and self.last_read else self.latest()

    def _read(self) -> Published | None:
        with open_published(self._workspace) as connection:
            if not has_current_results(connection):
                return None
            self._narrow(connection)
            items, lines = number_items(connection), fetch_frame(connection, _LINES)
            names = dict(lines.select("sku", "name").drop_nulls().iter_rows())
            with speaking(language := self._last_asked_in or sheets_language(connection)):
                worded = self._word(connection, items, names)
            sold = connection.execute("SELECT location, list(sku) FROM page_items GROUP BY ALL ORDER BY min(item)")
            skus = {location: frozenset(own) for location, own in sold.fetchall()}
            senders = fetch_frame(connection, "SELECT DISTINCT supplied_from FROM items")["supplied_from"].drop_nulls()
            # A week's order has no day to be late on.
            cut_offs = fetch(connection, "transfer_cut_offs").filter(worded.run.period == "day")
        return Published(worded.run, skus, lines, names, frozenset(senders), cut_offs, {language: worded})

    def _word(self, connection: DuckDBPyConnection, items: int, names: dict[str, str]) -> WordedRun:
        alerts = partial(for_the_app, workspace=self._workspace, names=names, stored_in=sheets_language(connection))
        with worded_for_the_app():  # Also when it is read ahead, outside any request.
            run = read_shown_run(connection)
            return WordedRun(run, gzip.compress(read_overview(connection, run, items, alerts=alerts).encode(), 1))


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


def _numbered(connection: DuckDBPyConnection, run_id: int) -> ShownRun:
    """Numbers the items as the page of that run has them."""
    run = read_shown_run(connection)
    if run.run_id != run_id:
        raise refusal("newer_run")
    number_items(connection)
    return run
