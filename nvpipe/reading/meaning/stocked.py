"""What was on offer, from columns that say what the shop ordered or had left.

    stocked = sold + unsold,  or else  stocked = ordered

A till also has columns of these names, for what its customers ordered or have left to pay. So unless the settings name
the column, its figures must look like a shop's own, and an alert says what was made of it.
"""

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.meaning.returns import daily_key
from nvpipe.words import toml_text
from nvpipe.workspace.input_tables import SALES_KEY

CLUES = ("unsold", "ordered")  # the surer first
# All by judgement. A shop that stocks 85% of its mean demand sells all that it ordered on about four days in five.
MOST_EQUAL = 0.95
MOST_OVERSOLD = 0.2  # of an item's days. More means that it keeps, and a day's order is not all that is on offer.
MOST_REPEATED = 0.05  # of the days with a figure have several
FEWEST_ZEROS = 28  # rows, from which a column of nothing but zeros is one that nobody fills in
FEWEST_ONES = 5  # Where just one was left this often, nothing was left on some day too.
MOSTLY, FEWEST_RESTATED = 0.95, 3  # of the days with several rows; days


def with_blanks_as_nothing_left(
    rows: pl.DataFrame, headers: dict[str, str], file: InputFile
) -> tuple[pl.DataFrame, list[Alert]]:
    """A hand that notes leftovers may write nothing, or a dash, when there are none.

    Left unknown, those days would hide every sell-out, and the shop would be judged on its days of waste alone.
    """
    if "unsold" not in rows or rows["unsold"].eq(0).any() or rows["unsold"].eq(1).sum() < FEWEST_ONES:
        return rows, []
    unsold, day = pl.col("unsold"), pl.col("date")
    noted = pl.when(unsold.is_not_null()).then(day)
    is_kept = day.is_between(noted.min().over("location", "sku"), noted.max().over("location"))
    is_blank = is_kept & (unsold.count().over(SALES_KEY) == 0) & (pl.col("quantity") > 0)
    blanks = is_blank & pl.struct(*SALES_KEY, is_blank=is_blank).is_first_distinct()
    if (lines := rows.filter(blanks)["line"]).is_empty():
        return rows, []
    fact = file.fact("stocked_assumed.blanks", unsold=headers["unsold"], rows=len(lines), line=lines[0])
    return rows.with_columns(unsold=pl.when(blanks).then(0).otherwise(unsold)), [Alert("info", fact)]


def with_days_figures_once(rows: pl.DataFrame, headers: dict[str, str]) -> tuple[pl.DataFrame, list[str]]:
    """A day with a row for each price or hour may restate its whole offer on each. Also returns that, in words.

    Batches of one size look the same, but between them they sell more than one of them holds.
    """
    key, understood = daily_key(rows), []
    for name in (name for name in ("stocked", *CLUES) if name in rows and not _lacks_sales(headers)):
        figure = pl.col(name)
        days = rows.group_by(key).agg(
            figure.max(), least=figure.min(), figures=figure.count(), sold=pl.col("quantity").sum()
        )
        days = days.filter(pl.col("figures") > 1, figure > 0)
        is_restated = (pl.col("least") == figure) & ((pl.col("sold").round(6) <= figure) | (name == "unsold"))
        if days.height >= FEWEST_RESTATED and days.select(is_restated.mean()).item() >= MOSTLY:
            rows = rows.with_columns(pl.when(pl.struct(*key, name).is_first_distinct()).then(figure))
            understood.append(str(Fact("read.whole_day", header=headers[name])))
    return rows, understood


def with_sales_from_unsold(
    rows: pl.DataFrame, headers: dict[str, str], file: InputFile
) -> tuple[pl.DataFrame, list[Alert]]:
    """A sheet with no column of sales has what was on offer as its `quantity`, until the unsold is taken off here."""
    if not _lacks_sales(headers):
        return rows, []
    sold = (pl.col("quantity") - pl.col("unsold")).round(9)
    rows = rows.with_columns(quantity=pl.when(sold >= 0).then(sold))
    names = {"offered": headers["quantity"], "unsold": headers["unsold"]}
    alerts = [Alert("info", file.fact("stocked_assumed.sales", **names))]
    if len(lines := rows.filter(pl.col("quantity").is_null())["line"]):
        alerts.append(Alert("warning", file.fact("sales_unknown", rows=len(lines), line=lines[0], **names)))
    return rows, alerts


def repeated_clues(rows: pl.DataFrame) -> set[str]:
    """The columns that have several figures for an item's day, as receipt lines do."""
    given = {name: rows.drop_nulls(name).select(daily_key(rows)) for name in CLUES if name in rows}
    return {name for name, days in given.items() if days.height > (1 + MOST_REPEATED) * days.n_unique()}


def with_stocked(
    days: pl.DataFrame, repeated: set[str], headers: dict[str, str], file: InputFile
) -> tuple[pl.DataFrame, list[Alert]]:
    """`days` has one row per date and series. Its CLUES give way to `stocked` and `sold_out`."""
    clues, alerts = [name for name in CLUES if name in days], []
    sold, ordered, unsold = pl.col("quantity").clip(0), pl.col("ordered"), pl.col("unsold")
    found = [pl.col("stocked")] if "stocked" in days else []
    for name in clues:
        is_sure = name in file.options.columns or _lacks_sales(headers)
        doubt = None if is_sure else "repeated" if name in repeated else _doubt(days, name, file)
        if not is_sure and not found and days[name].count():
            setting = f"columns = {{ {name} = {toml_text(headers[name])} }}"
            about = {"header": headers[name], "column": name, "setting": setting}
            fact = (
                file.fact("stocked_assumed.unused", doubt=doubt, **about)
                if doubt
                else file.fact("stocked_assumed.used", **about)
            )
            alerts.append(Alert("info", fact))
        if doubt:
            continue
        if name == "ordered":
            found.append(pl.when(ordered >= sold, is_sure | ~_is_oversold()).then(ordered))
            continue
        found.append((sold + unsold).round(9))
        # Some of what was made may have been eaten or dropped, so `stocked` alone would not show this.
        said = pl.col("sold_out").fill_null(False) if "sold_out" in days else pl.lit(False)
        days = days.with_columns(sold_out=said | ((unsold == 0) & (sold > 0)).fill_null(False))
    return (days.with_columns(stocked=pl.coalesce(found)) if clues and found else days).drop(clues), alerts


def _lacks_sales(headers: dict[str, str]) -> bool:
    return "unsold" in headers and headers["quantity"] in (headers.get("stocked"), headers.get("ordered"))


def _is_oversold() -> pl.Expr:
    return (pl.col("quantity") > pl.col("ordered")).mean().over("location", "sku") > MOST_OVERSOLD


def _doubt(days: pl.DataFrame, name: str, file: InputFile) -> str | None:
    """Why the column may not be what its header suggests."""
    given = days.drop_nulls(name).filter(pl.col("quantity") > 0)
    if given.is_empty():
        return None
    if name == "unsold":
        # What is ordered by the week stays on the shelf overnight, and would be added up as waste each day.
        if file.settings.period == "week" and given["date"].dt.weekday().n_unique() > 1:
            return "daily"
        return "zeros" if given.height >= FEWEST_ZEROS and not given["unsold"].gt(0).any() else None
    if (given["ordered"] == given["quantity"]).sum() > MOST_EQUAL * given.height:
        return "equal"
    return "oversold" if given.select(_is_oversold().all()).item() else None
