"""Skus and locations that are spelled in more than one way."""

from collections import defaultdict
from collections.abc import Iterable

import polars as pl


def code_key(code: str) -> str:
    """What two spellings of one code have in common.

    >>> code_key("Rye  Bread") == code_key("ryebread")
    True
    """
    return "".join(code.casefold().split())


def respellings(written: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each written code that is not known, the one known code that differs from it only by case or spaces."""
    known = set(known)
    strangers = [code for code in written if code not in known]
    if not strangers:
        return {}
    by_key = defaultdict(list)
    for code in known:
        by_key[code_key(code)].append(code)
    return {code: by_key[code_key(code)][0] for code in strangers if len(by_key[code_key(code)]) == 1}


def distinct(codes: pl.Series) -> list[str]:
    return sorted(codes.drop_nulls().unique().cast(pl.String).to_list())
