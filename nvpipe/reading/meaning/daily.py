"""From the rows of a sales sheet to one row per day and series."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nvpipe.alerts import Alert
from nvpipe.arrays import Bools, Floats
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import MANY_ROWS
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.meaning.discounts import DISCOUNTS, net_of_discounts, without_discount_lines
from nvpipe.reading.meaning.hourly import by_hour
from nvpipe.reading.meaning.price_levels import price_levels
from nvpipe.reading.meaning.returns import daily_key, net_of_returns
from nvpipe.reading.meaning.rows import Reading
from nvpipe.reading.meaning.stocked import (
    CLUES,
    repeated_clues,
    with_blanks_as_nothing_left,
    with_days_figures_once,
    with_sales_from_unsold,
    with_stocked,
)
from nvpipe.reading.values.codes import merge_spellings
from nvpipe.reading.values.distinct_rows import count_distinct_rows, distinct_rows
from nvpipe.reading.values.stray_dates import is_in_order
from nvpipe.workspace.input_tables import MAIN_LOCATION, SALES_KEY

MEASURES = ("quantity", "sold_out", "stocked", *CLUES, "price", "cost", *DISCOUNTS)
DESCRIBED_SCHEMA = pl.Schema(
    dict.fromkeys(("sku", "name", "category", "cost_unit"), pl.String)
    | {"first_date": pl.Date, "last_date": pl.Date, "price": pl.Float64, "cost": pl.Float64}
)
UNKNOWN_DAYS_SCHEMA = pl.Schema({"date": pl.Date, "location": pl.String})


@dataclass(frozen=True)
class SalesFile:
    """`daily` has one row per date and series, with a null quantity where a row of that day was rejected.

    If the file names units, there is a row for each `unit`, with the first `line` that has it. `hourly` is the same
    by `hour`, for the rows with a time of day. `described` has a row for each name and category of a sku.

    `unknown_days` has the days and locations of rejected rows whose sku could not be read. `understood` says in
    plain words how the file was read; `date_order` and `decimal` are what a shorter file may leave in doubt.
    """

    daily: pl.DataFrame
    hourly: pl.DataFrame
    rejected: pl.DataFrame
    unknown_days: pl.DataFrame
    described: pl.DataFrame
    alerts: list[Alert]
    understood: tuple[str, ...]
    date_order: str | None
    decimal: str | None


def summarise(reading: Reading, location: str | None, file: InputFile) -> SalesFile:
    """`location` is that of rows that name none, if not the usual one."""
    rows, alerts = _with_location(reading.good_rows, location, file)
    bad_rows = _with_location(reading.bad_rows, location, file)[0].cast({"location": pl.String, "sku": pl.String})
    if reading.cut_off_line is not None:
        rows, bad_rows, alert = _without_unfinished_day(rows, bad_rows, reading, file)
        alerts.append(alert)
    rows, bad_rows, spelling_alerts = merge_spellings(rows, bad_rows, file.name)
    unknown, unknown_days = _unknown(rows, bad_rows)
    rows, blank_alerts = with_blanks_as_nothing_left(rows, reading.headers, file)
    rows, unsold_alerts = with_sales_from_unsold(rows, reading.headers, file)
    rows, understood, return_alerts = net_of_returns(rows, file)
    rows, discount_lines = without_discount_lines(rows)
    has_list_price = "price" in rows
    rows = _per_unit(_per_unit(rows, "price", "revenue"), "cost", "cost_of_goods")
    rows, discounts, discount_alerts = net_of_discounts(rows, has_list_price, reading.headers, file)
    described = _described(rows)
    hourly = by_hour(rows)
    kept = (name for name in (*MEASURES, "time") if name in rows)
    rows = rows.select(*daily_key(rows), *kept, *["line"] * ("unit" in rows))
    repeated: set[str] = set()
    if count_distinct_rows(rows.select(SALES_KEY)) < rows.height:
        rows, restated = with_days_figures_once(rows, reading.headers)
        rows, repeated, understood = add_up(rows), repeated_clues(rows), understood + restated
    rows = rows.drop("time", *DISCOUNTS, strict=False)
    rows, stocked_alerts = with_stocked(rows, repeated, reading.headers, file)
    if not unknown.is_empty():
        rows = _mark_unknown(rows, unknown)
    alerts = reading.alerts + alerts + spelling_alerts + return_alerts + blank_alerts + unsold_alerts + stocked_alerts
    alerts += discount_alerts
    member = [str(Fact("read.member", part=reading.part))] if reading.part and not reading.is_worksheet else []
    lines = (*member, *reading.understood, *understood, *discount_lines, *discounts)
    return SalesFile(
        rows, hourly, reading.rejected, unknown_days, described, alerts, lines, reading.date_order, reading.decimal
    )


def _with_location(rows: pl.DataFrame, location: str | None, file: InputFile) -> tuple[pl.DataFrame, list[Alert]]:
    default = location or MAIN_LOCATION
    if "location" not in rows.columns:
        dtype = pl.Categorical(pl.Categories.random()) if rows.height > MANY_ROWS else pl.String()
        return rows.with_columns(location=pl.lit(default, dtype)), []
    blanks = rows.filter(pl.col("location").is_null())["line"] if rows["location"].has_nulls() else pl.Series()
    if 0 < len(blanks) < rows.height and "fault" not in rows.columns and _are_totals(rows):
        return rows.drop_nulls("location"), [Alert("info", file.fact("totals_left_out", rows=len(blanks)))]
    alerts = []
    if 0 < len(blanks) < rows.height:
        fact = file.fact("location_blank", rows=len(blanks), line=blanks[0], location=default)
        alerts.append(Alert("warning", fact))
    return rows.with_columns(pl.col("location").fill_null(default)) if len(blanks) else rows, alerts


def _are_totals(rows: pl.DataFrame) -> bool:
    """Whether the rows with no location come, day by day and item by item, to the sum of those with one."""
    quantity, is_blank = pl.col("quantity"), pl.col("location").is_null()
    sums = rows.group_by("date", "sku").agg(
        blank=quantity.filter(is_blank).sum(), placed=quantity.filter(~is_blank).sum()
    )
    agrees = sums.filter(pl.col("blank") != 0).select((pl.col("blank") - pl.col("placed")).abs() < 1e-6).to_series()
    return len(agrees) > 2 and agrees.sum() > 0.9 * len(agrees)


def _without_unfinished_day(
    rows: pl.DataFrame, bad_rows: pl.DataFrame, reading: Reading, file: InputFile
) -> tuple[pl.DataFrame, pl.DataFrame, Alert]:
    """The rows that never arrived would count as 0. In date order they all belong to the last day or later ones."""
    line = reading.cut_off_line
    bad_rows = bad_rows.filter(pl.col("line") != line)
    if rows.is_empty() or reading.is_wide or not is_in_order(rows["date"]):
        raise refusal("file.cut_off", file.name, line)
    day = rows["date"][-1]
    is_finished = pl.col("date").ne_missing(day)
    fact = file.fact("file_cut_off", line=line, date=day)
    return rows.filter(is_finished), bad_rows.filter(is_finished), Alert("warning", fact)


def _unknown(rows: pl.DataFrame, bad_rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The days of a series, and the days of a whole location, that the rejected rows leave in doubt."""
    if bad_rows.is_empty():
        return bad_rows.select(SALES_KEY), UNKNOWN_DAYS_SCHEMA.to_frame()
    series = rows.select("location", "sku").unique().cast(pl.String)
    bad_rows = bad_rows.join(series.with_columns(sells=True), on=("location", "sku"), how="left")
    is_named = pl.col("sku").is_not_null() & (pl.col("sells").is_not_null() | ~pl.col("misshapen"))
    dated = bad_rows.drop_nulls("date")
    nameless = dated.filter(~is_named).select("date", "location")
    locations = series.select("location").unique()
    anywhere = nameless.join(locations, on="location", how="anti").select("date").join(locations, how="cross")
    unknown_days = pl.concat([nameless.join(locations, on="location", how="semi"), anywhere]).unique().sort(pl.all())
    undated = bad_rows.filter(pl.col("date").is_null(), pl.col("sells"))
    return pl.concat(
        [dated.filter(is_named).select(SALES_KEY), _days_by_neighbours(rows, undated)]
    ).unique(), unknown_days


def _days_by_neighbours(rows: pl.DataFrame, undated: pl.DataFrame) -> pl.DataFrame:
    """A row whose date is unreadable belongs near the rows around it, on a day when its series has no row."""
    if undated.is_empty() or not rows["line"].is_sorted():
        return undated.head(0).select(SALES_KEY)
    own = rows.select(*SALES_KEY, "line").filter(pl.col("sku").cast(pl.String).is_in(undated["sku"].implode()))
    own = own.cast({"location": pl.String, "sku": pl.String})
    below = rows["line"].search_sorted(undated["line"]).cast(pl.Int64)
    above_day, below_day = (rows["date"].gather((below + step).clip(0, rows.height - 1)) for step in (-1, 0))
    near = undated.select("location", "sku", first=above_day, last=below_day).select(
        "location", "sku", first=pl.min_horizontal("first", "last"), last=pl.max_horizontal("first", "last")
    )
    near = near.filter((pl.col("last") - pl.col("first")).dt.total_days() <= 14)
    traded = rows.select("date", "location").unique().cast({"location": pl.String})
    days = near.join(traded, on="location").filter(pl.col("date").is_between("first", "last"))
    return days.select(SALES_KEY).join(own, on=SALES_KEY, how="anti")


def _mark_unknown(rows: pl.DataFrame, unknown: pl.DataFrame) -> pl.DataFrame:
    unknown = unknown.cast({name: rows.schema[name] for name in SALES_KEY}).sort(SALES_KEY)
    touched = pl.col("date").is_in(unknown["date"].implode())
    intact = rows.filter(touched).join(unknown, on=SALES_KEY, how="anti", maintain_order="left")
    return pl.concat([rows.filter(~touched), intact, unknown], how="diagonal")


def _described(rows: pl.DataFrame) -> pl.DataFrame:
    texts = [name for name in ("name", "category") if name in rows.columns]
    if not texts and "cost" not in rows.columns:
        return DESCRIBED_SCHEMA.to_frame()
    day, cost = pl.col("date"), pl.col("cost")
    facts = {"first_date": day.min(), "last_date": day.max()}
    facts |= {"price": pl.col("price").median()} if "price" in rows else {}
    if "cost" in rows.columns:
        latest = pl.when(cost > 0).then(day).arg_max()
        facts["cost"] = cost.get(latest)
        facts |= {"cost_unit": pl.col("unit").get(latest).cast(pl.String)} if "unit" in rows else {}
    described = rows.group_by("sku", *texts).agg(**facts).cast(dict.fromkeys(("sku", *texts), pl.String))
    return pl.concat([DESCRIBED_SCHEMA.to_frame(), described], how="diagonal").sort("last_date", "sku", *texts)


def _per_unit(rows: pl.DataFrame, each: str, total: str) -> pl.DataFrame:
    """A price or cost as written, or from the row's total. A return has none; a day without sales may list one."""
    quantity = pl.col("quantity")
    found = [pl.when(pl.col(each) >= 0, quantity >= 0).then(each)] if each in rows else []
    from_total = pl.when(pl.col(total) >= 0, quantity > 0).then((pl.col(total) / quantity).round(6))
    if total in rows and (not found or "unit" in rows):
        found.append(from_total)
    if total in rows and each in rows and rows[each].eq(0).any():  # An open price is written as 0, but is not free.
        found.insert(0, pl.when(pl.col(each) == 0).then(from_total))
    return rows.with_columns(pl.coalesce(found).alias(each)) if found else rows


def add_up(rows: pl.DataFrame) -> pl.DataFrame:
    """One row per date and series, in the order of their first rows. Price and cost are means over the units sold."""
    totals, number = distinct_rows(rows.select(daily_key(rows)))
    at = number.to_numpy().astype(np.intp)

    def total(values: Floats | Bools) -> Floats:
        return np.asarray(np.bincount(at, values, totals.height), dtype=np.float64)

    def mean(values: Floats, weights: Floats | Bools) -> Floats:
        with np.errstate(invalid="ignore"):
            return total(np.nan_to_num(values) * weights) / total(weights)

    quantity = rows["quantity"].to_numpy()
    # Rounding takes off the dust of binary fractions, so that 0.1 + 0.2 - 0.3 is 0. One unknown part leaves NaN.
    figures = {"quantity": total(quantity).round(9)}
    for name in (name for name in ("sold_out", "stocked", *CLUES) if name in rows.columns):
        values = rows[name].cast(pl.Float64).to_numpy()
        figures[name] = np.where(total(~np.isnan(values)) > 0, total(np.nan_to_num(values)).round(9), np.nan)
    for name in (name for name in ("price", "cost") if name in rows.columns):
        money = rows[name].to_numpy()
        figures[name] = mean(money, np.fmax(quantity, 0) * ~np.isnan(money)).round(6)
        if (unsold := np.isnan(figures[name])).any():
            figures[name][unsold] = mean(money, ~np.isnan(money))[unsold]
    columns = (pl.Series(name, values, nan_to_null=True).cast(rows.schema[name]) for name, values in figures.items())
    first_row = np.full(totals.height, rows.height)
    np.minimum.at(first_row, at, np.arange(rows.height))
    totals = totals.with_columns(*columns, *([rows["line"].gather(first_row)] if "line" in rows.columns else []))
    if (levels := price_levels(rows, at, totals.height)) is not None:
        totals = totals.with_columns(levels)
    return totals[np.argsort(first_row, kind="stable")]
