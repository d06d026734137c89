"""Rows of one date and series add up. These checks speak up where they were probably not meant to."""

from collections.abc import Iterator

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.shaped_sheet import ShapedSheet
from nvpipe.reading.shapes.sheets import Sheet

SAMPLE_ROWS = 200_000
ENOUGH_SERIES_DAYS = 6
MOST_SHOPS = 200


def repeat_alerts(rows: pl.DataFrame, sheet: Sheet, shaped: ShapedSheet, file: InputFile) -> Iterator[Alert]:
    """Looks at the end of the file, where rows are pasted and where they matter most."""
    key = [name for name in ("date", "location", "sku") if name in rows.columns]
    rows = rows.tail(SAMPLE_ROWS).select(*key, "quantity", "line")
    if shaped.is_wide or rows.select(key).n_unique() > rows.height - ENOUGH_SERIES_DAYS:
        return
    groups = rows.group_by(key).agg(rows=pl.len(), alike=pl.col("quantity").n_unique() == 1)
    most_rows, share_repeated = groups.select(pl.col("rows").max(), share=(pl.col("rows") > 1).mean()).row(0)
    if "location" not in key and "location" not in file.options.columns and share_repeated > 0.9:
        for position in shaped.unused:
            cells = rows.select(*key, "line").join(sheet.cells.select("line", other=str(position)), on="line")
            values = cells["other"].drop_nulls().unique().cast(pl.String).sort()
            is_few = len(values) <= min(MOST_SHOPS, most_rows) and not values.str.contains(r"^\d+[.,]\d").any()
            if is_few and cells.drop("line").n_unique() == cells.height:
                header = sheet.header[position]
                fact = file.fact(
                    "rows_added_up",
                    header=header,
                    values=values.to_list(),
                    setting=f'columns = {{ location = "{header}" }}',
                )
                yield Alert("info", fact)
                return
    twice = groups.filter(((pl.col("rows") == 2) & pl.col("alike")).all().over("date"))
    if twice.height >= ENOUGH_SERIES_DAYS and most_rows == 2:
        fact = file.fact("rows_doubled", days=twice["date"].n_unique(), date=twice.select(pl.col("date").min()).item())
        yield Alert("warning", fact)
