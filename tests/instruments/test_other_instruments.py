"""Rules of the SGE, Daido and direction instruments that no bundled procedure shows."""

import pytest

from blocklink import Bench
from tests.support.scenarios import passes

GIVE_LINE_CLEAR = "B: key sm in; B: hold plunger; B: turn commutator line_clear"


def test_two_new_sge_ends_may_use_a_line_clear_given_before_they_met():
    assert passes(
        "sge-double",
        f"""both: power off; both: power on blank; {GIVE_LINE_CLEAR}
        A: expect upper_needle line_clear within 5s; A: signal lss off; A: expect lss green""",
    )


def test_a_blank_sge_does_not_take_standing_relays_for_a_new_line_clear():
    assert passes(
        "sge-double mux",
        """B: relay 2 up; A: power off; A: power on blank
        A: expect upper_needle line_clear within 5s; A: signal lss off; A: expect lss red for 1s""",
    )


def test_an_arrival_before_the_turn_does_not_free_the_commutator():
    assert passes(
        "sge-double",
        f"""{GIVE_LINE_CLEAR}; B: train exits; B: turn commutator train_on_line
        B: refused turn commutator line_closed; B: train exits; B: turn commutator line_closed""",
    )


@pytest.mark.parametrize("watcher", "AB")
def test_a_white_arrow_at_either_end_means_the_direction_can_be_used(watcher):
    assert passes(
        "auto-single",
        f"""both: key sm in; A: turn direction down; {watcher}: expect down_arrow white
        B: signal lss off; B: expect lss green; B: signal lss on; B: hold permission; wait 2s
        A: turn direction up; {watcher}: expect up_arrow white; A: signal lss off
        A: expect lss green""",
    )


@pytest.mark.parametrize(
    ("cause", "answer"),
    [("train enters", "the section is occupied"), ("fault axle_counter", "hold emergency")],
)
def test_emergency_working_is_suggested_only_for_a_failed_track_circuit(cause, answer):
    bench = Bench("auto-single")
    bench.a.do("key sm in")
    bench.a.do(cause)
    assert bench.a.do("why direction").endswith(answer)


def test_a_daido_push_back_counts_only_on_the_home_signal():
    assert passes(
        "daido-single",
        """both: key sm in; A: hold pb1+pb2; wait 2s; B: turn handle train_coming_from
        B: hold pb1+pb2; wait 2s; A: turn handle train_going_to; A: train enters; A: switch s2 on
        A: train exits; A: expect buzzer2 off for 2s; B: refused turn handle line_closed""",
    )
