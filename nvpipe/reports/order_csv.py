"""orders.csv: every order line, for import elsewhere."""

from pathlib import Path

import polars as pl

from nvpipe.reports.shown_run import ShownRun
from nvpipe.reports.unconfirmed import with_remark

# Text that is already behind apostrophes gets one more, so that a reader can always take exactly one off.
FORMULA_LIKE = r"^('*\s*[=+\-@])"


def write_order_csv(lines: pl.DataFrame, run: ShownRun, path: Path) -> None:
    # A line above the header would break imports, so the warning is a column.
    dated = lines[:, :"override_note"].with_columns(
        sales_through=run.sales_through,
        warning=lines.select(with_remark(pl.lit(run.warning, pl.String))).to_series(),
        placed_quantity=lines["placed_quantity"],
        unit=lines["unit"],
    )
    safe = dated.with_columns(pl.col(pl.String).str.replace(FORMULA_LIKE, "'${1}"))
    safe.write_csv(path, float_scientific=False)  # which also writes 24.0 as 24
