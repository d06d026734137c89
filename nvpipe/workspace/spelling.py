"""Comparing words as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Only the letters and digits, in lower case and without accents.

    >>> fold(" Quantité vendue ")
    'quantitevendue'
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text.casefold()))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` was most likely meant to be.

    >>> nearest("Lead time", ["lead_time_days", "price"])
    'lead_time_days'
    """
    by_folded = {fold(candidate): candidate for candidate in known}
    matches = get_close_matches(fold(word), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None
