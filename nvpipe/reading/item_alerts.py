"""Alerts as a planner wants them: with each item's name beside its code, and none on what is never ordered."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from nvpipe.alerts import Alert
from nvpipe.reading.inputs import Inputs
from nvpipe.reading.item_terms import resolve_items
from nvpipe.words import listed
from nvpipe.workspace.non_products import is_no_product
from nvpipe.workspace.spelling import fold

# Any text in quotes, except a cell that is shown because it can't be read, as in "The quantity '12' is …".
_QUOTED = re.compile(r"(The \w+ )?'([^']+)'")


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

    def with_name(quoted: re.Match[str]) -> str:
        name = None if quoted[1] else name_of(quoted[2])
        return f"{quoted[0]} ({name})" if name else quoted[0]

    return [
        replace(alert, name=name_of(alert.sku), message=_QUOTED.sub(with_name, alert.message))
        for alert in alerts
        if (alert.location, alert.sku) not in idle or alert.code == "override_unmatched"
    ]


def non_product_alerts(inputs: Inputs, skus: pl.Series) -> list[Alert]:
    """For the sold `skus` that look like a fee or a voucher, until items.csv says yes or no under ignore."""
    answered = inputs.items.filter(pl.col("ignore").is_not_null() | ~pl.col("active"))["sku"]
    skus = skus.filter(~skus.is_in(answered.implode()))
    if (likely := skus.filter(is_no_product(skus.replace(_names(inputs)))).sort()).is_empty():
        return []
    message = (
        f"The sales have {listed(likely, 5)}, which may be no product. In {inputs.file_of('items')}, write yes under "
        "ignore to stop its orders, or no to stop this note."
    )
    return [Alert("info", "maybe_no_product", message)]


def _names(inputs: Inputs) -> dict[str, str]:
    return inputs.sold_names | dict(inputs.items.select("sku", "name").drop_nulls().iter_rows())
