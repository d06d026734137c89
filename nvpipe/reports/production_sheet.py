"""What to make ahead: the totals, in batches at a bakehouse or else by shop, and the ingredients that they take."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Self

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.language import tn
from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import ShownRun
from nvpipe.reports.templates import templates
from nvpipe.reports.unconfirmed import with_remark
from nvpipe.words import in_packs, units

_ROW = ("maker", "start_date", "delivery_date", "sku")
_AMOUNT = {
    "name": pl.col("ingredient_name").min(),
    "unit": pl.col("ingredient_unit").min(),
    "quantity": (pl.col("order_quantity") * pl.col("each")).sum().round(3),
}


@dataclass(frozen=True)
class Production:
    """`plan` has a row per item and date, and a column `at 0`, `at 1`… for each of `locations`.

    A location that supplies others is a `maker`, and has rows of its own, with their `batches` and what each `takes`.
    """

    plan: pl.DataFrame
    locations: list[str]
    ingredients: pl.DataFrame
    series: pl.DataFrame
    """The location and sku of all that is on the plan."""

    @classmethod
    def of(cls, connection: DuckDBPyConnection, lines: pl.DataFrame) -> Self:
        made = lines.join(fetch(connection, "production_lines"), ["location", "sku", "line"], maintain_order="left")
        quantity = pl.col("order_quantity")
        locations = made.filter(pl.col("maker").is_null())["location"].unique(maintain_order=True).to_list()
        locations = locations if len(locations) > 1 else []
        split = {f"at {n}": quantity.filter(pl.col("location") == place).sum() for n, place in enumerate(locations)}
        plan = made.group_by(_ROW).agg(
            pl.col("unit", "pack_size", "pack_name").first(),
            name=pl.coalesce("name", "sku").first(),
            total=quantity.sum().round(6),
            note=with_remark(pl.lit(None, pl.String)).max(),
            **split,
        )
        uses = made.join(fetch(connection, "production_needs"), ["location", "sku"])
        by_row = uses.drop_nulls("maker").group_by(*_ROW, "ingredient").agg(**_AMOUNT).sort("name")
        takes = by_row.group_by(_ROW).agg(takes=pl.struct(*_AMOUNT))
        batches = pl.Series("batches", list(map(_batches, plan.iter_rows(named=True))), pl.String)
        plan = plan.with_columns(batches).join(takes, _ROW, "left", nulls_equal=True)
        ingredients = uses.group_by("maker", "start_date", "ingredient").agg(**_AMOUNT).sort("name", "ingredient")
        return cls(plan.sort(*_ROW[:3], "name"), locations, ingredients, made.select("location", "sku"))

    def ingredients_of(self, maker: str | None, day: date) -> list[dict[str, Any]]:
        return self.ingredients.filter(pl.col("maker").eq_missing(maker), start_date=day).to_dicts()


def _batches(row: dict[str, Any]) -> str | None:
    if row["maker"] is None or not ((row["pack_size"] or 1) > 1 or row["pack_name"]):
        return None
    count = row["total"] / (row["pack_size"] or 1)
    if row["pack_name"] or abs(count - round(count)) > 1e-6:
        return in_packs(row["total"], row["pack_size"], row["pack_name"], row["unit"])
    size = f"{units(row['pack_size'])} {row['unit'] or ''}".strip()
    return tn("{n} batch of {size}", "{n} batches of {size}", round(count), size=size)


def write_production_sheet(production: Production, run: ShownRun, folder: Path) -> list[Path]:
    if production.plan.is_empty():
        return []
    page = folder / "production.html"
    html = templates().get_template("production.html").render(production=production, run=run)
    page.write_text(html, encoding="utf-8")
    return [page]
