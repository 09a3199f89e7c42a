"""The rules of the axle-counter panels that no bundled procedure shows."""

import pytest

from tests.support.scenarios import LINE_CLEAR, passes

SINGLE = ["bpac-single", "bpac-single-ser"]
COOPERATIVE = [*SINGLE, "bpac-double"]
ALL = [*COOPERATIVE, "bpac-double-ser"]


@pytest.mark.parametrize(
    ("instrument", "pause", "arrow"),
    [("bpac-single", 8, "green"), ("bpac-single", 10, "off"), ("bpac-single-ser", 0, "off")],
)
def test_soft_buttons_stay_active_for_ten_seconds(instrument, pause, arrow):
    steps = (
        f"A: key sm in; A: press bell; wait {pause}s; A: press tgt; A: expect tgt {arrow} for 3s"
    )
    assert passes(instrument, steps)


@pytest.mark.parametrize("instrument", ALL)
def test_one_press_takes_one_line_clear(instrument):
    assert passes(
        instrument,
        """A: key sm in; A: hold bell+tgt; A: expect tgt green; A: train enters; B: expect tcf red
        B: signal home off; B: train exits; B: signal home on
        A: expect tgt off within 3s for 15s""",
    )


@pytest.mark.parametrize("instrument", ALL)
@pytest.mark.parametrize("obstacle", ["A: key sm out", "A: signal lss off", "B: signal home off"])
def test_what_bars_line_clear(instrument, obstacle):
    steps = f"A: key sm in; {obstacle}; A: press bell+tgt; both: expect tgt off, tcf off for 12s"
    assert passes(instrument, steps)


@pytest.mark.parametrize(
    ("instrument", "steps", "at_a", "at_b"),
    [
        ("bpac-single", "B: signal home off", "yellow", "yellow"),
        ("bpac-single-ser", "B: signal home off", "off", "yellow"),
        ("bpac-double", "B: signal home off; B: key lcb out", "yellow", "yellow"),
        ("bpac-double", "B: signal lss off", "off", "yellow"),
        ("bpac-single", LINE_CLEAR, "yellow", "yellow"),
        ("bpac-single-ser", LINE_CLEAR, "off", "yellow"),
        ("bpac-single-ser", "B: hold shunt; B: key sm in; B: key shunt out", "yellow", "yellow"),
    ],
)
def test_snoek_as_each_book_defines_it(instrument, steps, at_a, at_b):
    assert passes(instrument, f"{steps}; wait 1s; A: expect snoek {at_a}; B: expect snoek {at_b}")


def test_the_shunt_release_key_alone_bars_the_lss_and_closing():
    assert passes(
        "bpac-single",
        f"""{LINE_CLEAR}; A: signal lss off; A: key shunt_release in; A: expect lss red for 1s
        A: signal lss on; A: train enters; wait 5s; B: signal home off; B: train exits
        B: signal home on; B: expect tcf flashing_green for 10s; A: key shunt_release out
        both: expect line_closed yellow""",
    )


@pytest.mark.parametrize("hindrance", ["line: cut; wait 2s", "line: delay 400ms"])
def test_the_shunt_key_waits_for_the_far_end(hindrance):
    steps = f"{hindrance}; B: key shunt_release in; wait 500ms; B: refused key shunt out"
    assert passes("bpac-single", steps)


@pytest.mark.parametrize("instrument", SINGLE)
def test_an_exit_seen_before_its_entry_is_heard_of_is_no_failure(instrument):
    assert passes(
        instrument,
        f"""{LINE_CLEAR}; line: delay 400ms; A: train enters; B: signal home off; B: train exits
        B: signal home on; both: expect line_closed yellow, axle_counter normal within 5s""",
    )


@pytest.mark.parametrize(
    "lacking",
    ["B: fault axle_counter; B: key sm in", "A: hold reset_coop; B: fault axle_counter",
     "A: hold reset_coop; B: key sm in"],
)  # fmt: skip
def test_a_reset_needs_cooperation_the_key_and_an_occupied_line(lacking):
    assert passes("bpac-single", f"{lacking}; wait 1s; B: press reset; B: expect reset_count 0")


def test_a_train_that_comes_back_does_not_prove_a_preparatory_reset():
    assert passes(
        "bpac-single",
        """A: fault axle_counter; A: hold reset_coop; B: key sm in; wait 1s; B: press reset
        A: train enters; wait 2s; A: train exits; both: expect axle_counter preparatory for 5s
        B: train enters; wait 2s; A: train exits; both: expect line_closed yellow""",
    )


def test_the_older_double_line_panel_counts_attempts():
    steps = "B: press reset; B: key sm in; B: press reset; B: press reset; B: expect reset_count 2"
    assert passes("bpac-double-ser", steps)


def test_a_reset_of_one_line_leaves_the_other():
    assert passes(
        "bpac-double",
        f"""set axle_reset direct; {LINE_CLEAR}; A: signal lss off; A: fault axle_counter
        B: expect dispatch_axle_counter failed, receive_axle_counter normal; B: hold reset_coop
        wait 1s; A: press reset; B: expect dispatch_line_closed yellow, tcf green
        A: expect lss green""",
    )


@pytest.mark.parametrize("instrument", SINGLE)
def test_two_blank_ends_start_at_line_closed(instrument):
    assert passes(
        instrument,
        f"""{LINE_CLEAR}; both: power off; A: power on blank; wait 9s; B: power on blank
        both: expect line_closed yellow, axle_counter normal within 5s""",
    )
