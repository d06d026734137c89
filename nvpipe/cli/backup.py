"""The commands `backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from nvpipe.cli.options import WorkspaceOption


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The zip file to write.", dir_okay=False)],
    workspace: WorkspaceOption = Path(),
) -> None:
    """Put all that can't be worked out again into one file. The app and a run may be at work meanwhile."""
    from nvpipe.backups.whole import back_up
    from nvpipe.facts import Fact
    from nvpipe.pipeline.request import require_workspace
    from nvpipe.words import printable

    require_workspace(workspace)
    made = back_up(workspace, file)
    size = file.stat().st_size / 1024**2
    said = Fact("backed_up", files=len(made.manifest.files), file=file, megabytes=size, left_out=made.left_out)
    print(printable(str(said)))


def restore(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="What `nvpipe backup` wrote.", dir_okay=False)
    ] = None,
    workspace: WorkspaceOption = Path(),
    records: Annotated[
        bool,
        typer.Option("--records", help="Mend this workspace's journal and accounts instead. FILE may be left out."),
    ] = False,
) -> None:
    """Fill a new or empty folder from a backup."""
    from nvpipe.backups import mending, whole
    from nvpipe.errors import refusal
    from nvpipe.facts import Fact
    from nvpipe.pipeline.request import require_workspace

    if records:
        require_workspace(workspace)
        print(*mending.restore_records(workspace, file), sep="\n")
    elif file is None:
        raise refusal("restore_needs_file")
    else:
        manifest = whole.restore(file, workspace)
        made_at = f"{manifest.made_at:%Y-%m-%d %H:%M}"
        print(Fact("restored", files=len(manifest.files), folder=workspace, made_at=made_at))
