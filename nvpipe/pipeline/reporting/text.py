"""A report as Markdown or as plain text."""

import re
from collections.abc import Iterable

from nvpipe.facts import Fact
from nvpipe.pipeline.reporting.report import Section


def as_markdown(report: Iterable[Section]) -> str:
    blocks = []
    for section in report:
        blocks += [f"## {_escaped(section.title)}", *map(_escaped, section.above)]
        if section.rows:
            lines: list[Iterable[str]] = [
                [heading.text for heading in section.headings],
                ["--:" if heading.kind == "number" else "---" for heading in section.headings],
                *(map(_escaped, row) for row in section.rows),
            ]
            blocks.append("\n".join(f"| {' | '.join(cells)} |" for cells in lines))
        blocks += map(_escaped, section.below)
    return "\n\n".join(blocks)


def as_plain_text(report: Iterable[Section]) -> str:
    """One line to a row, since a mail or chat program won't keep columns aligned."""
    blocks = []
    for section in report:
        lines = [section.title.upper(), *section.above]
        for row in section.rows:
            cells = (
                str(Fact("paper.labelled", label=heading.text, text=cell)) if heading.kind == "number" else cell
                for heading, cell in zip(section.headings, row, strict=True)
                if cell
            )
            lines.append("- " + " | ".join(cells))
        blocks.append("\n".join([*lines, *section.below]))
    return "\n\n".join(blocks)


def _escaped(text: str) -> str:
    """Character references mean nothing to Markdown or to the HTML made from it.

    >>> _escaped("<b>|")
    '&#60;b&#62;&#124;'
    """
    return re.sub(r"[\\`*_\[\]<>|&#~!]", lambda found: f"&#{ord(found[0])};", text)
