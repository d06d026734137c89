"""Numbers and dates as a planner would say them, in the spoken language, whatever the machine's locale."""

import json
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import Literal

from nvpipe.holiday_names import holiday_name
from nvpipe.language import ENGLISH, Language, spoken, t, tc, tn

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def units(quantity: float) -> str:
    """An exact amount.

    >>> units(1200.5), units(12.0)
    ('1,200.5', '12')
    """
    return _units(quantity, spoken())


@lru_cache(maxsize=4096)  # Most figures in a sheet's reasons recur.
def _units(quantity: float, language: Language) -> str:
    return language.local_number(f"{quantity + 0.0:,.3f}".rstrip("0").rstrip("."))


def unmistakable(figure: float, least_decimals: int = 0, most_decimals: int = 3) -> str:
    """For a supplier. In a translation 1.200 and 1,125 could each be read in two ways, so they are 1200 and 1,1250.

    >>> unmistakable(1200), unmistakable(1.125), unmistakable(0.8, 2, 4)
    ('1,200', '1.125', '0.80')
    """
    whole, decimals = f"{figure + 0.0:,.{most_decimals}f}".split(".")
    decimals = decimals.rstrip("0").ljust(least_decimals, "0")
    if spoken() is not ENGLISH:
        whole, decimals = whole.replace(",", ""), decimals + "0" * (len(decimals) == 3 and whole != "0")
    return spoken().local_number(f"{whole}.{decimals}".rstrip("."))


def number(value: float, style: str) -> str:
    """In one of Python's formats, such as `.0%`."""
    return spoken().local_number(format(value, style))


def rough(quantity: float) -> float:
    """An estimate, with no more digits than it deserves."""
    size = abs(quantity)
    return round(quantity, 0 if size >= 5 else 1 if size >= 0.5 else 2) + 0.0


def about(quantity: float) -> str:
    return units(rough(quantity))


def money(amount: float) -> str:
    return number(amount + 0.0, ",.2f")


def in_currency(amount: float, currency: str | None, *, with_cents: bool = True) -> str:
    """
    >>> in_currency(1200.5, "EUR"), in_currency(1200.4, None, with_cents=False)
    ('1,200.50 EUR', '1,200')
    """
    if spoken() is ENGLISH or not currency:
        return f"{number(amount + 0.0, ',.2f' if with_cents else ',.0f')} {currency or ''}".strip()
    from babel.numbers import format_currency

    locale = spoken().locale
    pattern = locale.currency_formats["standard"].pattern.replace(".00", ".00" * with_cents)
    return format_currency(round(amount, 2) + 0.0, currency, pattern, locale, currency_digits=False)


def amount(sum_of_money: float) -> str:
    """A supplier's term, as it would be quoted: 300, or 12.50."""
    return spoken().local_number(f"{sum_of_money + 0.0:,.2f}".removesuffix(".00"))


def weekday(day: date) -> str:
    return _local_date(day, "EEEE", spoken()) or WEEKDAYS[day.weekday()]


def short_weekday(day: date) -> str:
    return _local_date(day, "E", spoken()) or WEEKDAYS[day.weekday()][:3]


def day_and_month(day: date) -> str:
    return _local_date(day, "MMMd", spoken()) or f"{day.day} {MONTHS[day.month - 1]}"


def day_and_date(day: date) -> str:
    return _local_date(day, "MMMEd", spoken()) or f"{short_weekday(day)} {day_and_month(day)}"


def day_and_year(day: date) -> str:
    """
    >>> day_and_year(date(2026, 3, 7))
    'Sat 7 Mar 2026'
    """
    return _local_date(day, "yMMMEd", spoken()) or f"{day_and_date(day)} {day.year}"


def full_date(day: date) -> str:
    return _local_date(day, "long", spoken()) or f"{day.day} {day:%B %Y}"


@lru_cache(maxsize=4096)
def _local_date(day: date, parts: str, language: Language) -> str | None:
    """None in English. `parts` is a skeleton of the Unicode CLDR, which the language puts in order, or a format."""
    if language is ENGLISH:
        return None
    from babel.dates import format_date

    return format_date(day, language.locale.datetime_skeletons.get(parts, parts), language.locale)


def counted(count: int, noun: str, *plurals: str) -> str:
    """The plural takes an s unless it is given.

    >>> counted(1, "row"), counted(1200, "row"), counted(2, "box", "boxes")
    ('1 row', '1,200 rows', '2 boxes')
    """
    return f"{number(count, ',')} {spoken().form_for(count, (noun, *(plurals or [noun + 's'])))}"


def in_packs(
    quantity: float,
    pack_size: float | None,
    pack_name: str | None,
    unit: str | None,
    show: Callable[[float], str] = units,
) -> str:
    """An order as a supplier would say it.

    >>> in_packs(75, 25, "sack", "kg"), in_packs(24, 12, "box", None), in_packs(2.5, 0.5, None, "kg")
    ('3 sacks of 25 kg', '2 boxes of 12', '2.5 kg')
    """
    of_unit, packs = f" {unit}" if unit else "", quantity / (pack_size or 1)
    if not pack_size or abs(packs - round(packs)) > 1e-6 or (pack_size <= 1 and not pack_name):
        return show(quantity) + of_unit
    count = round(packs)
    if not pack_name:
        counted_packs = tn("{n} pack", "{n} packs", count, n=show(count))
    else:
        name = _for_count(pack_name, count)
        # Translators: the name is the shop's own word for a pack, in the singular, as in "3 × sack".
        counted_packs = tn("{n} {pack_name}", "{n} {pack_name}", count, n=show(count), pack_name=name)
    if pack_size == 1 and not unit:
        return counted_packs
    return t("{packs} of {size}", packs=counted_packs, size=show(pack_size) + of_unit)


def _for_count(name: str, count: int) -> str:
    """Only a plain English singular is made plural: "Kiste", "5 l" and "bags" are left as they were written."""
    if count == 1 or spoken() is not ENGLISH or not (name.isascii() and name.isalpha() and name.islower()):
        return name
    return name + ("es" if name.endswith(("x", "ch", "sh", "ss")) else "" if name.endswith("s") else "s")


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
    return some([quoted(word if len(word) <= 60 else word[:60]) for word in words], most)


def some(values: Sequence[object], most: int | str) -> str:
    shown, more = plain(values[: int(most)]), len(values) - int(most)
    return tn("{names} and {n} more", "{names} and {n} more", more, names=shown) if more > 0 else shown


def quoted(value: object) -> str:
    """Control codes are spelt out. What a text's `repr` has after its quotes, such as an item's name, stays there."""
    if spoken() is ENGLISH or not isinstance(value, str):
        return repr(value)
    bare = str.__repr__(value)
    return tc("quotation marks", "'{text}'", text=bare[1:-1]) + repr(value).removeprefix(bare)


def joined(values: Iterable[object], word: Literal["and", "or"]) -> str:
    texts = [plain(value) for value in values]
    if spoken() is ENGLISH:
        return f" {word} ".join(texts)
    from babel.lists import format_list

    return format_list(texts, "or" if word == "or" else "standard", spoken().locale)


def toml_text(text: str) -> str:
    """In quotes, ready to be pasted into the settings."""
    return json.dumps(text, ensure_ascii=False)


def plain(value: object) -> str:
    if isinstance(value, (list, tuple)):
        return ", ".join(map(str, value))
    return spoken().local_number(str(value)) if isinstance(value, float) else str(value)


def _of_date(show: Callable[[date], str]) -> Callable[[date | str], str]:
    """A date that has been through JSON is text."""
    return lambda day: show(date.fromisoformat(day) if isinstance(day, str) else day)


# What a message's template can ask for, as in {sold:units}.
FORMATS: dict[str, Callable[..., str]] = {
    **{show.__name__: show for show in (units, about, money, amount, counted, listed, some, quoted)},
    "day": _of_date(day_and_date),
    "day_and_month": _of_date(day_and_month),
    "day_and_year": _of_date(day_and_year),
    "full_date": _of_date(full_date),
    "weekday": _of_date(weekday),
    "short_weekday": _of_date(short_weekday),
    "in_packs": lambda order: in_packs(*order),
    "toml": toml_text,
    "either": lambda values: joined(values, "or"),
    "both": lambda values: joined(values, "and"),
    "both_quoted": lambda values: joined(map(quoted, values), "and"),
    "holiday": holiday_name,
    "lines": lambda values: "\n".join(map(str, values)),
    "clauses": lambda values: tc("between clauses", "; ").join(map(str, values)),
    "clause": lambda value: str(value).rstrip("."),
    "capital": lambda value: (text := str(value))[:1].upper() + text[1:],
    "lower": lambda value: (text := str(value))[:1].lower() + text[1:],
}
