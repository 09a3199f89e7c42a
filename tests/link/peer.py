"""A real `Link`, and a scripted far end that can say anything."""

from blocklink.link import Link
from blocklink.settings import Settings
from blocklink.wire import Kind, Telegram, decode, encode
from blocklink.wire.telegram import ANSWERED, HAS_ECHO, LINK_UP

HEALTHY = HAS_ECHO | ANSWERED | LINK_UP


class Wire:
    def __init__(self, first_sequence=100, peer_sequence=5000, up=True):
        self.link = Link(Kind.MUX, "A", Settings(), first_sequence)
        self.link.offer((0,) * 7, needs_answer=True)
        self.now, self.sequence, self.last_sent = 0.0, peer_sequence, None
        self.tick()
        while up and not self.link.up:
            self.exchange()

    def tick(self, seconds=0.2):
        self.now += seconds
        self.link.expire(self.now)
        self.last_sent = decode(self.link.send(self.now))

    def compose(self, **changes):
        self.sequence = (self.sequence + 1) % 2**32
        telegram = Telegram(Kind.MUX.format, 2, 1, HEALTHY, self.sequence, self.last_sent.sequence)
        return encode(telegram._replace(**changes))

    def deliver(self, data):
        for telegram in self.link.read(data, self.now):
            self.link.judge(telegram, self.now)

    def exchange(self, **changes):
        self.tick()
        self.deliver(self.compose(**changes))

    @property
    def relays(self):
        return self.link.latest.relays if self.link.latest else None

    @property
    def counts(self):
        return {name: count for name, count in self.link.counters().items() if count}
