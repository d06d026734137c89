"""Lets a run say what it is doing, and a long loop how far it is, to whoever listens."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from nvpipe.facts import Fact

Element = TypeVar("Element")
Say = Callable[[Fact], None]
QUIET_SECONDS = 3.0
LINES_WANTED = 12  # A loop of many minutes reports more seldom, so that it doesn't fill a log.


@dataclass(frozen=True)
class Progress:
    what: Fact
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


def paced(elements: Collection[Element], what: Fact) -> Iterator[Element]:
    """The elements. Each is taken to last as long as those before, but for the slowest, which often fits a model."""
    started = last = time.monotonic()
    speak_at, slowest = started + QUIET_SECONDS, 0.0
    for done, element in enumerate(elements):
        now = time.monotonic()
        slowest, last = max(slowest, now - last), now
        if done > 1 and now >= speak_at:
            left = (now - started - slowest) / (done - 1) * (len(elements) - done)
            tell(Progress(what, done / len(elements), left))
            speak_at = now + min(max(QUIET_SECONDS, (now - started + left) / LINES_WANTED), 10 * QUIET_SECONDS)
        yield element


def time_left(seconds: float) -> Fact:
    """
    >>> [str(time_left(seconds)) for seconds in (1, 42, 170)]
    ['about 5 s left', 'about 40 s left', 'about 3 min left']
    """
    if seconds < 90:
        return Fact("seconds_left", seconds=max(5 * round(seconds / 5), 5))
    return Fact("minutes_left", minutes=round(seconds / 60))
