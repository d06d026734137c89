"""Reads what the pages need before anyone asks, so that the day's first view and first save are quick too."""

from contextlib import suppress
from threading import Event

import duckdb

from nvpipe.app.routes import assets
from nvpipe.app.served import Served
from nvpipe.errors import InputError
from nvpipe.warehouse.storage.paths import WarehousePaths, stamp_of

LOOK_EVERY_SECONDS = 2
_FAULTS = InputError, OSError, duckdb.Error  # The request that meets one will report it.


def read_ahead(shop: Served, stopping: Event) -> None:
    """Until `stopping` is set. A warehouse that has only just changed is left to whoever is waiting for it."""
    paths = WarehousePaths(shop.workspace)
    before, read = stamp_of(paths.newest), None
    assets.base()
    assets.map_style_ids()
    with suppress(*_FAULTS), shop.editor.open("items") as items:
        items.cells(items.as_in_file(("", None)))
    while not stopping.is_set():
        if (stamp := stamp_of(paths.newest)) == before and stamp != read:
            with suppress(*_FAULTS):
                shop.results.latest()
            read = stamp
        before = stamp
        stopping.wait(LOOK_EVERY_SECONDS)
