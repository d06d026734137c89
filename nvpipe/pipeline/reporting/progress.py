"""Progress on standard error, as plain lines that read as well in cron's mail as on a terminal."""

import sys
from contextlib import suppress
from datetime import datetime

from nvpipe.facts import Fact
from nvpipe.words import printable


def show_progress(news: Fact) -> None:
    # In one write, so that the lines of two partitions don't run together.
    with suppress(OSError):  # A terminal that has gone away must not cost the sheet.
        print(f"{datetime.now():%H:%M:%S} {printable(str(news))}\n", end="", file=sys.stderr, flush=True)
