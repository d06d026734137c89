"""When a location is shut without the calendar saying so: on a weekday by habit, or on a holiday as before."""

import numpy as np

from nvpipe.arrays import Bools, Ints
from nvpipe.demand.history.special_days import Tag, Tags
from nvpipe.demand.history.timeline import Timeline

WEEKS_THAT_SHOW_OPENING_DAYS = 8
NEWLY_SHUT_AFTER_WEEKS = 4
MOST_MISSED_SHARE = 0.2  # of the other days; four misses running then come by chance less than 1 time in 600
SURELY_SHUT = 2  # times running
WEEKS_AROUND = (-2, -1, 1, 2)
KNOWN_AHEAD = 270  # days: a holiday is never back sooner, with the weeks around it on record


def closed_weekdays(traded: Bools, timeline: Timeline, stop: int) -> Bools:
    """Of shape (7, locations), from the weeks before row `stop`. `traded` has shape (periods, locations)."""
    closed = np.zeros((7, traded.shape[1]), dtype=bool)
    rows = np.arange(max(0, stop - 7 * WEEKS_THAT_SHOW_OPENING_DAYS), stop)
    if not timeline.daily or not len(rows):
        return closed
    traded = traded[rows]
    # A gap counts only between two trading days: a feed that stopped is not a shop that closed.
    between = (np.cumsum(traded, axis=0) > 0) & (np.cumsum(traded[::-1], axis=0)[::-1] > 0)
    for weekday in range(7):
        same = timeline.weekday(rows) == weekday
        chances, openings = between[same].sum(axis=0), traded[same].sum(axis=0)
        # One special opening in eight weeks doesn't make a habit.
        closed[weekday] = (chances > 0) & (openings * (WEEKS_THAT_SHOW_OPENING_DAYS - 1) <= chances)
    # Where the other days trade like clockwork, a weekday that stays shut is no chance.
    lately = slice(-7 * NEWLY_SHUT_AFTER_WEEKS, None)
    weekdays = timeline.weekday(rows)[lately]
    missed = np.array([(between & ~traded)[lately][weekdays == weekday].sum(axis=0) for weekday in range(7)])
    is_shut = missed == NEWLY_SHUT_AFTER_WEEKS
    others = ~is_shut & ~closed
    is_regular = (missed * others).sum(axis=0) <= MOST_MISSED_SHARE * NEWLY_SHUT_AFTER_WEEKS * others.sum(axis=0)
    return np.asarray(closed | (is_shut & is_regular))


def times_shut(selling: Bools, tags: Tags, timeline: Timeline, periods: int) -> Ints:
    """Of shape (periods, locations): how many times running the location was shut on this period's occasion.

    `selling` says where anything was sold. A day without sales tells only if that weekday had some in all but one of
    the four weeks around it, so a Sunday, a gap in the feed and a shop with few customers are no holiday closure.
    """
    times = np.zeros((periods, selling.shape[1]), dtype=np.int8)
    around, never = np.array(WEEKS_AROUND) * timeline.periods(7), np.zeros(selling.shape[1], dtype=np.int8)
    runs: dict[Tag, Ints] = {}
    latest: dict[Tag, int] = {}
    for row, here in tags.items():
        for tag in here:
            then, latest[tag] = latest.get(tag, -1), row
            if then + around[0] >= 0 and then + around[-1] < min(len(selling), row - timeline.periods(KNOWN_AHEAD)):
                telling = selling[then + around].sum(axis=0) >= len(around) - 1
                runs[tag] = np.minimum(runs.get(tag, never) + telling, SURELY_SHUT) * ~selling[then]
            times[row] = np.maximum(times[row], runs.get(tag, never))
    return times
