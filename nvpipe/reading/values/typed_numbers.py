"""Reads a number that a person has typed, which has no column of others to settle its decimal mark.

Only one shape is in doubt: a mark before exactly three digits, as in 1,200. `2,5` and `1.200,5` have one reading.
"""

import re

from nvpipe.errors import refusal
from nvpipe.language import ENGLISH, Language
from nvpipe.reading.values.numbers import DECIMAL_POINT_COUNTRIES
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.units import is_unit, is_weighed

_IN_DOUBT = re.compile(r"(?P<before>\D*?)(?P<whole>[1-9]\d{0,2})(?P<mark>[.,])(?P<rest>\d{3})(?P<after>\D*)")


def shops_mark(settings: Settings) -> str | None:
    """The decimal mark that the shop writes, if its settings tell."""
    by_country = settings.country and ("." if settings.country in DECIMAL_POINT_COUNTRIES else ",")
    return settings.sales.decimal or by_country or None


def is_in_doubt(text: str) -> bool:
    return _IN_DOUBT.fullmatch(text.strip()) is not None


def beyond_doubt(text: str, decimal_mark: str | None, *, in_pieces: bool, typist: Language = ENGLISH) -> str:
    """The same number, spelled so that it has one reading. It is refused unless all that is known points one way.

    | typed | shop writes | pieces  | kilos, money |
    |-------|-------------|---------|--------------|
    | 1,200 | 1.5         | 1200    | 1200         |
    | 1,200 | 1,5         | refused | 1.2          |
    | 1,200 | unknown     | 1200    | refused      |
    | 1.200 | 1,5         | 1200    | refused      |
    | 1.200 | otherwise   | refused | 1.2          |

    That is for a page in English, which says nothing of its reader's country. In another language, the typist's own
    decimal mark is one for kilos and money, and the other mark is for thousands of pieces, unless the shop disagrees.

    >>> beyond_doubt("1,200", None, in_pieces=True), beyond_doubt("1,200 kg", ",", in_pieces=True)
    ('1200', '1.2 kg')
    """
    if not (parts := _IN_DOUBT.fullmatch(text.strip())):
        return text
    before, whole, mark, rest, after = parts.groups()
    if is_unit(after.strip()):
        in_pieces = not is_weighed(after.strip())
    may_group = in_pieces or decimal_mark not in (None, mark)
    if typist is ENGLISH:  # Its pages show decimal points, so a point may be one whatever the shop writes.
        may_be_decimal = mark == decimal_mark or (mark == "." and not (in_pieces and decimal_mark == ","))
    else:
        own_mark = typist.local_number(".")
        # A phone's keypad, or a scale, may have the other mark. So 1.200 kg is in doubt for a German too.
        all_group_by_it = mark == typist.local_number(",") == "," and decimal_mark == "."
        may_be_decimal = mark in (own_mark, decimal_mark) or not (in_pieces or all_group_by_it)
        may_group |= mark != own_mark
    thousands = f"{whole}{rest}"
    fraction = f"{whole}.{rest}".rstrip("0").rstrip(".") if rest.endswith("0") else f"{whole}.{rest}0"
    if may_be_decimal == may_group:
        raise refusal(
            "typed_either_way", cell=text.strip(), thousands=thousands, fraction=typist.local_number(fraction)
        )
    return f"{before}{thousands if may_group else fraction}{after}"
