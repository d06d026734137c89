"""Lets a long loop say how far it is, to whoever listens."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Element = TypeVar("Element")
QUIET_SECONDS = 3.0
LINES_WANTED = 12  # A loop of many minutes reports more seldom, so that it doesn't fill a log.


@dataclass(frozen=True)
class Progress:
    what: str
    share: float
    seconds_left: float


_listener: ContextVar[Callable[[Progress], None] | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Callable[[Progress], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell(progress: Progress) -> None:
    if listener := _listener.get():
        listener(progress)


def paced(elements: Collection[Element], what: str) -> Iterator[Element]:
    """The elements, on the assumption that each takes about as long as those before."""
    started = time.monotonic()
    speak_at = started + QUIET_SECONDS
    for done, element in enumerate(elements):
        if done and (now := time.monotonic()) >= speak_at:
            whole = (now - started) * len(elements) / done
            tell(Progress(what, done / len(elements), whole - (now - started)))
            speak_at = now + max(QUIET_SECONDS, min(whole / LINES_WANTED, 10 * QUIET_SECONDS))
        yield element


def time_left(seconds: float) -> str:
    """
    >>> time_left(1), time_left(42), time_left(170)
    ('about 5 s left', 'about 40 s left', 'about 3 min left')
    """
    return f"about {max(5 * round(seconds / 5), 5)} s left" if seconds < 90 else f"about {seconds / 60:.0f} min left"
