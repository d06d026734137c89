"""Skus and locations that are spelled in more than one way."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import possible_values


@lru_cache(maxsize=1 << 16)
def code_key(code: str) -> str:
    """What two spellings of one code have in common.

    >>> code_key("Rye  Bread") == code_key("ryebread.")
    True
    """
    return "".join(unicodedata.normalize("NFKC", code).casefold().split()).removesuffix(".")


def _by_key(codes: Iterable[str]) -> defaultdict[str, list[str]]:
    by_key = defaultdict(list)
    for code in codes:
        by_key[code_key(code)].append(code)
    return by_key


def spelled_alike(codes: Iterable[str]) -> list[list[str]]:
    return [spellings for spellings in _by_key(codes).values() if len(spellings) > 1]


def respellings(written: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each written code that is not known, the one known code that differs from it only by case or spaces."""
    known = set(known)
    strangers = [code for code in written if code not in known]
    if not strangers:
        return {}
    by_key = _by_key(known)
    return {code: by_key[code_key(code)][0] for code in strangers if len(by_key[code_key(code)]) == 1}


def respelling_alert(file: str, key: str, changes: dict[str, str]) -> Alert:
    written, meant = next(iter(changes.items()))
    fact = Fact("code_respelled", file=file, column=key, written=written, meant=meant, others=len(changes) - 1)
    return Alert("info", fact, sku=meant if key == "sku" and len(changes) == 1 else None)


def merge_spellings(
    rows: pl.DataFrame, bad_rows: pl.DataFrame, file: str
) -> tuple[pl.DataFrame, pl.DataFrame, list[Alert]]:
    """Gives each sku and location of a sales file its commonest spelling there."""
    alerts = []
    for key, other in (("location", "sku"), ("sku", "location")):
        if changes := dict(_slips(rows, key, other)):
            respelled = pl.col(key).cast(pl.String).replace(changes)
            rows, bad_rows = rows.with_columns(respelled.cast(rows.schema[key])), bad_rows.with_columns(respelled)
            alerts.append(respelling_alert(file, key, changes))
    return rows, bad_rows, alerts


def _slips(rows: pl.DataFrame, key: str, other: str) -> Iterator[tuple[str, str]]:
    """Spellings that sell side by side, day after day, are two things; otherwise the rarer is a slip."""
    alike = spelled_alike(sorted(possible_values(rows[key])))
    if not alike:
        return
    suspects = rows.filter(pl.col(key).cast(pl.String).is_in([code for spellings in alike for code in spellings]))
    days = suspects.group_by(pl.col(key).cast(pl.String)).agg(pl.struct("date", other).hash().unique().alias("days"))
    days_of = {code: set(hashes) for code, hashes in days.iter_rows()}
    for spellings in alike:
        ranked = sorted((code for code in spellings if code in days_of), key=lambda code: -len(days_of[code]))
        for code in ranked[1:]:
            if len(days_of[code] & days_of[ranked[0]]) <= max(1, len(days_of[code]) / 2):
                yield code, ranked[0]
