"""Periods that stand out though they have no name: in each month, every few weeks, or each year.

There are many such tags and few are real, so each has a small chance, and needs several sightings that agree.
They are weighed every four weeks, all at once. A period takes the largest effect among its tags.
"""

from datetime import date

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.cache import Entry
from nvpipe.demand.history.timeline import BLOCK_DAYS, Timeline
from nvpipe.demand.occasions.sightings import Sightings
from nvpipe.demand.occasions.weighing import Hierarchy, Sums, in_order, weigh
from nvpipe.facts import Fact

KIND = "rhythms"
CHANCE, YEARLY_CHANCE = 0.001, 0.002  # small enough that noise raises hardly any among a shop's hundreds of tags
REMEMBERED, FEWEST = 10, 3  # sightings of a rhythm
YEARS, FEWEST_YEARS = 4, 2
KNOWN_AHEAD = 322  # days: a date's last sighting is 364 back at the least, and waits up to a block to be weighed
CELLS_AT_ONCE = 65_000  # tags × series, that fit the processor's cache
NO_EFFECT = 10  # counts that steady a ratio
# Smaller log effects are left to the trees and the season: on real sales, most of them did not come back.
LEAST_EFFECT, LEAST_YEARLY_EFFECT = 0.15, 0.4


def _rhythms(timeline: Timeline, periods: int) -> tuple[Ints, list[Fact], list[Ints]]:
    """Each period's tag in each kind of rhythm, of shape (kinds, periods), with 0 for none; the tags' names; and the
    pairs of tags that take turns in a fortnight.
    """
    rows = np.arange(periods)
    dates = timeline.dates(rows)
    months = dates.astype("datetime64[M]")
    since, left = (dates - months).astype(np.intp), (months + 1 - dates).astype(np.intp) - 1
    counted = dates.astype(np.intp) // timeline.period_days
    if timeline.daily:
        weekday, week = timeline.weekday(rows), [date.fromisocalendar(2024, 1, day) for day in range(1, 8)]
        nth_weekdays = [Fact("occasion.nth_weekday", number=n, date=day) for n in range(1, 5) for day in week]
        kinds = [
            (since, [Fact("occasion.day_of_the_month", day=day) for day in range(1, 32)]),
            (left, [Fact("occasion.last_day")]),
            (since // 7 * 7 + weekday, nth_weekdays),
            (left // 7 * 7 + weekday, [Fact("occasion.last_weekday", date=day) for day in week]),
        ]
    else:
        names = [Fact("occasion.week_of_the_first"), *(Fact("occasion.nth_week", number=n) for n in (2, 3, 4))]
        kinds = [(np.where(left < 6, 0, (since + 6) // 7), names)]
    for weeks in 2, 3, 4:
        length = timeline.periods(7 * weeks)
        kinds.append((counted % length, [Fact("occasion.rhythm", weeks=weeks)] * length))
    tags, every, cycle = [], [Fact("verbatim", text="")], timeline.periods(7)
    pairs: list[Ints] = []
    for place, names in kinds:
        tags.append(np.where(place < len(names), place + len(every), 0))
        if len(names) == 2 * cycle:
            pairs += list((len(every) + np.arange(len(names))).reshape(-1, cycle).T)
        every += names
    return np.array(tags), every, pairs


def _years_before(timeline: Timeline, rows: Ints) -> Ints:
    """Of shape (2, rows, YEARS): the same date, and the same weekday in the same week of the month."""
    dates = timeline.dates(rows)[:, None]
    months = dates.astype("datetime64[M]")
    day, starts = dates - months, (months - 12 * np.arange(1, YEARS + 1)).astype("datetime64[D]")
    by_weekday = starts + day.astype(np.intp) // 7 * 7 + (dates - starts).astype(np.intp) % 7
    earlier = np.array([starts + day, by_weekday])
    rows_then = (earlier - np.datetime64(timeline.first)).astype(np.intp)
    return np.where(earlier.astype("datetime64[M]") == starts.astype("datetime64[M]"), rows_then, -1)


def _larger(one: Floats, other: Floats) -> Floats:
    return np.where(np.abs(other) > np.abs(one), other, one)


class Rhythms:
    """Effects are logarithms. `ordinary` has an element per period: no named occasion explains it."""

    def __init__(self, timeline: Timeline, sightings: Sightings, hierarchy: Hierarchy, ordinary: Bools) -> None:
        self._timeline, self._sightings, self._hierarchy, self._ordinary = timeline, sightings, hierarchy, ordinary
        periods, series = len(ordinary), sightings.actual.shape[1]
        self._tags, self._names, self._pairs = _rhythms(timeline, periods)
        self._block = timeline.periods(BLOCK_DAYS)
        self._shift = -timeline.on_grid(0, BLOCK_DAYS)
        self._monthly = np.zeros((periods // self._block + 2, len(self._names), series), dtype=np.float16)
        """By the block of the cutoff, tag and series."""
        self._yearly = np.zeros((periods + self._block, series), dtype=np.float16)
        self._has_monthly = np.zeros((len(self._monthly), series), dtype=bool)

    def foreseen(self, cutoff: int, periods: int) -> list[tuple[Floats, slice]]:
        """The arrays of effects, and their rows that a block's forecasts read, so many periods from its start."""
        return [(self._monthly[self._block_of(cutoff)], slice(None)), (self._yearly, slice(cutoff, cutoff + periods))]

    def between(self, first: int, stop: int) -> list[tuple[Floats | Bools, slice]]:
        """The same for the cutoffs from `first` to the block that starts at `stop`."""
        blocks = slice(int(self._block_of(first)), int(self._block_of(stop)))
        return [(self._monthly, blocks), (self._has_monthly, blocks), (self._yearly, slice(first, stop))]

    def begin_block(self, cutoff: int) -> None:
        """Once its effects are all in."""
        self._has_monthly[self._block_of(cutoff)] = self._monthly[self._block_of(cutoff)].view(np.uint16).any(axis=0)

    def adopt(self, cutoff: int, found: Entry) -> None:
        """What `weigh` found at that cutoff."""
        self._monthly[self._block_of(cutoff), *found["monthly_places"]] = found["monthly"]
        rows, series = found["yearly_places"]
        within = rows < len(self._yearly)
        self._yearly[rows[within], series[within]] = found["yearly"][within]

    def weigh(self, cutoff: int, started: int) -> Entry:
        """At the start of a block: the few clear effects of the first `started` series, and their places."""
        kinds, rows = np.nonzero((self._tags[:, :cutoff] > 0) & self._ordinary[:cutoff])
        order = np.lexsort((-rows, tags := self._tags[kinds, rows]))
        tags, rows = tags[order], rows[order]
        recent = np.arange(len(tags)) - np.searchsorted(tags, tags) < REMEMBERED
        sums = self._sightings.sums(tags[recent], rows[recent], len(self._names))
        # A forecast that ran high or low throughout is no rhythm.
        actual, expected = (in_order(term) + NO_EFFECT for term in (sums.actual, sums.expected))
        sums = sums.times(actual / expected)
        effects = self._effects(sums, CHANCE, FEWEST, LEAST_EFFECT)
        # The weekday index is the mean of both weeks, so where one of them is surely high, the other is low.
        for pair in self._pairs:
            if len(series := np.flatnonzero(effects[pair].any(axis=0))):
                own = np.ix_(pair, series)
                seen = np.log((sums.actual[own] + NO_EFFECT) / (sums.expected[own] + NO_EFFECT))
                opposite = seen * effects[own].sum(axis=0) < 0
                effects[own] = np.where(opposite, _larger(effects[own], seen), effects[own])
        found = {"monthly_places": np.array(places := np.nonzero(effects[:, :started])), "monthly": effects[places]}

        coming, effects = cutoff + KNOWN_AHEAD + np.arange(self._block), effects[:0]
        if self._timeline.daily and coming[-1] >= 364 * FEWEST_YEARS:
            earlier = _years_before(self._timeline, coming).reshape(-1, YEARS)
            tags, years = np.nonzero((earlier >= 0) & self._ordinary[earlier.clip(0)])
            sums = self._sightings.sums(tags, earlier[tags, years], len(earlier))
            effects = self._effects(sums, YEARLY_CHANCE, FEWEST_YEARS, LEAST_YEARLY_EFFECT)
            effects = _larger(*effects.reshape(2, len(coming), -1))
        rows, series = np.nonzero(effects[:, :started])
        return found | {"yearly_places": np.array([coming[rows], series]), "yearly": effects[rows, series]}

    def effect(self, cutoff: Ints | int, target: Ints | int, series: Ints | slice) -> Floats:
        effect = self._of_year(cutoff, target, series)
        if len(some := np.flatnonzero(self._has_monthly[self._block_of(cutoff), series])):
            cutoff, target = (np.broadcast_to(rows, effect.shape)[some] for rows in (cutoff, target))
            own = some if isinstance(series, slice) else series[some]
            rivals = np.vstack([self._of_kinds(cutoff, target, own), effect[some]])
            effect[some] = rivals[np.abs(rivals).argmax(axis=0), np.arange(len(some))]
        return effect

    def names(self, cutoff: int, target: int, series: Ints) -> tuple[list[Fact], Ints]:
        """What `effect` may come from, and for each series which of those it is."""
        effects = self._of_kinds(cutoff, np.full(len(series), target), series)
        names = [self._names[tag] for tag in self._tags[:, target]]
        names.append(Fact("occasion.each_year", date=self._timeline.date(target)))
        return names, np.abs([*effects, self._of_year(cutoff, target, series)]).argmax(axis=0)

    def _block_of(self, cutoff: Ints | int) -> Ints:
        return np.add(cutoff, self._shift) // self._block

    def _of_kinds(self, cutoff: Ints | int, target: Ints, series: Ints) -> Floats:
        return self._monthly[self._block_of(cutoff), self._tags[:, target], series].astype(np.float32)

    def _of_year(self, cutoff: Ints | int, target: Ints | int, series: Ints | slice) -> Floats:
        return np.asarray(self._yearly[target, series].astype(np.float32) * (target - cutoff <= KNOWN_AHEAD))

    def _effects(self, sums: Sums, chance: float, fewest: int, least: float) -> Floats:
        step = max(CELLS_AT_ONCE // sums.actual.shape[1], 1)
        parts = (sums.take(slice(start, start + step)) for start in range(0, len(sums.actual), step))
        effects = np.log(np.vstack([weigh(some, self._hierarchy, chance, fewest)[0] for some in parts]))
        return np.where(np.abs(effects) > least, effects, 0)
