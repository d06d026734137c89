"""With this folder on PYTHONPATH, the first run waits just before it publishes, while the file in GATE exists."""

import os
import sys
import time
from pathlib import Path


def wait_at_the_gate(event, details):
    if event == "os.rename" and str(details[1]).endswith("waiting.duckdb"):
        gate = Path(os.environ["GATE"])
        if any(gate.parent.glob("waiting-*")):
            return
        (gate.parent / f"waiting-{os.getpid()}").touch()
        while gate.exists():
            time.sleep(0.1)


sys.addaudithook(wait_at_the_gate)
