"""Which cells of a planner's bad row are wrong, so that the app can show the row and have them corrected."""

import json
from collections import defaultdict
from dataclasses import replace

import polars as pl

from nvpipe.reading.formats.cells import STORED_AS_NUMBER, as_text, tidy
from nvpipe.reading.row_faults import row_fault
from nvpipe.reading.values.parsing import Parsed
from nvpipe.workspace.input_tables import InputTable

# JSON: for each column whose cell is wrong, the cell as it is written and the fault.
BAD_CELLS = "_bad_cells"


def with_dates_in_order(parsed: dict[str, Parsed], table: InputTable) -> dict[str, Parsed]:
    """A date is a fault if it lies before the one that it must follow."""
    for column in table.columns:
        if column.name in parsed and column.not_before in parsed:
            own, first = parsed[column.name], parsed[str(column.not_before)]
            dates = pl.DataFrame({"last": own.values, "first": first.values}).with_row_index("row")
            fault = row_fault("cell.before_first", column=column.name, cell=pl.col("last"), first=pl.col("first"))
            early = dates.filter(pl.col("last") < pl.col("first")).select("row", reason=fault)
            parsed = parsed | {column.name: replace(own, faults=pl.concat([own.faults, early]))}
    return parsed


def with_bad_cells(
    bad_rows: pl.DataFrame, parsed: dict[str, Parsed], written: pl.DataFrame, rejected: pl.DataFrame, table: InputTable
) -> pl.DataFrame:
    """No cell of a misshapen row can be trusted, so its first figure stands for the whole line."""
    if bad_rows.is_empty():
        return bad_rows
    by_line: defaultdict[int, dict[str, tuple[str | None, str]]] = defaultdict(dict)
    for name, column in parsed.items():
        rows = column.faults["row"]
        texts = tidy(as_text(written[name].gather(rows))).str.strip_suffix(STORED_AS_NUMBER)
        for line, text, fault in zip(written["line"].gather(rows), texts, column.faults["reason"], strict=True):
            by_line[line][name] = text, fault
    figure = next((column for column in table.columns if column.type == "DOUBLE"), table.columns[-1])
    whole_lines = dict(rejected.select("line", "raw").iter_rows())
    cells = [
        {figure.name: (whole_lines.get(line), fault)} if misshapen else by_line[line]
        for line, misshapen, fault in bad_rows.select("line", "misshapen", "fault").iter_rows()
    ]
    return bad_rows.with_columns(pl.Series(BAD_CELLS, list(map(json.dumps, cells))))
