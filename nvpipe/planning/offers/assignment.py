"""Gives each need one of its candidates, so that all the suppliers' orders together cost least.

    cost of an order = min over its cycles t of  Σ cost_j(t) + (K [0 < V < F] + (M − V)⁺ [V > 0]) / t

The sum is over its candidates j, and V = Σ value_j(t). K is the supplier's charge, waived from the value F, and what is
short of the minimum M counts as thrown away. This is a facility location problem, solved by local search: single needs
move while that pays, and then each supplier in turn is dropped, or given all that it can supply.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.planning.recipes.ingredients import linked
from nvpipe.planning.supplier_terms import A_HAIR

# These bound the time. Drawn cases of a few items are done well within them.
MOST_PASSES, MOST_STEPS = 3, 12
FEW_NEEDS = 30  # Among more, one supplier's terms hardly hang on a single need.
MOVES_AT_ONCE = (np.inf, 16, 4, 1)  # Moves that each pay may not pay together, so fewer are tried too.


@dataclass(frozen=True)
class Assignment:
    """A pick has one candidate's number for each need. Of candidates that cost the same, the earlier is taken."""

    need: Ints
    """Per candidate. It counts up from 0, and never falls."""
    order: Ints
    cost: Floats
    """Per period, of shape (cycles, candidates)."""
    value: Floats
    """Per order, likewise."""
    charge: Floats
    """This and the rest are per order."""
    minimum: Floats
    free_from: Floats
    cycle: Floats
    """Of shape (cycles, orders)."""

    def best(self) -> Ints:
        pick = self._cheapest(self._own_cost)
        if not self._has_terms.any():
            return pick
        pick = self._better(self._descend(self._first), self._descend(pick))
        place = np.full(len(self.charge), -1)
        place[self._has_terms] = _places(self._group[self._has_terms], np.zeros(self._has_terms.sum()))
        for _ in range(MOST_PASSES):
            before = pick
            for turn in range(place.max() + 1):
                theirs = place[self.order] == turn
                elsewhere = self._cheapest(np.where(theirs, np.inf, self._own_cost))
                pick = self._try(pick, np.where(theirs[pick] & ~theirs[elsewhere], elsewhere, pick))
                there = self._cheapest(np.where(theirs, self._own_cost, np.inf))
                pick = self._try(pick, np.where(theirs[there], there, pick))
            if (pick == before).all():
                break
        return self._descend(pick)

    def changes(self, pick: Ints) -> Floats:
        """What each candidate would add to the cost of all orders, in place of its need's present one."""
        (cost, value), present = self._sums(pick), pick[self.need]
        now, old, new = self._order_cost(cost, value), self.order[present], self.order
        without = [sums[:, old] - own[:, present] for sums, own in ((cost, self.cost), (value, self.value))]
        joined = [np.where(old == new, rest, sums[:, new]) for rest, sums in zip(without, (cost, value), strict=True)]
        added = self._order_cost(joined[0] + self.cost, joined[1] + self.value, new) - now[new]
        return np.asarray(added + np.where(old == new, 0, self._order_cost(without[0], without[1], old) - now[old]))

    def _try(self, pick: Ints, start: Ints) -> Ints:
        """Only in groups of few needs is `start` improved before it is judged."""
        few = np.bincount(self._group_of_need)[self._group_of_need] <= FEW_NEEDS
        if (few & (start != pick)).any():
            moved = np.bincount(self._group_of_need, start != pick)[self._group_of_need] > 0
            start = self._descend(start, few & moved)
        return pick if (start == pick).all() else self._better(pick, start)

    def _descend(self, pick: Ints, may_move: Bools | bool = True) -> Ints:
        for _ in range(MOST_STEPS):
            change = self.changes(pick)
            best = self._cheapest(change)
            if not (pays := (change[best] < -A_HAIR) & may_move).any():
                break
            start, place = pick, _places(self._group_of_need, change[best])
            for most in MOVES_AT_ONCE:
                if most == np.inf or most <= place[pays].max():
                    pick = self._better(pick, np.where(pays & (place < most), best, start))
        return pick

    def _better(self, pick: Ints, other: Ints) -> Ints:
        """For each group of orders that share needs, the cheaper of the two."""
        cost, others = (np.bincount(self._group, self._order_cost(*self._sums(each))) for each in (pick, other))
        return np.where((others < cost - A_HAIR / 2)[self._group_of_need], other, pick)

    def _sums(self, pick: Ints) -> tuple[Floats, Floats]:
        cycles, orders = self.cycle.shape
        cells = (np.arange(cycles)[:, None] * orders + self.order[pick]).ravel()
        cost, value = (np.bincount(cells, each[:, pick].ravel(), self.cycle.size) for each in (self.cost, self.value))
        return cost.reshape(cycles, orders).astype(np.float64), value.reshape(cycles, orders).astype(np.float64)

    def _order_cost(self, cost: Floats, value: Floats, order: Ints | slice = slice(None)) -> Floats:
        charge = self.charge[order] * (value + A_HAIR < self.free_from[order])
        terms = (charge + np.maximum(self.minimum[order] - value, 0)) * (value > A_HAIR)
        return np.asarray((cost + terms / self.cycle[:, order]).min(axis=0))

    def _cheapest(self, cost: Floats) -> Ints:
        near = cost <= np.minimum.reduceat(cost, self._first)[self.need] + A_HAIR / 4
        return np.minimum.reduceat(np.where(near, np.arange(len(cost)), len(cost)), self._first)

    @cached_property
    def _first(self) -> Ints:
        return np.flatnonzero(np.diff(self.need, prepend=-1))

    @cached_property
    def _own_cost(self) -> Floats:
        return np.asarray(self.cost.min(axis=0))

    @cached_property
    def _has_terms(self) -> Bools:
        return np.asarray((self.charge > 0) | (self.minimum > 0))

    @cached_property
    def _group(self) -> Ints:
        """Per order. Each group is searched by itself, so that its result is the same with or without the others."""
        return linked(self.order, self.order[self._first][self.need], len(self.charge), "weak")

    @cached_property
    def _group_of_need(self) -> Ints:
        return self._group[self.order[self._first]]


def _places(group: Ints, values: Floats) -> Ints:
    """Each element's place in its group, from 0 for the least value."""
    order, places = np.lexsort((values, group)), np.zeros(len(group), dtype=np.intp)
    places[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return places
