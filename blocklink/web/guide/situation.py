"""What a station master knows: the panel, the bell codes exchanged, and what happened last."""

from collections.abc import Sequence
from typing import NamedTuple

from blocklink.capture.words import relay_states
from blocklink.instruments import Value, bell
from blocklink.runtime.driver import Listener
from blocklink.station import Event, Station
from blocklink.wire import decode

OWN, FAR = "own", "far"
# When one of these moves, the bell code that asked for it has had its answer.
_ANSWERS = {"commutator": (FAR,), "upper_needle": (OWN,), "handle": (OWN, FAR)}


class Step(NamedTuple):
    text: str
    commands: tuple[str, ...] = ()  # none while the next move is somebody else's
    opens: bool = False  # it begins a new train, so nobody is waiting for it


class Situation(Listener):
    def __init__(self, station: Station) -> None:
        self.station = station
        self.code_from = {OWN: "", FAR: ""}  # the last that was not an acknowledgement
        self._unacknowledged: tuple[str, str] | None = None
        self._own_bell = bell.Listener()
        self._beats_in_whole_codes = 0
        self._facts: dict[str, object] = {}
        self._changed_at: dict[str, int] = {}
        self._clock = 0

    def __getitem__(self, indication: str) -> Value:
        return self.station.indications[indication]

    @property
    def far(self) -> dict[str, str]:
        """The far end's relays."""
        latest = self.station.link.latest
        return relay_states(self.station.panel.name, latest.relays if latest else 0)

    @property
    def ringing(self) -> bool:
        """A beat now would join the last code."""
        return self._own_bell.beats != self._beats_in_whole_codes

    def came_after(self, change: str, other: str) -> bool:
        """Of indications, `far RELAY`, `held` buttons and `train exits`."""
        return self._changed_at.get(change, 0) > self._changed_at.get(other, 0)

    def on_sent(self, end: str, data: bytes, now: float) -> None:
        telegram = decode(data)
        if telegram and (code := self._own_bell.hear(telegram.bell_beats, telegram.bell_marks)):
            self._beats_in_whole_codes = self._own_bell.beats
            self._note_code(OWN, code)

    def on_change(self, events: Sequence[Event]) -> None:
        for event in events:
            self._note_change(event.name)
            if event.name == "bell":
                self._note_code(FAR, str(event.value))
            elif event.name == "power":
                self._own_bell, self._beats_in_whole_codes = bell.Listener(), 0
            elif str(event.value).lower().split()[:2] == ["train", "exits"]:
                self._note_change("train exits")
            self.code_from |= dict.fromkeys(_ANSWERS.get(event.name, ()), "")
        if events:
            facts = {"held": self.station.held, **{f"far {k}": v for k, v in self.far.items()}}
            for name, value in facts.items():
                if value != self._facts.get(name):
                    self._note_change(name)
            self._facts = dict(facts)

    def _note_change(self, name: str) -> None:
        self._clock += 1
        self._changed_at[name] = self._clock

    def _note_code(self, ringer: str, code: str) -> None:
        if self._unacknowledged == (FAR if ringer == OWN else OWN, code):
            self._unacknowledged = None
        else:
            self._unacknowledged, self.code_from[ringer] = (ringer, code), code
