"""The Daido tokenless handle instrument, for a single line (SER 4.03-4.18)."""

from dataclasses import dataclass, fields
from typing import Annotated, NamedTuple

from blocklink.instruments import block
from blocklink.instruments.base import Transition, unmet
from blocklink.instruments.block import (
    HOME_REVERSED,
    LSS_REVERSED,
    SM_KEY_OUT,
    BlockInstrument,
    Pairing,
)
from blocklink.instruments.panel import Button, Control, Indication, Panel, Value, count, lamp
from blocklink.instruments.relay_word import Code, RelayWord
from blocklink.instruments.section import Change, Section
from blocklink.settings import Settings
from blocklink.wire import Kind


class Handle(Code):
    UNKNOWN = 0
    LINE_CLOSED = 1
    TRAIN_GOING_TO = 2
    TRAIN_COMING_FROM = 3


CLOSED, GOING, COMING = Handle.LINE_CLOSED, Handle.TRAIN_GOING_TO, Handle.TRAIN_COMING_FROM
_HANDLE_AT = {handle.word: handle for handle in (CLOSED, GOING, COMING)}
POSITIONS = tuple(_HANDLE_AT)

TURNS = {
    (CLOSED, COMING): "far handle at line_closed",  # 4.06(12)
    (CLOSED, GOING): "far handle newly at train_coming_from",  # 4.06(14)
    (GOING, CLOSED): "train arrived, or far handle back at line_closed",  # 4.06(27), 4.07, 4.08
    (COMING, CLOSED): "far handle at line_closed, or S1 timed out, or S2 and train back",
}

_OFF_ON = ("off", "on")
PANEL = Panel(
    Kind.DAIDO_SINGLE,
    "Daido tokenless instrument, single line",
    "SER 4.03-4.18",
    lines=1,
    buttons=(
        Button("pb1", "One beat at the far end"),
        Button("pb2", "Held with PB1, frees the far handle"),
        *block.RESTORING_BUTTONS,
    ),
    controls=(
        *block.CONTROLS,
        Control("key", "occupation", ("in", "out"), "The driver's authority to shunt"),
        Control("switch", "s1", _OFF_ON, "Cancels Line Clear before the train has left"),
        Control("switch", "s2", _OFF_ON, "Cancels after the train has been pushed back"),
        Control("turn", "handle", POSITIONS, "The block handle"),
    ),
    indications=(
        Indication("handle", POSITIONS, "The block handle", None),
        Indication("tol", ("off", "red"), "Train on Line", train_on_line="red"),
        Indication("buzzer1", _OFF_ON, "The train has entered the section"),
        Indication("buzzer2", _OFF_ON, "The train has arrived here"),
        Indication("ter", _OFF_ON, "The time element relay has operated"),
        Indication("galvanometer", _OFF_ON, "PB1 or PB2 is pressed at either end"),
        count("s1_count", "Operations of S1"),
        count("s2_count", "Operations of S2"),
        *block.INDICATIONS,
        *block.RESTORING_INDICATIONS,
    ),
    bell_button="pb1",
    questions={
        "handle": "the handle is free",
        "occupation": "the occupation key is free",
        **block.QUESTIONS,
    },
)


class Relays(NamedTuple):
    handle: Annotated[Handle, "Position of the block handle"]
    current: Annotated[bool, "PB1 or PB2 is pressed"]
    release: Annotated[bool, "PB1 and PB2 are both pressed, SM key in"]
    train_on_line: Annotated[bool, "A train has entered on this Line Clear"]
    entry_acknowledged: Annotated[bool, "The receiver has pressed PB1 since then"]
    train_arrived: Annotated[bool, "The train has left the section at this end"]
    may_close: Annotated[bool, "The far handle may go back to Line Closed"]


WORD = RelayWord(Relays)


def _impossible(receiver: Relays, other: Relays) -> bool:
    """A receiver learns Train on Line from the sender, which stays so until the train is in."""
    if receiver.handle is not COMING or not receiver.train_on_line:
        return False
    return not (other.train_on_line or (other.handle is CLOSED and receiver.train_arrived))


@dataclass(slots=True)
class Trip:
    """All that has happened since the handle left Line Closed."""

    train_on_line: bool = False
    entry_acknowledged: bool = False
    train_arrived: bool = False
    cancelled: bool = False
    timed_out: bool = False


@dataclass(slots=True)
class Counters:
    s1: int = 0
    s2: int = 0


@dataclass(slots=True)
class IgnoredMoves:
    """Each switch that was moved with the SM key out. It acts only when the key is put in."""

    s1: bool = False
    s2: bool = False


class Daido(BlockInstrument):
    WORD = WORD

    def __init__(self, panel: Panel, end: str, settings: Settings) -> None:
        super().__init__(panel, end, settings)
        self.trip = self.parts["trip"] = Trip()
        self.counters = self.parts["counters"] = Counters()
        self.ignored = self.parts["ignored_moves"] = IgnoredMoves()
        self.optional_parts.add("ignored_moves")
        # The far end releases us and knows that we do not release it, so only we can turn.
        self.sole_turn = False

    @classmethod
    def diagrams(cls, panel: Panel) -> dict[str, list[Transition]]:
        return {"Handle": [Transition(a.word, b.word, cause) for (a, b), cause in TURNS.items()]}

    @property
    def handle(self) -> Handle:
        return _HANDLE_AT[self.positions["handle"]]

    @property
    def far(self) -> Relays:
        return WORD.unpack(self.far_bits if self.receive.in_step else 0)

    def locks(self, control: str, position: str) -> list[str]:
        if control == "handle":
            return self._turn_blockers(_HANDLE_AT[position])
        return self.why_occupation() if (control, position) == ("occupation", "out") else []

    def why_handle(self) -> list[str]:
        if self.handle is not CLOSED:
            return self._turn_blockers(CLOSED)
        return self._turn_blockers(GOING if self.far.handle is COMING else COMING)

    def why_occupation(self) -> list[str]:
        return unmet(
            (self.sm_key_in, SM_KEY_OUT),
            (self.handle is not COMING, "the handle is at train_coming_from"),
            (self.partnership.pairing is Pairing.PAIRED, "this end has yet to meet the far end"),
        )

    def _turn_blockers(self, target: Handle) -> list[str]:
        if (self.handle, target) not in TURNS:
            return ["the handle must go to line_closed first"]
        blockers = unmet((self.sm_key_in, SM_KEY_OUT), self._occupation_key_in())
        if not_working := self._link_blockers():
            return blockers + not_working
        blockers += unmet(
            (self.far.release, "the far end is not holding PB1 and PB2 with its SM key in")
        )
        blockers += self._closing_blockers() if target is CLOSED else self._opening_blockers(target)
        # From a far handle at Line Closed and no train, either end could make the next move.
        contested = self.far.handle is CLOSED and self.handle is not GOING
        if contested and not self.trip.train_on_line:
            blockers += unmet((not self._releasing, "this end is holding PB1 and PB2 as well"))
            return blockers or unmet((self.sole_turn, "the far end's release has yet to settle"))
        return blockers

    def _opening_blockers(self, target: Handle) -> list[str]:
        far = self.far
        if target is COMING:
            return unmet((far.handle is CLOSED, f"the far handle is at {far.handle.word}"))
        return unmet(
            (far.handle is COMING, "the far handle is not at train_coming_from"),
            (not (far.train_on_line or far.train_arrived), "the last train is not yet closed"),
            (self.positions["s1"] == self.positions["s2"] == "off", "S1 or S2 is not normal"),
        )

    def _closing_blockers(self) -> list[str]:
        return unmet(
            (self.lss_normal, LSS_REVERSED),
            (self.home_normal, HOME_REVERSED),
            (self.far.handle is CLOSED or self.far.may_close, self._closing_awaits()),
        )

    def _closing_awaits(self) -> str:
        trip = self.trip
        if trip.train_arrived:
            pushed_back = self.handle is GOING
            return "the far end closes first" + ", with S2 on here" * pushed_back
        if self.far.train_arrived:
            return "the far home control must be normal" + ", and S2 on" * (self.handle is COMING)
        if trip.train_on_line:
            return "the train must arrive, or come back on the home signal under S2"
        if trip.timed_out:
            return "the far end closes first"
        return "the time element must run out, with S1 on and the LSS control normal at the sender"

    def _lss_blockers(self) -> list[str]:
        trip, far = self.trip, self.far
        blockers = self._link_blockers() + unmet(
            (self.handle is GOING, "the handle is not at train_going_to"),
            (not trip.train_on_line, "the Line Clear has been used by a train"),
            (not trip.cancelled, "the Line Clear has been cancelled by S1"),
            self._occupation_key_in(),
        )
        given = far.handle is COMING and not far.train_arrived
        return blockers or unmet((given, "the far end no longer gives Line Clear"))

    def _occupation_key_in(self) -> tuple[bool, str]:
        return self.positions["occupation"] == "in", "the occupation key is out"

    @property
    def _releasing(self) -> bool:
        return self.sm_key_in and {"pb1", "pb2"} <= self.held  # 4.04

    @property
    def _gives_reset_coop(self) -> bool:
        return self.sm_key_in and super()._gives_reset_coop

    def _switch_on(self, switch: str) -> bool:
        """The position that the instrument last acted on."""
        return (self.positions[switch] == "on") is not getattr(self.ignored, switch)

    def _pressed(self, buttons: frozenset[str]) -> None:
        if "pb1" in buttons and self.handle is COMING and self.trip.train_on_line:
            self.trip.entry_acknowledged = True

    def _moved(self, control: str, position: str) -> None:
        super()._moved(control, position)
        if control == "handle":
            self._clear_trip()
        elif control in ("s1", "s2"):
            setattr(self.ignored, control, not getattr(self.ignored, control))
        if self.sm_key_in:
            self._act_on_switches()

    def _act_on_switches(self) -> None:
        ignored = self.ignored
        if ignored.s1 and self.positions["s1"] == "on":
            self.counters.s1 += 1
            self.trip.cancelled |= self.handle is GOING and not self.trip.train_on_line
        if ignored.s2 and self.positions["s2"] == "on":
            self.counters.s2 += 1
        ignored.s1 = ignored.s2 = False

    def _clear_trip(self) -> None:
        for field in fields(self.trip):
            setattr(self.trip, field.name, False)
        self.sole_turn = False

    def _departed(self) -> None:
        if self.handle is GOING:
            self.trip.train_on_line = True
            self.trip.train_arrived = self.trip.cancelled = False

    def _arrived(self, on_signal: bool) -> None:
        # With the occupation key out, what comes back is the shunt and not the train (4.10).
        pushed_back = self.trip.train_on_line and on_signal and self._occupation_key_in()[0]
        self.trip.train_arrived |= self.handle is COMING or (self.handle is GOING and pushed_back)

    def _section_changed(self, section: Section, change: Change) -> None:
        self.positions["handle"] = CLOSED.word
        self._clear_trip()

    def _contradicts_far_end(self) -> bool:
        own, far = self._relays(), self.far
        if not far.handle or not self.receive.trusted:
            return False
        return (
            own.handle is far.handle is not CLOSED or _impossible(own, far) or _impossible(far, own)
        )

    def _apply_block_rules(self) -> None:
        trip, far = self.trip, self.far
        if self.handle is COMING:
            trip.train_on_line |= far.handle is GOING and far.train_on_line
        elif self.handle is GOING:
            trip.entry_acknowledged |= trip.train_on_line and far.entry_acknowledged
        cancelling = trip.cancelled and self._switch_on("s1")
        timing = cancelling and self.lss_normal and self.heard is not None and not trip.timed_out
        elapsed = self.timers.held_for("time_element", self.settings.cancel_time, timing)
        trip.timed_out = cancelling and (trip.timed_out or elapsed)
        may_turn = far.release and not self._releasing
        self.sole_turn = may_turn and (self.sole_turn or self.answered)

    def _relays(self) -> Relays:
        trip = self.trip
        received = trip.train_arrived and self.home_normal
        if self.handle is GOING:
            may_close = trip.timed_out or (received and self._switch_on("s2"))
        else:
            may_close = received
        return Relays(
            self.handle,
            bool(self.held & {"pb1", "pb2"}),
            self._releasing,
            trip.train_on_line,
            trip.entry_acknowledged,
            trip.train_arrived,
            may_close,
        )

    def _block_indications(self) -> dict[str, Value]:
        trip = self.trip
        current = self.far.current or (self._relays().current and self.heard is not None)
        return {
            "handle": self.handle.word,
            "tol": lamp(trip.train_on_line, "red"),
            "buzzer1": lamp(trip.train_on_line and not trip.entry_acknowledged, "on"),
            "buzzer2": lamp(trip.train_arrived, "on"),
            "ter": lamp(trip.timed_out, "on"),
            "galvanometer": lamp(current, "on"),
            "s1_count": self.counters.s1,
            "s2_count": self.counters.s2,
            "reset_needed": lamp(self.receive.tally.failed, "red"),
        }


INSTRUMENTS = [(PANEL, Daido)]
