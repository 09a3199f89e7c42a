"""Two stations and a line in virtual time, under the safety monitor.

A seed gives the same run every time. What a command changes is stored before the command returns.
What a telegram changes takes a moment to store, and is not shown until then; `power off` in that
moment loses it.
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import inf
from random import Random

from blocklink.bench.drift import drifting_station
from blocklink.bench.idling import Idling
from blocklink.bench.rig import ENDS, HISTORY_LENGTH, LINE, Outcome, Pair
from blocklink.errors import Refused
from blocklink.instruments import Value
from blocklink.line import Line
from blocklink.safety.monitor import Monitor
from blocklink.station import Event, Station
from blocklink.station.commands import Power
from blocklink.station.grammar import understand

MakeStation = Callable[..., Station]
Condition = Callable[[], bool]

STORE_TIME = 0.002
_ROUNDING = 1e-6
_DONE = Outcome("done")


class Simulator:
    def __init__(
        self,
        pair: Pair,
        seed: int = 0,
        makers: Mapping[str, MakeStation] | None = None,
        *,
        skips_idle_time: bool = False,
    ) -> None:
        """`makers` puts another implementation of `Station` at an end.

        `skips_idle_time` gives the same run sooner, but without true figures of link quality.
        """
        self.pair, self.seed = pair, seed
        self._instruments = {end: panel.name for end, panel in pair.panels.items()}
        settings = pair.settings
        self.line = Line(baud=settings.baud, seed=seed)
        self.history: deque[tuple[str, Event]] = deque(maxlen=HISTORY_LENGTH)
        self.stations: dict[str, Station] = {}
        self.storing: dict[str, float] = {}  # when each store in progress will be done
        self._store_time = min(STORE_TIME, settings.cycle / 100)
        self._shown: dict[str, dict[str, Value]] = {end: {} for end in ENDS}
        self._hidden: dict[str, Mapping[str, Value]] = {}
        self._idling: Idling | None = None
        self._idle_from = inf  # when it is next worth trying to skip
        self._seen_revision = dict.fromkeys(ENDS, -1)
        lag = self._store_time + _ROUNDING
        slowest_timeout = settings.timeout / min(1, 1 + pair.drift)
        self._monitor = Monitor(pair.panels, self._shown, slowest_timeout, lag)
        if pair.drift:
            makers = {"B": partial(drifting_station, rate=1 + pair.drift), **(makers or {})}

        # The two ends meet before time 0, starting out of phase as real ones would.
        self.now = -(settings.recover + 12) * settings.exchange_time
        for end, panel in pair.panels.items():
            entropy = Random(f"{seed} {end}")
            make = (makers or {}).get(end, Station)
            station = make(panel, end, pair.settings_at(end), now=self.now, entropy=entropy)
            self.stations[end] = station
            self._serve(end)
            self._send(end, station)
            self.now += entropy.random() * settings.cycle / 2
        self.run_until(0.0)
        self.history.clear()
        if skips_idle_time:
            self._idling = Idling(pair, self.stations, self.line, self._monitor.note_sent)
            self._idle_from = self.now

    def do(self, targets: Sequence[str], command: str) -> list[Outcome]:
        outcomes, all_done_at = [], self.now
        for target in targets:
            outcome, done_at = self.begin(target, command)
            outcomes.append(outcome)
            if done_at > all_done_at:
                all_done_at = done_at
        if all_done_at > self.now:
            self.run_until(all_done_at)
        return outcomes

    def begin(self, target: str, command: str) -> tuple[Outcome, float]:
        """Gives a command without waiting; also returns when it will be done."""
        if target == LINE:
            self.line.command(command, self.now)
            self._idle_from = self.now if self._idling else inf
            self.history.append((LINE, Event(self.now, "command", command)))
            return _DONE, self.now
        station = self.stations[target]
        understood = understand(command, self._instruments[target])
        if target in self.storing and understood != Power(on=False):
            self._serve(target)
        try:
            text, done_at = station.command(command, self.now)
        except Refused as refusal:
            self._serve(target)
            return Outcome(str(refusal), refused=True), self.now
        self._monitor.obeyed(target, understood, self.now, done_at)
        self._serve(target)
        return _DONE if text == _DONE.text else Outcome(text), done_at

    def wait(self, seconds: float, until: Condition | None = None) -> bool:
        return bool(until and until()) or self.run_until(self.now + seconds, until)

    def indications(self, end: str) -> Mapping[str, Value]:
        return self._shown[end]

    def close(self) -> None:
        """There is nothing to stop."""

    def run_until(self, stop_at: float, until: Condition | None = None) -> bool:
        """Like `wait`, but to a given time, and `until` is tried only after a change."""
        a, b = self.stations["A"], self.stations["B"]
        to_a, to_b = self.line.into["A"].in_flight, self.line.into["B"].in_flight
        seen, storing, monitor = self._seen_revision, self.storing, self._monitor
        queue: deque[tuple[float, bytes]] | None = to_a
        while True:
            # Only an arrival can leave the stations with nothing new to tell.
            if queue is not None and self.now >= self._idle_from and not storing:
                assert self._idling
                self.now, self._idle_from = self._idling.skip(self.now, stop_at)
            # Few things can happen next; a heap would cost more than comparing them.
            due, end, station, queue = a.deadline, "A", a, None
            if b.deadline < due:
                due, end, station = b.deadline, "B", b
            if to_a and to_a[0][0] < due:
                due, end, station, queue = to_a[0][0], "A", a, to_a
            if to_b and to_b[0][0] < due:
                due, end, station, queue = to_b[0][0], "B", b, to_b
            if (storing or monitor.deadline < due) and self._do_own_work(min(due, stop_at)):
                if until and until():
                    return True
                continue
            if due > stop_at:
                self.now = stop_at
                return False
            if due > self.now:
                self.now = due
            if queue is None:
                self._send(end, station)
            else:
                station.receive(queue.popleft()[1], self.now)
            if station.revision != seen[end]:
                if queue is None or not station.has_unsaved:
                    self._serve(end)
                else:
                    seen[end] = station.revision
                    storing.setdefault(end, self.now + self._store_time)
                if until and until():
                    return True

    def _do_own_work(self, limit: float) -> bool:
        """Finishes a store or lets the monitor look, whichever is first, if it is due by then."""
        due, end = self._monitor.deadline, ""
        for storer, done_at in self.storing.items():
            if (done_at, storer) < (due, end):
                due, end = done_at, storer
        if due > limit:
            return False
        if due > self.now:  # the monitor's turn may have come in idle time, which is skipped
            self.now = due
        if end:
            self._serve(end)
        else:
            self._monitor.check(due)
        return True

    def _send(self, end: str, station: Station) -> None:
        if frame := station.transmit(self.now):
            self._monitor.note_sent[end](frame, self.now)
            self.line.carry(end, frame, self.now)

    def _serve(self, end: str) -> None:
        """Stores the station's state, and then shows it."""
        station, shown, now = self.stations[end], self._shown[end], self.now
        if self.storing:
            self.storing.pop(end, None)
        if station.has_unsaved:
            station.saved(now)
        self._seen_revision[end] = station.revision
        if self._idling:
            self._idle_from = now
            if shown["link"] != "up":
                self._idling.links_up_from = now
        shown.update(station.indications)
        hidden = getattr(station, "hidden", {})
        if station.events or hidden != self._hidden.get(end):
            events, self._hidden[end] = station.take_events(), hidden
            for event in events:
                self.history.append((end, event))
            self._monitor.observe(end, events, now, hidden)
