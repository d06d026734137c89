"""Tells, by the headers around them, a shop's own columns of what it ordered and had left from a till's."""

import re

from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.headers import bare_header
from nvpipe.reading.shapes.sheets import Sheet
from nvpipe.workspace.spelling import fold
from nvpipe.workspace.synonyms import CUSTOMERS_ORDERS, NET_QUANTITY, SALES, VAGUE_QUANTITIES


def with_offer_columns(sheet: Sheet, found: dict[str, int], file: InputFile) -> dict[str, int]:
    """Where a sheet has no sales but has what was on offer and what was left, `quantity` is the column of the offer."""
    found, stated, folded = dict(found), file.options.columns, [bare_header(text) for text in sheet.header]
    if {"date", "sku", "unsold"} <= found.keys() and "quantity" not in stated:
        if "quantity" in found and folded[found["quantity"]] in map(fold, SALES["ordered"].split(", ")):
            found.setdefault("ordered", found["quantity"])
        offer = found.get("stocked", found.get("ordered"))
        if offer is not None and not set(folded) & set(map(fold, VAGUE_QUANTITIES.split(", "))):
            found.setdefault("quantity", offer)
        return found
    of_customers = any(re.search(CUSTOMERS_ORDERS, header) for header in folded)
    if "quantity" not in found:  # It may be the quantity sold, or an item of a wide sheet.
        return {name: at for name, at in found.items() if name in stated or name not in ("ordered", "unsold")}
    if "ordered" not in stated and (of_customers or re.match(NET_QUANTITY, folded[found["quantity"]])):
        found.pop("ordered", None)
    return found
