"""Lines up the planner's tables with the series in the sales."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.inputs.codes import code_key, distinct, respelling_alert, respellings
from nvpipe.inputs.matching import SERIES_KEY
from nvpipe.inputs.planner_tables import Inputs, settle_repeats
from nvpipe.inputs.spelling import counted, listed

TABLES = ("items", "stock", "open_orders", "calendar", "overrides")
MOST_ALERTS = 50


def align_codes(inputs: Inputs, series: pl.DataFrame) -> Inputs:
    """Respells codes that differ from the sales' only by case or spaces, and reports rows that match no series."""
    series = series.select(pl.col(SERIES_KEY).cast(pl.String))
    known = {key: distinct(series[key]) for key in SERIES_KEY}
    frames = {table: getattr(inputs, table) for table in (*TABLES, "blocked")}
    alerts = [alert for key in SERIES_KEY for alert in _split_codes(key, known[key])]
    for table in frames:
        for key in SERIES_KEY:
            if changes := respellings(distinct(frames[table][key]), known[key]):
                frames[table] = frames[table].with_columns(pl.col(key).replace(changes))
                if table != "blocked":
                    alerts.append(respelling_alert(inputs.file_of(table), key, changes))
    for table in ("items", "stock", "open_orders", "calendar"):
        alerts += _unmatched(table, inputs.file_of(table), frames[table], series, known["sku"])
    return settle_repeats(replace(inputs, **frames, alerts=inputs.alerts + alerts))


def _split_codes(key: str, codes: list[str]) -> Iterator[Alert]:
    first_spelling: dict[str, str] = {}
    for code in codes:
        if (first := first_spelling.setdefault(code_key(code), code)) != code:
            message = (
                f"The sales have both {first!r} and {code!r}, which differ only by case or spaces and are planned "
                f"separately. If they are one {key}, spell it one way in the sales files."
            )
            place = {"sku": code} if key == "sku" else {"location": code}
            yield Alert("warning", "similar_codes", message, place.get("location"), place.get("sku"))


def _unmatched(table: str, file: str, rows: pl.DataFrame, series: pl.DataFrame, skus: list[str]) -> Iterator[Alert]:
    location, sku = pl.col("location"), pl.col("sku")
    strays = (
        rows.select(SERIES_KEY)
        .unique(maintain_order=True)
        .join(series, on=SERIES_KEY, how="anti", maintain_order="left")
        .filter(
            (location.is_not_null() & sku.is_not_null())
            | ~location.is_in(series["location"].implode())
            | ~sku.is_in(series["sku"].implode())
        )
    )
    if strays.is_empty():
        return
    code = "item_never_sold" if table == "items" else f"{table}_unmatched"
    effect = "it gets no order" if table == "items" else "the row is not used"
    # Spreadsheets drop leading zeros. 0042 is not 42, but the planner should hear of the likeness.
    by_digits = {known.lstrip("0"): known for known in skus}
    for place, item in strays.head(MOST_ALERTS).iter_rows():
        what = " at ".join(repr(part) for part in (item, place) if part is not None)
        alike = by_digits.get((item or "").lstrip("0"), item)
        cure = "Check the spelling." if alike == item else f"The sales have {alike!r}: check the leading zeros."
        yield Alert("warning", code, f"{file} has {what}, which has no sales, so {effect}. {cure}", place, item)
    if strays.height > MOST_ALERTS:
        rest = strays.slice(MOST_ALERTS).select(pl.coalesce(sku, location)).to_series()
        yield Alert("warning", code, f"{file} has {counted(len(rest), 'more row')} with no sales: {listed(rest, 5)}.")
