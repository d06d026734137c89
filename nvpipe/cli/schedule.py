"""The `schedule` command."""

from pathlib import Path
from typing import Annotated

import typer

from nvpipe.cli.options import WorkspaceOption


def schedule(
    workspace: WorkspaceOption = Path(),
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port of the Prefect server that it starts; 0 is any free one.")
    ] = 4200,
) -> None:
    """Run every night, on the schedule in nvpipe.toml, until stopped."""
    from nvpipe.flows.schedule import serve

    serve(workspace, port)
