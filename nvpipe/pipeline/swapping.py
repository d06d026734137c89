"""Puts a staged warehouse in place, with the sheets and the page that are built from it."""

import time
from dataclasses import replace
from pathlib import Path

from nvpipe.facts import Fact
from nvpipe.pipeline import outputs
from nvpipe.reports.build import write_outputs
from nvpipe.stored_facts import stored
from nvpipe.system.whole_files import patiently
from nvpipe.warehouse.published import open_published
from nvpipe.warehouse.records import copy_journal, update_placed_quantities
from nvpipe.warehouse.staging import Staging, stage

APP_FIRST_SECONDS = 0.25  # for the app to read a small shop's new sheet, before the files take both cores


def swap_in(staging: Staging, warehouse_first: bool = False) -> outputs.Delivery:
    """All that can fail for lack of space comes before the first swap, unless the app is waiting for the warehouse."""
    scratch, paths = staging.folder / "outputs", staging.paths
    if not warehouse_first:
        write_outputs(staging.connection, scratch, meanwhile=staging.connection.checkpoint)
    paths.sheets_to_come.touch()
    warnings = () if staging.publish() else (stored(Fact("warehouse_held_open")),)
    if warehouse_first:
        time.sleep(APP_FIRST_SECONDS)
        with open_published(paths.out.parent) as connection:
            write_outputs(connection, scratch)
    outputs.flush_to_disk(scratch)
    delivery = outputs.deliver(scratch, paths.out)
    patiently(paths.sheets_to_come.unlink)
    return replace(delivery, files=(*delivery.files, paths.published), warnings=warnings + delivery.warnings)


def show_records(workspace: Path) -> tuple[str, ...]:
    """Publishes the last run again, with what has been placed since. Returns any warnings."""
    try:
        with stage(workspace) as staging:
            copy_journal(staging, workspace)
            update_placed_quantities(staging)
            return swap_in(staging).warnings
    except TimeoutError:
        return (str(Fact("shown_after_the_run")),)
