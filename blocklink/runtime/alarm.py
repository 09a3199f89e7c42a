"""The one timer that a driver needs."""

import asyncio
from collections.abc import Callable
from math import ceil, inf
from time import monotonic


class Alarm:
    """Calls `ring` once the monotonic clock has reached the deadline, and never sooner."""

    def __init__(self, ring: Callable[[], None]) -> None:
        self._ring = ring
        self._deadline = self._wakes_at = inf
        self._timer: asyncio.TimerHandle | None = None

    def set(self, deadline: float) -> None:
        self._deadline = deadline
        if deadline < self._wakes_at:  # a timer that wakes too soon is cheaper kept than replaced
            self.cancel()
            self._wakes_at = deadline
            # uvloop rounds to a millisecond, and would spin through the last half of one.
            delay = ceil(max(0.0, deadline - monotonic()) * 1000) / 1000
            self._timer = asyncio.get_running_loop().call_later(delay, self._wake)

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, self._wakes_at = None, inf

    def _wake(self) -> None:
        self._timer, self._wakes_at = None, inf
        if monotonic() < self._deadline:
            self.set(self._deadline)
        else:
            self._ring()
