"""The items.csv that `init` writes from the sales, and the blanks that a second `init` fills in."""

import csv
import io
import re
from datetime import timedelta
from pathlib import Path

import polars as pl

from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.reading.formats.delimited import with_field
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.inputs import Inputs, read_inputs
from nvpipe.reading.meaning.daily import DESCRIBED_SCHEMA, SalesFile
from nvpipe.reading.shapes.headers import match_columns, unit_in_header
from nvpipe.reading.shapes.sheets import open_sheets
from nvpipe.reading.values.codes import code_key
from nvpipe.system.whole_files import write_whole
from nvpipe.words import counted, listed
from nvpipe.workspace.files import table_file
from nvpipe.workspace.input_tables import ITEMS
from nvpipe.workspace.non_products import is_no_product
from nvpipe.workspace.units import EACH, conversion, usual_unit

ITEMS_FILE = "items.csv"
HEADER = ("sku", "name", "category", "supplier", "price", "cost", "shelf_life_days", "lead_time_days", "pack_size")
RECENT = timedelta(days=28)
_DAILY = {"date": pl.Date, "sku": pl.String, "quantity": pl.Float64, "price": pl.Float64, "unit": pl.String}


def items_sold(sales: list[SalesFile]) -> pl.DataFrame:
    """Each sku, best seller first, with its unit, last cost, and usual price in its last weeks under its last name."""
    days = (file.daily.drop("location").cast({pl.Categorical: pl.String}) for file in sales)
    rows = pl.concat([pl.DataFrame(schema=_DAILY), *days], how="diagonal")
    described = pl.concat([DESCRIBED_SCHEMA.to_frame(), *(file.described for file in sales)]).sort(
        "last_date", maintain_order=True
    )
    named_since = pl.col("first_date").filter(pl.col("name") == pl.col("name").last()).min()
    described = described.group_by("sku").agg(
        pl.col("name", "category", "cost").drop_nulls().last(),
        pl.col("cost_unit").filter(pl.col("cost").is_not_null()).last(),
        named_since,
    )
    rows = _in_usual_unit(rows).join(described.select("sku", "first_date"), on="sku", how="left")
    day = pl.col("date")
    recent = rows.filter(pl.col("price") > 0, (day >= pl.col("first_date")).fill_null(True))
    prices = (
        recent.filter(day > day.max().over("sku") - RECENT).group_by("sku").agg(pl.col("price").quantile(0.5, "higher"))
    )
    items = rows.group_by("sku").agg(pl.col("quantity").sum(), pl.col("usual").first().alias("unit"))
    items = items.join(prices, on="sku", how="left").join(described, on="sku", how="left")
    factors = [conversion(own, unit) if own else 1.0 for own, unit in items.select("cost_unit", "unit").iter_rows()]
    ignored = is_no_product(items["name"].fill_null(items["sku"]))
    items = items.with_columns(ignore=ignored, cost=pl.col("cost") / pl.Series(factors, dtype=pl.Float64))
    return items.sort("quantity", "sku", descending=(True, False))


def _in_usual_unit(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds each sku's `usual` unit. Quantities and prices that don't convert to it become null."""
    uses = rows.group_by("sku", "unit").len().filter(pl.col("unit").count().over("sku") > 0)
    factors = []
    for sku, units, counts in uses.group_by("sku").agg("unit", "len").iter_rows():
        usual = usual_unit(dict(zip(units, counts, strict=True)))
        factors += [(sku, unit, usual, (conversion(unit, usual) or float("nan")) if unit else 1.0) for unit in units]
    schema = {"sku": pl.String, "unit": pl.String, "usual": pl.String, "factor": pl.Float64}
    rows = rows.join(pl.DataFrame(factors, schema, orient="row"), on=("sku", "unit"), how="left", nulls_equal=True)
    factor = pl.col("factor").fill_null(1).fill_nan(None)
    return rows.with_columns(pl.col("quantity") * factor, pl.col("price") / factor)


def write_items(workspace: Path, items: pl.DataFrame, decimal_comma: bool) -> list[str]:
    """What was done, in sentences."""
    existing = table_file(workspace, "items")
    if existing is not None and existing.read_bytes() != items_text(items.head(0), False):
        return _keep(existing, items)
    (workspace / ITEMS_FILE).write_bytes(items_text(items, decimal_comma))
    counts = {"items": items.height, "prices": items["price"].count(), "costs": items["cost"].count()}
    done = [str(Fact("starter.wrote_items", file=ITEMS_FILE, **counts))]
    if names := items.filter("ignore").select(pl.coalesce("name", "sku")).to_series().to_list():
        done.append(str(Fact("starter.marked_ignore", names=names)))
    return done


def _money(amount: float | None, decimal_comma: bool) -> str:
    text = "" if amount is None else f"{amount:.{2 if amount >= 0.2 else 4}f}"
    return text.replace(".", ",") if decimal_comma else text


def items_text(items: pl.DataFrame, decimal_comma: bool) -> bytes:
    """In the form that the user's spreadsheet opens: semicolons where the comma is the decimal mark."""

    def guarded(cell: str | None) -> str | None:
        return f"'{cell}" if cell and re.match(r"'*\s*[=+\-@]", cell) else cell

    needed = {"unit": (items["unit"] != EACH).any(), "ignore": items["ignore"].any()}
    header = (*HEADER, *(name for name in needed if needed[name]))
    sheet = io.StringIO()
    writer = csv.DictWriter(sheet, header, extrasaction="ignore", delimiter=";" if decimal_comma else ",")
    writer.writeheader()
    for item in items.with_columns(name=pl.when(pl.col("name") != pl.col("sku")).then("name")).iter_rows(named=True):
        row = {name: guarded(item[name]) for name in ("sku", "name", "category", "unit")}
        row |= {name: _money(item[name], decimal_comma) for name in ("price", "cost")}
        writer.writerow(row | {"ignore": "yes" if item["ignore"] else None})
    return sheet.getvalue().encode("utf-8-sig")


def _keep(path: Path, items: pl.DataFrame) -> list[str]:
    try:
        inputs = read_inputs(path.parent)
    except InputError:
        return [f"Kept your {path.name}. `nvpipe check` has something to say about this workspace."]
    known = set(map(code_key, inputs.items["sku"]))
    missing = [sku for sku in items["sku"] if code_key(sku) not in known]
    done = [f"Kept your {path.name}." + (f" It lacks {listed(missing)}." if missing else "")]
    blanks = _blanks(inputs, items)
    filled = _fill(path, blanks, inputs)
    for name in ("price", "cost"):
        if skus := [sku for column, sku, _, _ in filled if column == name]:
            done.append(f"Filled in {counted(len(skus), 'blank ' + name)} from the sales: {listed(skus, 6)}.")
    if left := [f"{name} {amount:g} for {sku!r}" for name, sku, _, amount in blanks if not filled]:
        done.append(f"The sales give what it leaves blank: {', '.join(left[:12])}{', …' * (len(left) > 12)}.")
    return done


def _blanks(inputs: Inputs, items: pl.DataFrame) -> list[tuple[str, str, int, float]]:
    """The column, sku, line and figure of each price or cost that no row or default gives, and that the sales do."""
    sold = {code_key(item["sku"]): item for item in items.iter_rows(named=True)}
    blanks = []
    for name in (name for name in ("price", "cost") if name not in inputs.settings.items):
        rows = inputs.items.filter(pl.col(name).count().over("sku") == 0)
        for sku, line, unit in rows.select("sku", "line", "unit").iter_rows():
            item = sold.get(code_key(sku))
            factor = item and (conversion(item["unit"], unit) if item["unit"] and unit else 1)
            if item and item[name] and factor:
                blanks.append((name, sku, line, item[name] / factor))
    return blanks


def _fill(path: Path, blanks: list[tuple[str, str, int, float]], inputs: Inputs) -> list[tuple[str, str, int, float]]:
    """Writes those figures into a plain text file, and leaves each of its other bytes as it is."""
    content, file = path.read_bytes(), InputFile(path.name, ITEMS, inputs.settings)
    if not blanks or path.suffix.lower() not in (".csv", ".tsv", ".txt") or b"\0" in content:
        return []
    sheet = open_sheets(content, file)[0]
    found, separator = match_columns(sheet.header, file, None), sheet.separator or ","
    texts = content.decode("latin-1")  # any byte comes back as it was
    has_comma = file.options.decimal == "," or (separator == ";" and not re.search(r"\d\.\d", texts))
    lines, filled = re.split(r"(\r*\n|\r)", texts), []
    for blank in blanks:
        name, _, line, amount = blank
        if name in found and unit_in_header(sheet.header[found[name]], ITEMS.name, ITEMS[name]) is None:
            at = 2 * (line - 1)
            if written := with_field(lines[at], separator, found[name], _money(amount, has_comma)):
                lines[at] = written
                filled.append(blank)
    if filled:
        write_whole(path, "".join(lines).encode("latin-1"))
    return filled
