"""Each series' terms as arrays, with times in periods, and the policy that follows from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Floats, Ints, PerSeries
from nvpipe.inventory.newsvendor import Economics
from nvpipe.inventory.packs import round_down, smallest_order

EVERY_DAY = 0b1111111  # a bit for each weekday, from Monday up
LATEST_DELIVERY = 3  # standard deviations of the lead time: one delivery in 740 would be later
INACTIVE = "inactive"  # as the planner wishes, so it raises no alert
NEVER = 1_000_000  # periods: the life of goods that don't expire


@dataclass(frozen=True)
class Items(PerSeries):
    """Money is NaN where it is unknown or can't be used. A target is NaN unless it is the item's objective."""

    orderable: Bools
    price: Floats
    cost: Floats
    salvage: Floats
    goodwill: Floats
    holding: Floats
    """Per unit and period."""
    order_cost: Floats
    life: Ints
    lead: Ints
    working_lead: Ints
    """In days from Monday to Friday, where the lead time is given so, and else 0. `lead` is then its usual length."""
    lead_sd: Floats
    order_days: Ints
    delivery_days: Ints
    pack_size: Floats
    min_order: Floats
    max_stock: Floats
    in_stock: Floats
    fill_rate: Floats
    cleared: Floats
    """In a past period, this many leftovers fetch the `clearance_price` in place of the salvage."""
    clearance_price: Floats

    @classmethod
    def of(cls, table: pl.DataFrame, period_days: int) -> Self:
        def column(name: str, blank: float = np.nan) -> Floats:
            return table[name].cast(pl.Float64).fill_null(blank).to_numpy()

        def weekdays(name: str) -> Ints:
            return column(name).astype(np.intp) if period_days == 1 else np.full(table.height, EVERY_DAY)

        def target(objective: str) -> Floats:
            return np.where(table["objective"].to_numpy() == objective, column("service_target"), np.nan)

        orderable = table.select(problem().is_null()).to_series().to_numpy()
        priced = orderable & ~np.isnan(column("price") + column("cost"))
        keeps = (column("holding_cost") > 0) | (column("order_cost") > 0)
        life = np.minimum(column("shelf_life_days") // period_days, NEVER)
        working = table["lead_in_working_days"].fill_null(False).to_numpy()
        return cls(
            orderable=orderable,
            price=np.where(priced, column("price"), np.nan),
            cost=np.where(priced, column("cost"), np.nan),
            salvage=np.where(priced, column("salvage"), 0),
            goodwill=column("goodwill"),
            holding=column("holding_cost") * period_days / 365,
            order_cost=column("order_cost"),
            life=np.maximum(np.where(np.isnan(life), keeps * NEVER, life), 1).astype(np.intp),
            lead=np.ceil(column("lead_time_days") * np.where(working, 7, 5) / 5 / period_days).astype(np.intp),
            working_lead=np.ceil(column("lead_time_days") * working * (period_days == 1)).astype(np.intp),
            lead_sd=column("lead_time_sd_days") / period_days,
            order_days=weekdays("order_days"),
            delivery_days=weekdays("delivery_days"),
            pack_size=column("pack_size"),
            min_order=column("min_order"),
            max_stock=column("max_stock", np.inf),
            in_stock=target("in_stock"),
            fill_rate=target("fill_rate"),
            cleared=np.zeros(table.height),
            clearance_price=np.zeros(table.height),
        )

    def __len__(self) -> int:
        return len(self.price)

    def at(self, price: Floats, cost: Floats) -> Self:
        """At other prices and costs. What has none stays so, and a leftover never makes money."""
        price, cost = (np.where(np.isnan(self.price), np.nan, money) for money in (price, cost))
        return replace(self, price=price, cost=cost, salvage=np.fmin(self.salvage, cost))

    def room(self, other_stock: Floats) -> Floats:
        """The largest order, in whole packs, that fits beside the other stock."""
        return round_down(np.maximum(self.max_stock - other_stock, 0), self.pack_size)

    @cached_property
    def keeps(self) -> Bools:
        return self.life > 1

    @cached_property
    def expires(self) -> Bools:
        return self.life < NEVER

    @cached_property
    def in_lots(self) -> Bools:
        return self.keeps & (self.order_cost > 0)

    @cached_property
    def for_profit(self) -> Bools:
        return np.asarray(np.isnan(self.in_stock) & np.isnan(self.fill_rate))

    @property
    def policy(self) -> np.ndarray:
        return np.where(self.in_lots, "reorder_point", np.where(self.keeps, "order_up_to", "newsvendor"))

    @cached_property
    def smallest_order(self) -> Floats:
        return smallest_order(self.pack_size, self.min_order)

    @cached_property
    def underage_cost(self) -> Floats:
        return np.where(self.price < self.cost, 0, self.price - self.cost + self.goodwill)

    @cached_property
    def waste_cost(self) -> Floats:
        return self.cost - self.salvage

    @cached_property
    def economics(self) -> Economics:
        """For goods that last one period: they expire before holding is charged."""
        return Economics(self.price, self.cost, self.salvage, self.goodwill, fixed_cost=self.order_cost)


def problem() -> pl.Expr:
    """The alert code of what keeps an item from being ordered, or null."""
    has_target = pl.col("service_target").is_not_null()
    for_profit = pl.col("objective") == "profit"
    return (
        pl.when(pl.col("ignore") | ~pl.col("active"))
        .then(pl.lit(INACTIVE))
        .when(pl.col("blocked").is_not_null())
        .then(pl.lit("blocked"))
        .when(pl.col("salvage") > pl.col("cost"))
        .then(pl.lit("salvage_above_cost"))
        .when(~for_profit & ~has_target)
        .then(pl.lit("no_service_target"))
        .when(~for_profit & (pl.col("service_target") >= 1))
        .then(pl.lit("impossible_target"))
        .when(for_profit & (pl.col("price").is_null() | pl.col("cost").is_null()))
        .then(pl.lit("no_economics"))
    )


def with_objective(table: pl.DataFrame) -> pl.DataFrame:
    """An item with a service target and no prices can only mean to be in stock that often."""
    unpriced = pl.col("price").is_null() | pl.col("cost").is_null()
    implied = unpriced & pl.col("service_target").is_not_null() & (pl.col("objective") == "profit")
    return table.with_columns(objective=pl.when(implied).then(pl.lit("in_stock")).otherwise("objective"))
