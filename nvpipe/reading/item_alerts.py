"""Alerts as a planner wants them: with each item's name beside its code, and none on what is never ordered."""

from collections.abc import Mapping
from contextlib import suppress

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import UNWORDABLE, Fact
from nvpipe.language import ENGLISH, speaking
from nvpipe.reading.inputs import Inputs
from nvpipe.reading.item_terms import resolve_items
from nvpipe.workspace.matching import SERIES_KEY
from nvpipe.workspace.non_products import is_no_product
from nvpipe.workspace.spelling import fold

_JSON_TEXT = r'"(?:[^"\\]|\\.)*"'


class _NamedCode(str):
    """An item's code that is quoted with its name: '4711' (Rye loaf)."""

    name: str

    def __repr__(self) -> str:
        return f"{super().__repr__()} ({self.name})"


def for_the_planner(alerts: pl.DataFrame, inputs: Inputs) -> pl.DataFrame:
    """`alerts` has the columns of the table of that name. Their messages go from English into the shop's language."""
    items = resolve_items(inputs, alerts.select(SERIES_KEY).drop_nulls("sku").unique())
    idle = items.filter(pl.col("ignore") | ~pl.col("active")).select(*SERIES_KEY, idle=True)
    alerts = alerts.join(idle, on=SERIES_KEY, how="left", nulls_equal=True, maintain_order="left")
    alerts = alerts.filter(pl.col("idle").is_null() | (pl.col("code") == "override_unmatched")).drop("idle")
    names = _names(inputs)

    # Of 30,000 alerts, few have an item's code among their fields, and in English only those are worded again.
    is_code = pl.element().str.json_decode(pl.String).is_in(pl.Series(list(names), dtype=pl.String).implode())
    messages, language = alerts["message"].to_list(), inputs.settings.shop_language
    has_code = alerts["details"].str.extract_all(_JSON_TEXT).list.eval(is_code).list.any()
    with speaking(language):
        for at in (has_code if language is ENGLISH else has_code.is_not_null()).arg_true():
            with suppress(*UNWORDABLE):  # An earlier release had other fields, or JSON has lost a NaN.
                messages[at] = str(with_names(Fact.from_json(alerts["details"][at]), names))
    named = {"name": [_name_of(sku, names) for sku in alerts["sku"]], "message": messages}
    return alerts.with_columns(pl.Series(column, values, pl.String) for column, values in named.items())


def with_names(fact: Fact, names: Mapping[str, str]) -> Fact:
    """Each item's code that the fact quotes has the item's name beside it."""

    def with_name(field: str, text: str) -> str:
        if field == "cell" or not (name := _name_of(text, names)):  # A cell is shown because it can't be read.
            return text
        code = _NamedCode(text)
        code.name = name
        return code

    return fact.with_texts(with_name)


def non_product_alerts(inputs: Inputs, skus: pl.Series) -> list[Alert]:
    """For the sold `skus` that look like a fee or a voucher, until items.csv says yes or no under ignore."""
    answered = inputs.items.filter(pl.col("ignore").is_not_null() | ~pl.col("active"))["sku"]
    skus = skus.filter(~skus.is_in(answered.implode()))
    if (likely := skus.filter(is_no_product(skus.replace(_names(inputs)))).sort()).is_empty():
        return []
    return [Alert("info", Fact("maybe_no_product", skus=likely.to_list(), file=inputs.file_of("items")))]


def _name_of(sku: str | None, names: Mapping[str, str]) -> str | None:
    name = names.get(sku or "")
    return name if name and fold(name) != fold(sku or "") else None


def _names(inputs: Inputs) -> dict[str, str]:
    return inputs.sold_names | dict(inputs.items.select("sku", "name").drop_nulls().iter_rows())
