"""What the two ends jointly know about one line: its axle count, and whether to trust it.

Each end counts its own axles, in minus out, and the two counts add up to the axles in the
section. One end owns the reset. It rebases its own count and flips the epoch, and the other end
follows the epoch; so a reset is never lost, never repeated, and hides no axle that came after.

An instrument with no axle counter uses only the trust: it counts nothing, so its section is
clear unless one end has lost its memory.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

EPOCH, FAILED, PREPARATORY = 0x01, 0x02, 0x04
_MODULUS = 0x1_0000


class Count(NamedTuple):
    net: int
    flags: int


class Change(Enum):
    NONE = auto()
    RESET = auto()  # reset, and waiting for a train to prove it
    RESTORED = auto()  # the block starts afresh from Line Closed


NO_CHANGE = Change.NONE


@dataclass(slots=True)
class Tally:
    net: int = 0
    epoch: bool = False
    failed: bool = False
    preparatory: bool = False
    far_net_at_reset: int = 0
    occupied: bool = False  # as last known

    @property
    def flags(self) -> int:
        return self.epoch * EPOCH | self.failed * FAILED | self.preparatory * PREPARATORY


class Section:
    def __init__(self, owns_reset: bool) -> None:
        self.owns_reset = owns_reset
        self.tally = Tally()
        self.far: Count | None = None

    @property
    def count(self) -> Count:
        return Count(self.tally.net, self.tally.flags)

    @property
    def in_step(self) -> bool:
        """The far end is heard, and has followed the last reset."""
        far, own = self.far, self.tally
        expected = own.epoch * EPOCH | own.preparatory * PREPARATORY
        return far is not None and far.flags & (EPOCH | PREPARATORY) == expected

    @property
    def trusted(self) -> bool:
        return not (self.tally.failed or self.tally.preparatory) and self.in_step

    @property
    def free(self) -> bool:
        own = self.tally
        return not (own.occupied or own.failed or own.preparatory) and self.in_step

    @property
    def condition(self) -> str:
        own = self.tally
        return "failed" if own.failed else "preparatory" if own.preparatory else "normal"

    def overdrawn(self, far: Count) -> bool:
        """Whether the two counts show more axles out than in."""
        return (self.tally.net + far.net) % _MODULUS >= _MODULUS // 2

    def pass_axles(self, inward: int) -> None:
        self.tally.net = (self.tally.net + inward) % _MODULUS
        self.tally.occupied = True  # until the two counts are compared

    def start_in_doubt(self, far: Count) -> None:
        """This end has lost its memory, and the far end has not."""
        self.tally.epoch, self.tally.failed = bool(far.flags & EPOCH), True

    def reset(self, preparatory: bool) -> Change:
        assert self.far is not None
        own = self.tally
        own.net = -self.far.net % _MODULUS
        own.epoch, own.failed, own.occupied = not own.epoch, False, False
        own.preparatory, own.far_net_at_reset = preparatory, self.far.net * preparatory
        return Change.RESET if preparatory else Change.RESTORED

    def compare(self, far: Count | None, answered: bool) -> Change:
        self.far, change = far, NO_CHANGE
        if far is None:
            return change
        if not self.in_step:
            if self.owns_reset:
                return change
            change = self._follow(far)
        own = self.tally
        own.occupied = (own.net + far.net) % _MODULUS != 0
        # Until the far end answers, its count may simply not show the train's entry yet.
        more_out_than_in = answered and self.overdrawn(far)
        own.failed |= more_out_than_in or bool(far.flags & FAILED)
        ran_through = not own.occupied and far.net != own.far_net_at_reset
        if self.owns_reset and own.preparatory and ran_through and not own.failed:
            own.preparatory, own.far_net_at_reset = False, 0
            return Change.RESTORED
        return change

    def _follow(self, far: Count) -> Change:
        own = self.tally
        if own.epoch != bool(far.flags & EPOCH):
            own.epoch, own.failed = not own.epoch, False
        own.preparatory = bool(far.flags & PREPARATORY)
        return Change.RESET if own.preparatory else Change.RESTORED
