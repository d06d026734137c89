"""The refusal of a sheet that lacks a column: all that is missing, and the setting that is most likely right."""

import re
from collections.abc import Iterator

from nvpipe.errors import Choice, InputError, Problem
from nvpipe.facts import Fact
from nvpipe.reading.date_spellings import day_part, is_written_date, read_dates
from nvpipe.reading.input_file import AmbiguousCellError, InputFile
from nvpipe.reading.shapes.sheets import Sheet, sample
from nvpipe.workspace.synonyms import is_bookkeeping

NUMBER = r"^\W{0,2}[0-9][0-9.,' ]*\D{0,8}$"
CELLS_JUDGED = 200


class MissingColumnError(InputError):
    """The sheet is not this table. In a workbook or a zip, another one may be."""


def missing_columns(sheet: Sheet, names: list[str], found: dict[str, int], file: InputFile) -> MissingColumnError:
    lacking = {"sheet": sheet.part, "columns": names, "headers": [text for text in sheet.header if text]}
    if any(is_written_date(day_part(text)) or re.fullmatch(r"-?[0-9.,]+", text) for text in sheet.header) and not found:
        fact = Fact("file.no_header", required=file.table.required, **lacking)
        return MissingColumnError(Problem(fact, file.name, sheet.header_line))

    fitting = {name: _fitting(sheet, name, found, file) for name in names}
    guess: dict[str, int] = {}
    for name in sorted(names, key=lambda name: len(fitting[name])):
        guess |= next(({name: at} for at in fitting[name] if at not in guess.values()), {})
    pairs = [
        Fact("file.column_pair", column=name, header=sheet.header[guess[name]] if name in guess else None)
        for name in names
    ]
    advice: dict[str, object] = {
        "pairs": pairs,
        "to_add": [name for name in names if name not in guess],
        "doubt": None,
        "setting": None,
    }
    answers = list(_answers(sheet, guess, fitting)) if len(guess) == len(names) else []
    if may_count_rows := file.is_sales and "quantity" in names:
        others = {name: sheet.header[at] for name, at in guess.items() if name != "quantity"}
        if guess.keys() >= set(names) - {"quantity"}:
            fact = Fact("choice.one_unit")
            answers.append(Choice(fact, {"one_unit_per_row": True, **({"columns": others} if others else {})}))
    if "date" in (found | guess):
        try:
            read_dates(
                {day_part(text) for text in sample(sheet, (found | guess)["date"], None)}, file.options.date_format
            )
        except AmbiguousCellError as doubt:
            advice |= {"doubt": doubt.cause, "setting": doubt.setting} if doubt.setting else {}
    fact = file.fact("file.missing_columns", may_count_rows=may_count_rows, **lacking, **advice)
    return MissingColumnError(Problem(fact, file.name, sheet.header_line, tuple(answers)))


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


def _answers(sheet: Sheet, guess: dict[str, int], fitting: dict[str, list[int]]) -> Iterator[Choice]:
    """The guess, and then the guess with one column exchanged."""
    others = (guess | {name: at} for name in guess for at in fitting[name] if at not in guess.values())
    for choice in (guess, *others):
        cells = {name: sample(sheet, at).unique(maintain_order=True).head(2).to_list() for name, at in choice.items()}
        columns = [
            Fact("choice.column_like", column=name, header=sheet.header[at], cells=cells[name])
            for name, at in choice.items()
        ]
        yield Choice(
            Fact("choice.columns", columns=columns),
            {"columns": {name: sheet.header[at] for name, at in choice.items()}},
        )
