"""An instrument's timers. None is stored, so after a restart each runs again in full."""

from math import inf
from typing import NamedTuple


class RunningTimer(NamedTuple):
    name: str
    deadline: float
    length: float


class Timers:
    def __init__(self) -> None:
        self.now = 0.0
        self.running: dict[str, float] = {}
        self.elapsed: set[str] = set()
        self._lengths: dict[str, float] = {}

    @property
    def deadline(self) -> float:
        return min(self.running.values()) if self.running else inf

    def countdowns(self) -> list[RunningTimer]:
        return [RunningTimer(name, at, self._lengths[name]) for name, at in self.running.items()]

    def advance(self, now: float) -> bool:
        """Returns whether any has run out."""
        self.now = now
        if not self.running or now < self.deadline:
            return False
        for name in [name for name, ends in self.running.items() if ends <= now]:
            del self.running[name]
            self.elapsed.add(name)
        return True

    def start(self, name: str, duration: float) -> None:
        self.elapsed.discard(name)
        self.running[name] = self.now + duration
        self._lengths[name] = duration

    def stop(self, name: str) -> None:
        self.elapsed.discard(name)
        self.running.pop(name, None)

    def held_for(self, name: str, duration: float, condition: bool) -> bool:
        """Whether `condition` has been true, without a break, for the whole duration."""
        if not condition:
            self.stop(name)
        elif name not in self.running and name not in self.elapsed:
            self.start(name, duration)
        return name in self.elapsed
