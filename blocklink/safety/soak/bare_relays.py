"""Soak's operators where an end is bare relays: facing the same, or facing a block instrument."""

from collections.abc import Mapping

from blocklink.instruments.procedure import CANCEL, SEND, Step
from blocklink.operators.book import Intention, procedures_of, situation
from blocklink.safety.soak.operators import RUNNING_TIMES, Operators, Task, has_left
from blocklink.safety.soak.scripted import FAR, Actor, Pause


class RelayOperators(Operators):
    """No train runs. The traffic is a few relays, each followed to the far end."""

    def tasks(self) -> Mapping[Task, float]:
        return {self.send_train: 1}

    def send_train(self, sender: str) -> Actor:
        station = self.bench.simulator.stations[sender]
        for relay in self.random.sample(station.panel.controls, 4):
            (other,) = set(relay.positions) - {station.positions[relay.name]}
            yield from self.take(sender, [f"{relay.verb} {relay.name} {other}"])
            yield from self._see_relays(sender)
            self.bench.tally["relay_changes"] += 1

    def restore(self) -> Actor:
        for sender in self.senders:
            yield from self.see(FAR[sender], "link", "up")
            yield from self._see_relays(sender)

    def _see_relays(self, sender: str) -> Actor:
        """The monitor judges the lamps. This only waits for the news to arrive."""
        near, far = (self.bench.simulator.stations[end] for end in (sender, FAR[sender]))
        yield Pause(self.patience, lambda: far.instrument.heard == near.instrument.report)
        yield from self.see(FAR[sender], "link", "up")


class MixedOperators(Operators):
    """The block instrument says how the relays stand in for it. That end telephones its codes."""

    def tasks(self) -> Mapping[Task, float]:
        return {self.send_train: 10, self._cancel: 2}

    def send_train(self, sender: str) -> Actor:
        if self._bare(sender):
            return (yield from self._tell(sender, "2", "3"))
        yield from self.follow({sender: SEND}, until=has_left)
        if not self.hurrying:  # bare relays have no home signal, at which a train takes its time
            yield Pause(self.random.choice(RUNNING_TIMES) * self.random.random())
        yield from self.follow({})

    def _cancel(self, sender: str) -> Actor:
        if not self._bare(sender):
            return (yield from self._pursuing(CANCEL)(sender))
        yield from self._tell(sender, "2", "5")
        self.bench.tally["cancellations"] += 1

    def restore(self) -> Actor:
        for end in FAR:
            yield from self.see(end, "link", "up")
        self.normalise()
        yield from self.settle()
        for sender in self.senders:
            if self._bare(sender):
                self.say(sender, "5")
        yield from self.follow(dict.fromkeys(self.senders, CANCEL))

    def next_step(self, end: str, intentions: dict[str, Intention]) -> Step | None:
        if not self._bare(end):
            return super().next_step(end, intentions)
        bench, intentions[end] = self.bench, Intention()
        if FAR[end] not in self.senders:
            return None
        bench.forget_trains(FAR[end])
        stand_in = procedures_of(bench.pair.panels[FAR[end]].name).bare_relays
        return stand_in and stand_in(situation(bench.observer(end), Intention(), bench.now))

    def _tell(self, sender: str, request: str, then: str) -> Actor:
        for end in FAR:  # bare relays acknowledge nothing, which would leave old codes standing
            self.bench.observer(end).forget_bells()
        self.say(sender, request)
        yield from self.follow(
            {}, until=lambda command, done: done and command.startswith("release")
        )
        yield Pause(self.random.choice((1, 30)) * self.random.random())
        self.say(sender, then)
        yield from self.follow({})

    def _bare(self, end: str) -> bool:
        return not self.bench.pair.panels[end].lines
