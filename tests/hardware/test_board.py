from itertools import pairwise

import pytest

from tests.hardware.rig import PanelRig

SM, LSS, HOME = "key sm in", "signal lss off", "signal home off"
BELL, TGT = "press bell", "press tgt"
CLOSED, CLEAR, TRAIN = (
    f"turn commutator {at}" for at in ("line_closed", "line_clear", "train_on_line")
)


def rises(levels):
    return sum(after and not before for before, after in pairwise([False, *levels]))


@pytest.fixture
def rig():
    return PanelRig()


@pytest.fixture
def signal_off(rig):
    rig.close(SM, BELL, TGT)
    rig.open(BELL, TGT)
    rig.close(LSS)
    assert rig.lamp("lss green") == "lit"
    return rig


def test_a_train_is_sent_from_the_panel(signal_off):
    rig = signal_off
    assert (rig.lamp("tgt green"), rig.lamp("line_closed yellow")) == ("lit", "dark")
    rig.close("train enters")
    assert (rig.lamp("tgt red"), rig.lamp("lss green")) == ("lit", "dark")
    assert rig.lamp("buzzer on") == "lit"
    rig.do("B", HOME, "train exits", "signal home on")
    rig.wait(1)
    assert (rig.lamp("tgt green"), rig.lamp("tgt red")) == ("flashing", "dark")
    rig.open(LSS, wait=2)
    assert rig.lamp("line_closed yellow") == "lit"


def test_link_fail_flickers_until_the_block_link_fails(rig):
    assert rig.lamp("link_fail yellow") == "flashing"
    rig.do("line", "cut")
    rig.wait(2)
    assert rig.lamp("link_fail yellow") == "lit"


def test_beats_that_arrive_together_sound_one_by_one(rig):
    rig.do("B", SM, "bell 3")
    rig.do("line", "drop 4")
    assert rises(rig.watch("bell", 4)) == 3


def test_beats_are_not_rung_late_and_still_ring_after_a_power_cut(rig):
    rig.fail_link()
    rig.do("B", SM, "bell 3")
    rig.wait(2)
    rig.cut = False
    assert rises(rig.watch("bell", 3)) == 0
    rig.do("A", "power off", "power on")
    rig.wait(3)
    rig.do("B", "bell 2")
    assert rises(rig.watch("bell", 3)) == 2


def test_a_failed_panel_releases_buttons_normalises_signals_and_goes_dark(signal_off):
    rig = signal_off
    rig.close(HOME, "press cancel_coop")
    assert rig.station.held == {"cancel_coop"}
    rig.fail_link()
    assert not rig.station.held
    assert rig.station.positions == {"sm": "in", "lss": "on", "home": "on", "shunt": "in"}
    assert (rig.station.indications["lss"], rig.station.indications["home"]) == ("red", "red")
    assert all(rig.board.indications[f"out{n}"] == "down" for n in range(1, 17))
    assert "the panel's link has failed" in rig.log[-1]


def test_recovery_clears_no_signal_until_its_control_is_worked_again(signal_off):
    rig = signal_off
    rig.fail_link()
    rig.mend_link()
    assert (rig.lamp("lss green"), rig.lamp("out_of_correspondence")) == ("dark", "flashing")
    assert "put it back to 'signal lss on'" in rig.log[-1]
    rig.open(LSS)
    assert rig.lamp("out_of_correspondence") == "dark"
    rig.close(LSS)
    assert rig.lamp("lss green") == "lit"


def test_of_what_is_found_closed_only_keys_are_obeyed():
    rig = PanelRig(closed=(SM, BELL, TGT, HOME, "train enters"))
    assert rig.commands == [SM]
    rig.open(BELL, TGT)
    rig.close(BELL, TGT)
    assert rig.lamp("tgt green") == "lit"


def test_a_signal_left_off_in_the_stored_state_goes_normal_with_no_board():
    rig = PanelRig()
    rig.close(HOME)
    rig.do("A", "power off")
    rig.fail_link()
    rig.do("A", "power on")
    rig.wait(0.1)
    assert rig.station.positions["home"] == "on"


def test_with_the_power_off_the_panel_is_dark_and_dead(rig):
    rig.do("A", "power off")
    rig.close(SM, HOME, BELL)
    assert not rig.commands and rig.lamp("snk yellow") == "dark"
    rig.do("A", "power on")
    rig.wait(1)
    assert rig.commands == [SM]


def test_a_key_moved_against_its_lock_does_not_come_out_by_itself_later(rig):
    rig.close(SM, "key shunt out")
    assert rig.lamp("out_of_correspondence") == "flashing"
    rig.close("press shunt")
    assert rig.station.positions["shunt"] == "in"
    rig.open("key shunt out")
    rig.close("key shunt out")
    assert rig.station.positions["shunt"] == "out"
    assert rig.lamp("out_of_correspondence") == "dark"


def test_a_commutator_between_contacts_has_not_gone_to_line_closed():
    rig = PanelRig("sge-double", closed=[CLOSED])
    rig.close(SM, "press plunger")
    rig.open(CLOSED)
    rig.close(CLEAR)
    rig.open(CLEAR)
    rig.close(TRAIN)
    assert [command for command in rig.commands if "turn" in command] == [CLEAR, TRAIN]
    rig.open(TRAIN)
    rig.close(CLOSED)
    assert rig.lamp("lower_needle train_on_line") == "lit"
    assert rig.lamp("out_of_correspondence") == "flashing"


def test_a_direction_switch_turned_while_the_panel_was_dead_is_not_obeyed():
    rig = PanelRig("auto-single", closed=[SM, "turn direction down"])
    assert rig.commands == [SM]
    assert rig.lamp("out_of_correspondence") == "flashing"


def test_a_bare_mux_drops_the_relays_of_a_failed_panel():
    rig = PanelRig("mux", closed=["relay 3 up"])
    assert rig.simulator.indications("B")["out3"] == "up"
    rig.fail_link()
    rig.wait(0.5)
    assert rig.simulator.indications("B")["out3"] == "down"


def test_one_input_can_press_two_buttons():
    rig = PanelRig(inputs={"13": "press bell+tgt"}, closed=[SM])
    rig.close("press bell+tgt", BELL)
    rig.open("press bell+tgt")
    assert rig.station.indications["tgt"] == "green" and rig.station.held == {"bell"}


@pytest.mark.parametrize("wrong", ["bpac-single-ser", "sge-double"])
def test_a_block_instrument_on_the_panel_port_works_nothing(wrong):
    rig = PanelRig(board=wrong)
    rig.board.command("key sm in", rig.simulator.now)
    rig.board.command("press reset", rig.simulator.now)
    rig.wait(1)
    assert not rig.commands and "must run the RelayMux sketch" in rig.log[-1]
