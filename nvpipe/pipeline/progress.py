"""Progress on standard error, as plain lines that read as well in cron's mail as on a terminal."""

import sys
from datetime import datetime

from nvpipe.pipeline.report import printable


def show_progress(message: str) -> None:
    print(f"{datetime.now():%H:%M:%S} {printable(message)}", file=sys.stderr, flush=True)
