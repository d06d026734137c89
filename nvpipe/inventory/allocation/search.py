"""From a choice that fits to the best one: use up the room that whole packs leave, then try exchanges."""

from collections.abc import Iterator

import numpy as np

from nvpipe.arrays import Floats, Ints
from nvpipe.inventory.allocation.problem import Options, Pools
from nvpipe.inventory.allocation.shadow_prices import Market

# The search is bounded by work, not by time, so that the same question always gets the same answer.
_CELLS = 2_000_000
_ALTERNATIVES = 1_500
_ALTERNATIVES_PER_GROUP = 250
_BRANCHES, _CELLS_FOR_BRANCHING = 4, 10_000
# A group too large to search in full is left alone once it is provably within this share of its best profit.
_NEAR_ENOUGH = 1e-4


def fill(options: Options, pools: Pools, prices: Floats, choice: Ints) -> Ints:
    """Raise orders while any raise fits and adds profit, the best use of the room first."""
    choice = choice.copy()
    charge = pools.charge(prices + 1e-9 * (prices.max() or 1))
    slack = pools.room - pools.used_by(options.quantity_of(choice))
    items = np.arange(len(choice))
    while True:
        more = options.quantity[:, items] - options.quantity[choice[items], items]
        gain = options.profit[:, items] - options.profit[choice[items], items]
        possible = (more > 0) & (gain > 0) & (more <= pools.of_items(items).units_that_fit(slack))
        worth = np.divide(gain, more * charge[items], out=np.zeros(gain.shape), where=possible)
        best, top = worth.argmax(axis=0), worth.max(axis=0)
        order = np.argsort(-top, kind="stable")[: np.count_nonzero(top)]
        if not order.size:
            return choice
        items, left = items[order], slack.tolist()
        needs = (pools.usage[:, items] * more[best[order], order]).T.tolist()
        raised = []
        for place, (numbers, amounts) in enumerate(zip(pools.pool[:, items].T.tolist(), needs, strict=True)):
            # The first is known to fit, whatever rounding says now; taking it guarantees progress.
            if place == 0 or all(amount <= left[pool] for pool, amount in zip(numbers, amounts, strict=True)):
                raised.append(place)
                for pool, amount in zip(numbers, amounts, strict=True):
                    left[pool] -= amount
        choice[items[raised]], slack = best[order[raised]], np.array(left)


def improve(options: Options, pools: Pools, prices: Floats, choice: Ints) -> Ints:
    """A choice at least as good as `choice`, and the best one unless the search runs out of work."""
    if pools.overlap and options.quantity.size <= _CELLS_FOR_BRANCHING:
        choice = max([choice, *_branches(options, pools, prices)], key=lambda rows: options.profit_of(rows).sum())
    return fill(options, pools, prices, _exchange(options, pools, prices, choice))


def _branches(options: Options, pools: Pools, prices: Floats) -> Iterator[Ints]:
    """Choices made with an item forced in or out, for the items with a fixed cost that the prices leave undecided."""
    first_step = options.slopes[0]
    undecided = np.isclose(first_step, pools.charge(prices), rtol=1e-6)
    lump = ((options.slopes == first_step) * options.widths).sum(axis=0)
    stake = np.where(undecided & (lump > options.widths[0]), lump * first_step, 0)
    for item in np.argsort(-stake, kind="stable")[: min(np.count_nonzero(stake > 0), _BRANCHES)]:
        for barred in slice(0, 1), slice(1, None):
            profit = options.profit.copy()
            profit[barred, item] -= 100 * np.ptp(profit[:, item])
            market = Market(Options(options.quantity, profit), pools)
            forced_prices = market.prices(prices)
            yield fill(options, pools, forced_prices, market.choice(forced_prices))


def _exchange(options: Options, pools: Pools, prices: Floats, choice: Ints) -> Ints:
    """Search the combinations of options that could still beat `choice`.

    At the shadow prices no choice beats the sum of each item's best net profit plus the worth of all the room.
    `choice` falls short of that bound by a gap, so an option that alone gives up more than the gap can be ruled out.
    """
    choice, everyone = choice.copy(), np.arange(len(choice))
    net = options.profit - pools.charge(prices) * options.quantity
    regret = net.max(axis=0) - net
    slack = pools.room - pools.used_by(options.quantity_of(choice))
    group_of_pool = _linked_pools(pools)
    group = group_of_pool[pools.pool].min(axis=0)
    gap = np.bincount(group, regret[choice, everyone], len(slack)) + np.bincount(group_of_pool, prices * slack)

    distinct = np.vstack([np.ones(len(choice), dtype=bool), options.widths > 0])
    alternative = distinct & (regret < gap[group]) & (options.quantity != options.quantity_of(choice))
    count = np.bincount(group, alternative.sum(axis=0), len(slack))
    at_stake = np.bincount(group, options.profit_of(choice) - options.profit[0], len(slack))
    small = np.bincount(group, distinct.sum(axis=0), len(slack)) <= _ALTERNATIVES_PER_GROUP
    open_groups = np.flatnonzero((count > 0) & (gap > np.where(small, 1e-9, _NEAR_ENOUGH) * at_stake))
    open_groups = open_groups[np.argsort(-gap[open_groups], kind="stable")]
    allowance = max(_ALTERNATIVES // max(len(open_groups), 1), _ALTERNATIVES_PER_GROUP)
    effort = np.cumsum(np.minimum(count[open_groups], allowance))
    for number in open_groups[effort <= _ALTERNATIVES]:
        members = np.flatnonzero(group == number)
        rows, columns = np.nonzero(alternative[:, members])
        tried = _shortlist(regret[rows, members[columns]], rows, columns, allowance)
        rows, items = rows[tried], members[columns[tried]]
        moves = {item: np.append(choice[item], rows[items == item]) for item in np.unique(items).tolist()}
        cells_per_move = _CELLS // int(min(effort[-1], _ALTERNATIVES))
        for item, row in _best_moves(options, pools, prices, slack, moves, cells_per_move).items():
            choice[item] = row
    return choice


def _shortlist(regret: Floats, rows: Ints, items: Ints, allowance: int) -> Ints:
    """Which alternatives to try: the least regretted, dropping an item, and an even sample of the long moves."""
    by_regret = np.argsort(regret, kind="stable")
    if len(regret) <= allowance:
        return by_regret
    part = allowance // 5
    drops = by_regret[rows[by_regret] == 0][:part]
    sample = np.argsort(items, kind="stable")[np.linspace(0, len(regret) - 1, 2 * part).astype(np.intp)]
    return np.unique(np.concatenate([by_regret[: 3 * part - len(drops)], drops, sample]))


def _linked_pools(pools: Pools) -> Ints:
    """Label each pool with the lowest pool that it is tied to through shared items."""
    label, drawn_on = np.arange(len(pools.room)), pools.usage > 0
    while True:
        lowest = np.broadcast_to(label[pools.pool].min(axis=0), pools.pool.shape)
        if (label[pools.pool] == lowest)[drawn_on].all():
            return label
        np.minimum.at(label, pools.pool[drawn_on], lowest[drawn_on])


def _best_moves(
    options: Options, pools: Pools, prices: Floats, slack: Floats, moves: dict[int, Ints], cells_per_move: int
) -> dict[int, int]:
    """Dynamic programming over items. `moves` holds the rows that each may take, its present one first."""
    # One small pool after another, so that each is soon settled; within it, small moves fill in around large ones.
    finest = max(pools.pool, key=lambda pool: len(np.unique(pool[list(moves)])))
    reach = {item: np.ptp(options.quantity[rows, item]) * pools.usage[:, item].sum() for item, rows in moves.items()}
    items = sorted(moves, key=lambda item: (finest[item], -reach[item]))
    touched = np.unique(pools.pool[:, items][pools.usage[:, items] > 0])
    price, room = prices[touched], slack[touched]
    takes, gains = [], []
    for item in items:
        quantity, profit = options.quantity[moves[item], item], options.profit[moves[item], item]
        usage = np.bincount(pools.pool[:, item], pools.usage[:, item], len(slack))[touched]
        takes.append(np.outer(quantity - quantity[0], usage))
        gains.append(profit - profit[0])
    least_to_come = _sums_after([take.min(axis=0) for take in takes])
    most_to_come = _sums_after([take.max(axis=0) for take in takes])
    net_to_come = _sums_after([(gain - take @ price).max() for gain, take in zip(gains, takes, strict=True)])

    width = max(cells_per_move // (len(touched) + 2), 16)
    taken, gained, trail = np.zeros((1, len(touched))), np.zeros(1), []
    for stage, (take, gain) in enumerate(zip(takes, gains, strict=True)):
        taken, gained = (taken[:, None] + take).reshape(-1, len(touched)), (gained[:, None] + gain).ravel()
        hope = gained + net_to_come[stage] + np.minimum(room - taken, most_to_come[stage]) @ price
        alive = np.flatnonzero((hope > 0) & (taken + least_to_come[stage] <= room).all(axis=1))
        if not alive.size:
            return {}
        unsettled = most_to_come[stage] > least_to_come[stage]
        alive = alive[_undominated(taken[alive][:, unsettled], gained[alive])]
        if len(alive) > width:
            # The most hopeful states are all alike, so half of the places go to an even sample.
            hopeful = np.argsort(-hope[alive], kind="stable")[: width // 2]
            alive = alive[np.union1d(hopeful, np.linspace(0, len(alive) - 1, width // 2).astype(np.intp))]
        taken, gained = taken[alive], gained[alive]
        trail.append(alive)

    state, best = int(gained.argmax()), {}
    if gained[state] <= 0:
        return {}
    for item, alive in zip(reversed(items), reversed(trail), strict=True):
        state, move = divmod(int(alive[state]), len(moves[item]))
        best[item] = int(moves[item][move])
    return best


def _sums_after(terms: list[Floats]) -> Floats:
    """Element k is the sum of the terms after the kth."""
    return np.cumsum([0 * terms[0], *terms[:0:-1]], axis=0)[::-1]


def _undominated(taken: Floats, gained: Floats) -> Ints:
    """Drop the states that another beats with no more room; with several pools, with the very same room."""
    if taken.shape[1] == 1:
        order = np.lexsort((-gained, taken[:, 0]))
        kept = np.diff(np.maximum.accumulate(gained[order])) > 0
    else:
        # Irrational weights give each different use of room its own key, so that equal ones lie side by side.
        order = np.lexsort((-gained, taken @ np.sqrt(np.arange(2, taken.shape[1] + 2))))
        kept = np.asarray(np.diff(taken[order], axis=0).any(axis=1))
    return np.asarray(order[np.append(True, kept)])
