"""Alerts as a planner wants them: with each item's name beside its code, and none on what is never ordered."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.inputs import Inputs
from nvpipe.reading.item_terms import resolve_items
from nvpipe.workspace.non_products import is_no_product
from nvpipe.workspace.spelling import fold


class _NamedCode(str):
    """An item's code that is quoted with its name: '4711' (Rye loaf)."""

    name: str

    def __repr__(self) -> str:
        return f"{super().__repr__()} ({self.name})"


def for_the_planner(alerts: Sequence[Alert], inputs: Inputs) -> list[Alert]:
    about = [alert for alert in alerts if alert.sku is not None]
    keys = pl.DataFrame(
        [(alert.location, alert.sku) for alert in about], dict.fromkeys(("location", "sku"), pl.String), orient="row"
    )
    idle = set(
        resolve_items(inputs, keys).filter(pl.col("ignore") | ~pl.col("active")).select("location", "sku").rows()
    )
    names = _names(inputs)

    def name_of(sku: str | None) -> str | None:
        name = names.get(sku or "")
        return name if name and fold(name) != fold(sku or "") else None

    def with_name(field: str, text: str) -> str:
        if field == "cell" or not (name := name_of(text)):  # A cell is shown because it can't be read.
            return text
        code = _NamedCode(text)
        code.name = name
        return code

    def message(alert: Alert) -> str:
        """One that an earlier release stored may lack the fields of today's template, and keeps its words."""
        try:
            return str(alert.fact.with_texts(with_name)) if names else alert.message
        except KeyError:
            return alert.message

    return [
        replace(alert, name=name_of(alert.sku), message=message(alert))
        for alert in alerts
        if (alert.location, alert.sku) not in idle or alert.code == "override_unmatched"
    ]


def non_product_alerts(inputs: Inputs, skus: pl.Series) -> list[Alert]:
    """For the sold `skus` that look like a fee or a voucher, until items.csv says yes or no under ignore."""
    answered = inputs.items.filter(pl.col("ignore").is_not_null() | ~pl.col("active"))["sku"]
    skus = skus.filter(~skus.is_in(answered.implode()))
    if (likely := skus.filter(is_no_product(skus.replace(_names(inputs)))).sort()).is_empty():
        return []
    return [Alert("info", Fact("maybe_no_product", skus=likely.to_list(), file=inputs.file_of("items")))]


def _names(inputs: Inputs) -> dict[str, str]:
    return inputs.sold_names | dict(inputs.items.select("sku", "name").drop_nulls().iter_rows())
