"""The table `stored_facts`: the fact behind each stored text that the pages show, by a hash of that text."""

import json
from collections.abc import Iterable

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.facts import Fact, as_data, is_in_app
from nvpipe.language import language_named, spoken
from nvpipe.stored_facts import StoredFacts, reworded
from nvpipe.warehouse.staging import Staging

# Any other text loses its fact, so the table does not grow with each night's orders.
_SHOWN_TEXTS = (
    "concat_ws(chr(10), reason, location, sku) FROM latest_lines",
    "reason FROM supplier_orders WHERE run_id = (SELECT max(run_id) FROM latest_orders)",
    "reason FROM count_list",
    "reason FROM rejected_rows",
    "cause FROM model_choices",
    "advice FROM price_suggestions",
    "name FROM occasions",
    "name FROM holidays",
    "name FROM limit_usage",
    "message FROM latest_alerts WHERE code = 'stale_sales'",
    "error FROM runs",
)
# After a save most reasons are as before, so their words are remembered: three sheets of 30,000 lines, in 30 MB.
MOST_REMEMBERED = 100_000
_remembered: dict[int, str] = {}


def _plain(value: object) -> object:
    return {"kind": value.kind, **value.fields} if isinstance(value, Fact) else as_data(value)


# Three times as quick as `Fact.to_json`. It keeps a NaN, which Python reads back and SQL need not.
_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":"), default=_plain).encode


def fact_frame(facts: StoredFacts) -> pl.DataFrame:
    return fact_rows((text, language, _encode(fact)) for text, (language, fact) in facts.by_text.items())


def fact_rows(rows: Iterable[tuple[str, str | None, str]]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), dict.fromkeys(("text", "language", "fact"), pl.String), orient="row")


def store_facts(staging: Staging, facts: pl.DataFrame) -> None:
    """They replace those of the same texts, which an earlier release may have given other fields."""
    if not facts.is_empty():
        with staging.lend("new_facts", facts):
            staging.connection.execute("""
                DELETE FROM stored_facts WHERE text_hash IN (SELECT md5_number_lower(text) FROM new_facts);
                INSERT INTO stored_facts SELECT md5_number_lower(text), language, fact FROM new_facts
            """)


def prune_facts(staging: Staging) -> None:
    texts = " UNION ".join(f"SELECT {column}" for column in _SHOWN_TEXTS)
    shown = f"SELECT md5_number_lower(text) FROM ({texts}) AS shown(text) WHERE text IS NOT NULL"
    staging.connection.execute(f"DELETE FROM stored_facts WHERE text_hash NOT IN ({shown})")


def in_spoken_language(connection: DuckDBPyConnection, rows: pl.DataFrame, columns: Iterable[str]) -> pl.DataFrame:
    """A query's result, with the stored texts in those of the `columns` that it has worded anew."""
    names = [name for name in columns if rows.schema.get(name) == pl.String and rows[name].count()]
    if not names:
        return rows
    # A narrowed connection sees no rows of the table. These only reword the texts that it does see.
    stored_in = connection.execute("SELECT DISTINCT coalesce(language, '') FROM warehouse.stored_facts").fetchall()
    if not (others := [tag for (tag,) in stored_in if not spoken().reads_like(language_named(tag))]):
        return rows
    return rows.with_columns(_column(connection, rows, name, others) for name in names)


def _column(connection: DuckDBPyConnection, rows: pl.DataFrame, name: str, languages: list[str]) -> pl.Series:
    """Only what is stored in one of the `languages` changes."""
    keys = [pl.col(name)]
    if name == "reason" and {"location", "sku"} <= set(rows.columns):
        keys.insert(0, pl.concat_str(name, "location", "sku", separator="\n"))
    shown = pl.concat(rows.select(key=key, text=name) for key in keys).unique("key")
    query = """SELECT key, text, fact FROM shown_texts JOIN warehouse.stored_facts ON text_hash = md5_number_lower(key)
        WHERE list_contains(?, coalesce(language, ''))"""
    connection.register("shown_texts", shown.to_arrow())
    try:
        words = {key: _words(text, fact) for key, text, fact in connection.execute(query, [languages]).fetchall()}
    finally:
        connection.unregister("shown_texts")
    anew = (key.replace_strict(words, default=None, return_dtype=pl.String) for key in keys if words)
    return rows.select(pl.coalesce(*anew, name).alias(name)).to_series()


def _words(text: str, fact: str) -> str:
    key = hash((spoken(), is_in_app(), text, fact))
    if (words := _remembered.get(key)) is None:
        if len(_remembered) >= MOST_REMEMBERED:
            _remembered.clear()
        words = _remembered[key] = reworded(text, fact)
    return words
