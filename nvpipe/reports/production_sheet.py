"""What to make ahead: totals for the bakehouse, the split by shop, and the ingredients that it takes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.reports.queries import fetch
from nvpipe.reports.shown_run import ShownRun
from nvpipe.reports.templates import templates
from nvpipe.reports.unconfirmed import with_remark


@dataclass(frozen=True)
class Production:
    """`plan` has a row per item and date, and a column `at 0`, `at 1`… for each of `locations`."""

    plan: pl.DataFrame
    locations: list[str]
    ingredients: pl.DataFrame

    @classmethod
    def of(cls, connection: DuckDBPyConnection, lines: pl.DataFrame) -> Self:
        made, quantity = lines.filter(pl.col("made") == "ahead", pl.col("order_quantity") > 0), pl.col("order_quantity")
        locations = made["location"].unique(maintain_order=True).to_list()
        locations = locations if len(locations) > 1 else []
        split = {f"at {n}": quantity.filter(pl.col("location") == place).sum() for n, place in enumerate(locations)}
        plan = made.group_by("start_date", "delivery_date", "sku").agg(
            name=pl.coalesce("name", "sku").first(),
            unit=pl.col("unit").first(),
            total=quantity.sum().round(6),
            note=with_remark(pl.lit(None, pl.String)).max(),
            **split,
        )
        return cls(plan.sort("start_date", "delivery_date", "name"), locations, fetch(connection, "production_needs"))


def write_production_sheet(production: Production, run: ShownRun, folder: Path) -> list[Path]:
    if production.plan.is_empty():
        return []
    page = folder / "production.html"
    html = templates().get_template("production.html").render(production=production, run=run)
    page.write_text(html, encoding="utf-8")
    return [page]
