"""Turns cells that were copied from a spreadsheet into changes of a table."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from nvpipe.editing.clipboard import Block
from nvpipe.editing.known_spellings import ITEM_COLUMNS, item_codes
from nvpipe.editing.row_changes import NEW, THERE, PlainChange
from nvpipe.editing.tables import Change, Editor
from nvpipe.errors import refusal
from nvpipe.facts import Fact
from nvpipe.journal.edits import ROW
from nvpipe.reading.edited_table import EditedTable
from nvpipe.reading.input_file import InputFile
from nvpipe.reading.settings_file import read_settings
from nvpipe.reading.shapes.headers import candidates, unit_in_header
from nvpipe.reading.values.codes import code_key
from nvpipe.workspace.editable import EDITABLE, Cells, Key
from nvpipe.workspace.input_tables import CALENDAR, ITEMS, InputColumn
from nvpipe.workspace.labels import with_column_names
from nvpipe.workspace.spelling import nearest

MOST_TITLE_ROWS = 4
MOST_NAMED = 12  # Looking for a name's likeness in a big catalogue takes a tenth of a second.
_NUMBER = re.compile(r"[^\w]*\d[\d.,'’\s]*[^\w]*")


@dataclass(frozen=True)
class Target:
    """The grid's `columns` and `rows` from the chosen cell on, and the cells that were `seen` in the rows on screen."""

    columns: Sequence[str] = ()
    rows: Sequence[Key] = ()
    seen: Mapping[Key, Cells] = field(default_factory=dict)


@dataclass(frozen=True)
class Pasted:
    """`changes` are of rows that the grid has. `additions` are new, and `announced` names the first of them."""

    changes: list[PlainChange]
    additions: list[PlainChange]
    announced: list[Fact]
    remarks: list[Fact]


class Paste:
    """A block goes by its headers if it has them, else by the codes or names in its first column, else by place."""

    def __init__(self, editor: Editor, name: str, target: Target) -> None:
        self._editor, self._editable, self._target = editor, EDITABLE[name], target
        self._remarks: list[Fact] = []
        with editor.open(ITEMS.name) as items:
            self._unlisted = editor.unlisted_items(items)
            self._names = {str(sku): name for (sku, _), name in items.column("name").items()}
            codes = item_codes(items)
        as_sold = ((text, sku) for sku, cells in self._unlisted.items() for text in (cells.get("name"), sku) if text)
        self._codes = {code_key(text): sku for text, sku in as_sold} | codes

    def read(self, block: Block) -> Pasted:
        if not block:
            raise refusal("paste.empty")
        rows = self._by_headers(block) or self._by_first_column(block) or self._by_place(block, self._target.columns)
        read = self._editor.read(self._editable.name, rows)
        changes, additions = [], []
        with self._editor.open(self._editable.name) as table:
            for change in self._numbered(read, table):
                sold = self._unlisted.get(str(change.key[0])) if self._editable.table is ITEMS else None
                if table.has(change.key) or change.key in self._target.seen or sold is not None:
                    changes.append(self._as_seen(change, table, sold))
                else:
                    is_closed = self._editable.table is CALENDAR and not (change.cells or {}).get("no_orders")
                    closed: Cells = {"closed": "yes"} if is_closed else {}
                    additions.append(replace(change, cells=closed | (change.cells or {})))
        return Pasted(changes, additions, [self._announced(one) for one in additions[:MOST_NAMED]], self._remarks)

    def _by_headers(self, block: Block) -> list[Change] | None:
        file = InputFile("pasted", self._editable.table, read_settings(self._editor.workspace))
        for at, row in enumerate(block[: min(MOST_TITLE_ROWS + 1, len(block) - 1)]):
            header, filled = [cell or "" for cell in row], list(filter(None, row))
            found = candidates(with_column_names(header, file.table), file)
            if any(map(_NUMBER.fullmatch, filled)):
                break
            if len(found) > 1 or (found and at == 0 and len(filled) <= 2):
                return self._under(header, found, block[at + 1 :])
        return None

    def _under(self, header: list[str], found: dict[str, list[int]], body: Block) -> list[Change]:
        editable, table = self._editable, self._editable.table
        for name, places in found.items():
            if len(places) > 1:
                raise refusal("paste.column_twice", column=name, headers=[header[at] for at in places])
        place_of = {name: places[0] for name, places in found.items()}
        if table is ITEMS and "sku" not in place_of and "name" in place_of and self._name_items(body, place_of["name"]):
            place_of["sku"] = place_of.pop("name")
        if unknown := [text for at, text in enumerate(header) if text and at not in place_of.values()]:
            self._remarks.append(Fact("paste.headers_left_out", headers=unknown))
        named = with_column_names(header, table)
        units = {name: unit_in_header(named[at], table.name, table[name]) for name, at in place_of.items()}
        rows = [{name: _with_unit(row[at], units[name], table[name]) for name, at in place_of.items()} for row in body]
        if place_of.keys().isdisjoint(editable.key):
            return self._by_place([list(row.values()) for row in rows], list(place_of))
        if lacking := [name for name in editable.key_columns if table[name].required and name not in place_of]:
            raise refusal("paste.key_lacking", columns=lacking)
        if unknown and table is not CALENDAR and place_of.keys() <= set(editable.key):
            raise refusal("paste.no_known_header", headers=unknown)
        changes = []
        for row in (row for row in rows if any(row.values())):
            row |= {name: self._codes.get(code_key(text), text) for name in ITEM_COLUMNS if (text := row.get(name))}
            key = {name: row.pop(name) for name in editable.key if name in row}
            changes.append(Change(key, {name: cell for name, cell in row.items() if cell}, {ROW: NEW}))
        if not changes:
            raise refusal("paste.empty")
        return changes

    def _name_items(self, body: Block, at: int) -> bool:
        """Whether that column names items, and does not give them new names."""
        return any(code_key(row[at] or "") in self._codes for row in body)

    def _by_first_column(self, block: Block) -> list[Change] | None:
        editable, columns = self._editable, self._target.columns
        if len(block[0]) < 2 or sum(editable.table[name].required for name in editable.key_columns) > 1:
            return None
        if editable.key[0] == "sku":
            known = self._codes
        else:
            with self._editor.open(editable.name) as table:
                known = {code_key(text): text for text in table.column(editable.key[0]).values()}
        named = [(row, known.get(code_key(row[0] or ""))) for row in block if any(row)]
        found = [(row, code) for row, code in named if code]
        # Whole numbers are as likely to be quantities as codes, so those must all fit.
        is_text = any(not _NUMBER.fullmatch(row[0] or "") for row, _ in found)
        if not columns or columns[0] == "name" or not found or (not is_text and len(found) < len(named) - 1):
            return None
        if len(block[0]) - 1 > len(columns):
            raise refusal("paste.too_large", rows=len(block), columns=len(block[0]))
        if strangers := [row[0] or "" for row, code in named if not code]:
            self._remarks.append(Fact("paste.rows_left_out", count=len(strangers), rows=strangers))
        return [
            Change(
                {editable.key[0]: code},
                {name: cell for name, cell in zip(columns, row[1:], strict=False) if cell},
                {ROW: NEW},
            )
            for row, code in found
        ]

    def _by_place(self, block: Block, columns: Sequence[str]) -> list[Change]:
        """As in a spreadsheet: down and to the right."""
        if not self._target.rows:
            raise refusal("paste.no_place")
        if len(block) > len(self._target.rows) or len(block[0]) > len(columns):
            raise refusal("paste.too_large", rows=len(block), columns=len(block[0]))
        changes = []
        with self._editor.open(self._editable.name) as table:
            for key, row in zip(self._target.rows, block, strict=False):
                cells = dict(zip(columns, row, strict=False))
                # The grid shows the unit in a column of its own, which this paste may leave alone.
                for name in cells.keys() & self._editable.in_rows_unit:
                    if unit := ((table.cells(key) or {}).get(name) or "").partition(" ")[2]:
                        cells.setdefault("unit", unit)
                changes.append(Change(self._editable.named(key), cells, None))
        return changes

    def _numbered(self, changes: list[PlainChange], table: EditedTable) -> list[PlainChange]:
        """Where rows may be alike, the second such row of the paste is about the second of the table."""
        keys, counts = [], Counter[Key]()
        for change in changes:
            counts[change.key] += 1
            is_repeat = counts[change.key] > 1 and not self._editable.table.one_row_per_key
            keys.append((*change.key[:-1], str(counts[change.key])) if is_repeat else change.key)
        return [replace(change, key=key) for change, key in zip(changes, table.as_known(keys), strict=True)]

    def _as_seen(self, change: PlainChange, table: EditedTable, sold: Cells | None) -> PlainChange:
        if sold is not None and not table.has(change.key):
            return PlainChange(change.key, sold | (change.cells or {}), {})
        seen = self._target.seen.get(change.key)
        return replace(change, seen=None if seen is None else {ROW: THERE} | seen)

    def _announced(self, change: PlainChange) -> Fact:
        row = self._editable.named(change.key)
        parts = [self._names.get(text, text) for name in self._editable.key_columns if (text := row[name])]
        items = (text for name in ITEM_COLUMNS if (text := row.get(name)))
        stranger = next((text for text in items if code_key(text) not in self._codes), None)
        alike = stranger and nearest(stranger, self._codes, cutoff=0.75)
        meant = alike and self._names.get(self._codes[alike], self._codes[alike])
        is_unknown = stranger is not None and self._editable.table is not ITEMS
        return Fact("paste.new_row", row=parts, unknown=stranger if is_unknown else None, meant=meant)


def _with_unit(cell: str | None, unit: str | None, column: InputColumn) -> str | None:
    """A bare number gets the unit that its header names. Under a percent sign, 0.8 is still 80%, as in a file."""
    if not (cell and unit and _NUMBER.fullmatch(cell)):
        return cell
    if unit == "%":
        return cell if "%" in cell or re.match(r"\W*0[.,]", cell) else f"{cell}%"
    return f"{cell}/{unit}" if column.unit == "money per unit" and unit != "cents" else f"{cell} {unit}"
