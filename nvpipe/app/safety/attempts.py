"""Limits guesses at passwords."""

import time
from collections.abc import Callable
from threading import Lock

WINDOW_SECONDS = 15 * 60
MOST_FROM_ONE_ADDRESS = 10
# Higher, so that one address can't lock a colleague out.
MOST_FOR_ONE_NAME = 30


class Attempts:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, Lock()
        self._recent: list[tuple[float, str, str]] = []

    def begin(self, address: str, name: str) -> float:
        """The seconds to wait, or 0. It counts as failed from now on, so that guesses sent together count too."""
        with self._lock:
            now, name = self._clock(), name.casefold()
            self._recent = [attempt for attempt in self._recent if attempt[0] > now - WINDOW_SECONDS]
            from_there = [at for at, where, _ in self._recent if where == address]
            for_them = [at for at, _, who in self._recent if who == name]
            for times, most in (from_there, MOST_FROM_ONE_ADDRESS), (for_them, MOST_FOR_ONE_NAME):
                if len(times) >= most:
                    return times[-most] + WINDOW_SECONDS - now
            self._recent.append((now, address, name))
            return 0

    def succeeded(self, address: str, name: str) -> None:
        """Forgives that name only: knowing one password must not buy guesses at another."""
        with self._lock:
            self._recent = [attempt for attempt in self._recent if attempt[1:] != (address, name.casefold())]
