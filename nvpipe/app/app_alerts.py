"""A run's alerts as the app shows them: with advice that needs no terminal, and with the answers to their questions."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import polars as pl

from nvpipe.editing.alert_answers import answers_to
from nvpipe.editing.settings import read_document
from nvpipe.errors import InputError
from nvpipe.facts import UNWORDABLE, Fact, kinds_worded_for_the_app, worded_for_the_app
from nvpipe.language import ENGLISH, Language, speaking, spoken
from nvpipe.reading.item_alerts import with_names


def for_the_app(alerts: pl.DataFrame, workspace: Path, names: Mapping[str, str], stored_in: Language) -> pl.DataFrame:
    """Adds `wording` where the app or the spoken language has its own, and `answers`.

    `message` is English whatever the shop's language, because a dismissal is filed under it.
    """
    try:
        document = read_document(workspace).unwrap()
    except (InputError, OSError):  # The next run will say so.
        document = {}
    kinds = kinds_worded_for_the_app()
    has_such_a_cause = pl.col("details").str.contains_any([f'"{kind}"' for kind in kinds])
    has_own_wording = pl.col("code").is_in({kind.partition(".")[0] for kind in kinds}) | has_such_a_cause

    def words(fact: Fact) -> str:
        return str(with_names(fact, names))

    def answers(fact: Fact) -> str | None:
        shown = [{"label": str(label), "changes": list(map(asdict, own))} for label, own in answers_to(fact, document)]
        return json.dumps(shown, default=str) if shown else None

    with worded_for_the_app():
        wording = _by_details(alerts.filter(has_own_wording | (not spoken().reads_like(stored_in))), words)
        alerts = alerts.with_columns(wording=wording, answers=_by_details(alerts.filter(has_own_wording), answers))
    if stored_in is ENGLISH:
        return alerts
    with speaking(ENGLISH), worded_for_the_app(False):
        english = _by_details(alerts, words)
    return alerts.with_columns(wording=pl.coalesce("wording", "message"), message=pl.coalesce(english, "message"))


def _by_details(alerts: pl.DataFrame, text_of: Callable[[Fact], str | None]) -> pl.Expr:
    """Empty for any other alert, and for one of an earlier release, which had other fields."""
    texts = {}
    for details in alerts["details"].drop_nulls().unique():
        with suppress(*UNWORDABLE):
            texts[details] = text_of(Fact.from_json(details))
    return pl.col("details").replace_strict(texts, default=None, return_dtype=pl.String)
