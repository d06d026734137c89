"""The settings' budgets and capacities, applied to one day's orders.

A budget is for all the lines that are ordered that day. A capacity is there again for each further delivery day, less
what earlier orders take of it. The lines' table tells those apart by its optional columns `days_on` and `under_way`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.facts import Fact
from nvpipe.inventory.allocation import Limit, allocate, scale_down
from nvpipe.inventory.allocation.problem import Pools
from nvpipe.stored_facts import stored
from nvpipe.workspace.settings import LimitSettings

_USAGE_SCHEMA = pl.Schema(
    dict.fromkeys(("name", "kind", "location", "supplier"), pl.String())
    | dict.fromkeys(("available", "used", "wanted", "value_of_one_more"), pl.Float64())
)


@dataclass(frozen=True, eq=False)
class Limited:
    """`limited_by` is the name of the limit that cut each order, or None; `usage` has the rows of `limit_usage`."""

    quantity: Floats
    limited_by: NDArray[np.object_]
    usage: pl.DataFrame


@dataclass(frozen=True, eq=False)
class SharedLimits:
    """The limits over some items, whose expected profits are `profit_at`."""

    limits: Sequence[LimitSettings]
    items: pl.DataFrame
    profit_at: Callable[[Floats], Floats]
    price_out: bool = False

    def cut(self, wanted: Floats, fixed: Bools) -> Limited:
        return apply_limits(self.limits, self.items, wanted, self.profit_at, fixed, price_out=self.price_out)

    def admit(self, fixed: Floats, hopeful: Floats, group: Ints, merit: Floats) -> Bools:
        """Which groups of `hopeful` orders fit whole beside the `fixed` ones, when the highest `merit` goes first."""
        pools = Pools.of([each.limit for each in _resolve(self.limits, self.items)]).after(np.nan_to_num(fixed))
        admitted, lines = np.zeros(len(group), dtype=bool), np.flatnonzero(hopeful > 0)
        for number in dict.fromkeys(group[lines[np.argsort(-merit[lines], kind="stable")]].tolist()):
            quantity = np.where(group == number, hopeful, 0)
            if (pools.used_by(quantity) <= pools.room).all():
                pools, admitted = pools.after(quantity), admitted | (group == number)
        return admitted


@dataclass(frozen=True, eq=False)
class _NamedLimit:
    name: str
    kind: Literal["budget", "capacity"]
    locations: list[str | None]
    suppliers: list[str | None]
    limit: Limit
    """It has a pool for each owner and day."""
    stated: float

    def usage(self, ordered: Floats, asked: Floats, value: Floats) -> Iterator[tuple[object, ...]]:
        """A row for each owner, of the day that is asked for most."""
        taken = self.stated - self.limit.available
        used, wanted = (self.limit.used_by(quantity) + taken for quantity in (ordered, asked))
        days = len(taken) // max(len(self.locations), 1)
        for number, owner in enumerate(zip(self.locations, self.suppliers, strict=True)):
            pool = number * days + wanted[number * days :][:days].argmax()
            worth = None if np.isnan(value[pool]) else value[pool]
            yield self.name, self.kind, *owner, self.stated, used[pool], wanted[pool], worth


def apply_limits(
    limits: Sequence[LimitSettings],
    items: pl.DataFrame,
    wanted: Floats,
    profit_at: Callable[[Floats], Floats],
    fixed: Bools,
    *,
    price_out: bool = True,
) -> Limited:
    """Cut the `wanted` orders to fit, in whole packs, where that loses least expected profit.

    `fixed` orders use up the limits and are not cut, and items whose profit is NaN are cut last. An item with no
    cost takes nothing from a budget, and one with no supplier is outside a limit per supplier.
    """
    named, asked = _resolve(limits, items), np.nan_to_num(np.asarray(wanted, dtype=np.float64))
    shared = allocate([each.limit for each in named], asked, profit_at, *_packing(items), fixed, price_out=price_out)
    values = zip(named, shared.value_of_one_more, strict=True)
    usage = [row for each, value in values for row in each.usage(shared.quantity, asked, value)]
    names = np.array([*(each.name for each in named), None], dtype=object)
    quantity = np.where(np.isnan(wanted), np.nan, shared.quantity)
    return Limited(quantity, names[shared.limited_by], pl.DataFrame(usage, _USAGE_SCHEMA, orient="row"))


def scale_to_limits(limits: Sequence[LimitSettings], items: pl.DataFrame, wanted: Floats) -> Floats:
    """The cut that a plain shop rule makes: the same share off every order, then down to whole packs."""
    asked = np.nan_to_num(np.asarray(wanted, dtype=np.float64))
    scaled = scale_down([each.limit for each in _resolve(limits, items)], asked, *_packing(items))
    return np.where(np.isnan(wanted), np.nan, scaled)


def may_count(limit: LimitSettings, items: pl.DataFrame) -> Bools:
    """The series that can count against it, from whichever of their offers they are bought."""
    covered = np.ones(items.height, dtype=bool)
    if limit.category is not None:
        covered &= _is_named(items["category"], limit.category)
    if limit.location is not None:
        covered &= _is_named(items["location"], limit.location)
    if limit.supplier is not None:
        named = _is_named(items["supplier"], limit.supplier) | _is_named(items["supplied_from"], limit.supplier)
        covered &= named | items["offers"].is_not_null().to_numpy()
    return covered


def _packing(items: pl.DataFrame) -> tuple[Floats, Floats]:
    return _numbers(items["pack_size"], 1), _numbers(items["min_order"], 0)


def _numbers(column: pl.Series, default: float) -> Floats:
    return column.cast(pl.Float64).fill_nan(None).fill_null(default).to_numpy()


def _resolve(limits: Sequence[LimitSettings], items: pl.DataFrame) -> list[_NamedLimit]:
    named = []
    for setting in limits:
        scope = {"category": setting.category, "supplier": setting.supplier, "location": setting.location}
        covered = np.ones(items.height, dtype=bool)
        for column, value in scope.items():
            if value is not None:
                covered &= _is_named(items[column], value)
        # A limit is on what is bought or made. Transfers count only against one that is meant for their shop or sender.
        if "supplied_from" in items and not (setting.location or setting.supplier or setting.per == "location"):
            covered &= items["supplied_from"].is_null().to_numpy()
        pool = np.where(covered, 0, -1)
        locations, suppliers = [setting.location], [setting.supplier]
        if setting.per is not None:
            # Locations are codes, but suppliers are typed by hand: "Mill" and "mill " are one.
            labels = items[setting.per].cast(pl.String)
            keys = labels if setting.per == "location" else _plain(labels)
            rank = keys.set(pl.Series(~covered), None).rank("dense").fill_null(0)
            pool = rank.to_numpy().astype(np.intp) - 1
            numbers, firsts = np.unique(pool, return_index=True)
            owners = labels.gather(firsts[numbers >= 0]).to_list()
            locations = owners if setting.per == "location" else locations * len(owners)
            suppliers = owners if setting.per == "supplier" else suppliers * len(owners)
        amounts: tuple[tuple[Literal["budget", "capacity"], float | None, Floats], ...] = (
            ("budget", setting.budget, _numbers(items["cost"], 0)),
            ("capacity", setting.capacity, _numbers(items["space"], 1)),
        )
        for kind, available, usage in amounts:
            if available is not None:
                covers = " ".join(filter(None, scope.values()))
                name = setting.name or stored(Fact("limit_name", scope=covers, sort=kind))
                limit = Limit(usage, pool, np.full(len(locations), float(available)))
                limit = _by_day(limit, items) if kind == "capacity" and "days_on" in items else limit
                named.append(_NamedLimit(name, kind, locations, suppliers, limit, float(available)))
    return named


def _by_day(limit: Limit, lines: pl.DataFrame) -> Limit:
    day, covered = lines["days_on"].to_numpy(), limit.pool >= 0
    days = day.max(initial=0) + 1
    pool, available = np.where(covered, limit.pool * days + day, -1), np.repeat(limit.available, days)
    if "under_way" in lines:
        taken = (limit.usage * lines["under_way"].to_numpy())[covered]
        available = np.maximum(available - np.bincount(pool[covered], taken, len(available)), 0)
    return Limit(limit.usage, pool, available)


def _is_named(column: pl.Series, name: str) -> Bools:
    return (_plain(column) == name.strip().lower()).fill_null(False).to_numpy()


def _plain(column: pl.Series) -> pl.Series:
    return column.cast(pl.String).str.strip_chars().str.to_lowercase()
