"""A holiday's name in the spoken language. The models know it by its English name, whatever is spoken."""

import re
from functools import cache
from gettext import GNUTranslations
from importlib.resources import files

from nvpipe.language import ENGLISH, Language, spoken, t


def holiday_name(english: str) -> str:
    """Our own catalogue has the days that shops live by, and the `holidays` package the public holidays."""
    if spoken() is ENGLISH:
        return english
    if "; " in english:  # Two fall on one day.
        return "; ".join(map(holiday_name, english.split("; ")))
    if later := re.fullmatch(r"(.+), day (\d+)", english):
        return t("{holiday}, day {number}", holiday=holiday_name(later[1]), number=later[2])
    if (own := t(english)) != english:
        return own
    if (usual := english.removesuffix(" (observed)")) != english:
        # Translators: the day off that is given because a public holiday falls on a weekend.
        return t("{holiday} (observed)", holiday=holiday_name(usual))
    return _public_holidays(spoken()).get(english, english)


@cache
def _public_holidays(language: Language) -> dict[str, str]:
    """From each country for which the package has the language. The reader's own wins, then the language's home."""
    from babel.core import get_global
    from babel.messages.mofile import read_mo

    home = get_global("likely_subtags").get(language.code, "").rpartition("_")[2]
    folder = files("holidays") / "locale"
    names: dict[str, str] = {}
    theirs = folder / language.code / "LC_MESSAGES"
    countries = sorted(file.name.removesuffix(".mo") for file in theirs.iterdir()) if theirs.is_dir() else []
    for country in sorted(countries, key=lambda country: (country == language.region, country == home)):
        local, english = (place / f"{country}.mo" for place in (theirs, folder / "en_US" / "LC_MESSAGES"))
        if local.is_file() and english.is_file():
            with local.open("rb") as local_file, english.open("rb") as english_file:
                translated = GNUTranslations(local_file).gettext
                names |= {str(one.string): translated(str(one.id)) for one in read_mo(english_file) if one.id}
    return names
