"""The column `language` of suppliers.csv, which takes a language's code or its name."""

from functools import cache

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.language import language_codes, language_named
from nvpipe.reading.values.parsing import NO_VALUE
from nvpipe.workspace.spelling import fold


def with_language_tags(suppliers: pl.DataFrame, file: str) -> tuple[pl.DataFrame, list[Alert]]:
    """An unknown language counts as blank: an order in the shop's language is better than none."""
    tags: list[str | None] = []
    alerts = []
    for supplier, line, written in suppliers.select("supplier", "line", "language").iter_rows():
        if written is None or written.lower() in NO_VALUE:
            tags.append(None)
        elif language := language_named(written) or language_named(_codes_by_name().get(fold(written), "")):
            tags.append(language.tag)
        else:
            tags.append(None)
            known = list(language_codes())
            fault = Fact("supplier_language", file=file, line=line, name=supplier, text=written, known=known)
            alerts.append(Alert("warning", fault))
    return suppliers.with_columns(language=pl.Series(tags, dtype=pl.String)), alerts


@cache
def _codes_by_name() -> dict[str, str]:
    """Each language's name in each of the others, and its three-letter codes."""
    from babel import Locale
    from babel.core import get_global

    readers = [Locale(code) for code in language_codes()]
    names = {fold(reader.languages.get(code, code)): code for reader in readers for code in language_codes()}
    aliases = {alias: code for alias, code in get_global("language_aliases").items() if code in language_codes()}
    return aliases | names | {"castellano": "es"}
