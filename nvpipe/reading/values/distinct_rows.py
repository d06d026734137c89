"""Finds the distinct rows of dates and codes. In a big file, ticking off a bitmap is far quicker than hashing."""

import math

import numpy as np
import polars as pl

from nvpipe.arrays import Bools, Ints
from nvpipe.reading.formats.cells import MANY_ROWS

MOST_CELLS_PER_ROW = 8


def count_distinct_rows(keys: pl.DataFrame) -> int:
    ticked = _tick_off(keys)
    return keys.n_unique() if ticked is None else int(np.count_nonzero(ticked[1]))


def distinct_rows(keys: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """The distinct rows of `keys`, and the number that each of its rows has among them."""
    ticked = _tick_off(keys)
    if ticked is None:
        found = keys.unique(maintain_order=True)
        return found, keys.join(
            found.with_row_index(), on=keys.columns, how="left", nulls_equal=True, maintain_order="left"
        )["index"]
    cells, seen = ticked
    numbers = np.empty(len(seen), np.uint32)
    examples = np.empty(np.count_nonzero(seen), np.uint32)
    numbers[seen] = np.arange(len(examples), dtype=np.uint32)
    numbers = numbers[cells]
    examples[numbers] = np.arange(keys.height, dtype=np.uint32)
    return keys[examples], pl.Series(numbers)


def _tick_off(keys: pl.DataFrame) -> tuple[Ints, Bools] | None:
    """Each row's cell in a grid of all combinations, and the cells that have a row. None where that would not pay."""
    if keys.height <= MANY_ROWS or pl.String in keys.dtypes or any(column.has_nulls() for column in keys):
        return None
    codes = [column.to_physical().to_numpy() for column in keys]
    spans = [(int(values.min()), int(values.max())) for values in codes]
    size = math.prod(high - low + 1 for low, high in spans)
    if size > MOST_CELLS_PER_ROW * keys.height:
        return None
    cells = np.zeros(keys.height, np.intp)
    for values, (low, high) in zip(codes, spans, strict=True):
        if high > low:
            cells *= high - low + 1
            cells += values
            cells -= low
    seen = np.zeros(size, np.bool_)
    seen[cells] = True
    return cells, seen
