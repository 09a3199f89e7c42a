"""What every instrument has in common: inputs go in, the rules run, a report comes out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from blocklink.errors import Refused
from blocklink.instruments import memory
from blocklink.instruments.panel import Panel, Value
from blocklink.instruments.relay_word import RelayField
from blocklink.instruments.timers import Timers
from blocklink.settings import Settings
from blocklink.wire import Report


class Transition(NamedTuple):
    """One arrow of a state diagram."""

    source: str
    target: str
    cause: str


class Match(Enum):
    """Whether the far end's stored state belongs with this end's."""

    AGREES = auto()
    DIFFERS = auto()
    BEHIND = auto()  # it differs, and this end's looks the older


def unmet(*conditions: tuple[object, str]) -> list[str]:
    """The message of each `(condition, message)` whose condition is false.

    One such list both decides an action and explains it, so `why` cannot drift from the rules.
    """
    return [message for condition, message in conditions if not condition]


class Instrument(ABC):
    def __init__(self, panel: Panel, end: str, settings: Settings) -> None:
        self.panel = panel
        self.end = end
        self.settings = settings
        self.positions = {control.name: control.positions[0] for control in panel.controls}
        self.parts: dict[str, Any] = {}  # the dataclasses that survive a loss of power
        self.optional_parts: set[str] = set()  # those that an older stored state may lack
        self.held: frozenset[str] = frozenset()
        self.timers = Timers()
        self.heard: Report | None = None  # `None` while the link is failed
        self.faces_mux = False
        self.match = Match.AGREES
        self.lss_bars: tuple[str, ...] = ()
        self.report = Report()
        self._answered = False
        self._report_changed = False
        self._fitted_buttons = frozenset(b.name for b in panel.buttons if end in b.ends)

    def start(self, stored: Mapping[str, Any] | None) -> None:
        if stored is not None:
            positions = memory.section(stored, "positions")
            for control in self.panel.controls:
                if positions.get(control.name) not in control.positions:
                    raise memory.damaged(f"the position of {control.name}")
                self.positions[control.name] = positions[control.name]
            for name, part in self.parts.items():
                load = memory.load_if_stored if name in self.optional_parts else memory.load
                load(part, stored, name)
        self._dumps = memory.Dumps(self.parts)
        self._settle()

    def stored(self) -> memory.Stored:
        return {"positions": self.positions.copy(), **self._dumps.latest()}

    def vital_state(self, stored: memory.Stored) -> memory.Stored:
        """The part of `stored` that would make an old copy of it dangerous."""
        return stored

    def advance(self, now: float) -> None:
        """Sets the time. Call it before any other input."""
        if self.timers.advance(now):
            self._settle()

    def hear(
        self,
        report: Report | None,
        answered: bool = False,
        from_mux: bool = False,
        match: Match = Match.AGREES,
    ) -> None:
        """The far end's report. `answered`: it was made after acting on our present one."""
        self.heard, self._answered, self.faces_mux = report, answered, from_mux
        self.match = match
        self._settle()

    def hold(self, buttons: Iterable[str]) -> None:
        """Sets which buttons are down."""
        held = self._fitted_buttons.intersection(buttons)
        pressed, self.held = held - self.held, held
        self._pressed(pressed)
        self._settle()

    def move(self, control: str, position: str) -> None:
        if self.end not in self.panel.control[control].ends:
            raise Refused(f"station {self.end} has no {control} control")
        if self.positions[control] == position:
            return
        if locks := self.locks(control, position):
            raise Refused("; ".join(locks))
        self.positions[control] = position
        self._moved(control, position)
        self._settle()

    def bar_lss(self, reasons: tuple[str, ...]) -> None:
        """Keeps the LSS red for reasons outside the instrument, such as a fault or a suspension."""
        self.lss_bars = reasons
        self._settle()

    @property
    def answered(self) -> bool:
        """The far end has seen all that this end has to say, and `heard` is its reply."""
        return self._answered and self._compose() == self.report

    def take_report_change(self) -> bool:
        """Whether `report` has changed since this was last asked."""
        changed, self._report_changed = self._report_changed, False
        return changed

    def _settle(self) -> None:
        self._apply_rules()
        report = self._compose()
        if report != self.report:
            self.report, self._answered, self._report_changed = report, False, True

    def locks(self, control: str, position: str) -> list[str]:
        """What stops a control from moving there."""
        return []

    def why(self, question: str) -> list[str]:
        """Each unmet condition, for one of the panel's `questions`: `why_tgt` answers `tgt`."""
        explain = getattr(self, f"why_{question}")
        return list(explain())

    @classmethod
    def relay_fields(cls) -> list[RelayField]:
        return [RelayField(f"relay{n}", n, 1, f"Input relay {n}", None) for n in range(1, 17)]

    def bell_contact(self, relays: int) -> bool:
        """Whether a bare multiplexer that sends these relays is pressing the bell."""
        return False

    def _pressed(self, buttons: frozenset[str]) -> None:
        return None

    def _moved(self, control: str, position: str) -> None:
        return None

    def _apply_rules(self) -> None:
        return None

    @abstractmethod
    def _compose(self) -> Report: ...

    @abstractmethod
    def indications(self) -> dict[str, Value]: ...
