"""Puts a staged warehouse in place, with the sheets and the page that are built from it."""

from dataclasses import replace
from pathlib import Path

from nvpipe.pipeline import outputs
from nvpipe.reports.build import write_outputs
from nvpipe.warehouse.records import copy_journal, mark_placed
from nvpipe.warehouse.staging import Staging, stage


def swap_in(staging: Staging) -> outputs.Delivery:
    """All that can fail for lack of space or through a fault of ours comes before the first swap."""
    scratch = staging.folder / "outputs"
    scratch.mkdir()
    write_outputs(staging.connection, scratch, meanwhile=staging.connection.checkpoint)
    outputs.flush_to_disk(scratch)
    warnings: tuple[str, ...] = ()
    if not staging.publish():
        warnings = (
            "warehouse.duckdb is open in another program, which still sees an earlier run. "
            "nvpipe's own commands see this one, and the next run puts it in place.",
        )
    delivery = outputs.deliver(scratch, staging.paths.out)
    return replace(delivery, files=(*delivery.files, staging.paths.published), warnings=warnings + delivery.warnings)


def show_records(workspace: Path) -> tuple[str, ...]:
    """Publishes the last run again, with what has been placed since. Returns any warnings."""
    try:
        with stage(workspace) as staging:
            copy_journal(staging, workspace)
            mark_placed(staging)
            return swap_in(staging).warnings
    except TimeoutError:
        return ("It is on record. A run is at work, so the sheets will show it later.",)
