"""Which words say that a row counts: that an order is really coming, or that stock can be sold."""

import re

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import distinct
from nvpipe.reading.input_file import InputFile
from nvpipe.words import toml_text
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.state_words import ARRIVED, CALLED_OFF, FLAGS, NOT_FIRM, ON_ITS_WAY, SELLABLE, UNSELLABLE

# By table: the words of rows that count, and those of rows that don't.
STATES = {
    "stock": (SELLABLE, f"{UNSELLABLE} {CALLED_OFF}"),
    "open_orders": (ON_ITS_WAY, f"{CALLED_OFF} {NOT_FIRM} {ARRIVED}"),
    "deliveries": (
        f"{ARRIVED} ok accepted partial partiallyreceived",
        f"{CALLED_OFF} {NOT_FIRM} {ON_ITS_WAY} {UNSELLABLE}",
    ),
    "preorders": (f"{ON_ITS_WAY} {ARRIVED} paid new ready collected pickedup", f"{CALLED_OFF} {NOT_FIRM}"),
}


def stated_words(file: InputFile, counts: bool) -> str:
    """The words that the `states` setting gives this answer for."""
    return " ".join(fold(word) for word, answer in file.options.states.items() if answer == counts)


def rows_that_count(rows: pl.DataFrame, file: InputFile) -> tuple[pl.DataFrame, list[str], list[Alert]]:
    """Also what was done, in words, and what is in doubt. Stock that does not count is still a count, of 0."""
    if file.table.name not in STATES or "status" not in rows.columns:
        return rows, [], []
    yes, no = STATES[file.table.name]
    answers = dict.fromkeys(no.split(), False) | dict.fromkeys(yes.split(), True)
    answers |= {fold(word): answer for word, answer in file.options.states.items()}
    # A note in brackets does not change the word, as in "Damaged (water)".
    said = {
        text: answers.get(fold(text), answers.get(fold(re.sub(r"\(.*\)", "", text))))
        for text in distinct(rows["status"])
    }
    if fold(file.options.columns.get("status", "")):
        said |= {text: FLAGS.get(text.casefold()) for text, answer in said.items() if answer is None}
    left_out = [text for text, answer in said.items() if not answer]
    if not left_out:
        return rows, [], []
    counts = ~pl.col("status").is_in(left_out).fill_null(False)
    rows = (
        rows.with_columns(on_hand=pl.when(counts).then("on_hand").otherwise(0))
        if "on_hand" in rows
        else rows.filter(counts)
    )
    alerts = []
    if unknown := [text for text in left_out if said[text] is None]:
        setting = "states = { " + ", ".join(f"{toml_text(text)} = true" for text in unknown[:5]) + " }"
        alerts.append(
            Alert("warning", file.fact("status_unknown", table=file.table.name, unknown=unknown, setting=setting))
        )
    return rows, [str(Fact("left_out_by_status", table=file.table.name, statuses=left_out))], alerts
