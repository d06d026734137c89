"""The pages of the manual and the README, as a reader's browser would take them."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@dataclass(frozen=True)
class CodeBlock:
    """One that opens with ```csv items.csv has that `language` and `file`."""

    place: str
    language: str
    file: str
    text: str


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@cache
def _tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def code_blocks(*languages, pages=PAGES):
    fences = ((page, token) for page in pages for token in _tokens(page) if token.type == "fence")
    blocks = (
        CodeBlock(f"{name_of(page)}:{fence.map[0] + 1}", *fence.info.partition(" ")[::2], fence.content)
        for page, fence in fences
    )
    return [block for block in blocks if block.language in languages]


def _inline(page):
    return [child for token in _tokens(page) for child in token.children or ()]


def inline_code(page):
    return [token.content for token in _inline(page) if token.type == "code_inline"]


def links(page):
    """Those of pictures too."""
    return [target for token in _inline(page) if (target := token.attrs.get("href") or token.attrs.get("src"))]


def anchors(page):
    """As GitHub makes them from the headings."""
    tokens = _tokens(page)
    headings = (tokens[at + 1].children for at, token in enumerate(tokens) if token.type == "heading_open")
    titles = ("".join(part.content for part in heading) for heading in headings)
    slugs = Counter(re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles)
    return {f"{slug}-{repeat}" if repeat else slug for slug, times in slugs.items() for repeat in range(times)}
