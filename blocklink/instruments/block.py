"""What every block instrument has: two signals, trains, a bell, and a far end that it knows."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, ClassVar, NamedTuple

from blocklink.instruments import memory
from blocklink.instruments.base import Instrument, Match, Transition, unmet
from blocklink.instruments.panel import Button, Control, Indication, Panel, Value, count
from blocklink.instruments.relay_word import Code, RelayField, RelayWord
from blocklink.instruments.section import NO_CHANGE, Change, Count, Section
from blocklink.settings import Settings
from blocklink.wire import Report


class Pairing(Code):
    """One flag would race: an end that has just met its peer must not look like an old partner."""

    UNKNOWN = 0
    BLANK = 1
    MET = 2
    PAIRED = 3


class CommonRelays(NamedTuple):
    reset_coop: Annotated[bool, "Co-operation for a reset is being given"]
    pairing: Annotated[Pairing, "How well this end knows the other"]


COMMON_WORD = RelayWord(CommonRelays, first=14)
_PAIRED, _AGREES = Pairing.PAIRED, Match.AGREES  # a member is slow to look up in its class
_make_report = lru_cache(maxsize=1024)(Report)

CONTROLS = (
    Control("key", "sm", ("out", "in"), "Station master's key"),
    Control("signal", "lss", ("on", "off"), "Control of the last stop signal"),
    Control("signal", "home", ("on", "off"), "Control of the home signal"),
)
_MINOR_POSITIONS = dict.fromkeys(control.name for control in CONTROLS)
INDICATIONS = (
    Indication("lss", ("red", "green"), "Last stop signal", unpowered="red"),
    Indication("home", ("red", "green"), "Home signal", unpowered="red"),
    Indication("sm_key", ("red", "green"), "Green while the SM key is in"),
)
QUESTIONS = {"lss": "the LSS is off", "reset": "press reset"}

# For instruments whose books give no way back from one end's loss of memory.
RESTORING_BUTTONS = (
    Button("reset", "Puts both ends right after one has lost its memory", ends="B"),
    Button("reset_coop", "Consents to that reset", ends="A"),
)
RESTORING_INDICATIONS = (
    Indication("reset_needed", ("off", "red"), "The two ends are out of step"),
    Indication("reset_coop", ("off", "yellow"), "The far end consents to a reset", ends="B"),
    count("reset_count", "Resets made", ends="B"),
)

LINK_FAILED = "the link has failed"
SM_KEY_OUT = "the SM key is out"
LSS_REVERSED = "the LSS control is not normal"
HOME_REVERSED = "the home signal control is not normal"
OUT_OF_STEP = "the two ends are out of step: A holds reset_coop while B presses reset"
GETTING_INTO_STEP = "the two ends are still getting into step"
MISMATCH = (
    "the two stations' stored states do not belong together: "
    "one is lost, is an old copy, or is from another section"
)


@dataclass(slots=True)
class Partnership:
    pairing: Pairing = Pairing.BLANK
    reset_count: int = 0


@dataclass(slots=True)
class Mismatch:
    found: bool = False  # and a line is still failed


@lru_cache(maxsize=1024)  # most reports have been heard before
def _read_report(report: Report) -> tuple[Pairing, tuple[Count, Count]]:
    """The far end's pairing, and its counts of the Up line and the Down line."""
    counts = Count(report.up_count, report.up_flags), Count(report.down_count, report.down_flags)
    return COMMON_WORD.unpack(report.relays).pairing, counts


class BlockInstrument(Instrument):
    WORD: ClassVar[RelayWord[Any]]

    def __init__(self, panel: Panel, end: str, settings: Settings, *, sections: int = 1) -> None:
        super().__init__(panel, end, settings)
        # The Up line's reset is at B and the Down line's at A: each at its receiving end.
        self.sections = [Section(owns_reset=end == owner) for owner in "BA"[:sections]]
        up, down = self.sections[0], self.sections[-1]
        self.dispatch, self.receive = (up, down) if end == "A" else (down, up)
        self.partnership = Partnership()
        self.parts["partnership"] = self.partnership
        self.mismatch = self.parts["mismatch"] = Mismatch()
        self.optional_parts.add("mismatch")
        for name, section in zip(("up_line", "down_line"), self.sections, strict=False):
            self.parts[name] = section.tally
        self.lss_green = self.home_green = False
        self.lss_unlocked = self.lss_stuck = False  # staged faults
        self.lss_passed = False  # by a train, and green only because it is stuck
        self.used_buttons: frozenset[str] = frozenset()  # still held, but acted on

    def pass_axles(self, inward: int, line: str) -> None:
        """Axles enter (positive) or leave the section here, on the `dispatch` or `receive` line."""
        single = self.panel.lines == 1
        if inward > 0 and (single or line == "dispatch"):
            self._departed()
            self.lss_green = self.lss_passed = self.lss_green and self.lss_stuck
        elif inward < 0 and (single or line == "receive"):
            self._arrived(on_signal=self.home_green)
            self.home_green = False
        if self.panel.detects_vehicles:
            self._section(line).pass_axles(inward)
        self._settle()

    def fail_detection(self, line: str) -> None:
        self._section(line).tally.failed = True
        self._settle()

    def fail_lss(self, *, unlocked: bool, stuck: bool) -> None:
        self.lss_unlocked, self.lss_stuck = unlocked, stuck
        self.lss_green &= stuck or not self.lss_passed
        self._settle()

    def vital_state(self, stored: memory.Stored) -> memory.Stored:
        # No signal clears after a restart until its control is worked again.
        return stored | {"positions": stored["positions"] | _MINOR_POSITIONS}

    def repair(self) -> None:
        return None

    @classmethod
    def diagrams(cls, panel: Panel) -> dict[str, list[Transition]]:
        """The state machines, from the same tables that drive them."""
        return {}

    @classmethod
    def relay_fields(cls) -> list[RelayField]:
        return [*cls.WORD.fields, *COMMON_WORD.fields]

    @property
    def sm_key_in(self) -> bool:
        return self.positions["sm"] == "in"

    @property
    def lss_normal(self) -> bool:
        return self.positions["lss"] == "on"

    @property
    def home_normal(self) -> bool:
        return self.positions["home"] == "on"

    @property
    def bell_rings(self) -> bool:
        """Whether the bell button, pressed now, would give a beat."""
        return True

    @property
    def far_bits(self) -> int:
        """The far end's relays: all down, which is unknown, until the two ends are paired."""
        return self.heard.relays if self.heard and self.receive.far else 0

    def why_lss(self) -> list[str]:
        if self.lss_green:
            return []
        blockers = [*self.lss_bars, *self._lss_locks()]
        if not self.lss_normal:
            return [*blockers, "the LSS control must be put normal and reversed again"]
        return blockers or ["the LSS control is normal: reverse it with 'signal lss off'"]

    def why_reset(self) -> list[str]:
        if not self.receive.owns_reset:
            return ["the reset key is at station B"]
        if self.heard is None:
            return [LINK_FAILED]
        return unmet(
            (self.sm_key_in, SM_KEY_OUT),
            (
                not self.receive.free,
                "nothing is occupied or out of step, so there is nothing to reset",
            ),
            (self.receive.in_step, "the far end has yet to follow the last reset"),
            (self.match is Match.AGREES, GETTING_INTO_STEP),
            (self._far_reset_coop, "the far end is not giving reset co-operation"),
        )

    def indications(self) -> dict[str, Value]:
        return {
            "lss": "green" if self.lss_green else "red",
            "home": "green" if self.home_green else "red",
            "sm_key": "green" if self.sm_key_in else "red",
            "reset_coop": "yellow" if self._far_reset_coop else "off",
            "reset_count": self.partnership.reset_count,
            **self._block_indications(),
        }

    def _moved(self, control: str, position: str) -> None:
        # A signal clears only at the moment its control is reversed.
        if control == "lss":
            self.lss_green = position == "off" and not self.lss_bars and not self._lss_locks()
            self.lss_passed = False
        elif control == "home":
            self.home_green = position == "off"

    def _apply_rules(self) -> None:
        if self.used_buttons:
            self.used_buttons &= self.held
        self._compare_sections()
        if self.match is not _AGREES or self._contradicts_far_end():
            self._fail_for_mismatch()
        if "reset" in self.held and "reset" not in self.used_buttons and not self.why_reset():
            self.used_buttons |= {"reset"}
            self._reset()
        if self.mismatch.found:
            self.mismatch.found = any(section.tally.failed for section in self.sections)
        self._apply_block_rules()
        if self.lss_green and (self.lss_bars or (not self.lss_stuck and self._lss_locks())):
            self.lss_green = False

    def _lss_locks(self) -> list[str]:
        return [] if self.lss_unlocked else self._lss_blockers()

    def _compare_sections(self) -> None:
        counts, answered = self._far_counts(), False
        for place, section in enumerate(self.sections):
            # `answered` is slow to work out, and seldom matters.
            if (far := counts[place]) and section.overdrawn(far):
                answered = self.answered
        for place, section in enumerate(self.sections):
            if (change := section.compare(counts[place], answered)) is not NO_CHANGE:
                self._section_changed(section, change)

    def _far_counts(self) -> Sequence[Count | None]:
        """Unknown until the two ends are paired."""
        heard = self.heard
        if heard and self.faces_mux:
            # Bare relays have no memory to lose, and take no part in a reset.
            if self.partnership.pairing is not Pairing.PAIRED:
                self.partnership.pairing = Pairing.PAIRED
                self._section_changed(self.receive, Change.RESTORED)
            return [section.count for section in self.sections]
        if not heard:
            return None, None
        pairing, counts = _read_report(heard)
        paired = self.partnership.pairing is pairing is _PAIRED or self._pair(pairing, counts)
        return counts if paired else (None, None)

    def _fail_for_mismatch(self) -> None:
        """As after a blank start: every line fails, and the older end shows no Line Clear."""
        for section in self.sections:
            if self.match is Match.BEHIND and not self.mismatch.found:
                self._section_changed(section, Change.RESTORED)
            section.tally.failed = True
        self.mismatch.found = True

    def _contradicts_far_end(self) -> bool:
        """Whether the far end reports a state that cannot exist together with this end's."""
        return False

    def _pair(self, far: Pairing, counts: tuple[Count, Count]) -> bool:
        own = self.partnership
        if own.pairing is Pairing.BLANK and far is Pairing.PAIRED:
            for section, far_count in zip(self.sections, counts, strict=False):
                section.start_in_doubt(far_count)
            own.pairing = Pairing.PAIRED
        elif own.pairing is Pairing.BLANK and far is not Pairing.UNKNOWN:
            own.pairing = Pairing.MET
        elif own.pairing is Pairing.MET and far >= Pairing.MET:
            own.pairing = Pairing.PAIRED
        return own.pairing is Pairing.PAIRED and far is Pairing.PAIRED

    def _reset(self) -> None:
        self.partnership.reset_count += 1
        self._section_changed(self.receive, self.receive.reset(preparatory=False))

    def _compose(self) -> Report:
        common = self._gives_reset_coop, self.partnership.pairing
        relays = self.WORD.pack(self._relays()) | COMMON_WORD.pack(common)
        up, down = self.sections[0].tally, self.sections[-1].tally
        if up is down:
            return _make_report(relays, up.net, up.flags)
        return _make_report(relays, up.net, up.flags, down.net, down.flags)

    @property
    def _gives_reset_coop(self) -> bool:
        return "reset_coop" in self.held

    @property
    def _far_reset_coop(self) -> bool:
        asked_here = self.receive.owns_reset and not self.faces_mux
        return asked_here and COMMON_WORD.unpack(self.far_bits).reset_coop

    def _link_blockers(self) -> list[str]:
        """What stops all working, where the section fails only if the ends are out of step."""
        if self.heard is None:
            return [LINK_FAILED]
        if self.receive.tally.failed:
            return [OUT_OF_STEP]
        return unmet((self.receive.in_step, GETTING_INTO_STEP))

    def _section(self, line: str) -> Section:
        return self.dispatch if line == "dispatch" else self.receive

    @abstractmethod
    def _departed(self) -> None: ...

    @abstractmethod
    def _arrived(self, on_signal: bool) -> None: ...

    @abstractmethod
    def _section_changed(self, section: Section, change: Change) -> None: ...

    @abstractmethod
    def _apply_block_rules(self) -> None: ...

    @abstractmethod
    def _lss_blockers(self) -> list[str]: ...

    @abstractmethod
    def _relays(self) -> tuple[int, ...]: ...

    @abstractmethod
    def _block_indications(self) -> dict[str, Value]: ...
