"""Periods that stand out though they have no name: in each month, every few weeks, or each year.

There are many such marks and few are real, so each has a small chance, and needs several sightings that agree.
They are weighed every four weeks, all at once. A period takes the largest effect among its marks.
"""

import numpy as np

from nvpipe.arrays import Bools, Floats, Ints
from nvpipe.cache import Cache, Entry, fingerprint
from nvpipe.demand.history.timeline import Timeline
from nvpipe.demand.occasions.sightings import Sightings
from nvpipe.demand.occasions.weighing import Pools, Sums, in_order, weigh
from nvpipe.words import WEEKDAYS, day_and_month, ordinal

BLOCK_DAYS = 28
CHANCE, YEARLY_CHANCE = 0.001, 0.002  # small enough that noise raises hardly any among a shop's hundreds of marks
REMEMBERED, FEWEST = 10, 3  # sightings of a rhythm
YEARS, FEWEST_YEARS = 4, 2
KNOWN_AHEAD = 322  # days: a date's last sighting is 364 back at the least, and waits up to a block to be weighed
NO_EFFECT = 10  # counts that steady a ratio
# Smaller log effects are left to the trees and the season: on real sales, most of them did not come back.
LEAST_EFFECT, LEAST_YEARLY_EFFECT = 0.15, 0.4


def _rhythms(timeline: Timeline, periods: int) -> tuple[Ints, list[str], list[Ints]]:
    """Each period's mark in each kind of rhythm, of shape (kinds, periods), with 0 for none; the marks' names; and the
    pairs of marks that take turns in a fortnight.
    """
    rows = np.arange(periods)
    dates = timeline.dates(rows)
    months = dates.astype("datetime64[M]")
    since, left = (dates - months).astype(np.intp), (months + 1 - dates).astype(np.intp) - 1
    counted = dates.astype(np.intp) // timeline.period_days
    if timeline.daily:
        weekday = timeline.weekday(rows)
        kinds = [
            (since, [f"the {ordinal(day)} of the month" for day in range(1, 32)]),
            (left, ["the last day of the month"]),
            (since // 7 * 7 + weekday, [f"the month's {ordinal(n)} {day}" for n in range(1, 5) for day in WEEKDAYS]),
            (left // 7 * 7 + weekday, [f"the month's last {day}" for day in WEEKDAYS]),
        ]
    else:
        names = ["the week of the 1st", *(f"the month's {ordinal(number)} week" for number in (2, 3, 4))]
        kinds = [(np.where(left < 6, 0, (since + 6) // 7), names)]
    for weeks in 2, 3, 4:
        length = timeline.periods(7 * weeks)
        kinds.append((counted % length, [f"a rhythm of {weeks} weeks"] * length))
    marks, every, cycle = [], [""], timeline.periods(7)
    pairs: list[Ints] = []
    for place, names in kinds:
        marks.append(np.where(place < len(names), place + len(every), 0))
        if len(names) == 2 * cycle:
            pairs += list((len(every) + np.arange(len(names))).reshape(-1, cycle).T)
        every += names
    return np.array(marks), every, pairs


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

    def __init__(self, timeline: Timeline, sightings: Sightings, pools: Pools, ordinary: Bools) -> None:
        self._timeline, self._sightings, self._pools, self._ordinary = timeline, sightings, pools, ordinary
        periods, series = len(ordinary), sightings.actual.shape[1]
        self._marks, self._names, self._pairs = _rhythms(timeline, periods)
        self._block = timeline.periods(BLOCK_DAYS)
        self._shift = -timeline.on_grid(0, BLOCK_DAYS)
        self._monthly = np.zeros((periods // self._block + 2, len(self._names), series), dtype=np.float16)
        """By the block of the cutoff, mark and series."""
        self._yearly = np.zeros((periods, series), dtype=np.float16)
        self._kinds_found: set[int] = set()
        self._any_yearly = False

    def weigh(self, cutoff: int, cache: Cache | None = None) -> None:
        """At the start of each block."""
        kinds, rows = np.nonzero((self._marks[:, :cutoff] > 0) & self._ordinary[:cutoff])
        order = np.lexsort((-rows, marks := self._marks[kinds, rows]))
        marks, rows = marks[order], rows[order]
        recent = np.arange(len(marks)) - np.searchsorted(marks, marks) < REMEMBERED
        sums = self._sightings.sums(marks[recent], rows[recent], len(self._names))
        # A forecast that ran high or low throughout is no rhythm.
        actual, expected = (in_order(term) + NO_EFFECT for term in (sums.actual, sums.expected))
        sums = sums.times(actual / expected)
        effects = self._effects(cache, sums, CHANCE, FEWEST, LEAST_EFFECT)
        # The weekday index is the mean of both weeks, so where one of them is surely high, the other is low.
        for pair in self._pairs:
            if len(series := np.flatnonzero(effects[pair].any(axis=0))):
                own = np.ix_(pair, series)
                seen = np.log((sums.actual[own] + NO_EFFECT) / (sums.expected[own] + NO_EFFECT))
                opposite = seen * effects[own].sum(axis=0) < 0
                effects[own] = np.where(opposite, _larger(effects[own], seen), effects[own])
        if len(found := np.flatnonzero(effects.any(axis=1))):
            self._monthly[(cutoff + self._shift) // self._block, found] = effects[found]
            self._kinds_found.update(np.flatnonzero(np.isin(self._marks, found).any(axis=1)).tolist())

        coming = np.arange(cutoff + KNOWN_AHEAD, min(cutoff + KNOWN_AHEAD + self._block, len(self._yearly)))
        if self._timeline.daily and len(coming) and coming[-1] >= 364 * FEWEST_YEARS:
            earlier = _years_before(self._timeline, coming).reshape(-1, YEARS)
            marks, years = np.nonzero((earlier >= 0) & self._ordinary[earlier.clip(0)])
            effects = self._effects(
                cache,
                self._sightings.sums(marks, earlier[marks, years], len(earlier)),
                YEARLY_CHANCE,
                FEWEST_YEARS,
                LEAST_YEARLY_EFFECT,
            )
            if effects.any():
                self._yearly[coming], self._any_yearly = _larger(*effects.reshape(2, len(coming), -1)), True

    def effect(self, cutoff: Ints | int, target: Ints | int, series: Ints | slice) -> Floats:
        effect: Floats = np.zeros(1, dtype=np.float32)
        for kind in sorted(self._kinds_found):
            effect = _larger(effect, self._of_kind(kind, cutoff, target, series))
        return _larger(effect, self._of_year(cutoff, target, series)) if self._any_yearly else effect

    def names(self, cutoff: int, target: int, series: Ints) -> np.ndarray:
        """What `effect` comes from."""
        effects = [self._of_kind(kind, cutoff, target, series) for kind in range(len(self._marks))]
        names = [self._names[mark] for mark in self._marks[:, target]]
        names.append(f"this time each year ({day_and_month(self._timeline.date(target))})")
        return np.array(names, dtype=object)[np.abs([*effects, self._of_year(cutoff, target, series)]).argmax(axis=0)]

    def _of_kind(self, kind: int, cutoff: Ints | int, target: Ints | int, series: Ints | slice) -> Floats:
        return self._monthly[(cutoff + self._shift) // self._block, self._marks[kind, target], series].astype(
            np.float32
        )

    def _of_year(self, cutoff: Ints | int, target: Ints | int, series: Ints | slice) -> Floats:
        return np.asarray(self._yearly[target, series].astype(np.float32) * (target - cutoff <= KNOWN_AHEAD))

    def _effects(self, cache: Cache | None, sums: Sums, chance: float, fewest: int, least: float) -> Floats:
        """Every night weighs the same past blocks, and finds few effects, so these are worth keeping."""

        def clear_ones() -> Entry:
            effects = np.log(weigh(sums, self._pools, chance, fewest)[0]).ravel()
            return {"places": (places := np.flatnonzero(np.abs(effects) > least)), "effects": effects[places]}

        if cache is None:
            found = clear_ones()
        else:
            seen = *vars(sums).values(), *self._pools.codes, chance, fewest, least
            found = cache.remember(fingerprint("rhythms", *seen), clear_ones)
        effects = np.zeros(sums.actual.shape, dtype=found["effects"].dtype)
        effects.flat[found["places"]] = found["effects"]
        return effects
