"""`nvpipe init`."""

from pathlib import Path
from typing import Annotated

import typer

from nvpipe.cli.options import WorkspaceOption


def init(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Sales exports; they are copied into sales/.")
    ] = None,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Start a workspace from sales exports, with settings and an items.csv to fill in."""
    from nvpipe.reading.starter import start_workspace
    from nvpipe.words import printable

    started = start_workspace(workspace, files or [])
    lines = []
    for name, sentences in started.understood.items():
        lines += [name, *(f"  {sentence}" for sentence in sentences), ""]
    lines += [*started.done, "", "Next", *(f"  {at}. {step}" for at, step in enumerate(started.next_steps, 1))]
    print("\n".join(map(printable, lines)))
