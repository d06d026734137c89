"""The `place` command."""

from pathlib import Path
from typing import Annotated

import typer

from nvpipe.cli.options import WorkspaceOption


def place(
    workspace: WorkspaceOption = Path(),
    supplier: Annotated[str | None, typer.Option(metavar="NAME", help="Only this supplier's lines.")] = None,
    location: Annotated[str | None, typer.Option(metavar="NAME", help="Only this location's lines.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take the lines back.")] = False,
) -> None:
    """Record the order sheet as placed, so that its goods are not ordered again. Nothing is sent to anyone."""
    from nvpipe.pipeline.order_book.placing import overrides_are_newer, place_sheet
    from nvpipe.pipeline.swapping import show_records
    from nvpipe.words import counted, day_and_date

    lines = place_sheet(workspace, supplier, location, undo)
    days = " and ".join(map(day_and_date, lines["order_date"].unique().sort()))
    if lines.is_empty():
        print("Nothing was placed, so there is nothing to take back." if undo else "The sheet has nothing to order.")
    else:
        print(f"{'Took back' if undo else 'Placed'} {counted(lines.height, 'line')} of the sheet for {days}.")
    if not undo and overrides_are_newer(workspace):
        typer.echo("Your overrides have changed since this sheet was made. Run nvpipe, and place it again.", err=True)
    for warning in show_records(workspace):
        typer.echo(warning, err=True)
