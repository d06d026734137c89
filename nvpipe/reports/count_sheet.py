"""count_sheet.html: the goods that keep, to be counted on paper, with the day's short list first."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from nvpipe.reports.queries import fetch
from nvpipe.reports.templates import templates

MOST_LINES = 2_000  # Nobody prints more, so a bigger catalogue gets only the short lists.


def write_count_sheet(connection: DuckDBPyConnection, folder: Path) -> list[Path]:
    lines = fetch(connection, "count_sheet", most_lines=MOST_LINES)
    if lines.is_empty():
        return []
    locations = [(location, own.to_dicts()) for (location,), own in lines.group_by("location", maintain_order=True)]
    page = folder / "count_sheet.html"
    page.write_text(templates().get_template("count_sheet.html").render(locations=locations), encoding="utf-8")
    return [page]
