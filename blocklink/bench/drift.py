"""A simulated station whose clock runs fast or slow."""

from bisect import bisect_left
from itertools import accumulate, repeat
from random import Random
from typing import Any, cast

from blocklink.instruments import Panel
from blocklink.instruments.timers import RunningTimer
from blocklink.settings import Settings
from blocklink.station import Event, Reply, Station

_ROUNDING = 1e-9  # so that a deadline, turned into true time and back, has been reached


class DriftingStation:
    """It takes and gives true time. The station inside sees only its own clock."""

    def __init__(self, station: Station, rate: float) -> None:
        self._station, self._rate = station, rate
        self.panel, self.indications, self.events = (
            station.panel,
            station.indications,
            station.events,
        )
        self._follow()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._station, name)

    @property
    def timers(self) -> list[RunningTimer]:
        timers = self._station.timers
        return [timer._replace(deadline=timer.deadline / self._rate) for timer in timers]

    @property
    def next_timer(self) -> float:
        return self._station.next_timer / self._rate + _ROUNDING

    def reschedule(self) -> None:
        self._station.reschedule()
        self._follow()

    def receive(self, data: bytes, now: float) -> None:
        self._station.receive(data, now * self._rate)
        self._follow()

    def transmit(self, now: float) -> bytes | None:
        frame = self._station.transmit(now * self._rate)
        self._follow()
        return frame

    def saved(self, now: float) -> None:
        self._station.saved(now * self._rate)
        self._follow()

    def command(self, text: str, now: float) -> Reply:
        try:
            answer, done_at = self._station.command(text, now * self._rate)
        finally:
            self._follow()
        at_once = done_at == now * self._rate
        return Reply(answer, now if at_once else done_at / self._rate + _ROUNDING)

    def take_events(self) -> list[Event]:
        return [
            Event(e.at / self._rate, e.name, e.value, e.previous)
            for e in self._station.take_events()
        ]

    def _follow(self) -> None:
        station = self._station
        self.link, self.instrument = station.link, station.instrument
        self.has_unsaved, self.hidden = station.has_unsaved, station.hidden
        self.revision, self.deadline = station.revision, station.deadline / self._rate + _ROUNDING


def drifting_station(
    panel: Panel, end: str, settings: Settings, *, now: float, entropy: Random, rate: float
) -> Station:
    station = Station(panel, end, settings, now=now * rate, entropy=entropy)
    return cast(Station, DriftingStation(station, rate))


def sending_times(
    first: float, cycle: float, rate: float, until: float
) -> tuple[list[float], list[float]]:
    """When an idle station would send, by its own clock and in true time.

    The sums are made as the link and the station make them, so that they agree to the last bit.
    """
    if rate == 1:
        times = list(accumulate(repeat(cycle, int((until - first) / cycle) + 1), initial=first))
        del times[bisect_left(times, until) :]
        return times, times
    own_times, times = [], []
    while (at := first / rate + _ROUNDING) < until:
        times.append(at)
        own_times.append(at * rate)
        first = at * rate + cycle
    return own_times, times
