"""A run's alerts as the app shows them: with advice that needs no terminal, and with the answers to their questions."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import polars as pl

from nvpipe.editing.alert_answers import answers_to
from nvpipe.editing.settings import read_document
from nvpipe.errors import InputError
from nvpipe.facts import Fact, kinds_worded_for_the_app, worded_for_the_app
from nvpipe.reading.item_alerts import with_names


def for_the_app(alerts: pl.DataFrame, workspace: Path, names: Mapping[str, str]) -> pl.DataFrame:
    """Adds `wording` and `answers`, for the kinds that have their own. A dismissal still goes by `message`."""
    try:
        document = read_document(workspace).unwrap()
    except (InputError, OSError):  # The next run will say so.
        document = {}
    codes = {kind.partition(".")[0] for kind in kinds_worded_for_the_app()}
    wordings, answers = {}, {}
    with worded_for_the_app():
        for details in alerts.filter(pl.col("code").is_in(codes))["details"].drop_nulls().unique():
            with suppress(KeyError, TypeError, ValueError):  # An earlier release had other fields.
                fact = Fact.from_json(details)
                wordings[details] = str(with_names(fact, names))
                if found := answers_to(fact, document):
                    shown = [{"label": str(label), "changes": list(map(asdict, own))} for label, own in found]
                    answers[details] = json.dumps(shown, default=str)
    return alerts.with_columns(
        pl.col("details").replace_strict(texts, default=None, return_dtype=pl.String).alias(name)
        for name, texts in {"wording": wordings, "answers": answers}.items()
    )
