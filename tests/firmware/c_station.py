"""The C station, under ASan and UBSan, behind the methods that `Simulator` drives."""

from contextlib import ExitStack, contextmanager
from math import floor

from blocklink.bench.simulator import Simulator
from blocklink.errors import Refused
from blocklink.station import Event, Reply
from blocklink.text import Words
from tests.firmware.build import Dialogue, probe

WRAP = 2**32
BOOT_STRIDE = 0x9E3779B9
CLOCK_AT_ZERO = WRAP - 2000  # so millis() wraps two seconds into every run


def milliseconds(now):
    return floor(now * 1000 + 1e-6)


class CStation(Dialogue):
    has_unsaved = False  # it stores for itself

    def __init__(self, panel, end, settings, *, now, entropy):
        address, peer_address = settings.addresses(end)
        options = {
            "baud": settings.baud,
            "recover": settings.recover,
            "address": address,
            "peer_address": peer_address,
            "axle_reset": settings.axle_reset or "direct",
            **{key: f"{getattr(settings, key)}s" for key in ("cycle", "timeout", "cancel_time")},
        }
        # The boot count that makes its sequence numbers wrap within the first hundred.
        first_sequence = WRAP - entropy.randrange(1, 100)
        last_boot = (first_sequence * pow(BOOT_STRIDE, -1, WRAP) - 1) % WRAP
        assignments = (f"{key}={value}" for key, value in options.items())
        super().__init__(probe("station"), end, last_boot, _clock(now), *assignments)
        self.indications, self.events, self.revision = {}, [], 0
        self._relays = {"relays_sent": 0, "relays_heard": 0}
        self.request("advance", now)

    def receive(self, data, now):
        self.request("receive", now, data.hex())

    def transmit(self, now):
        return bytes.fromhex(self.request("transmit", now)) or None

    def command(self, text, now):
        if Words(text).verb == "why":
            return Reply("a board gives no reasons", now)
        if text == "copy state":
            return Reply(self.request("copy", now), now)
        if text == "power on copy":
            self.request("restore", now)
            text = "power on"
        result = self.request("obey", now, text.lower())
        if result.startswith("refused "):
            raise Refused(result.removeprefix("refused "))
        return Reply("done", max(now, (milliseconds(now) + int(result)) / 1000))

    def take_events(self):
        events, self.events = self.events, []
        return events

    def request(self, verb, now, argument=""):
        result, *numbers, changes = self.ask(verb, _clock(now), argument).split("|")
        wait, self.next_sequence, sent, heard, self.records = map(int, numbers)
        self.deadline = (milliseconds(now) + wait) / 1000
        pairs = (change.split("=") for change in changes.split())
        shown = {n: int(v) if v.isdigit() and n != "bell_code" else v for n, v in pairs}
        self._note(self.indications, shown, now)
        self._note(self._relays, {"relays_sent": sent, "relays_heard": heard}, now)
        return result

    def _note(self, known, values, now):
        for name, value in values.items():
            if value != known.get(name):
                if name in known:
                    self.events.append(Event(now, name, value, known[name]))
                known[name] = value
                self.revision += 1


def _clock(now):
    return (CLOCK_AT_ZERO + milliseconds(now)) % WRAP


@contextmanager
def simulator_with_c(pair, ends, seed=0, make=CStation):
    with ExitStack() as stack:

        def maker(*arguments, **keywords):
            return stack.enter_context(make(*arguments, **keywords))

        yield Simulator(pair, seed, dict.fromkeys(ends, maker))
