"""Occasions that have a name: days off, observances and the planner's events.

    log effect = log r − b × (x − mean x of the sightings),   x = log weekday index

r is the ratio that `weighing` finds. b is how much of the weekday pattern the occasion wipes out: 1 if it sells the
same whichever weekday it falls on. A day off, its eve and the day after start from what all days of that kind did.
A regional holiday is sighted, and has its effect, only in the regions that have it.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from nvpipe.arrays import Bools, Floats
from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.special_days import ANY_HOLIDAY, Tag
from nvpipe.demand.occasions.sightings import LEAST_NOISE, Sightings
from nvpipe.demand.occasions.weighing import TINY, WARINESS, Hierarchy, Sums, in_order, weigh

YEARS, OF_A_KIND, OF_AN_EVENT = 4, 16, 60  # the sightings that are remembered
KIND_CHANCE = EVENT_CHANCE = 0.3  # as likely to matter as a feast
OF_A_FEAST = 0.3  # its own day's chance. Such a day says nothing of other days off
OFF, EVE, AFTER = (Tag(ANY_HOLIDAY, offset) for offset in (0, -1, 1))
# Before sightings tell, an occasion with a log effect of MATTERS or more wipes out this much of the weekday pattern.
USUAL_SLOPE, MATTERS = 0.7, 0.3
SLOPE_COUNTS_AS, SLOPE_DOUBT = 5, 4  # that prior's worth in Σ E (x − x̄)², and the t² from which sightings overrule it
LIKELY = 0.1  # A tag with a smaller chance is a lesser one, and is not taken to do so.
FEWEST_OF_A_KIND = 2
LEAST_INDEX = 0.05
NEARLY_SHUT = 0.15  # By judgement: a location that sold less than this share of the usual was hardly open.
BESIDE = 0.25  # By judgement: the weight of each day next to one of a run-up that went unseen, such as a Sunday.
EARLY = 5  # days before a feast, from which a run-up changes slowly and its days vouch for each other
UNLIKE = 16  # the χ², four standard errors, at which such a day counts half
UNSTEADY = 0.15  # of a log effect: by how much it differs from one time to the next


@dataclass(frozen=True)
class Belief:
    """An element per series: log effect = `height` − `slope` × x, and `doubt` is its variance."""

    height: Floats
    slope: Floats
    doubt: Floats
    times_seen: Floats
    """0 where there is nothing to go by but other days off."""

    def at(self, x: Floats) -> Floats:
        return self.height - self.slope * x


@dataclass(frozen=True)
class Question:
    """A tag on a coming period, and the earlier periods that had it."""

    tag: Tag
    chance: float
    rows: list[int]
    event: bool = False
    beside: tuple[tuple[int, int], ...] = ()
    """For a day of a run-up: the number of a sighting, and the row of a day of that run-up next to it."""
    regions: tuple[bool, ...] = ()
    """Which regions have the tag on the coming period; empty if all do."""


def log_index(index: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(index, LEAST_INDEX)))


def _alike(one: Floats, other: Floats) -> Floats:
    """From 1 down to 0, by the χ² of two sets of sightings' ratios. A run-up that starts at once has no slope to it."""
    (a, e), (b, f) = ((in_order(sums) for sums in sighted) for sighted in (one, other))
    square = (a * f - b * e) ** 2 / ((a + b) * e * f + TINY)
    return np.asarray(1 / (1 + (square / WARINESS / UNLIKE) ** 4))


class Named:
    """`index` is the weekday index by period and series, as the smoother fills it in."""

    def __init__(self, history: History, sightings: Sightings, hierarchy: Hierarchy, index: Floats) -> None:
        self._sightings, self._hierarchy, self._index, self._events = (
            sightings,
            hierarchy,
            index,
            history.planned.events,
        )
        tags, falls = history.calendar.tags, history.calendar.holidays.falls & history.timeline.daily
        self._region, self._regional_tags = history.calendar.region, history.calendar.regional_tags
        self._regional_kinds = [
            {int(row) + kind.offset: kind for kind in (AFTER, EVE, OFF) for row in np.flatnonzero(own)}
            for own in falls.T
        ]
        self._kinds: dict[int, dict[Tag, None]] = {}
        """By row, those of any region."""
        for row, kind in (entry for own in self._regional_kinds for entry in own.items()):
            self._kinds.setdefault(row, {})[kind] = None
        self._rows: dict[tuple[Tag, bool], list[int]] = defaultdict(list)
        self._tags, self._daily, self._location = tags, history.timeline.daily, history.groups.location
        self.tagged: Bools = np.zeros(len(falls), dtype=bool)
        for row in range(len(falls)):
            here = tags.get(row, {})
            keys = [(tag, False) for tag in here] + [(Tag(name), True) for name in self._events.get(row, ())]
            self.tagged[row] = bool(keys) or row in self._kinds
            if row in self._kinds and max(here.values(), default=0) < OF_A_FEAST:
                keys += [(kind, False) for kind in self._kinds[row]]
            for key in keys:
                self._rows[key].append(row)
        self._latest: dict[Tag, tuple[object, Belief]] = {}
        self._beliefs: dict[object, Belief] = {}
        """By the sightings that they rest on, which many cutoffs share."""
        self._asked: dict[tuple[int, int, bool], Belief] = {}

    def belief(self, cutoff: int, target: int, events: bool = True) -> Belief:
        """For a tagged period, from the sightings before `cutoff`. Without `events`, for one with a public tag."""
        if (asked := (cutoff, target, events)) not in self._asked:
            self._asked[asked] = self._belief(*asked)
        return self._asked[asked]

    def _belief(self, cutoff: int, target: int, events: bool) -> Belief:
        kinds = self._kinds_asked(cutoff, target)
        questions = [question for question in self.questions(cutoff, target) if events or not question.event]
        key = target, *((*each.rows[-1:], *each.beside[-1:]) for each in (*kinds, *questions))
        if key not in self._beliefs:
            answers = self._answers(target, kinds, questions)
            found = answers[0]
            if len(answers) > 1:
                stacked = np.array([[*vars(each).values()] for each in answers], dtype=np.float32)
                found = Belief(*stacked[self._largest(answers), :, np.arange(stacked.shape[-1])].T)
            self._beliefs[key] = found
        return self._beliefs[key]

    def questions(self, cutoff: int, target: int) -> list[Question]:
        events = [(Tag(name), EVENT_CHANCE, OF_AN_EVENT, True) for name in self._events.get(target, ())]
        public = [(tag, chance, YEARS, False) for tag, chance in self._tags.get(target, {}).items()]
        questions = []
        for tag, chance, most, event in events + public:
            # A lesser tag's own period is left to the level, which saves weighing it twice.
            rows = self._before((tag, event), cutoff if chance >= LIKELY else min(cutoff, target), most)
            if tag.offset:  # In a year when it bordered on a day off, that is what showed.
                rows = [row for row in rows if self._kinds.get(row, {}).keys() <= self._kinds.get(target, {}).keys()]
            regions = () if event else self._regions_with(tag, target)
            questions.append(Question(tag, chance, rows, event, self._beside(tag, rows, cutoff), regions))
        return questions

    def _beside(self, tag: Tag, rows: list[int], cutoff: int) -> tuple[tuple[int, int], ...]:
        steps = [step for step in (-1, 1) if max(tag.offset, tag.offset + step) < 0 and self._daily]
        return tuple(
            (number, row + step)
            for number, row in enumerate(rows)
            for step in steps
            if row + step < cutoff and self._tags.get(row + step, {}).get(Tag(tag.name, tag.offset + step), 0) >= LIKELY
        )

    def cause(self, cutoff: int, target: int) -> tuple[list[Question], np.ndarray]:
        """The period's tags, and for each series the number of the one that its belief is from."""
        kinds, questions = self._kinds_asked(cutoff, target), self.questions(cutoff, target)
        causes = [*questions, *kinds] if all(question.event for question in questions) else questions
        return causes, self._largest(self._answers(target, kinds, questions))

    def applies(self, question: Question) -> Bools:
        """For each series, whether its region has that tag on the coming period."""
        return np.array(question.regions or [True] * len(self._regional_tags))[self._region]

    def _regions_with(self, tag: Tag, row: int) -> tuple[bool, ...]:
        regional = zip(self._regional_tags, self._regional_kinds, strict=True)
        have = tuple(tag in tags.get(row, ()) or kinds.get(row) == tag for tags, kinds in regional)
        return () if all(have) else have

    def _where_it_applies(self, belief: Belief, question: Question) -> Belief:
        if not question.regions:
            return belief
        return Belief(*(part * self.applies(question) for part in vars(belief).values()))

    def sighted(self, question: Question) -> Floats:
        """Actual and expected, of shape (2, sightings, series)."""
        if not question.event:
            found = self._seen(question.rows)
            for number, row in enumerate(question.rows if len(self._regional_tags) > 1 else ()):
                if regions := self._regions_with(question.tag, row):
                    found[:, number] *= np.array(regions)[self._region]
            return found
        seen = [self._sightings.of_events[row] * self._events[row][question.tag.name].applies for row in question.rows]
        return np.stack(seen, axis=1) if seen else np.zeros((2, 0, self._index.shape[1]), dtype=np.float32)

    def _seen(self, rows: list[int]) -> Floats:
        return np.array([self._sightings.actual[rows], self._sightings.expected[rows]])

    def _kinds_asked(self, cutoff: int, target: int) -> list[Question]:
        """At most one applies in a region: one region's day off may be another's eve."""
        return [
            Question(kind, KIND_CHANCE, rows, regions=self._regions_with(kind, target))
            for kind in self._kinds.get(target, ())
            for rows in [self._before((kind, False), cutoff, OF_A_KIND)]
        ]

    def _before(self, key: tuple[Tag, bool], cutoff: int, most: int) -> list[int]:
        rows = self._rows.get(key, [])
        stop = bisect_left(rows, min(cutoff, len(self._sightings.actual)))
        return rows[max(0, stop - most) : stop]

    def _answers(self, target: int, kinds: list[Question], questions: list[Question]) -> list[Belief]:
        nothing = Belief(*np.zeros((4, self._index.shape[1]), dtype=np.float32))
        of_kinds = [self._where_it_applies(self._remembered(kind, nothing, [], of_kind=True), kind) for kind in kinds]
        usual = Belief(*(sum((vars(each)[part] for each in of_kinds), zero) for part, zero in vars(nothing).items()))
        answers = []
        for question in questions:
            if question.event:
                event, found = self._events[target][question.tag.name], self._weigh(question, nothing)
                answers.append(Belief(*(part * (event.applies & ~event.stated) for part in vars(found).values())))
            else:
                found = self._remembered(question, usual, kinds)
                found = found if target in question.rows else self._taken_as_open(question, found, usual)
                answers.append(self._where_it_applies(found, question))
        return [*answers, *of_kinds] if all(question.event for question in questions) else answers

    def _taken_as_open(self, question: Question, found: Belief, usual: Belief) -> Belief:
        """A location that opened and sold next to nothing may have had a mishap, so one such time is not believed."""
        if not (fell_once := (found.times_seen == 1) & (found.height < -MATTERS)).any():
            return found
        actual, expected = (self._location.total(in_order(sums)) for sums in self.sighted(question))
        shut = fell_once & (actual > 0) & (actual < NEARLY_SHUT * expected)
        return Belief(*np.where(shut, [*vars(usual).values()], [*vars(found).values()]))

    def _remembered(self, question: Question, prior: Belief, kinds: list[Question], of_kind: bool = False) -> Belief:
        """What a tag's period has just shown is what its next one starts from."""
        asked = question, kinds
        if (latest := self._latest.get(question.tag)) is None or latest[0] != asked:
            latest = self._latest[question.tag] = asked, self._weigh(question, prior, of_kind)
        return latest[1]

    @staticmethod
    def _largest(answers: list[Belief]) -> np.ndarray:
        """Tags that share a period were credited with the same sales, so they don't multiply."""
        return np.asarray(np.abs([answer.height for answer in answers]).argmax(axis=0))

    def _evidence(self, question: Question) -> tuple[Floats, Floats, Floats]:
        """Actual, expected and x, each of shape (sightings, series), with those of a run-up's neighbouring days."""
        actual, expected = own = self.sighted(question)
        if question.tag.offset <= -EARLY:
            sides = [[row for n, row in question.beside if row - question.rows[n] == step] for step in (-1, 1)]
            beside = [self._seen(rows) for rows in sides if rows]
            actual, expected = np.hstack([own, *(side * _alike(own, side) for side in beside)])
            return actual, expected, log_index(self._index[[*question.rows, *sides[0], *sides[1]]])
        unseen = BESIDE * (expected == 0).astype(np.float32)
        for number, row in question.beside:
            actual[number] += unseen[number] * self._sightings.actual[row]
            expected[number] += unseen[number] * self._sightings.expected[row]
        return actual, expected, log_index(self._index[question.rows])

    def _weigh(self, question: Question, prior: Belief, of_kind: bool = False) -> Belief:
        if not question.rows:
            return prior
        actual, ordinary, x = self._evidence(question)
        if of_kind:  # A shop that shuts on a few days off says nothing by that of the others.
            empty = (actual == 0) & (ordinary > 1)
            ordinary = ordinary * ~(empty & (2 * empty.sum(axis=0) < (ordinary > 0).sum(axis=0)))
        expected = ordinary * np.exp(prior.at(x))
        sums = Sums.of(actual, expected)
        apart = x - (centre := in_order(expected * x) / (sums.expected[0] + TINY))
        ratio, whole = (sums.actual[0] / (below + TINY) for below in (sums.expected[0], in_order(ordinary)))
        information = np.minimum(ratio, 1) * in_order(expected * apart**2)
        seen = -in_order(actual * apart) / np.maximum(ratio, 1)

        def slope_with(effect: Floats) -> Floats:
            """The usual one, then a scoring step of a Poisson regression on x, as far as it stands out from noise."""
            matters = np.minimum((effect / MATTERS) ** 2, 1) * (question.chance >= LIKELY)
            usual = (USUAL_SLOPE - prior.slope).clip(0) * matters
            step = (seen - usual * information) / (information + SLOPE_COUNTS_AS)
            step *= 1 - 1 / (1 + (step**2 * (information + SLOPE_COUNTS_AS) / SLOPE_DOUBT) ** 2)
            return np.asarray(np.clip(usual + step, -prior.slope, 1 - prior.slope))

        # The ratio needs a slope, and the slope the effect: the first guess at that is less two standard errors.
        slope = slope_with(np.maximum(np.abs(np.log(whole + TINY)) - 2 / np.sqrt(in_order(ordinary) + TINY), 0))
        sums = Sums.of(actual, expected * np.exp(-slope * apart))
        ratios, doubt = weigh(sums, self._hierarchy, question.chance, fewest=FEWEST_OF_A_KIND if of_kind else 1)
        effect = np.log(ratios[0])
        slope = slope_with(effect + prior.at(centre)) * (sums.count[0] > 0)
        # A series that has never varied, on this occasion either, leaves nothing to doubt.
        varies = np.clip(
            1 - LEAST_NOISE**2 * in_order(ordinary) / np.maximum(sums.count[0], 1) + np.abs(effect) / MATTERS, 0, 1
        )
        doubt = doubt[0] * varies + (UNSTEADY * effect) ** 2 + prior.doubt / (1 + sums.count[0])
        return Belief(prior.height + effect + slope * centre, prior.slope + slope, doubt, sums.count[0] * (not of_kind))
