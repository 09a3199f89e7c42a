"""Each staged fault does its one thing, on every instrument, until it is repaired."""

import pytest

from blocklink.errors import BadInput
from blocklink.instruments import PANELS
from blocklink.station import vocabulary
from blocklink.station.faults import faults_of
from tests.station.support import Section, lone, restarted
from tests.station.working import DEPART, KEYS, WORKING, line_clear

each_instrument = pytest.mark.parametrize("name", WORKING)
TRAIN_ON_LINE = {
    **dict.fromkeys(WORKING, ("tgt", "red", "off")),
    "sge-double": ("upper_needle", "train_on_line", "line_closed"),
    "daido-single": ("tol", "red", "off"),
    "auto-single": ("up_arrow", "red", "off"),
}


def receiver(name):
    """An end that has no authority to send a train."""
    return "B" if name == "auto-single" else "A"


@each_instrument
def test_every_fault_is_entered_outlasts_a_restart_and_is_repaired(name):
    faults, station = faults_of(PANELS[name]), lone(name)
    assert {f"fault {fault}" for fault in faults} <= set(vocabulary(PANELS[name]))
    station.do(*(f"fault {fault}" for fault in faults))
    assert len(station.texts("failure")) == len(faults) > 5
    station = restarted(station)
    assert station.faults == set(faults)
    station.do("repair")
    assert len(station.texts("restored")) == len(faults)
    assert not station.hidden and not restarted(station).faults


@each_instrument
def test_a_dead_lamp_is_dark_and_nothing_else_changes(name):
    pair = Section(name, KEYS)
    before = dict(pair.a.indications)
    pair.play("A: fault lamp sm_key")
    differing = {lamp for lamp, value in pair.a.indications.items() if value != before[lamp]}
    assert differing == {"sm_key", "register_entries"}
    assert (pair.a.indications["sm_key"], pair.a.hidden) == ("off", {"sm_key": "green"})
    pair.play(f"{line_clear(name)}; {DEPART}; A: repair; A: expect sm_key green")


@each_instrument
def test_train_on_line_can_fail_to_appear(name):
    lamp, lit, dark = TRAIN_ON_LINE[name]
    pair = Section(name, f"A: fault train_on_line; {line_clear(name)}")
    assert not pair.a.hidden, "Line Clear is still shown"
    pair.play(DEPART)
    if name == "sge-double":
        pair.play("B: hold plunger; B: turn commutator train_on_line; wait 1s")
    assert (pair.a.indications[lamp], pair.a.hidden) == (dark, {lamp: lit})
    pair.play(f"A: repair; A: expect {lamp} {lit}")


@pytest.mark.parametrize(
    ("rung", "heard", "beats"), [("1", "1", 1), ("2", "1", 1), ("3", "2", 2), ("6-3", "3-2", 5)]
)
def test_an_indistinct_bell_misses_every_second_beat(rung, heard, beats):
    pair = Section(
        "sge-double", f"B: fault bell; B: power off; B: power on; wait 3s; A: bell {rung}"
    )
    pair.play(f"B: expect bell_code {heard}, bell_beats {beats}")
    pair.play("B: repair; A: bell 4; B: expect bell_code 4")


@each_instrument
def test_an_unlocked_lss_clears_without_line_clear(name):
    end = receiver(name)
    pair = Section(name, f"{end}: fault lss_unlocked; {end}: expect lss red for 1s")
    assert "reverse it" in pair.play(f"{end}: why lss")
    pair.play(f"{end}: signal lss off; {end}: expect lss green for 3s")
    pair.play(f"{end}: repair; {end}: expect lss red within 0s")


def test_a_train_or_a_suspension_puts_an_unlocked_lss_back():
    pair = Section("sge-double", "A: fault lss_unlocked; A: signal lss off; A: train enters")
    pair.play(
        "A: expect lss red within 0s; A: signal lss on; A: signal lss off; A: expect lss green"
    )
    pair.play("A: suspend LSS clears by itself; A: expect lss red within 0s")


@each_instrument
def test_a_stuck_lss_stays_off_behind_the_train_until_its_control_is_normal(name):
    pair = Section(name, f"A: fault lss_stuck; {line_clear(name)}; A: signal lss off")
    pair.play("A: train enters; A: expect lss green for 3s")
    pair.play("A: signal lss on; A: expect lss red within 0s")
    pair.play("A: signal lss off; A: expect lss red for 1s")


def test_a_stuck_lss_goes_back_when_it_is_repaired():
    pair = Section("bpac-single", f"A: fault lss_stuck; {line_clear('bpac-single')}")
    pair.play("A: signal lss off; line: cut; A: expect lss green for 3s")
    pair.play("A: repair; A: expect lss red within 0s")


def test_a_stuck_lss_that_a_train_has_passed_goes_back_though_the_next_may_follow():
    pair = Section("auto-single", "A: fault lss_stuck; A: signal lss off; A: train enters")
    pair.play("wait 10min; A: fault bell; A: expect lss green within 0s")
    pair.play("A: repair; A: expect lss red within 0s")
    pair.play("A: signal lss on; A: signal lss off; A: repair; A: expect lss green for 1s")


@each_instrument
def test_repair_leaves_an_lss_that_is_rightly_off(name):
    pair = Section(name, f"A: fault lss_stuck; {line_clear(name)}; A: signal lss off")
    pair.play("A: repair; A: expect lss green for 1s")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("mux", "bell"),
        ("bpac-single", "lamp"),
        ("bpac-single", "lamp lss"),
        ("bpac-single", "lamp cancel_count"),
        ("bpac-double-ser", "lamp snoek"),
        ("daido-single", "lamp handle"),
    ],
)
def test_only_what_is_fitted_can_fail(name, words):
    with pytest.raises(BadInput):
        lone(name).do(f"fault {words}")


@pytest.mark.parametrize("faults", [{}, {"lss": 1}, {"lss": False, "lamp nothing": True}])
def test_damaged_stored_faults_are_named(faults):
    with pytest.raises(BadInput, match=r"damaged: faults\.l"):
        lone(stored=lone().disk | {"faults": faults})
