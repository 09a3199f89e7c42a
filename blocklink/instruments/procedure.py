"""The terms in which an instrument's procedures are written, and the steps that all share.

A procedure is a function from a `Situation` to the next `Step`, or to `None` if there is nothing
to do. It keeps no place in a script, so it picks up wherever the station master has got to. The
guide shows its steps, and the automatic station master and soak's operators take them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Generic, Literal, NamedTuple, TypeVar

from blocklink.instruments.base import Instrument
from blocklink.instruments.block import BlockInstrument
from blocklink.instruments.panel import Value

USUAL_AXLES = 24
SHUNTING_AXLES = 6
# An unanswered code is rung again. The ends differ, so that codes which crossed do not cross again.
REPEAT_AFTER = {"A": 20.0, "B": 26.0}

Worked = TypeVar("Worked", bound=Instrument, covariant=True)


class Step(NamedTuple):
    text: str
    commands: tuple[str, ...] = ()  # none while the next move is somebody else's
    opens: bool = False  # it begins a new train, so nobody is waiting for it
    awaits: str = ""  # what would end the wait, as the clauses of an `expect`
    asks: str = ""  # what the telephone must supply, to put in place of {} in the commands
    needs_paper: bool = False  # only a train on written authority will end the wait

    @property
    def receives(self) -> bool:
        return any(words.startswith(("signal home off", "train exits")) for words in self.commands)


class Goal(NamedTuple):
    """Something that a station master may set out to do."""

    name: str
    title: str
    stage: Literal["rest", "line_clear", "train"] = "rest"  # when it is usually wanted


SEND = Goal("send", "Send a train")
CANCEL = Goal("cancel", "Cancel Line Clear", "line_clear")
PUSH_BACK = Goal("push_back", "Push the train back", "train")
SHUNT = Goal("shunt", "Shunt into the section")


@dataclass
class Memory:
    """The order in which things happened. docs/extending/procedures.md lists their names."""

    count: int = 0
    order: dict[str, int] = field(default_factory=dict)
    times: dict[str, float] = field(default_factory=dict)

    def note(self, now: float, *happenings: str) -> None:
        self.count += 1
        for happening in happenings:
            self.order[happening], self.times[happening] = self.count, now


@dataclass(slots=True)
class Situation(Generic[Worked]):
    """What one station master sees, remembers and wants, on one line."""

    instrument: Worked  # his own, to be read only
    lamps: Mapping[str, Value]
    unmet: Callable[[str], list[str]]  # the answer to `why QUESTION`
    memory: Memory
    now: float
    sends: bool  # both are true on a single line
    receives: bool
    goal: Goal | None
    goal_order: int  # the memory's count when the goal was chosen
    axles_coming: int  # of the next train from the far end, or 0 if none is known
    axles_leaving: int  # of the train that this end sends, or has just sent

    def __getitem__(self, indication: str) -> Value:
        return self.lamps[indication]

    def holds(self, *buttons: str) -> bool:
        return self.instrument.held.issuperset(buttons)

    def came_after(self, happening: str, *others: str) -> bool:
        order = self.memory.order
        place = order.get(happening, 0)
        for other in others:  # noqa: SIM110 (a generator is twice as slow)
            if order.get(other, 0) >= place:
                return False
        return True

    def since_goal(self, happening: str) -> bool:
        return self.memory.order.get(happening, 0) > self.goal_order

    def lately(self, happening: str) -> bool:
        age = self.now - self.memory.times.get(happening, -inf)
        return age < REPEAT_AFTER[self.instrument.end]


Here = Situation[BlockInstrument]


@dataclass(frozen=True)
class Procedures(Generic[Worked]):
    """What an instrument's `procedures` module gives as `PROCEDURES`."""

    work: Callable[[Situation[Worked]], Step | None]  # what is due now; `None` at Line Closed
    # `SEND` is asked when `work` has nothing. Any other comes first, and ends when it has nothing.
    goals: Mapping[Goal, Callable[[Situation[Worked]], Step | None]] = field(default_factory=dict)
    # What no lock depends on, such as silencing a buzzer. It comes first, but soak often omits it.
    tidy: Callable[[Situation[Worked]], Step | None] | None = None
    # How the far end is worked when it is only bare relays, for an instrument that allows that.
    bare_relays: Callable[[Situation[Instrument]], Step | None] | None = None


def do(text: str, *commands: str) -> Step:
    return Step(text, commands)


def wait(text: str, awaits: str = "") -> Step:
    return Step(text, awaits=awaits)


def blocked(here: Here, question: str, opening: str, awaits: str = "") -> Step | None:
    """A wait that gives the answer to `why QUESTION`, if anything stands in the way."""
    unmet = here.unmet(question)
    return wait(f"{opening}: {'; '.join(unmet)}.", awaits) if unmet else None


def sm_key(here: Here) -> Step | None:
    return None if here.instrument.sm_key_in else do("Insert the SM key and turn it.", "key sm in")


def put_back(here: Here, signal: str) -> Step | None:
    """Puts the control of `lss` or `home` to normal."""
    if here.instrument.positions[signal] == "on":
        return None
    return do(f"Put the {signal.upper()} control back to normal.", f"signal {signal} on")


def turn(control: str, position: str) -> Step:
    engraved = position.replace("_", " ").upper()
    return do(f"Turn the {control} to {engraved}.", f"turn {control} {position}")


def ring(here: Here, code: str, meaning: str, since: str, awaits: str = "") -> Step:
    """Rings the code once after `since`, and again whenever it has gone unanswered too long."""
    if here.came_after(f"rang {code}", since) and here.lately(f"rang {code}"):
        return wait(f"Wait for the far end to act on the {code} beats: {meaning}.", awaits)
    return sm_key(here) or do(f"Ring {code} beats: {meaning}.", f"bell {code}")


def hold_last_beat(text: str, beats: int, buttons: str) -> Step:
    return do(text, f"bell {beats - 1}", f"hold {buttons}")


def dispatch(here: Here, opening: str) -> Step:
    """With Line Clear in hand."""
    if here.goal != SEND:
        return wait(f"{opening} No train is waiting to leave.")
    if here.instrument.lss_green:
        return do("The LSS is off. Send the train.", train("enters", here.axles_leaving))
    # With nothing else against it, `why lss` gives the very command.
    clears = any("signal lss off" in reason for reason in here.unmet("lss"))
    stop = None if clears else blocked(here, "lss", "The LSS cannot be taken off", "lss green")
    return stop or do(f"{opening} Reverse the LSS control.", "signal lss off")


def receive(here: Here) -> Step:
    return _on_home_signal(here, "The train is coming.", train("exits", here.axles_coming))


def receive_back(here: Here) -> Step:
    """Receives this end's own train, which is pushed back."""
    words = train("exits", here.axles_leaving) + " on dispatch" * (not here.receives)
    return _on_home_signal(here, "The train is coming back.", words)


def shunt(here: Here, prepare: Callable[[], Step | None], line: str = "dispatch") -> Step | None:
    """Out and back, once `prepare` has nothing left to do."""
    out, back = "train enters", "train exits"
    on = "" if here.sends and here.receives else f" on {line}"
    if not here.since_goal(out + on * (line == "receive")):
        return prepare() or do("Send the shunting movement out.", f"{out} {SHUNTING_AXLES}{on}")
    if not here.since_goal(back + on * (line == "dispatch")):
        return do("Bring the shunting movement back.", f"{back} {SHUNTING_AXLES}{on}")
    return None


def train(way: str, axles: int) -> str:
    return f"train {way}" + ("" if axles in (0, USUAL_AXLES) else f" {axles}")


def _on_home_signal(here: Here, opening: str, arrival: str) -> Step:
    if here.instrument.home_green:
        return do("The home signal is off. Receive the train.", arrival)
    return put_back(here, "home") or do(f"{opening} Reverse the HOME control.", "signal home off")


AWAIT_TRAIN = "Line Clear is given. Wait for the train to enter the section."
AWAIT_ARRIVAL = "The train is in the section. The far end receives it."
