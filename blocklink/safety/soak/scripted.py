"""Where a soak's actors give their commands. All that they do is written down as scenario steps."""

from collections import Counter
from collections.abc import Generator, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from math import ceil
from operator import attrgetter
from typing import NamedTuple

from blocklink.bench.commanding import give
from blocklink.bench.rig import LINE, Pair
from blocklink.bench.scenario import Do, Wait, parse_step
from blocklink.bench.simulator import Condition, Simulator
from blocklink.instruments import PANELS, Value
from blocklink.operators.observer import Observer
from blocklink.station import Event, commands
from blocklink.station.grammar import understand

FAR = {"A": "B", "B": "A"}


class Pause(NamedTuple):
    seconds: float
    until: Condition | None = None


Actor = Generator[Pause, None, None]


@dataclass(slots=True)
class _Sleeper:
    actor: Actor
    wakes_at: int = 0
    until: Condition | None = None


_WAKES_AT, _UNTIL = attrgetter("wakes_at"), attrgetter("until")


def _either(one: Condition, other: Condition) -> Condition:
    return lambda: one() or other()


@cache
def _pair(a: str, b: str) -> Pair:
    return Pair(PANELS[a], PANELS[b])


@lru_cache(maxsize=4096)
def _read(step: str, a: str, b: str) -> tuple[Do | Wait, str, commands.Train | None]:
    """The action, its verb, and the train that it moves."""
    target, _, command = step.partition(": ")
    pair = _pair(a, b)
    action = Do((target,), command) if target in FAR else parse_step(step, pair)
    if isinstance(action, Wait):
        return action, "", None
    assert isinstance(action, Do)
    if (verb := action.command.split()[0]) != "train":
        return action, verb, None
    train = understand(action.command, pair.panels[action.targets[0]].name)
    assert isinstance(train, commands.Train)
    return action, verb, train


class ScriptedBench:
    """Its clock is in whole milliseconds, so that a scenario can repeat every wait exactly."""

    def __init__(self, pair: Pair) -> None:
        self.pair, self._instruments = pair, (pair.a.name, pair.b.name)
        self.simulator = Simulator(pair, skips_idle_time=True)  # on seed 0, as a replay will be
        self.script: list[str] = []
        self.refused: set[int] = set()  # places in the script
        self.tally: Counter[str] = Counter()
        self.finished_tasks: list[list[str]] = []  # the steps of each, for careless staff to copy
        stations = self.simulator.stations
        self._observers = {end: Observer(station, 0.0) for end, station in stations.items()}
        self._unnoticed: dict[str, list[Event]] = {end: [] for end in (*stations, LINE)}
        self._trains: dict[str, list[int]] = {end: [] for end in FAR}  # axles, by where they left
        self._latest: dict[tuple[str, str], int] = {}
        self._events_seen = 0
        self._taking_step = False
        self._clock = self._clock_at_last_step = 0
        self._time_at_last_step = 0.0

    @property
    def now(self) -> float:
        return self.simulator.now

    @property
    def in_agreement(self) -> bool:
        """Each end has heard all that the other has to say."""
        a, b = (station.instrument for station in self.simulator.stations.values())
        ringing = max(self.observer(end).bells_end for end in FAR) > self.now
        return a.heard == b.report and b.heard == a.report and not ringing

    @property
    def linked(self) -> bool:
        return all(self.lamps(end)["link"] == "up" for end in FAR)

    def observer(self, end: str) -> Observer:
        """What that station master remembers, brought up to date."""
        self._read_history()
        observer, events = self._observers[end], self._unnoticed[end]
        observer.notice(events, self.simulator.now)
        events.clear()
        return observer

    def own_bells_end(self) -> float:
        return max(observer.own_bell_ends for observer in self._observers.values())

    def latest_timer(self) -> float:
        stations = self.simulator.stations.values()
        return max((timer.deadline for at in stations for timer in at.timers), default=0.0)

    def latest(self, end: str, verb: str) -> int:
        """How far into the script that command was last obeyed, or 0."""
        return self._latest.get((end, verb), 0)

    def shows(self, end: str, clause: str) -> bool:
        name, _, value = clause.partition(" ")
        return str(self.lamps(end).get(name, value)) == value

    def lamps(self, end: str) -> Mapping[str, Value]:
        return self.simulator.indications(end)

    def positions(self, end: str) -> Mapping[str, str]:
        return self.simulator.stations[end].positions

    def axles_coming(self, end: str) -> int:
        """The first train that is really on its way to that end, or 0."""
        trains = self._trains[FAR[end]]
        return trains[0] if trains else 0

    def forget_trains(self, sender: str) -> None:
        self._trains[sender].clear()

    def next_change(self) -> Condition:
        """Comes true when anything happens at either end."""
        history = self.simulator.history
        mark = self._events_seen + len(history)
        return lambda: self._events_seen + len(history) != mark

    def do(self, step: str) -> bool:
        """Takes one scenario step, and returns whether it was obeyed."""
        self._write_wait()
        self.script.append(step)
        self._taking_step = True
        action, verb, train = _read(step, *self._instruments)
        simulator, obeyed = self.simulator, True
        if isinstance(action, Wait):
            simulator.wait(action.seconds)
        else:
            target = action.targets[0]
            on_signal = train and self.lamps(target)["lss"] == "green"
            obeyed = not give(simulator, action.targets, action.command)[0].refused
            if not obeyed:
                self.refused.add(len(self.script) - 1)
            else:
                self._latest[target, verb] = len(self.script)
            if obeyed and train:
                self._move(target, train)
                self.tally["trains"] += bool(on_signal) and self.lamps(target)["lss"] == "red"
        self._clock += round((simulator.now - self._time_at_last_step) * 1000)
        self._clock_at_last_step, self._time_at_last_step = self._clock, simulator.now
        self._taking_step = False
        return obeyed

    def run(self, leader: Actor, others: Iterable[Actor] = ()) -> None:
        """Lets the actors take turns until the leader has finished."""
        sleepers = [_Sleeper(actor) for actor in (leader, *others)]
        while True:
            for sleeper in sleepers:
                if sleeper.wakes_at <= self._clock or (sleeper.until and sleeper.until()):
                    break
            else:
                self._sleep(sleepers)
                continue
            if pause := next(sleeper.actor, None):
                sleeper.wakes_at = self._clock + ceil(pause.seconds * 1000)
                sleeper.until = pause.until
            elif sleeper.actor is leader:
                return self._write_wait()
            else:
                sleepers.remove(sleeper)

    def finish_script(self) -> None:
        """Writes down the wait that a failure cut short."""
        if not self._taking_step:
            self._clock = self._clock_now()
            self._write_wait()

    def _sleep(self, sleepers: list[_Sleeper]) -> None:
        wakes_at = min(map(_WAKES_AT, sleepers))
        conditions = [*filter(None, map(_UNTIL, sleepers))]
        until = reduce(_either, conditions) if conditions else None
        if self.simulator.run_until(self._time_of(wakes_at), until):
            wakes_at = min(wakes_at, self._clock_now())
            self.simulator.run_until(max(self._time_of(wakes_at), self.simulator.now))
        self._clock = wakes_at
        self._read_history()

    def _read_history(self) -> None:
        history = self.simulator.history
        if not history:
            return
        self._events_seen += len(history)
        for end, event in history:
            self._unnoticed[end].append(event)
            if end == "A" and event.name == "link" and event.value == "failed":
                self.tally["link_failures"] += 1
        history.clear()

    def _clock_now(self) -> int:
        elapsed = self.simulator.now - self._time_at_last_step
        clock = self._clock_at_last_step + int(elapsed * 1000)
        return clock + (self._time_of(clock) < self.simulator.now)

    def _time_of(self, clock: int) -> float:
        return self._time_at_last_step + (clock - self._clock_at_last_step) * 0.001

    def _write_wait(self) -> None:
        if waited := self._clock - self._clock_at_last_step:
            self.script.append(f"wait {waited}ms")
            self._clock_at_last_step, self._time_at_last_step = self._clock, self.simulator.now

    def _move(self, end: str, train: commands.Train) -> None:
        single = self.pair.a.lines == 1
        own, far = self._trains[end], self._trains[FAR[end]]
        if train.inward_axles > 0:
            # What enters the line in rear goes on to this end, as that line's trains do.
            (own if single or train.line == "dispatch" else far).append(train.inward_axles)
            return
        comes_back = (own and not far) if single else train.line == "dispatch"
        trains, place = (own, -1) if comes_back else (far, 0)
        axles = -train.inward_axles
        while trains and axles >= trains[place]:
            axles -= trains.pop(place)
        if trains:
            trains[place] -= axles
