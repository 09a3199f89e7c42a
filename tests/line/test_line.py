"""Each fault, judged by the bytes that come out."""

from itertools import pairwise
from math import inf

import pytest

from blocklink import BadInput
from blocklink.line import VOCABULARY, Line
from blocklink.wire import SIZE, Deframer, Telegram, encode

TELEGRAM_TIME = 280 / 2400


def frame(number):
    return encode(Telegram(0x11, 1, 2, 7, number, 0))


class Traffic:
    """A sends a numbered telegram every 200 ms."""

    def __init__(self, *faults, seed=1, **options):
        self.line, self.now, self.number = Line(seed=seed, **options), 0.0, 0
        self.arrived = {"A": [], "B": []}
        self.do(*faults)

    def do(self, *faults):
        for fault in faults:
            self.line.command(fault, self.now)
        return self

    def send(self, count, piece=SIZE):
        for _ in range(count):
            for at in range(0, SIZE, piece):
                self.line.carry("A", frame(self.number)[at : at + piece], self.now)
            self.number += 1
            self.wait(0.2)
        return self

    def wait(self, seconds):
        self.now += seconds
        while (due := self.line.deadline) <= self.now:
            for end, data in self.line.arrivals(due):
                self.arrived[end].append((due, data))
        return self

    def bytes_at(self, end="B"):
        self.wait(1000)
        return b"".join(data for _, data in self.arrived[end])

    def numbers(self):
        return [telegram.sequence for telegram in Deframer().feed(self.bytes_at())]


def frames(*numbers):
    return b"".join(map(frame, numbers))


def test_a_healthy_line_takes_each_bytes_time():
    arrived = Traffic(piece_size=7).send(1).arrived["B"]
    assert [at for at, _ in arrived] == pytest.approx([n * TELEGRAM_TIME / 4 for n in (1, 2, 3, 4)])
    assert b"".join(data for _, data in arrived) == frame(0)


def test_cut_and_restore():
    assert Traffic().send(1).do("cut").send(2).do("restore").send(1).bytes_at() == frames(0, 3)


def test_a_fault_in_one_direction_leaves_the_other():
    traffic = Traffic("B > A : CUT")
    traffic.line.carry("B", b"lost", 0)
    assert (traffic.send(1).bytes_at(), traffic.bytes_at("A")) == (frame(0), b"")
    assert traffic.line.active_faults() == {"a>b": [], "b>a": ["cut"]}


def test_delay():
    assert Traffic("delay 300ms").send(1).wait(1).arrived["B"] == [
        (pytest.approx(0.3 + TELEGRAM_TIME), frame(0))
    ]


def test_jitter_varies_the_delay_and_keeps_the_order():
    traffic = Traffic("delay 300ms jitter 250ms").send(100)
    assert traffic.numbers() == list(range(100))
    delays = [at - 0.2 * n - TELEGRAM_TIME for n, (at, _) in enumerate(traffic.arrived["B"])]
    assert 0.05 <= min(delays) < 0.15 < 0.45 < max(delays) <= 0.55


def test_restore_discards_what_was_held_back():
    traffic = Traffic("delay 5s", "reorder 3").send(3).do("restore").send(1)
    assert traffic.bytes_at() == frames(3)


@pytest.mark.parametrize(
    ("rate", "low", "high"), [(0, 0, 0), (1e-2, 2080, 2400), (1, 224_000, inf)]
)
def test_ber(rate, low, high):
    garbled = Traffic(f"ber {rate}").send(1000).bytes_at()
    flipped = (int.from_bytes(garbled) ^ int.from_bytes(frames(*range(1000)))).bit_count()
    assert low <= flipped <= high


def test_burst_garbles_just_those_bytes():
    pairs = zip(Traffic("burst 30").send(3).bytes_at(), frames(0, 1, 2), strict=True)
    assert [got != sent for got, sent in pairs] == [True] * 30 + [False] * 54


def test_noise_is_inserted():
    output = Traffic().send(1).do("noise 40").send(1).bytes_at()
    assert (output[:SIZE], len(output), output[-SIZE:]) == (frame(0), 2 * SIZE + 40, frame(1))


def test_a_slow_line_spaces_bytes_and_bounds_its_queue():
    traffic = Traffic("baud 1200").send(2).wait(1)
    assert [at for at, _ in traffic.arrived["B"]] == pytest.approx([280 / 1200, 560 / 1200])
    traffic.send(500)
    assert sum(len(data) for _, data in traffic.line.into["B"].in_flight) <= 256 + SIZE
    assert len(traffic.bytes_at()) < 500 * SIZE


def test_loopback():
    traffic = Traffic("loopback")
    traffic.line.carry("B", b"from B", 0)
    assert (traffic.send(1).bytes_at("A"), traffic.bytes_at("B")) == (frame(0), b"from B")


@pytest.mark.parametrize("piece", [SIZE, 1, 5])
@pytest.mark.parametrize(
    ("fault", "numbers"),
    [
        ("drop 2", [0, 3, 4]),
        ("drop 100%", [0]),
        ("duplicate 1", [0, 1, 1, 2, 3, 4]),
        ("reorder 1", [0, 2, 1, 3, 4]),
        ("reorder 100%", [0, 2, 1, 4, 3]),
        ("freeze", [0, 0, 0, 0, 0]),
    ],
)
def test_telegram_faults(fault, numbers, piece):
    assert Traffic().send(1, piece).do(fault).send(4, piece).bytes_at() == frames(*numbers)


def test_shares():
    assert 750 < len(Traffic("drop 20%").send(1000).numbers()) < 850
    assert 1150 < len(Traffic("duplicate 20%").send(1000).numbers()) < 1250
    numbers = Traffic("reorder 20%").send(1000).numbers()
    assert 130 < sum(first > second for first, second in pairwise(numbers)) < 200


def test_replay():
    assert Traffic().send(10).do("replay 990ms").send(3).numbers()[10:] == [6, 7]


def test_crosstalk():
    (telegram,) = Deframer().feed(Traffic("crosstalk").send(1).bytes_at())
    assert telegram.relays == 0xFFFF
    assert not {telegram.source, telegram.destination} & {1, 2}


def test_faults_add_up():
    traffic = Traffic("delay 1s", "drop 1").send(2)
    assert traffic.bytes_at() == frame(1)
    assert traffic.arrived["B"][0][0] == pytest.approx(1.2 + TELEGRAM_TIME)


def test_foreign_traffic_passes_whole_and_takes_byte_faults():
    text = bytes(range(256)) * 20
    clean, noisy = Traffic("delay 1s"), Traffic("burst 3")
    for traffic in (clean, noisy):
        traffic.line.carry("A", text, 0)
    assert clean.bytes_at() == text
    assert noisy.bytes_at()[3:] == text[3:] != noisy.bytes_at()[: len(text) - 3]


def test_a_seed_repeats_a_run():
    def run(seed):
        return Traffic("ber 1e-3", "drop 10%", "noise 9", seed=seed).send(200).bytes_at()

    assert run(4) == run(4) != run(5)


@pytest.mark.parametrize("command", [c for c in VOCABULARY if c not in ("restore", "noise 40")])
def test_an_active_fault_is_shown_as_a_command_that_sets_it(command):
    (shown,) = Traffic(command).line.active_faults()["a>b"]
    assert shown.split()[0] == command.split()[0]
    assert Traffic(shown).line.active_faults()["a>b"] == [shown]


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("kut", "did you mean 'cut'"),
        ("delay 300", "not a duration"),
        ("delay 2h", "at most 10min"),
        ("ber 2", "from 0 to 1"),
        ("drop lots", "from 0% to 100%"),
        ("baud 0", "whole number from 1"),
        ("cut now", "unexpected 'now'"),
    ],
)
def test_bad_commands(command, complaint):
    with pytest.raises(BadInput, match=complaint):
        Traffic(command)
