"""The refusal of a sheet that lacks a column: all that is missing, and the setting that is most likely right."""

import re
from collections.abc import Iterator

from nvpipe.errors import Answer, InputError, Problem
from nvpipe.reading.date_spellings import day_part, is_written_date, read_dates
from nvpipe.reading.input_file import AmbiguousCellError, InputFile
from nvpipe.reading.shapes.sheets import Sheet, sample
from nvpipe.words import listed, toml_text
from nvpipe.workspace.synonyms import is_bookkeeping

NUMBER = r"^\W{0,2}[0-9][0-9.,' ]*\D{0,8}$"
CELLS_JUDGED = 200


class MissingColumnError(InputError):
    """The sheet is not this table. In a workbook or a zip, another one may be."""


def missing_columns(sheet: Sheet, names: list[str], found: dict[str, int], file: InputFile) -> MissingColumnError:
    where = "It" if sheet.part is None else repr(sheet.part)
    headers = listed(text for text in sheet.header if text)
    cause = f"{where} has no {' or '.join(names)} column; its header has {headers or 'no names'}."
    if any(is_written_date(day_part(text)) or re.fullmatch(r"-?[0-9.,]+", text) for text in sheet.header) and not found:
        cure = f"Add a header row that names the columns {', '.join(file.table.required)}."
        return MissingColumnError(Problem(cause, cure, file.name, sheet.header_line))

    fitting = {name: _fitting(sheet, name, found, file) for name in names}
    guess: dict[str, int] = {}
    for name in sorted(names, key=lambda name: len(fitting[name])):
        guess |= next(({name: at} for at in fitting[name] if at not in guess.values()), {})
    pairs = (f"{name} = {toml_text(sheet.header[guess[name]] if name in guess else 'its header')}" for name in names)
    setting = "columns = { " + ", ".join(pairs) + " }"
    cure = f"If that is what {'it is' if len(names) == 1 else 'they are'} called, {file.advice(setting)}"
    answers = list(_answers(sheet, guess, fitting)) if len(guess) == len(names) else []
    if len(guess) < len(names):
        cure = f"Add {' and '.join(name for name in names if name not in guess)}, or {file.advice(setting)}"
    if file.is_sales and "quantity" in names:
        cure += " If each row is one unit sold, set one_unit_per_row = true there."
        others = {name: sheet.header[at] for name, at in guess.items() if name != "quantity"}
        if guess.keys() >= set(names) - {"quantity"}:
            answers.append(
                Answer("Each row is one unit", {"one_unit_per_row": True, **({"columns": others} if others else {})})
            )
    if "date" in (found | guess):
        try:
            read_dates(
                {day_part(text) for text in sample(sheet, (found | guess)["date"], None)}, file.options.date_format
            )
        except AmbiguousCellError as doubt:
            cure += f" {doubt.cause} Set {doubt.setting} there too." if doubt.setting else ""
    return MissingColumnError(Problem(cause, cure, file.name, sheet.header_line, tuple(answers)))


def _fitting(sheet: Sheet, name: str, found: dict[str, int], file: InputFile) -> list[int]:
    """The unread columns whose cells could be `name`, the likeliest first."""
    ranks = {}
    for at in (at for at, text in enumerate(sheet.header) if text and at not in found.values()):
        cells = sample(sheet, at).head(CELLS_JUDGED)
        is_date = 2 * sum(is_written_date(day_part(text), numbers_too=False) for text in cells) > len(cells)
        is_number = not is_date and 2 * cells.str.contains(NUMBER).sum() > len(cells)
        kind = file.table[name].kind
        if len(cells) and is_date == (kind == "date") and (is_number or kind != "number"):
            is_whole = cells.str.contains(r"^-?[0-9]{1,3}$").all()
            liking = not is_whole if kind == "number" else is_number
            ranks[at] = (is_bookkeeping(sheet.header[at]), liking, -cells.n_unique() if kind == "code" else 0)
    return sorted(ranks, key=ranks.__getitem__)


def _answers(sheet: Sheet, guess: dict[str, int], fitting: dict[str, list[int]]) -> Iterator[Answer]:
    """The guess, and then the guess with one column exchanged."""
    others = (guess | {name: at} for name in guess for at in fitting[name] if at not in guess.values())
    for choice in (guess, *others):
        label = "; ".join(
            f"{name} is {sheet.header[at]} ({', '.join(sample(sheet, at).unique(maintain_order=True).head(2))}…)"
            for name, at in choice.items()
        )
        yield Answer(label, {"columns": {name: sheet.header[at] for name, at in choice.items()}})
