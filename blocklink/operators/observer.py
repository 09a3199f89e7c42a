"""What a station master remembers: the order of events, the bell codes, and the trains coming."""

from collections import deque
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from math import inf
from typing import cast

from blocklink.instruments import PANELS, BlockInstrument, relay_fields
from blocklink.instruments.bell import BEAT_GAP, CODES, END, PAUSE_GAP, BellDecoder, BellEncoder
from blocklink.instruments.procedure import USUAL_AXLES, Memory
from blocklink.station import Event, Station, commands
from blocklink.station.grammar import understand

# Once work has moved on, a code that is not acknowledged within this time never will be.
_LATE_ANSWER = 15.0
_COUNT_RANGE = 0x1_0000


class Observer:
    def __init__(self, station: Station, now: float) -> None:
        self.station = station
        self.memory = Memory()
        self.unanswered: list[str] = []  # codes heard, and not yet rung back
        self.axles_sent = USUAL_AXLES
        self._awaited: dict[str, float] = {}  # codes rung, each with the end of its wait
        self._silence_own_bell()
        self._far_bell_ends = -inf
        self._trains: deque[int] = deque()
        self._far_count: int | None = None
        self._sections: list[tuple[bool, bool]] = []
        self.works_a_block = isinstance(station.instrument, BlockInstrument)
        self._watch_sections(now)
        if heard := station.instrument.heard:
            self.memory.note(now, *_changed_relays(station.panel.name, heard.relays))

    @property
    def axles_coming(self) -> int:
        """Of the first train that the far end has counted in, and that has yet to arrive."""
        return self._trains[0] if self._trains else 0

    @property
    def bells_end(self) -> float:
        """When any code that is being rung, at either end, will be complete."""
        own, far = self._own_bell.deadline, self._far_bell_ends
        return own if far < own < inf else far

    @property
    def own_bell_ends(self) -> float:
        return self._own_bell.deadline if self._own_bell.deadline < inf else -inf

    def notice(self, events: Sequence[Event], now: float) -> None:
        memory = self.memory
        for at, name, value, previous in events:
            if at >= self._own_bell.deadline:
                self._end_own_code()
            if name == "command":
                self._note_command(str(value), at)
            elif name == "bell":
                self._far_bell_ends = -inf
                self.hear(str(value), at)
            elif name == "bell_beats":
                self._far_bell_ends = at + END + self.station.settings.timeout
            elif name == "relays_heard":
                changed = int(value) ^ int(previous or 0)
                memory.note(at, *_changed_relays(self.station.panel.name, changed))
            else:
                memory.note(at, name)
                if name == "link":
                    self._awaited.clear()
                    self.unanswered.clear()
                    self._silence_own_bell()
        if now >= self._own_bell.deadline:
            self._end_own_code()
        if events:
            self._watch_sections(now)

    def hear(self, code: str, now: float) -> None:
        """The same code, rung back, is an acknowledgement. Any other is a request."""
        if self._awaited.pop(code, -inf) < now:
            self.memory.note(now, f"heard {code}")
            self._move_on(now)
            if code in CODES and code not in self.unanswered:
                self.unanswered.append(code)

    def ring(self, code: str, now: float) -> None:
        if code in self.unanswered:
            self.unanswered.remove(code)
        else:
            self.memory.note(now, f"rang {code}")
            self._move_on(now)
            self._awaited[code] = inf

    def forget_bells(self) -> None:
        """The two ends have spoken by telephone, and no code is left outstanding."""
        self._awaited.clear()
        self.unanswered.clear()
        for name in [name for name in self.memory.times if name.startswith(("heard ", "rang "))]:
            del self.memory.order[name], self.memory.times[name]

    def _silence_own_bell(self) -> None:
        self._own_bell, self._own_codes = BellEncoder(), BellDecoder()
        self._own_codes.hear(0, 0)

    def _end_own_code(self) -> None:
        bell, now = self._own_bell, self._own_bell.deadline
        bell.advance(now)
        self.ring(self._own_codes.hear(bell.beats, bell.marks) or "", now)

    def _move_on(self, now: float) -> None:
        self._awaited = {code: min(at, now + _LATE_ANSWER) for code, at in self._awaited.items()}

    def _note_command(self, text: str, now: float) -> None:
        happening, axles, beats = _meaning(text, self.station.panel.name)
        for delay in beats:
            self._own_bell.beat(now + delay)
            self._own_codes.hear(self._own_bell.beats, self._own_bell.marks)
        self.memory.note(now, happening)
        if happening == "train enters":
            self.axles_sent = axles
        elif happening == "train exits" and self._trains:
            self._trains.popleft()

    def _watch_sections(self, now: float) -> None:
        if not self.works_a_block:
            return
        instrument = cast(BlockInstrument, self.station.instrument)
        sections = [(line.tally.occupied, line.tally.failed) for line in instrument.sections]
        if sections != self._sections:
            if self._sections:
                self.memory.note(now, "section")
            self._sections = sections
        if instrument.panel.detects_vehicles:
            if instrument.dispatch.free:
                self.memory.note(now, "section clear")
            self._count_trains(instrument)

    def _count_trains(self, instrument: BlockInstrument) -> None:
        line = instrument.receive
        if line.far is None:
            return
        before = -line.tally.net if self._far_count is None else self._far_count
        self._far_count = line.far.net
        entered = (line.far.net - before + _COUNT_RANGE // 2) % _COUNT_RANGE - _COUNT_RANGE // 2
        if not line.tally.occupied:
            self._trains.clear()
        elif entered > 0 and not line.tally.failed:
            self._trains.append(entered)
        elif entered < 0 and self._trains and not line.tally.failed:
            self._trains.pop()


@lru_cache(maxsize=1024)
def _changed_relays(instrument: str, changed: int) -> tuple[str, ...]:
    return tuple(
        f"far {field.name}"
        for field in relay_fields(PANELS[instrument])
        if changed >> (field.first - 1) & (1 << field.width) - 1
    )


@lru_cache(maxsize=1024)
def _meaning(text: str, instrument: str) -> tuple[str, int, tuple[float, ...]]:
    """The name under which a command is remembered, the axles that it moves, and its bell beats."""
    panel, verb = PANELS[instrument], text.split()[0].lower()
    match understand(text, instrument):
        case commands.Train(axles, line):
            usual = panel.lines == 1 or (line == "dispatch") == (axles > 0)
            way = "enters" if axles > 0 else "exits"
            return f"train {way}" + ("" if usual else f" on {line}"), abs(axles), ()
        case commands.Bell(groups):
            gaps = [BEAT_GAP if beat else PAUSE_GAP for beats in groups for beat in range(beats)]
            return "bell command", 0, tuple(accumulate(gaps[1:], initial=0.0))
        case commands.Buttons(action, names):
            return action, 0, (0.0,) * (action != "release" and panel.bell_button in names)
    return f"{verb} command", 0, ()
