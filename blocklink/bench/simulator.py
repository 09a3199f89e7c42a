"""Two stations and a line in virtual time. A seed gives the same run every time."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from math import inf
from random import Random

from blocklink.bench.rig import ENDS, HISTORY_LENGTH, LINE, Outcome, Pair
from blocklink.errors import Refused
from blocklink.instruments import Value
from blocklink.line import Line
from blocklink.station import Event, Station

MakeStation = Callable[..., Station]


class Simulator:
    def __init__(
        self, pair: Pair, seed: int = 0, makers: Mapping[str, MakeStation] | None = None
    ) -> None:
        """`makers` puts another implementation of `Station` at an end."""
        self.pair, self.seed = pair, seed
        settings = pair.settings
        self.line = Line(baud=settings.baud, seed=seed)
        self.history: deque[tuple[str, Event]] = deque(maxlen=HISTORY_LENGTH)
        self.stations: dict[str, Station] = {}
        self._shown_revision = dict.fromkeys(ENDS, -1)

        # The two ends meet before time 0, starting out of phase as real ones would.
        self.now = -(settings.recover + 12) * (settings.cycle + settings.telegram_time)
        for end, panel in pair.panels.items():
            entropy = Random(f"{seed} {end}")
            make = (makers or {}).get(end, Station)
            station = make(panel, end, pair.settings_at(end), now=self.now, entropy=entropy)
            self.stations[end] = station
            self._serve(end, station)
            self._send(end, station)
            self.now += entropy.random() * settings.cycle / 2
        self._run(0.0, None)
        self.history.clear()

    def do(self, targets: Sequence[str], command: str) -> list[Outcome]:
        begun = [self.begin(target, command) for target in targets]
        if (done_at := max(done_at for _, done_at in begun)) > self.now:
            self._run(done_at, None)
        return [outcome for outcome, _ in begun]

    def begin(self, target: str, command: str) -> tuple[Outcome, float]:
        """Gives a command without waiting; also returns when it will be done."""
        if target == LINE:
            self.line.command(command, self.now)
            self.history.append((LINE, Event(self.now, "command", command)))
            return Outcome("done"), self.now
        station = self.stations[target]
        try:
            text, done_at = station.command(command, self.now)
        except Refused as refusal:
            return Outcome(str(refusal), refused=True), self.now
        finally:
            self._serve(target, station)
        return Outcome(text), done_at

    def wait(self, seconds: float, until: Callable[[], bool] | None = None) -> bool:
        return bool(until and until()) or self._run(self.now + seconds, until)

    def indications(self, end: str) -> Mapping[str, Value]:
        return self.stations[end].indications

    def close(self) -> None:
        """There is nothing to stop."""

    def _run(self, stop_at: float, until: Callable[[], bool] | None) -> bool:
        a, b = self.stations["A"], self.stations["B"]
        to_a, to_b = self.line.into["A"].in_flight, self.line.into["B"].in_flight
        shown = self._shown_revision
        while True:
            # Four things can happen next; a heap would cost more than comparing them.
            due, end, station, queue = a.deadline, "A", a, None
            if b.deadline < due:
                due, end, station = b.deadline, "B", b
            if (to_a[0][0] if to_a else inf) < due:
                due, end, station, queue = to_a[0][0], "A", a, to_a
            if (to_b[0][0] if to_b else inf) < due:
                due, end, station, queue = to_b[0][0], "B", b, to_b
            if due > stop_at:
                self.now = stop_at
                return False
            if due > self.now:
                self.now = due
            if queue is None:
                self._send(end, station)
            else:
                station.receive(queue.popleft()[1], self.now)
            if station.revision != shown[end]:
                self._serve(end, station)
                if until and until():
                    return True

    def _send(self, end: str, station: Station) -> None:
        if frame := station.transmit(self.now):
            self.line.carry(end, frame, self.now)

    def _serve(self, end: str, station: Station) -> None:
        if station.unsaved is not None:
            station.saved(self.now)
        self.history.extend((end, event) for event in station.take_events())
        self._shown_revision[end] = station.revision
