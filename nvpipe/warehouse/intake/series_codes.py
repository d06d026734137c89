"""Numbers the series, and keeps one series from splitting over two spellings of its codes."""

from collections import Counter
from collections.abc import Iterable, Iterator

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import distinct
from nvpipe.reading.values.codes import code_key, respellings, spelled_alike
from nvpipe.warehouse.frames import fetch_frame
from nvpipe.warehouse.staging import Staging
from nvpipe.workspace.matching import SERIES_KEY

_MOST_ALERTS = 20


class SeriesCodes:
    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self._known = fetch_frame(staging.connection, "SELECT series_id, location, sku FROM series_codes")

    def respell(self, column: str, written: list[str]) -> dict[str, str]:
        """The codes of one file that are taken for codes already in the history. Those of one file stay apart."""
        known = distinct(self._known[column])
        spellings = Counter(map(code_key, {*known, *written}))
        own_spellings = Counter(map(code_key, written))
        doubtful = [code for code in written if spellings[code_key(code)] > own_spellings[code_key(code)] == 1]
        if not doubtful:
            return {}
        in_use = self._staging.connection.execute(
            f"SELECT DISTINCT {column} FROM series_codes SEMI JOIN reported_sales USING (series_id)"
        )
        return respellings(doubtful, (code for (code,) in in_use.fetchall()))

    def number(self, series: pl.DataFrame) -> pl.Series:
        """The series_id of each row of `series`, a frame of distinct codes. New series get the next numbers."""
        new = series.join(self._known, on=SERIES_KEY, how="anti").sort(SERIES_KEY)
        new = new.with_row_index("series_id", self._known.height).cast(self._known.schema)
        self._staging.append("series_codes", new)
        self._known = pl.concat([self._known, new])
        return series.join(self._known, on=SERIES_KEY, how="left", maintain_order="left")["series_id"]


def matched_alerts(file: str, column: str, matches: dict[str, str]) -> Iterator[Alert]:
    for written, known in list(matches.items())[:_MOST_ALERTS]:
        location, sku = (known if key == column else None for key in SERIES_KEY)
        fact = Fact("spelling_matched.code", file=file, column=column, written=written, known=known)
        yield Alert("info", fact, location, sku)
    if (more := len(matches) - _MOST_ALERTS) > 0:
        yield Alert("info", Fact("spelling_matched.more", more=more, column=column, file=file))


def split_alerts(column: str, codes: Iterable[str]) -> Iterator[Alert]:
    splits = spelled_alike(codes)
    for spellings in splits[:_MOST_ALERTS]:
        location, sku = (spellings[0] if key == column else None for key in SERIES_KEY)
        yield Alert("warning", Fact("spelling_split.codes", column=column, codes=spellings), location, sku)
    if (more := len(splits) - _MOST_ALERTS) > 0:
        yield Alert("warning", Fact("spelling_split.more", more=more, column=column))
