"""The C station and a Python twin get the same bytes and commands at the same instants.

They must show the same indications, refuse the same commands and send the same bytes.
"""

from math import ceil
from random import Random

import pytest

from blocklink.bench.rig import Pair
from blocklink.errors import Refused
from blocklink.instruments import PANELS
from blocklink.instruments.bpac.handshake import SENDER_RULES, Sender
from blocklink.settings import Settings
from blocklink.station import Station
from blocklink.station.status import BELL, LINK_COUNTERS, STATUS
from blocklink.wire import decode
from tests.firmware.c_station import CStation, milliseconds, simulator_with_c

PANEL = PANELS["bpac-single-ser"]
COMPARED = [shown.name for shown in (*PANEL.indications, *BELL, *STATUS, *LINK_COUNTERS)]

# The twin's clock runs a hair fast, so that a timer due on the millisecond is never a rounding
# error short of it.
TICK = 0.001 * (1 + 1e-7)


class Twins(CStation):
    def __init__(self, panel, end, settings, *, now, entropy):
        super().__init__(panel, end, settings, now=now, entropy=entropy)
        self.python = Station(panel, end, settings, now=milliseconds(now) * TICK, entropy=self)
        self.seen = set()
        self._compare(now)

    def getrandbits(self, bits):
        """Each start of the twin takes the sequence number that the C station has chosen."""
        return self.next_sequence

    def receive(self, data, now):
        super().receive(data, now)
        at = self._advance(now)
        # Noise is diagnosed as it arrives, which for C is a byte at a time.
        for piece in [data] if decode(data) else (bytes([byte]) for byte in data):
            self.python.receive(piece, at)
        self._compare(now)

    def transmit(self, now):
        frame = super().transmit(now)
        expected = self.python.transmit(self._advance(now))
        assert (frame and decode(frame), frame) == (expected and decode(expected), expected)
        self._compare(now)
        return frame

    def command(self, text, now):
        try:
            reply = super().command(text, now)
        except Refused:
            with pytest.raises(Refused):
                self.python.command(text, self._advance(now))
            self.seen.add(("refused", text))
            raise
        else:
            expected = self.python.command(text, self._advance(now))
            assert reply.done_at == pytest.approx(expected.done_at, abs=0.002)
            return reply
        finally:
            self._compare(now)

    def _advance(self, now):
        at = milliseconds(now) * TICK
        self.python.advance(at)
        self._store(at)
        return at

    def _store(self, at):
        if self.python.unsaved is not None:
            self.python.saved(at)
        self.python.take_events()

    def _compare(self, now):
        self._store(milliseconds(now) * TICK)
        expected = {name: self.python.indications[name] for name in COMPARED}
        differing = {
            n: (self.indications[n], v) for n, v in expected.items() if self.indications[n] != v
        }
        assert not differing, f"at {now:.3f}s, (C, Python): {differing}"
        self.seen.update(expected.items())
        due = min(max(self.python.deadline, -1e6), 1e6)
        self.deadline = min(self.deadline, ceil(due / TICK - 1e-6) / 1000)


# Each is `who: command`. S and R are the sender and the receiver, and X is either.
NORMAL = "S: signal lss on; R: signal home on"
LINE_CLEAR = "S: key sm in; S: press bell+tgt; S: signal lss off"
RECEIVE = "R: signal home off; R: train exits"
CANCEL = "S: hold cancel_coop; R: key sm in; R: press bell+cancel; S: release cancel_coop"
RESET = "A: hold reset_coop; B: key sm in; B: press reset; A: release reset_coop"
PROCEDURES = {
    f"{NORMAL}; {LINE_CLEAR}; S: train enters; {RECEIVE}; {NORMAL}": 4,
    f"{NORMAL}; {LINE_CLEAR}; {CANCEL}; {NORMAL}; wait; wait": 2,
    f"{LINE_CLEAR}; {CANCEL}; S: train enters; {RECEIVE}; {NORMAL}": 1,
    f"{LINE_CLEAR}; S: train enters 4; S: train exits 4; wait; {CANCEL}; {NORMAL}; wait; wait": 2,
    f"X: fault axle_counter; {RESET}; S: train enters; {RECEIVE}; {NORMAL}": 2,
    f"{LINE_CLEAR}; R: key sm in; R: hold shunt; R: key shunt out; R: release shunt": 1,
    RESET: 2,
    "S: key sm in; S: hold shunt; S: key shunt out; S: release shunt; S: key shunt in": 2,
    "A: hold bell+tgt; B: hold bell+tgt; A: release bell+tgt; B: release bell+tgt": 1,
    "X: power off; X: power on": 1,
    "X: power off; X: power on blank": 0.4,
    "X: fault cpu 1; X: fault cpu 3; X: reset mux; X: repair; X: reset mux": 0.3,
    "X: key sm in; X: bell 2-1; wait; X: bell 1": 1,
    "line; line; wait": 4,
}
BUTTONS = [button.name for button in PANEL.buttons]
SLIPS = [
    *(f"{verb} {name}" for verb in ("press", "hold", "release") for name in BUTTONS),
    *(f"{c.verb} {c.name} {position}" for c in PANEL.controls for position in c.positions),
    *("train enters 2", "train exits 2", "fault axle_counter", "fault lss", "fault readback"),
    *("power off", "power on blank"),
]
MENDING = ["power on", "repair", "reset mux", f"release {'+'.join(BUTTONS)}", "key shunt in"]
LINE_FAULTS = [
    *("cut", "loopback", "crosstalk", "freeze", "replay 3s", "noise 40", "burst 8", "ber 3e-3"),
    *("drop 3", "drop 40%", "duplicate 30%", "reorder 30%", "delay 400ms jitter 200ms", "delay 1s"),
]


def work_at_random(rig, random, procedures):
    sender = "A"
    for procedure in random.choices(list(PROCEDURES), list(PROCEDURES.values()), k=procedures):
        sender = random.choice("AB") if random.random() < 0.25 else sender
        who = {"S": sender, "R": "AB".replace(sender, ""), "X": random.choice("AB")}
        for step in procedure.split("; "):
            if random.random() < 0.1:
                rig.do([random.choice("AB")], random.choice(SLIPS))
            if step == "wait":
                rig.wait(random.uniform(1, 3))
            elif step == "line":
                rig.do(["line"], random.choice(["", "a>b: ", "b>a: "]) + random.choice(LINE_FAULTS))
            else:
                rig.do([who.get(step[0], step[0])], step[3:])
            rig.wait(random.choice([0, 0.05, 0.4, 0.8, 0.8]) * random.uniform(0.8, 1.2))
        if random.random() < 0.6:
            rig.do(["line"], "restore")
            for command in MENDING:
                rig.do("AB", command)
            rig.wait(1.5)


def compare(seed, procedures):
    """Everything that either C station was seen to show."""
    reset = ["direct", "preparatory"][seed % 2]
    pair = Pair(PANEL, PANEL, Settings(cancel_time=2.0, axle_reset=reset))
    with simulator_with_c(pair, "AB", seed, make=Twins) as rig:
        work_at_random(rig, Random(seed), procedures)
        return rig.stations["A"].seen | rig.stations["B"].seen


@pytest.mark.parametrize("seed", [0, 2])
def test_c_and_python_stations_agree_under_random_commands_and_faults(seed):
    seen = compare(seed, procedures=70) | compare(seed + 1, procedures=70)
    arrows = ("green", "red", "flashing_green")
    reached = {
        *((arrow, colour) for arrow in ("tgt", "tcf") for colour in arrows),
        ("lss", "green"),
        ("cancel", "flashing_yellow"),
        ("reset_count", 1),
        ("shunt_key", "red"),
        ("refused", "key shunt out"),
        ("link_reason", "stale"),
    }
    assert reached <= seen, "the run was too shallow to prove much"


def test_they_agree_when_the_end_of_one_bell_code_comes_with_the_start_of_the_next():
    with simulator_with_c(Pair(PANEL, PANEL), "B", make=Twins) as rig:
        for command in ("key sm in", "bell 2"):
            rig.do("A", command)
        rig.wait(2.2)
        rig.do(["line"], "drop 3")
        rig.wait(0.2)
        rig.do("A", "bell 1")
        rig.wait(3)
        assert {("bell_code", "2"), ("bell_code", "1")} <= rig.stations["B"].seen


def test_they_agree_in_refusing_an_unlike_instrument():
    with simulator_with_c(Pair(PANELS["mux"], PANEL), "B", make=Twins) as rig:
        assert rig.indications("B")["link_reason"] == "mismatch"


def test_the_comparison_notices_one_rule_that_differs(monkeypatch):
    rules = [rule for rule in SENDER_RULES if rule.target is not Sender.CLEARED]
    monkeypatch.setattr("blocklink.instruments.bpac.instrument.SENDER_RULES", rules)
    with pytest.raises(AssertionError, match="tgt"):
        compare(0, procedures=70)
