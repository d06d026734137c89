"""A country's regions, which have public holidays that the country as a whole does not."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import cache
from statistics import median

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.workspace.settings import Settings

# From this many missing days off in a usual region, the country's own calendar is not fit to order by.
# Germany lacks 2, and the United Kingdom 2.5 in a year with no one-off holiday.
MANY_MISSING = 2.5


def regions(country: str) -> dict[str, str]:
    """Each code, with its name where one is known."""
    import holidays

    names = holidays.country_holidays(country).get_subdivision_aliases()
    return {code: aliases[0] if aliases else code for code, aliases in names.items()}


def region_codes(country: str) -> dict[str, str]:
    """The regions' codes, by each code and each name."""
    import holidays

    calendar = holidays.country_holidays(country)
    return {code: code for code in calendar.subdivisions} | dict(calendar.subdivisions_aliases)


def region_alerts(settings: Settings, of_locations: Sequence[str | None] = ()) -> list[Alert]:
    if settings.country is None or settings.subdivision is not None or (of_locations and all(of_locations)):
        return []
    usual, names = _regional_holidays(settings.country, date.today().year)
    if not usual:
        return []
    offered = [code if code == name else f"{code} ({name})" for code, name in regions(settings.country).items()]
    if len(offered) > 8:
        offered = list(regions(settings.country))
    fact = Fact(
        "region_not_set",
        country=settings.country,
        names=[Fact("occasion.holiday", name=name) for name in names],
        offered=offered,
    )
    return [Alert("warning" if usual >= MANY_MISSING else "info", fact)]


@cache
def _regional_holidays(country: str, year: int) -> tuple[float, list[str]]:
    """How many more days off the median region has than the country, and the names of the two most widespread."""
    import holidays

    def days_off(region: str | None) -> dict[date, str]:
        return dict(holidays.country_holidays(country, region, year, language="en_US", observed=False))

    national = days_off(None)
    extra = [[name for day, name in days_off(code).items() if day not in national] for code in regions(country)]
    widespread = Counter(name for names in extra for name in names).most_common(2)
    return median([len(names) for names in extra] or [0]), [name for name, _ in widespread]
