"""Passes over time in which the two stations would only repeat themselves.

On a steady line with nothing changing, each telegram is the last one with its sequence number and
echo moved on. Their times can be worked out, so only those that are still on the line at the end
need to be built. The stations and the line end in exactly the state that sending them all would
give. Only the link's quality figures and diagnosis, on which no decision depends, leave them out.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from math import inf

from blocklink.bench.drift import sending_times
from blocklink.bench.rig import Pair
from blocklink.line import Line
from blocklink.line.channel import Channel
from blocklink.station import Station
from blocklink.wire import Telegram, encode
from blocklink.wire.telegram import SEQUENCE_MASK

NoteSent = Callable[[bytes, float], None]

_SLACK = 1.05  # for a telegram that waits while a change is stored


class _Repeats:
    """The telegrams that one station would send before `until`."""

    def __init__(self, way: "_Direction", until: float) -> None:
        heard = way.receiver.link.latest
        assert heard is not None
        self.heard, in_flight = heard, way.channel.in_flight
        first, cycle = way.sender.link.next_send, way.sender.settings.cycle
        self.own_times, self.times = sending_times(first, cycle, way.sender_rate, until)
        self.on_the_way = len(in_flight)
        self.arrivals = way.channel.arrival_times(self.times)
        self.arrived = bisect_left(self.arrivals, until) - self.on_the_way

    def fields(self, place: int, answers: "_Repeats") -> tuple[int, ...]:
        heard = self.heard
        sequence = heard.sequence + self.on_the_way + place + 1
        echo = answers.heard.sequence + bisect_left(answers.arrivals, self.times[place])
        return (*heard[:4], sequence & SEQUENCE_MASK, echo & SEQUENCE_MASK, *heard[6:])

    def writes(self, answers: "_Repeats") -> Iterator[tuple[float, bytes]]:
        for place in range(self.arrived):
            yield self.times[place], encode(self.fields(place, answers))


class _Direction:
    def __init__(
        self,
        sender: Station,
        receiver: Station,
        channel: Channel,
        rates: Mapping[str, float],
        note_sent: NoteSent,
    ) -> None:
        self.sender, self.receiver, self.channel = sender, receiver, channel
        self.sender_rate, self._receiver_rate = rates[sender.end], rates[receiver.end]
        self._note_sent = note_sent

    def send(self, own: _Repeats, answers: _Repeats) -> None:
        channel, times = self.channel, own.times
        self.sender.link.skip_sending(own.own_times)
        self._note_sent(channel.last_written, times[-1])
        channel.skip(own.arrived, times[own.arrived - 1], own.writes(answers))
        for place in range(own.arrived, len(times)):
            channel.carry(encode(own.fields(place, answers)), times[place])

    def receive(self, own: _Repeats, answers: _Repeats) -> None:
        link, earlier = self.receiver.link, own.on_the_way + own.arrived - 1
        link.skip_accepting(earlier)
        last = Telegram._make(own.fields(own.arrived - 1, answers))
        link.judge(last, own.arrivals[earlier] * self._receiver_rate)
        self.receiver.reschedule()


class Idling:
    def __init__(
        self,
        pair: Pair,
        stations: Mapping[str, Station],
        line: Line,
        note_sent: Mapping[str, NoteSent],
    ) -> None:
        rates, settings = {"A": 1.0, "B": 1 + pair.drift}, pair.settings
        self._up, self._down = (
            _Direction(stations[end], stations[far], line.into[far], rates, note_sent[end])
            for end, far in ("AB", "BA")
        )
        self._cycle = _SLACK * settings.cycle / min(rates.values())
        self._timeout = settings.timeout / max(rates.values())
        self.links_up_from = -inf

    def skip(self, now: float, stop_at: float) -> tuple[float, float]:
        """Returns the time reached, and the earliest at which it is worth asking again."""
        up, down = self._up, self._down
        a, b = up.sender.link, down.sender.link
        if not (a.acknowledged and b.acknowledged):
            return now, now
        if a.repeats <= len(up.channel.in_flight) or b.repeats <= len(down.channel.in_flight):
            return now, now  # news is still on its way
        until = min(stop_at, up.sender.next_timer, down.sender.next_timer)
        round_trip = 2 * self._cycle + up.channel.latency + down.channel.latency
        if until < now + round_trip or round_trip >= self._timeout:
            return now, until
        # By then every telegram on the line is whole, and has a fresh echo.
        steady_from = max(self.links_up_from, up.channel.steady_from, down.channel.steady_from)
        if now < steady_from + round_trip:
            return now, min(steady_from, now) + round_trip
        ups, downs = _Repeats(up, until), _Repeats(down, until)
        if up.channel.would_queue(ups.times) or down.channel.would_queue(downs.times):
            return now, now + round_trip
        up.send(ups, downs)
        down.send(downs, ups)
        up.receive(ups, downs)
        down.receive(downs, ups)
        return until, until
