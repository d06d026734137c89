"""A country's occasions as tags on periods. Periods with the same tag are alike, and learn from each other."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import holidays
import numpy as np

from nvpipe.arrays import Floats
from nvpipe.demand.history.observances import Rank, observances
from nvpipe.demand.history.timeline import Timeline
from nvpipe.facts import Fact

FEASTS = re.compile(
    r"(Christmas( Day)?|Thanksgiving( Day)?|(Chinese|Korean|Lunar) New Year.*|Eid al-(Fitr|Adha)|Diwali|Pesach"
    r"|Rosh Hashanah|Midsummer Day|Mid-Autumn Festival|Chuseok|Nowruz|Songkran Festival)(?<!\(observed\))"
)
# Feasts that some customers keep in any country, and a country whose calendar has them.
KEPT_EVERYWHERE = {
    "SG": ("Chinese New Year", "Eid al-Fitr", "Eid al-Adha", "Diwali"),
    "IL": ("Pesach", "Rosh Hashanah"),
}
DAYS_AROUND = {Rank.MINOR: (1, 0), Rank.NOTABLE: (2, 1), Rank.FEAST: (14, 2)}  # before and after
# The chance that an item's sales move much: on the day, on its eve, and on the other days around. By judgement.
CHANCES = {Rank.MINOR: (0.01, 0.005, 0), Rank.NOTABLE: (0.2, 0.1, 0.01), Rank.FEAST: (0.3, 0.2, 0.1)}
SHOPPING_DAYS = 2  # A feast's week is the one in which its shopping is done.
SCHOOL_HOLIDAYS = "school holidays"
ANY_HOLIDAY = "a public holiday"


@dataclass(frozen=True)
class Tag:
    """`offset` counts periods from the occasion: -1 is its eve, or the week before."""

    name: str
    offset: int = 0

    def fact(self, daily: bool, *, is_event: bool = False) -> Fact:
        """An event's name is the user's own, and is never translated.

        >>> str(Tag("Easter", -1).fact(True)), str(Tag("Easter", 2).fact(True)), str(Tag("Easter", -1).fact(False))
        ('the day before Easter', '2 days after Easter', 'the week before Easter')
        """
        name = Fact("verbatim", text=self.name) if is_event else Fact("occasion.holiday", name=self.name)
        name = Fact("occasion.any_holiday") if self.name == ANY_HOLIDAY and not is_event else name
        if not self.offset:
            return name
        kind = "occasion.before" if self.offset < 0 else "occasion.after"
        return Fact(kind, name=name, count=abs(self.offset), period="day" if daily else "week")


Tags = dict[int, dict[Tag, float]]
"""By row, each tag with its chance."""


def tag_periods(timeline: Timeline, periods: int, country: str | None, subdivision: str | None) -> Tags:
    """A period has the tags of the occasions in it, or else of the nearest one."""
    if country is None:
        return {}
    claims: dict[int, list[tuple[int, Rank, Tag]]] = defaultdict(list)
    years = range(timeline.first.year - 1, timeline.date(periods).year + 2)
    for day, name, rank in _named_days(country, subdivision, years):
        if timeline.daily:
            row, (before, after) = timeline.row(day), DAYS_AROUND[rank]
        else:
            before = after = int(rank == Rank.FEAST)
            row = timeline.row(day - timedelta(SHOPPING_DAYS * before))
        for offset in range(-before, after + 1):
            claims[row + offset].append((abs(offset), rank, Tag(name, offset)))
    tags: Tags = {}
    for row in sorted(row for row in claims if 0 <= row < periods):
        # A feast's run-up outranks a minor day, and at equal distances the coming occasion outranks the past one.
        ranked = sorted(claims[row], key=lambda claim: (-_chance(*claim[1:]), claim[0], claim[2].offset))
        kept = [ranked[0], *(claim for claim in ranked[1:] if timeline.daily and not claim[0])]
        tags[row] = {tag: _chance(rank, tag) for _, rank, tag in kept}
    return tags


def in_any_region(regional: Sequence[Tags]) -> Tags:
    rows = sorted({row for tags in regional for row in tags})
    return {row: {tag: chance for tags in regional for tag, chance in tags.get(row, {}).items()} for row in rows}


def school_holidays(timeline: Timeline, periods: int, country: str | None, subdivision: str | None) -> Floats | None:
    """The share of each period's days, of shape (periods, 1); None where the `holidays` library has none."""
    if country is None or "school" not in holidays.country_holidays(country).supported_categories:
        return None
    years = range(timeline.first.year, timeline.date(periods).year + 1)
    found = holidays.country_holidays(country, subdivision, years, categories=("school",))
    days = np.arange(periods * timeline.period_days) + timeline.first.toordinal()
    off = np.isin(days, [day.toordinal() for day in found]).reshape(periods, -1)
    return off.mean(axis=1, keepdims=True, dtype=np.float32) if found else None


def _chance(rank: Rank, tag: Tag) -> float:
    return CHANCES[rank][{0: 0, -1: 1}.get(tag.offset, 2)]


def _named_days(country: str, subdivision: str | None, years: range) -> list[tuple[date, str, Rank]]:
    """Days off, then observances, then the lesser days of other categories and calendars. A name counts once."""
    library = holidays.country_holidays(country)
    days_off = _listed(country, subdivision, years, ("public",))
    named = [(day, name, Rank.FEAST if FEASTS.fullmatch(name) else Rank.NOTABLE) for day, name in days_off]
    feasts = {day for day, _, rank in named if rank == Rank.FEAST}
    ranks = {(day, name): rank for day, name, rank in named}
    for day, name, rank in observances(library.country, years):
        if rank > Rank.MINOR or day not in feasts:
            ranks[day, name] = max(rank, ranks.get((day, name), rank))
    others = tuple(set(library.supported_categories) - {"public", "school"})
    lesser = _listed(country, subdivision, years, others) if others else []
    for home, names in KEPT_EVERYWHERE.items():
        lesser += [(day, name) for day, name in _listed(home, None, years, ("public",)) if name in names]
    taken = {day for day, _ in ranks}, {name for _, name in ranks}
    ranks |= {(day, name): Rank.MINOR for day, name in lesser if day not in taken[0] and name not in taken[1]}

    # The later days of a feast that lasts are told apart by number.
    found, number = [], 1
    for (before, earlier), (day, name) in pairwise([(date.min, ""), *sorted(ranks, key=lambda key: key[::-1])]):
        number = number + 1 if name == earlier and (day - before).days == 1 else 1
        rank = ranks[day, name]
        found.append((day, name, rank) if number == 1 else (day, f"{name}, day {number}", min(rank, Rank.NOTABLE)))
    return sorted(found)


def _listed(country: str, subdivision: str | None, years: range, kinds: tuple[str, ...]) -> list[tuple[date, str]]:
    """Without the remarks that differ from year to year."""
    found = holidays.country_holidays(country, subdivision, years, language="en_US", categories=kinds)
    remark = re.compile(r" \((estimated|substituted from .*)\)|, estimated")
    return [(day, remark.sub("", name)) for day in sorted(found) for name in found.get_list(day)]
