"""Which buttons are down, and what is still to be pressed or let go."""

from collections.abc import Iterable, Sequence
from math import inf

from blocklink.errors import Refused
from blocklink.instruments.bell import BEAT_GAP, PAUSE_GAP

PRESS_TIME = 1.0
_BEAT_TIME = BEAT_GAP / 2


class ButtonSchedule:
    def __init__(self) -> None:
        self._release_at: dict[str, float] = {}
        self._beats: list[float] = []
        self._bell = ""
        self.deadline = inf

    @property
    def held(self) -> frozenset[str]:
        return frozenset(self._release_at)

    def hold(self, buttons: Iterable[str], until: float = inf) -> None:
        self._release_at |= dict.fromkeys(buttons, until)
        self._set_deadline()

    def release(self, buttons: Iterable[str]) -> None:
        for button in buttons:
            self._release_at.pop(button, None)
        self._set_deadline()

    def ring(self, bell: str, groups: Sequence[int], now: float) -> float:
        """Plans a code's beats, and returns when the last will be over."""
        if self._beats:
            raise Refused("the last bell code is still being rung")
        self._bell = bell
        self.release([bell])
        for beats in groups:
            self._beats += [now + BEAT_GAP * beat for beat in range(beats)]
            now = self._beats[-1] + PAUSE_GAP
        self._set_deadline()
        return self._beats[-1] + _BEAT_TIME

    def step(self) -> None:
        """Makes the one movement that is due at `deadline`."""
        due = self.deadline
        if released := [button for button, at in self._release_at.items() if at <= due]:
            self.release(released)
        else:
            self.hold([self._bell], until=self._beats.pop(0) + _BEAT_TIME)

    def _set_deadline(self) -> None:
        self.deadline = min([inf, *self._release_at.values(), *self._beats[:1]])
