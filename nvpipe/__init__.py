"""Sales history in, tomorrow's orders out.

`run`, `place`, `replay` and `sql` do what the commands `run`, `place`, `backtest` and `sql` do.
The formulas are in `nvpipe.inventory`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nvpipe.errors import InputError

if TYPE_CHECKING:
    from nvpipe.pipeline.api import place, replay, run, sql
    from nvpipe.pipeline.reporting.summary import RunSummary

__version__ = "1.0.0"
__all__ = ["InputError", "RunSummary", "__version__", "place", "replay", "run", "sql"]

# Imported on first use, so that `nvpipe --help` and `nvpipe.inventory` don't wait for the whole pipeline.
_LAZY = {"run": "api", "place": "api", "replay": "api", "sql": "api", "RunSummary": "reporting.summary"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'nvpipe' has no attribute {name!r}")
    return getattr(import_module(f"nvpipe.pipeline.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
