"""Copies the demo workspace out of the package."""

import csv
import shutil
from datetime import date
from pathlib import Path

from nvpipe.assets import asset
from nvpipe.errors import refusal
from nvpipe.workspace.files import DEMO_MARKER, sales_files

DEMO = asset("data/demo")


def last_demo_day() -> date:
    """The demo is run as of this day. Its sales are years old, which is no cause for a warning."""
    with (DEMO / "sales/sales.csv").open(encoding="utf-8") as file:
        return max(date.fromisoformat(row["date"]) for row in csv.DictReader(file))


def is_demo(workspace: Path) -> bool:
    """Until it is given other sales."""
    return (workspace / DEMO_MARKER).exists() and [path.name for path in sales_files(workspace)] == ["sales.csv"]


def copy_demo(target: Path) -> bool:
    """Returns False if `target` already holds a demo, which keeps whatever the user has changed in it."""
    marker = target / DEMO_MARKER
    if marker.exists():
        if marker.read_text(encoding="utf-8"):
            return False
    elif target.exists() and any(not entry.name.startswith(".") for entry in target.iterdir()):
        raise refusal("demo_folder_in_use", folder=target)
    target.mkdir(parents=True, exist_ok=True)
    marker.touch()  # Empty until the copy is whole, so that an interrupted copy is taken up again.
    for file in DEMO.rglob("*"):
        name = file.relative_to(DEMO)
        if file.is_file() and name.parts[0] != "out":
            (target / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(file, target / name)  # Not its mode: an installed package may be read-only.
    marker.write_text("`nvpipe demo` made this folder.\n", encoding="utf-8")
    return True
