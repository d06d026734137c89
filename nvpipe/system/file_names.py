"""Which names a file can have on every system."""

import re
from collections.abc import Iterable

_DEVICE_OR_PATH = re.compile(r'[\\/:*?"<>|\x00-\x1f]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)', re.IGNORECASE)


def is_plain_name(name: str) -> bool:
    """False for what any of Windows, macOS and Linux takes for a path or a device, or refuses.

    >>> [is_plain_name(name) for name in ("Mühle 1.csv", "console.csv", "aux", "CON.csv", "03:15.csv", "june.")]
    [True, True, False, False, False, False]
    """
    return not _DEVICE_OR_PATH.search(name)


def unfit_for_windows(paths: Iterable[str]) -> list[str]:
    """Those that it can't hold, or would take for an earlier one.

    >>> unfit_for_windows(["sales/June.csv", "sales/june.csv", "sales/aux/1.csv", "items.csv"])
    ['sales/june.csv', 'sales/aux/1.csv']
    """
    first: dict[str, str] = {}
    return [
        path
        for path in paths
        if first.setdefault(path.lower(), path) != path or not all(map(is_plain_name, path.split("/")))
    ]
