"""Numbers and dates as a planner would say them, whatever the machine's locale."""

import json
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import lru_cache

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@lru_cache(maxsize=4096)  # Most figures in a sheet's reasons recur.
def units(quantity: float) -> str:
    """An exact amount.

    >>> units(1200.5), units(12.0)
    ('1,200.5', '12')
    """
    return f"{quantity + 0.0:,.3f}".rstrip("0").rstrip(".")


def rough(quantity: float) -> float:
    """An estimate, with no more digits than it deserves."""
    size = abs(quantity)
    return round(quantity, 0 if size >= 5 else 1 if size >= 0.5 else 2) + 0.0


def about(quantity: float) -> str:
    return units(rough(quantity))


@lru_cache(maxsize=4096)
def money(amount: float) -> str:
    return f"{amount + 0.0:,.2f}"


def amount(sum_of_money: float) -> str:
    """A supplier's term, as it would be quoted: 300, or 12.50."""
    return money(sum_of_money).removesuffix(".00")


def weekday(day: date) -> str:
    return WEEKDAYS[day.weekday()]


def ordinal(number: int) -> str:
    """
    >>> ordinal(1), ordinal(12), ordinal(23)
    ('1st', '12th', '23rd')
    """
    return f"{number}{'th' if number % 100 // 10 == 1 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def day_and_month(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]}"


def day_and_date(day: date) -> str:
    return f"{weekday(day)[:3]} {day_and_month(day)}"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_packs(quantity: float, pack_size: float | None, pack_name: str | None, unit: str | None) -> str:
    """An order as a supplier would say it.

    >>> in_packs(75, 25, "sack", "kg"), in_packs(24, 12, "box", None), in_packs(2.5, 0.5, None, "kg")
    ('3 sacks of 25 kg', '2 boxes of 12', '2.5 kg')
    """
    of_unit, packs = f" {unit}" if unit else "", quantity / (pack_size or 1)
    if not pack_size or abs(packs - round(packs)) > 1e-6 or (pack_size <= 1 and not pack_name):
        return units(quantity) + of_unit
    name = pack_name or "pack"
    # Only a plain English singular is made plural: "Kiste", "5 l" and "bags" are left as they were written.
    if round(packs) != 1 and name.isascii() and name.isalpha() and name.islower():
        name += "es" if name.endswith(("x", "ch", "sh", "ss")) else "" if name.endswith("s") else "s"
    return f"{units(packs)} {name}" + f" of {units(pack_size)}{of_unit}" * (pack_size != 1 or bool(unit))


def printable(text: str) -> str:
    r"""One line with no control codes, which a terminal would obey.

    >>> printable("rye\nloaf\x1b[2J")
    'rye loaf [2J'
    """
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)


def listed(words: Iterable[str], most: int | str = 12) -> str:
    """Users' words in quotes, cut short if there are many.

    >>> listed(["a", "b", "c"], most=2)
    "'a', 'b' and 1 more"
    """
    return some([repr(word if len(word) <= 60 else word[:60]) for word in words], most)


def some(values: Sequence[object], most: int | str) -> str:
    shown, more = plain(values[: int(most)]), len(values) - int(most)
    return f"{shown} and {more:,} more" if more > 0 else shown


def toml_text(text: str) -> str:
    """In quotes, ready to be pasted into the settings."""
    return json.dumps(text, ensure_ascii=False)


def plain(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, (list, tuple)) else str(value)


def _of_date(show: Callable[[date], str]) -> Callable[[date | str], str]:
    """A date that has been through JSON is text."""
    return lambda day: show(date.fromisoformat(day) if isinstance(day, str) else day)


# What a message's template can ask for, as in {sold:units}.
FORMATS: dict[str, Callable[..., str]] = {
    **{show.__name__: show for show in (units, about, money, amount, counted, listed, some)},
    "day": _of_date(day_and_date),
    "day_and_month": _of_date(day_and_month),
    "full_date": _of_date(lambda day: f"{day.day} {day:%B %Y}"),
    "weekday": _of_date(weekday),
    "short_weekday": _of_date(lambda day: weekday(day)[:3]),
    "in_packs": lambda order: in_packs(*order),
    "quoted": repr,
    "toml": toml_text,
    "either": lambda values: " or ".join(map(str, values)),
    "both": lambda values: " and ".join(map(str, values)),
    "both_quoted": lambda values: " and ".join(map(repr, values)),
    "clauses": lambda values: "; ".join(map(str, values)),
    "clause": lambda value: str(value).rstrip("."),
    "capital": lambda value: (text := str(value))[:1].upper() + text[1:],
    "lower": lambda value: (text := str(value))[:1].lower() + text[1:],
}
