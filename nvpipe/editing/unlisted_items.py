"""The items that have sales and no row in the items, so that the grid can offer one."""

from contextlib import suppress
from pathlib import Path

import duckdb

from nvpipe.errors import InputError
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.starter_items import RECENT
from nvpipe.reading.values.codes import code_key
from nvpipe.warehouse.published import open_published
from nvpipe.workspace.editable import Cells

_AS_SOLD = """
    WITH unlisted AS (SELECT sku, max(last_date) AS last_date FROM series WHERE sku IN (SELECT unnest($1)) GROUP BY sku)
    SELECT sku, nullif(name, sku), round(price, 4) FROM unlisted
    LEFT JOIN (SELECT sku, arg_max(name, last_date) AS name FROM reported_names GROUP BY sku) USING (sku)
    LEFT JOIN (
        SELECT sku, quantile_disc(price, 0.5) AS price FROM sales JOIN unlisted USING (sku)
        WHERE price > 0 AND date > last_date - $2::INT GROUP BY sku
    ) USING (sku)
    ORDER BY last_date DESC, sku
"""


def unlisted_items(workspace: Path, items: EditedTable) -> dict[str, Cells]:
    """By sku, with the name and the usual price that its sales give. Before the first run there are none."""
    with suppress(InputError, duckdb.Error), open_published(workspace) as warehouse:
        listed = set(map(code_key, items.column("sku").values()))
        sold = warehouse.execute("SELECT DISTINCT sku FROM series").fetchall()
        if skus := [sku for (sku,) in sold if code_key(sku) not in listed]:
            found = warehouse.execute(_AS_SOLD, [skus, RECENT.days]).fetchall()
            cells = {
                sku: {"name": name, "price": price and str(price).removesuffix(".0")} for sku, name, price in found
            }
            return {sku: {name: text for name, text in own.items() if text} for sku, own in cells.items()}
    return {}
