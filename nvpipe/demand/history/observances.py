"""The days that shops live by and that are no days off, as rules by country."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from enum import IntEnum

from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter
from dateutil.relativedelta import SU, TH, relativedelta


class Rank(IntEnum):
    """How likely a day is to move sales, before any have been seen."""

    MINOR = 0
    NOTABLE = 1
    FEAST = 2


Rule = Callable[[int], date]
ORTHODOX = "BG BY CY ET GE GR MD ME MK RO RS RU UA"
CARNIVAL = "AR AT BE BO BR CH CO CZ DE EC ES FR HR HU IT LI LU MT NL PA PL PT SI SK UY VE"


def _on(month: int, day: int) -> Rule:
    return lambda year: date(year, month, day)


def _sunday(month: int, number: int) -> Rule:
    """-1 is the month's last."""
    return lambda year: date(year, month, 1) + relativedelta(day=1 if number > 0 else 31, weekday=SU(number))


def _french_mothers_day(year: int) -> date:
    day = _sunday(5, -1)(year)
    return day + timedelta(7 * (day == easter(year) + timedelta(49)))  # It gives way to Pentecost.


def _rules(country: str) -> Iterator[tuple[str, Rank, Rule | None]]:
    def where(otherwise: Rule | None = None, *choices: tuple[str, Rule]) -> Rule | None:
        return next((rule for countries, rule in choices if country in countries.split()), otherwise)

    def only(countries: str, rule: Rule) -> Rule | None:
        return where(None, (countries, rule))

    def from_easter(days: int) -> Rule:
        method = EASTER_ORTHODOX if country in ORTHODOX.split() else EASTER_WESTERN
        return lambda year: easter(year, method) + timedelta(days)

    def after_thanksgiving(days: int) -> Rule:
        return lambda year: date(year, 11, 1) + relativedelta(weekday=TH(4)) + timedelta(days)

    mothers = where(
        _sunday(5, 2),
        ("GB IE NG", from_easter(-21)),
        ("ES HU LT PT RO", _sunday(5, 1)),
        ("FR", _french_mothers_day),
        ("DZ MA SE TN", _sunday(5, -1)),
        ("GT MX SV", _on(5, 10)),
        ("AE BH EG IQ JO KW LB OM QA SA", _on(3, 21)),
        *(("AR", _sunday(10, 3)), ("NO", _sunday(2, 2)), ("RU", _sunday(11, -1)), ("LU", _sunday(6, 2))),
        *(("PL", _on(5, 26)), ("TH", _on(8, 12)), ("KR", _on(5, 8)), ("ID", _on(12, 22))),
    )
    fathers = where(
        only("AR CA CL CO FR GB IE IN JP MX MY NL PE PH SG TR US ZA", _sunday(6, 3)),
        *(("ES IT PT", _on(3, 19)), ("AU NZ", _sunday(9, 1)), ("EE FI IS NO SE", _sunday(11, 2))),
        *(("AT BE", _sunday(6, 2)), ("BR", _sunday(8, 2))),
    )
    yield from [
        ("Christmas Eve", Rank.FEAST, _on(12, 24)),
        ("New Year's Eve", Rank.FEAST, _on(12, 31)),
        ("Easter Sunday", Rank.FEAST, from_easter(0)),
        ("Carnival", Rank.FEAST, only(CARNIVAL, from_easter(-47))),
        ("Valentine's Day", Rank.NOTABLE, _on(2, 14)),
        ("Mother's Day", Rank.NOTABLE, mothers),
        ("Father's Day", Rank.NOTABLE, fathers),
        ("Halloween", Rank.NOTABLE, _on(10, 31)),
        ("Black Friday", Rank.NOTABLE, after_thanksgiving(1)),
        ("Shrove Tuesday", Rank.NOTABLE, only("AU CA EE FI GB IE LT NZ SE US", from_easter(-47))),
        ("Fat Thursday", Rank.NOTABLE, only("DE ES IT PL", from_easter(-52))),
        ("Women's Day", Rank.NOTABLE, only(f"{ORTHODOX} CN CZ HU IT KZ LT LV PL SK VN", _on(3, 8))),
        ("Lovers' Day", Rank.NOTABLE, only("BR", _on(6, 12))),
        ("White Day", Rank.NOTABLE, only("JP KR TW", _on(3, 14))),
        ("Singles' Day", Rank.NOTABLE, only("CN MY SG TW", _on(11, 11))),
        ("Super Bowl", Rank.NOTABLE, only("CA US", lambda year: _sunday(2, 1 + (year >= 2022))(year))),
        ("Cinco de Mayo", Rank.NOTABLE, only("US", _on(5, 5))),
        ("Epiphany", Rank.NOTABLE, only("BE CH FR MX PT", _on(1, 6))),
        ("Candlemas", Rank.NOTABLE, only("BE FR MX", _on(2, 2))),
        ("Day of the Dead", Rank.NOTABLE, only("MX", _on(11, 2))),
        ("Saint Nicholas' Day", Rank.NOTABLE, only("AT BE CH CZ DE HU LU PL SK", _on(12, 6))),
        ("Saint Nicholas' Eve", Rank.NOTABLE, only("NL", _on(12, 5))),
        ("Saint Lucy's Day", Rank.NOTABLE, only("SE", _on(12, 13))),
        ("Saint Martin's Day", Rank.MINOR, only("AT CZ DE NL PT", _on(11, 11))),
        ("Bonfire Night", Rank.MINOR, only("GB", _on(11, 5))),
        ("Cyber Monday", Rank.MINOR, after_thanksgiving(4)),
        ("Christmas Day", Rank.MINOR, _on(12, 25)),
        ("Pentecost", Rank.MINOR, from_easter(49)),
    ]


def observance_names() -> list[str]:
    return [name for name, _, _ in _rules("")]


def observances(country: str, years: range) -> list[tuple[date, str, Rank]]:
    return [(rule(year), name, rank) for name, rank, rule in _rules(country) if rule for year in years]
