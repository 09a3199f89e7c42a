"""C against Python: at random, and with each condition of each action spoiled in turn."""

from random import Random

import pytest

from blocklink.bench.rig import Pair
from blocklink.instruments import PANELS
from blocklink.instruments.base import Match
from blocklink.instruments.bpac.handshake import SENDER_RULES, Sender, by_state
from blocklink.settings import Settings
from tests.firmware.c_station import CStation, simulator_with_c
from tests.firmware.twins import PANEL, Twins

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


GIVEN = "A: press bell+tgt"
# What leads up to each action, and the action.
ACTIONS = {
    "line clear": ("", GIVEN),
    "lss": (GIVEN, "A: signal lss off"),
    "closing": (
        f"{GIVEN}; A: train enters; B: signal home off",
        "B: train exits; B: signal home on",
    ),
    "cancellation": (f"{GIVEN}; A: hold cancel_coop", "B: press bell+cancel"),
    "reset": ("A: hold reset_coop; A: train enters", "B: press reset"),
    "shunt key": ("", "B: hold shunt; B: key shunt out"),
}
SPOILERS = (
    *("X: key sm out", "X: signal lss off", "X: signal home off", "X: train enters 2"),
    *("X: fault lss", "X: fault axle_counter", "X: hold shunt; X: key shunt out"),
)


@pytest.mark.parametrize("action", ACTIONS)
def test_they_agree_on_each_condition_of(action):
    before, act = ACTIONS[action]
    outcomes = set()
    for spoiler in (spoiler.replace("X", end) for spoiler in SPOILERS for end in "AB"):
        pair = Pair(PANEL, PANEL, Settings(cancel_time=0.5))
        with simulator_with_c(pair, "AB", make=Twins) as rig:
            rig.do("AB", "key sm in")
            for step in filter(None, f"{before}; {spoiler}; {act}".split("; ")):
                rig.do(step[0], step[3:])
                rig.wait(0.5)
            rig.wait(0.5)
            outcomes.add((rig.indications("B")["line_closed"], rig.indications("A")["lss"]))
    assert len(outcomes) > 1, "no spoiler made any difference"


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


def test_they_agree_when_the_counter_fails_at_one_end_as_the_train_arrives_at_the_other():
    with simulator_with_c(Pair(PANEL, PANEL), "AB", make=Twins) as rig:
        for command in ("key sm in", "press bell+tgt", "train enters"):
            rig.do("A", command)
        rig.wait(1)
        rig.do("A", "fault axle_counter")
        rig.do("B", "train exits")
        rig.wait(2)
        assert rig.indications("A")["tgt"] == rig.indications("B")["tcf"] == "flashing_green"


TRAIN_LEAVES = "A: key sm in; A: press bell+tgt; A: signal lss off; A: train enters"
TRAIN_ARRIVES = f"A: signal lss on; {RECEIVE.replace('R:', 'B:')}; B: signal home on"


@pytest.mark.parametrize("end", "AB")
@pytest.mark.parametrize("copied_after", [0, 2, 4])
@pytest.mark.parametrize("marks", [True, False], ids=["marks", "far end keeps no mark"])
def test_they_agree_that_an_old_eeprom_needs_a_reset(end, copied_after, marks, monkeypatch):
    steps = f"{TRAIN_LEAVES}; {TRAIN_ARRIVES}".split("; ")
    if not marks:  # then only an impossible pair shows it, so stop where there is one
        monkeypatch.setattr("blocklink.station.equipment.mark_bits", _no_mark_at_far_end)
        monkeypatch.setattr("blocklink.station.history.History.hear", _always_agrees)
        steps = steps[:4] if copied_after == 0 else steps
    steps.insert(copied_after, f"{end}: copy state")
    with simulator_with_c(Pair(PANEL, PANEL), end, make=Twins if marks else CStation) as rig:
        for step in (*steps, f"{end}: power off", f"{end}: power on copy"):
            rig.do(step[0], step[3:])
            rig.wait(1.5)
        rig.wait(2)
        assert [rig.indications(at)["axle_counter"] for at in "AB"] == ["failed"] * 2
        for step in RESET.split("; "):
            rig.do(step[0], step[3:])
            rig.wait(0.8)
        assert [rig.indications(at)["line_closed"] for at in "AB"] == ["yellow"] * 2


def _no_mark_at_far_end(mark):
    return 0, 0


def _always_agrees(*arguments, **keywords):
    return Match.AGREES


def test_they_agree_in_refusing_an_unlike_instrument():
    with simulator_with_c(Pair(PANELS["mux"], PANEL), "B", make=Twins) as rig:
        assert rig.indications("B")["link_reason"] == "mismatch"


def test_the_comparison_notices_one_rule_that_differs(monkeypatch):
    rules = [rule for rule in SENDER_RULES if rule.target is not Sender.CLEARED]
    monkeypatch.setattr("blocklink.instruments.bpac.rules._SENDER_RULES", by_state(rules))
    with pytest.raises(AssertionError, match="tgt"):
        compare(0, procedures=70)
