"""Finds the files that are not Python: the page's own, and the demo."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def asset(path: str) -> Path:
    """`path` is from the top of a checkout, such as "data/demo". A wheel has those folders inside the package."""
    return _PACKAGE / path if (_PACKAGE / "dashboards").is_dir() else _PACKAGE.parent / path
