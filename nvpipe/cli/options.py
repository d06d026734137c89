"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

WorkspaceOption = Annotated[
    Path, typer.Option("-C", "--workspace", metavar="DIR", help="The business's folder.", file_okay=False)
]
NoPrefectOption = Annotated[
    bool, typer.Option("--no-prefect", help="Run the same steps with no orchestrator, which starts faster.")
]
