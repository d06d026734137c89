"""The cells in what a spreadsheet puts on the clipboard: text with tabs, and the same as a table in HTML."""

import re
from html.parser import HTMLParser

from nvpipe.workspace.maximums import MAX_COLUMNS

Block = list[list[str | None]]
# A cell is in quotes if it holds a tab or a line break. Other cells may start with a quote too, as in "Big" bun.
_CELL = re.compile(r'(?:"((?:[^"]|"")*+)"|([^\t\n]*))([\t\n])')


def copied_cells(text: str, html: str = "") -> Block:
    r"""Rows of equal length. The text has the values, but only HTML is sure of where a cell ends.

    >>> copied_cells('"Rye\r\ndark"\t5\r\nSpelt\t\r\n')
    [['Rye dark', '5'], ['Spelt', None]]
    """
    plain, table = _tidied(_from_text(text)), _tidied(_TableReader(html).rows)
    return table if table and (len(table), len(table[0])) != (len(plain), len(plain[0]) if plain else 0) else plain


def _from_text(text: str) -> list[list[str]]:
    rows: list[list[str]] = [[]]
    for quoted, plain, end in _CELL.findall(re.sub(r"\r\n?", "\n", text).removesuffix("\n") + "\n"):
        rows[-1].append(quoted.replace('""', '"') or plain)
        if end == "\n":
            rows.append([])
    return rows[:-1]


def _tidied(rows: list[list[str]]) -> Block:
    """Blank rows at the end are left out, as whoever copies a whole column gets a million of them."""
    block = [[" ".join(cell.split()) or None for cell in row] for row in rows]
    while block and not any(block[-1]):
        block.pop()
    width = max((at + 1 for row in block for at, cell in enumerate(row) if cell), default=0)
    return [[*row, *[None] * width][:width] for row in block]


class _TableReader(HTMLParser):
    """A merged cell has its text in its first place, and blanks in the others."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._merged_until: dict[int, int] = {}  # by column, the number of rows that a cell from above reaches
        self._column: int | None = None
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self._column = None
        elif tag in ("td", "th") and self.rows:
            row = self.rows[-1]
            while self._merged_until.get(len(row), 0) >= len(self.rows):
                row.append("")
            spans = {
                name: int(value) for name, value in attrs if re.fullmatch(r"[1-9][0-9]{0,5}", value or "") and value
            }
            self._column, width = len(row), min(spans.get("colspan", 1), MAX_COLUMNS)
            row += [""] * width
            last_row = len(self.rows) + spans.get("rowspan", 1) - 1
            self._merged_until |= dict.fromkeys(range(self._column, len(row)), last_row)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "table"):
            self._column = None

    def handle_data(self, data: str) -> None:
        if self._column is not None:
            self.rows[-1][self._column] += data
