"""Raises orders to a value, with the packs that lose least for each unit of money that they add.

    loss = (h + r c) × units × periods until they are needed + overage × more waste − underage × more sales + k if new

The rate r is the same for every item, so that what is needed soonest comes first even where holding costs nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints, divide
from nvpipe.demand.uncertainty.outcomes import COUNT, Outcomes
from nvpipe.inventory.distributions import Frequencies
from nvpipe.inventory.packs import in_units
from nvpipe.planning.policies.policy import Policies
from nvpipe.planning.supplier_terms import A_HAIR, Suppliers
from nvpipe.stock.terms import Items

# Each round fills half of the gap, trying these shares of it on each item, so that the items even out as it closes.
STEPS = 0.5 ** np.array([7, 6, 5, 4, 3, 2])[:, None]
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
    dearer: Floats
    """What a unit that is not needed in the cover would cost less from the item's regular supplier."""

    def to(self, amount: Floats, quantity: Floats, most: Floats, may_spoil: bool) -> Filled:
        """Orders with no lines stay so. One that can't reach `amount` within `most` comes back as near as it got."""
        filled = Filled(quantity.copy(), np.zeros(len(quantity)), np.zeros(len(quantity), dtype=bool))
        lines = np.flatnonzero(self.suppliers.short_of(amount, quantity) & self.suppliers.any(most > quantity))
        outcomes = np.zeros((2, len(quantity), COUNT), dtype=np.float32)
        for policy in self.policies:
            if len(chosen := np.flatnonzero(np.isin(policy.lines, lines))):
                outcomes[:, policy.lines[chosen]] = policy.outcomes(chosen)
        while len(lines):
            # Most orders are done in a few rounds, so the others go on by themselves.
            some = _Lines(self, lines, *(Outcomes(values[lines]) for values in outcomes))
            own, unfinished = some.fill(amount[lines], filled.quantity[lines], most[lines], may_spoil)
            filled.quantity[lines] = own.quantity
            filled.loss[lines] += own.loss
            filled.spoils[lines] |= own.spoils
            lines = lines[unfinished]
        return replace(filled, loss=np.maximum(filled.loss, 0))


class _Lines:
    """The lines of the orders that are being filled, with the demand that falls to each in its cover and its life."""

    def __init__(self, of: FillUp, lines: Ints, need: Frequencies, sellable: Frequencies) -> None:
        self.suppliers, self.items = of.suppliers.take(lines), of.items.take(lines)
        self.rate, self.lasts_on, self.year = of.rate[lines], of.lasts_on[lines], of.year
        self.dearer = of.dearer[lines]
        self.need, self.sellable, self.smallest = need, sellable, self.items.smallest_order

    def fill(self, amount: Floats, quantity: Floats, most: Floats, may_spoil: bool) -> tuple[Filled, Bools]:
        """Until at most a third of the lines are unfinished, which it also returns."""
        suppliers, pack, series = self.suppliers, self.items.pack_size, np.arange(len(quantity))
        loss, spoils, short = np.zeros(len(series)), np.zeros(len(series), dtype=bool), np.ones(len(series), dtype=bool)
        while short.mean() > 1 / 3:
            gap = np.where(short, amount - suppliers.value(quantity), 0)
            packs = np.maximum(np.ceil(divide(gap, suppliers.unit_cost * pack) * STEPS), 1)
            first = np.maximum(np.rint(quantity / pack) + packs[0], np.rint(self.smallest / pack))
            more = in_units(first + packs.cumsum(axis=0) - packs[0], pack)
            # (steps + 1, series): row 0 is the order as it stands.
            tried = np.vstack([quantity, np.maximum(np.minimum(more, most), quantity)])
            added = np.diff(tried, axis=0) * suppliers.unit_cost
            losses, lateness, spoiling = self._judge(tried)
            rank = divide(losses + lateness, np.minimum(added, gap), np.inf) + LAST_RESORT * spoiling
            rank[(tried[1:] < self.smallest) | (spoiling & (not may_spoil))] = np.inf
            taken = self._cheapest(np.maximum.accumulate(rank, axis=0), added, gap / 2)
            quantity = tried[taken.sum(axis=0), series]
            loss += suppliers.total((losses * taken).sum(axis=0))
            spoils |= suppliers.any((spoiling & taken).sum(axis=0) > 0)
            short = suppliers.any(taken.sum(axis=0) > 0) & suppliers.short_of(amount, quantity)
        return Filled(quantity, loss, spoils), short

    def _judge(self, tried: Floats) -> tuple[Floats, Floats, Bools]:
        """Of each step: its loss, what r adds to that, and whether most of it would spoil or lie for over a year."""
        items, unit_cost, units = self.items, self.suppliers.unit_cost, np.diff(tried, axis=0)
        lost = np.diff(self.need.expected_shortfall(tried), axis=0)
        waste = items.expires * np.maximum(units + np.diff(self.sellable.expected_shortfall(tried), axis=0), 0)
        wait = np.where(items.keeps, divide(np.maximum(tried[1:] - units / 2 + self.lasts_on, 0), self.rate, np.inf), 0)
        waste = np.where(wait > self.year, units, waste)
        held = units * np.minimum(wait, np.minimum(items.life, self.year))
        overage = np.where(np.isnan(items.cost), unit_cost, items.waste_cost)
        loss = items.holding * held + overage * waste + np.nan_to_num(items.underage_cost) * lost
        loss += items.order_cost * (tried[:-1] == 0) + self.dearer * np.maximum(units + lost - waste, 0)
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
