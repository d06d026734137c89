"""Leaves out the columns and the rows that the settings say are not to be read."""

from dataclasses import replace

import polars as pl

from nvpipe.facts import Fact
from nvpipe.reading.formats.cells import as_text, tidy
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.shapes.headers import candidates
from nvpipe.reading.shapes.sheets import Sheet
from nvpipe.workspace.settings import Settings
from nvpipe.workspace.spelling import fold


def selected(sheet: Sheet, file: InputFile) -> Sheet:
    """A dropped column loses its header, so that it is no item, driver or doubt either."""
    folded = list(map(fold, sheet.header))
    for name, wanted in file.options.only.items():
        if fold(name) in folded:
            sheet = _rows_with(sheet, folded.index(fold(name)), [wanted] if isinstance(wanted, str) else wanted)
    names = {name for name, text in file.options.columns.items() if not text}
    if not names:
        return sheet
    stated = set(map(fold, file.options.columns.values()))
    unaided = candidates(sheet.header, replace(file, settings=Settings()))
    ours = {at for name in names & unaided.keys() for at in unaided[name]}
    dropped = ours | {at for at, text in enumerate(folded) if text in map(fold, names)}
    header = ("" if at in dropped and folded[at] not in stated else text for at, text in enumerate(sheet.header))
    return replace(sheet, header=tuple(header))


def _rows_with(sheet: Sheet, position: int, wanted: list[str]) -> Sheet:
    cells = tidy(as_text(sheet.cells[str(position)])).fill_null("").str.to_lowercase()
    kept = cells.is_in(pl.Series([text.strip().lower() for text in wanted], dtype=pl.String).implode())
    selection = Fact("read.selected", what=sheet.description, rows=int((~kept).sum()), header=sheet.header[position])
    return replace(
        sheet,
        cells=sheet.cells.filter(kept),
        description=str(selection),
        unterminated=sheet.unterminated and bool(kept.last()),
    )
