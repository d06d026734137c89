"""Orders for several workspaces in one flow run, and shows how to build on nvpipe's own flow.

python flows/all_shops.py /srv/bakery /srv/cafe
"""

import sys

from nvpipe.flows.nightly import nightly  # isort: skip  # First, to turn Prefect's analytics off.

from prefect import flow


@flow(name="nvpipe-all-shops")
def all_shops(workspaces: list[str], scheduled: bool = False) -> None:
    """One shop's failure fails this run, but only after the others have their sheets."""
    states = {workspace: nightly(workspace, scheduled=scheduled, return_state=True) for workspace in workspaces}
    if failed := [workspace for workspace, state in states.items() if not state.is_completed()]:
        raise RuntimeError(f"No orders for {', '.join(failed)}.")


if __name__ == "__main__":
    all_shops(sys.argv[1:])
