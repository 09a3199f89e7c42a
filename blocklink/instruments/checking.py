"""How an instrument's `checks` module tells the safety monitor and `verify` what to look at.

It is written from the rule book, as an inspector would read the panel, and imports no rule: a
mistake in the rules must not be repeated in what judges them. It is all plain data, so it can be
compared with the `Panel`, and a control or lamp that it leaves out or misnames is an error.
docs/extending/checks.md is the guide.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from blocklink.instruments.panel import Panel, Value

__all__ = [
    "BLOCK_INPUTS",
    "BLOCK_LAMPS",
    "Checks",
    "DirectionOfTraffic",
    "FarRelays",
    "Fixed",
    "Held",
    "Moved",
    "Pressed",
    "Role",
    "Same",
    "Shows",
    "Skipped",
]

Lamps = Mapping[str, Value]


# What the lamps mean


class Shows:
    """True of a panel on which every lamp named has that value, or one of those values."""

    def __init__(self, **lamps: str | tuple[str, ...]) -> None:
        self.lamps = {name: (at,) if isinstance(at, str) else at for name, at in lamps.items()}

    def __call__(self, lamps: Lamps) -> bool:
        for name, values in self.lamps.items():  # noqa: SIM110 (a generator is twice as slow)
            if lamps[name] not in values:
                return False
        return True

    def __str__(self) -> str:
        return ", ".join(f"{name} {' or '.join(values)}" for name, values in self.lamps.items())


class Same(NamedTuple):
    """At rest, `here` at one end matches `there` at the other. Each is a lamp, or a `Shows`."""

    here: str | Shows
    there: str | Shows = ""  # by default, the same as `here`
    when_both: Shows | None = None
    unknown_while: Shows | None = None  # for what an end that has lost its memory cannot know

    def difference(self, own: Lamps, far: Lamps) -> tuple[str, str] | None:
        """What each end shows, if they do not match."""
        if self.when_both and not (self.when_both(own) and self.when_both(far)):
            return None
        here, there = self.here, self.there or self.here
        if _read(here, own) == _read(there, far):
            return None
        return _describe(here, own), _describe(there, far)


def _read(what: str | Shows, lamps: Lamps) -> Value:
    return lamps[what] if isinstance(what, str) else what(lamps)


def _describe(what: str | Shows, lamps: Lamps) -> str:
    names = [what] if isinstance(what, str) else what.lamps
    return ", ".join(f"{name} {lamps[name]}" for name in names)


class DirectionOfTraffic(NamedTuple):
    """Automatic block: a switch at A stands for Line Clear, and trains may follow each other."""

    switch: str
    to_b: str  # the position that gives the line to B's trains
    consent: tuple[str, ...]  # B holds one of these to give the line back
    not_from_a: Shows
    not_from_b: Shows


class FarRelays(NamedTuple):
    """How to read a bare multiplexer that stands in for the far instrument."""

    gives_line_clear: Shows
    agreement: tuple[Same, ...]  # `here` is on the instrument, and `there` on the multiplexer


# What `verify` does with the controls and buttons


class Role(Enum):
    """On a double line, which end of a line works a control."""

    SENDER = "sender"
    RECEIVER = "receiver"
    EITHER = "either"


@dataclass(frozen=True)
class Tried:
    name: str  # buttons that work together are joined, as in "bell+tgt"
    role: Role = Role.EITHER
    ordinary: bool = False  # being away from normal is no oddity
    counts_as: str = ""  # another input's name, if the two make one oddity
    both_ends_count_once: bool = False


class Moved(Tried):
    """A control that is put in each of its positions."""


class Held(Tried):
    """Buttons that matter while they are down. They are held and released at any moment."""


class Pressed(Tried):
    """Buttons that act at the moment when they are pressed."""


class Fixed(NamedTuple):
    """A control that stays in one position, or a button that stays `held`, and why."""

    name: str
    position: str
    reason: str


class Skipped(NamedTuple):
    """A control or button that is never touched, and why."""

    name: str
    reason: str


Input = Tried | Fixed | Skipped

# What every block instrument has. The checkers read these themselves.
LSS, SM_KEY, RESET, RESET_COOP, RESET_COUNT = "lss", "sm_key", "reset", "reset_coop", "reset_count"
BLOCK_INPUTS: tuple[Input, ...] = (
    Fixed("sm", "in", "taking it out only locks the panel"),
    Moved(LSS, Role.SENDER),
    Moved("home", Role.RECEIVER),
    Pressed(RESET, Role.RECEIVER),
    Held(RESET_COOP, Role.SENDER),
)
BLOCK_LAMPS = {"home": "it protects the station, and not the section"}


@dataclass(frozen=True, kw_only=True)
class Checks:
    inputs: tuple[Input, ...]
    agreement: tuple[Same, ...]
    unread: Mapping[str, str] = field(default_factory=dict)  # each lamp that is not judged, and why

    gives_line_clear: Shows | None = None
    holds_line_clear: Shows | None = None
    direction: DirectionOfTraffic | None = None  # in place of those two
    needs_reset: tuple[Shows, ...] = ()  # any one of these
    train_sent: Shows | None = None
    line_free: Shows | None = None  # of the line that trains leave on
    sending: Shows | None = None  # from taking Line Clear until the block is closed
    receiving: Shows | None = None  # likewise, from giving it

    shunt_key: str = ""  # a control that is `out` while a shunt may enter the section
    unchecked_cancellation: tuple[str, str] | None = None  # a control and a position
    counts_reset_attempts: bool = False
    relay_outputs: tuple[str, ...] = ()  # the lamps that repeat the far end's relays, from 1 up
    far_relays: FarRelays | None = None
    records: tuple[str, ...] = ()  # stored parts that no rule reads, to make `verify` quicker

    def counters(self, panel: Panel) -> list[str]:
        """The indications that must never go back."""
        return [i.name for i in panel.indications if i.is_count and i.name not in self.unread]
