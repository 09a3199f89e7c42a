"""A run that skips idle time must be the run that sends every telegram."""

from random import Random

import pytest

from blocklink.bench.rig import Pair
from blocklink.bench.simulator import Simulator
from blocklink.instruments import PANELS
from blocklink.link import Link
from blocklink.settings import Settings

PANEL = PANELS["bpac-single"]
SETTINGS = [
    {},
    {"baud": 0},
    {"sequence_start": 2**32 - 200},
    {"baud": 9600, "cycle": "150ms", "timeout": "600ms", "recover": 2},
]
LINE_FAULTS = (
    *["restore"] * 6, "cut", "delay 100ms", "delay 300ms", "a>b: delay 1200ms", "ber 1e-4",
    "delay 200ms jitter 50ms", "replay 9s", "freeze", "drop 50%", "drop 2", "noise 40", "burst 3",
    "baud 1200", "loopback", "b>a: duplicate 100%",
)  # fmt: skip
COMMANDS = (
    "key sm in", "press bell+tgt", "signal lss off", "signal lss on", "bell 2", "train enters",
    "train exits", "power off", "power on", "power on",
)  # fmt: skip


def outcome(pair, steps, skips_idle_time):
    simulator, seen = Simulator(pair, skips_idle_time=skips_idle_time), []
    for target, command, seconds in steps:
        simulator.do([target], command)
        simulator.wait(seconds)
        seen += [list(channel.in_flight) for channel in simulator.line.into.values()]
        for end, station in simulator.stations.items():
            link = station.link
            seen += [link.sent, link.accepted, link.expires, dict(simulator.indications(end))]
    return seen, [(end, event) for end, event in simulator.history if event.name != "note"]


def random_steps(random):
    for _ in range(25):
        target = random.choice(("A", "B", "line"))
        command = random.choice(LINE_FAULTS if target == "line" else COMMANDS)
        yield target, command, random.choice((0, 1, 4, 30)) * random.random()


@pytest.mark.parametrize("fault", ["restore", "delay 300ms", "a>b: delay 1200ms", "ber 1e-4"])
@pytest.mark.parametrize("later", ["replay 9s", "freeze"])
def test_a_fault_can_use_the_telegrams_that_were_skipped(fault, later):
    steps = (
        ("line", fault, 31.3),
        ("A", "key sm in", 0),
        ("A", "press bell+tgt", 17),
        ("line", later, 4),
        ("line", "restore", 20.1),
        ("line", "drop 50%", 5),
    )
    assert outcome(Pair(PANEL, PANEL), steps, True) == outcome(Pair(PANEL, PANEL), steps, False)


@pytest.mark.parametrize("drift", [0, 0.02, -0.005])
@pytest.mark.parametrize("settings", SETTINGS)
def test_skipping_changes_nothing_in_a_random_story(settings, drift):
    pair = Pair(PANEL, PANEL, Settings.parse(settings), drift)
    for seed in range(6):
        steps = list(random_steps(Random(f"{settings} {drift} {seed}")))
        assert outcome(pair, steps, True) == outcome(pair, steps, False), steps


@pytest.mark.parametrize("drift", [0, 0.02])
def test_an_idle_hour_is_skipped(monkeypatch, drift):
    judged, judge = [], Link.judge
    monkeypatch.setattr(Link, "judge", lambda *given: judged.append(judge(*given)))
    simulator = Simulator(Pair(PANELS["mux"], PANELS["mux"], drift=drift), skips_idle_time=True)
    simulator.wait(3600)
    assert len(judged) < 200 < 18_000 <= simulator.stations["A"].link.accepted
