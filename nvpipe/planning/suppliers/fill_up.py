"""Raises orders to a value, with the packs that lose least for each unit of money that they add.

    loss = (h + r c) × units × periods until they are needed + overage × more waste − underage × more sales + k if new

The rate r is the same for every item, so that what is needed soonest comes first even where holding costs nothing.
"""

from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Bools, Floats, divide
from nvpipe.inventory.packs import round_up
from nvpipe.planning.policies.policy import Policies
from nvpipe.planning.supplier_terms import A_HAIR, Suppliers
from nvpipe.stock.terms import Items

# Each round fills half of the gap, trying these shares of it on each item, so that the items even out as it closes.
STEPS = 0.5 ** np.array([7, 6, 5, 4, 3, 2])[:, None]
MOST_ROUNDS = 60
SOONEST_FIRST = 0.25  # r, per year: the textbook's cost of holding. It ranks the packs, and is charged to nobody.
LAST_RESORT = 1e6  # added to the rank of packs that would probably spoil


@dataclass(frozen=True)
class Filled:
    """`loss` and `spoils` are of the whole order: what the added packs cost, and whether any would probably spoil."""

    quantity: Floats
    loss: Floats
    spoils: Bools


@dataclass(frozen=True)
class FillUp:
    """`lasts_on` is the other stock after the cover, less the need in it; `year` is a count of periods."""

    suppliers: Suppliers
    items: Items
    policies: Policies
    rate: Floats
    lasts_on: Floats
    year: int

    def to(self, amount: Floats, quantity: Floats, most: Floats, may_spoil: bool) -> Filled:
        """Orders with no lines stay so. One that can't reach `amount` within `most` comes back as near as it got."""
        suppliers, items, series = self.suppliers, self.items, np.arange(len(quantity))
        loss, spoils, stuck = np.zeros(len(series)), *np.zeros((2, len(series)), dtype=bool)
        for _ in range(MOST_ROUNDS):
            if not (short := suppliers.short_of(amount, quantity) & ~stuck).any():
                break
            gap = np.where(short, amount - suppliers.value(quantity), 0)
            steps = np.maximum(round_up(divide(gap * STEPS, suppliers.unit_cost), items.pack_size), items.pack_size)
            more = np.maximum(quantity + steps[0], items.smallest_order) + steps.cumsum(axis=0) - steps[0]
            # (steps + 1, series): row 0 is the order as it stands.
            tried = np.vstack([quantity, np.maximum(np.minimum(round_up(more, items.pack_size), most), quantity)])
            added = np.diff(tried, axis=0) * suppliers.unit_cost
            losses, lateness, spoiling = self._judge(tried)
            rank = divide(losses + lateness, np.minimum(added, gap), np.inf) + LAST_RESORT * spoiling
            rank[(tried[1:] < items.smallest_order) | (spoiling & (not may_spoil))] = np.inf
            taken = self._cheapest(np.maximum.accumulate(rank, axis=0), added, gap / 2)
            quantity = tried[taken.sum(axis=0), series]
            loss += suppliers.total((losses * taken).sum(axis=0))
            spoils |= suppliers.any((spoiling & taken).sum(axis=0) > 0)
            stuck |= ~suppliers.any(taken.sum(axis=0) > 0)
        return Filled(quantity, np.maximum(loss, 0), spoils)

    def _judge(self, tried: Floats) -> tuple[Floats, Floats, Bools]:
        """Of each step: its loss, what r adds to that, and whether most of it would spoil or lie for over a year."""
        items, unit_cost, units = self.items, self.suppliers.unit_cost, np.diff(tried, axis=0)
        waste, lost = (
            np.nan_to_num(np.diff(figure, axis=0)) for figure in (self.policies.waste(tried), self.policies.lost(tried))
        )
        wait = np.where(items.keeps, divide(np.maximum(tried[1:] - units / 2 + self.lasts_on, 0), self.rate, np.inf), 0)
        waste = np.where(wait > self.year, units, waste)
        held = units * np.minimum(wait, np.minimum(items.life, self.year))
        overage = np.where(np.isnan(items.cost), unit_cost, items.waste_cost)
        loss = items.holding * held + overage * waste + np.nan_to_num(items.underage_cost) * lost
        loss += items.order_cost * (tried[:-1] == 0)
        return loss, SOONEST_FIRST / self.year * unit_cost * held, waste > units / 2

    def _cheapest(self, rank: Floats, added: Floats, gap: Floats) -> Bools:
        """For each order, the best steps that stay within that gap, or else the best one alone."""
        step, series = np.nonzero(np.isfinite(rank))
        by_rank = np.lexsort((step, rank[step, series], self.suppliers.order[series]))
        step, series = step[by_rank], series[by_rank]
        order, value = self.suppliers.order[series], added[step, series]
        first, so_far = np.searchsorted(order, order), np.cumsum(value)
        fits = so_far - (so_far - value)[first] <= gap[series] + A_HAIR
        taken = np.zeros(rank.shape, dtype=bool)
        taken[step, series] = fits | (first == np.arange(len(first)))
        return taken
