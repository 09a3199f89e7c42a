"""What a block panel does, and shows, from each state."""

import pytest

from tests.instruments.staging import has, settled, shows, staged
from tests.support.scenarios import passes

EI, PUSH, DOUBLE, OLDER = ALL = "bpac-single", "bpac-single-ser", "bpac-double", "bpac-double-ser"
SINGLE, DOUBLES, COOPERATIVE = (EI, PUSH), (DOUBLE, OLDER), (EI, PUSH, DOUBLE)
ASKED, GIVEN = "far.sender=asking", "receiver=line_clear far.sender=line_clear"
CANCEL = f"{GIVEN} sm=in far.held=cancel_coop"
CANCELLING = "receiver=cancelling far.sender=cancelled"
MAY_RESET = "sm=in far.sm=in far.held=reset_coop receive.failed=1"
TRAIN = "receiver=train_on_line far.sender=train_on_line"


def table(*rows):
    cases = [(name, *rest) for names, *rest in rows for name in names]
    return pytest.mark.parametrize(("name", "state", "result"), cases)


@pytest.mark.parametrize("name", DOUBLES)
@pytest.mark.parametrize(("first", "second"), ["AB", "BA"])
def test_a_double_line_works_both_ways_at_once(name, first, second):
    assert passes(
        name,
        f"""both: key sm in; {first}: press bell+tgt; {first}: expect tgt green
        {second}: press bell+tgt; both: expect tgt green, tcf green; both: signal lss off
        both: expect lss green; both: train enters; both: signal lss on
        both: expect tgt red, tcf red; both: signal home off; both: train exits
        both: signal home on; both: expect tgt off, tcf off, dispatch_line_closed yellow""",
    )


@table(
    (ALL, "sm=in held=bell+tgt", "sender=asking used_buttons=bell+tgt"),
    (ALL, "sm=in held=bell", "sender=idle used_buttons="),
    (ALL, "sm=in held=tgt", "sender=idle"),
    (ALL, "sm=in held=bell+tgt used_buttons=tgt", "sender=idle"),
    (ALL, "held=bell+tgt", "sender=idle"),
    (ALL, ASKED, "receiver=line_clear cancel_count=0"),
    (ALL, "sender=asking far.receiver=line_clear dispatch.net=4", "sender=train_on_line"),
    (ALL, "sm=in held=bell+tgt+reset used_buttons=reset", "used_buttons=bell+tgt+reset"),
    (DOUBLES, f"{MAY_RESET} held=tgt+reset used_buttons=tgt", "used_buttons=tgt+reset"),
    (ALL, f"{ASKED} home=off", "receiver=denied"),
    (ALL, f"{ASKED} receive.net=4", "receiver=denied"),
    (SINGLE, f"{ASKED} sender=asking far.receiver=denied", "receiver=denied sender=idle"),
    (DOUBLES, f"{ASKED} sender=asking", "receiver=line_clear"),
    # A far end that has not followed a reset is not listened to.
    (ALL, f"{ASKED} receive.epoch=1", "receiver=idle"),
    (SINGLE, "sender=asking far.receiver=line_clear dispatch.epoch=1", "sender=asking"),
    (ALL, "sender=line_clear dispatch.occupied=1 cut", "sender=train_on_line"),
    (ALL, "receiver=line_clear receive.occupied=1 cut", "receiver=train_on_line"),
    (ALL, "sender=train_on_line far.receiver=cleared", "sender=cleared"),
    (ALL, "sender=train_on_line far.receiver=cleared dispatch.net=4", "sender=train_on_line"),
    (ALL, TRAIN, "receiver=cleared"),
    (ALL, f"{TRAIN} receive.failed=1", "receiver=train_on_line"),
    (ALL, f"{TRAIN} received_on_signal=1", "receiver=closing received_on_signal=0"),
    (COOPERATIVE, f"{TRAIN} received_on_signal=1 home=off", "received_on_signal=1"),
    (ALL, f"{GIVEN} received_on_signal=1 receive.net=4", "received_on_signal=1"),
    (COOPERATIVE, f"{CANCEL} held=bell+cancel",
     "receiver=cancelling cancel_count=1 used_buttons=bell+cancel"),
    (COOPERATIVE, f"{CANCEL} held=bell+cancel cancel_count=4", "cancel_count=5"),
    (COOPERATIVE, f"{CANCEL} held=bell+cancel far.held=", "receiver=line_clear"),
    (COOPERATIVE, f"{CANCEL} held=bell", "receiver=line_clear cancel_count=0"),
    (COOPERATIVE, f"{CANCEL} held=cancel", "receiver=line_clear"),
    ([OLDER], f"{GIVEN} sm=in lcb=out held=bell", "receiver=denied"),  # SER 3A.23
    ([OLDER], f"{GIVEN} sm=in lcb=out", "receiver=line_clear"),
    ([OLDER], f"{GIVEN} sm=in held=bell", "receiver=line_clear"),
    ([EI], "shunt_release=in", "shunt_key_freed=1"),
    ([EI], "shunt_release=in receive.epoch=1", "shunt_key_freed=0"),
    ([EI], "shunt_key_freed=1", "shunt_key_freed=0"),
    (DOUBLES, "sm=in held=shunt", "shunt_key_freed=0"),
)  # fmt: skip
def test_the_next_state(name, state, result):
    assert has(settled(name, state, "B"), result)


@pytest.mark.parametrize("freed", "01")
def test_the_shunt_key_is_freed_only_by_an_answer_and_then_stays_free(freed):
    panel = settled(EI, f"shunt_release=in shunt_key_freed={freed}", answered=False)
    assert has(panel, f"shunt_key_freed={freed}")


@pytest.mark.parametrize(
    ("receiver", "home", "result"),
    [("line_clear", 1, 1), ("train_on_line", 1, 1), ("train_on_line", 0, 0), ("idle", 1, 0)],
)
def test_only_an_expected_train_is_received_on_signal(receiver, home, result):
    panel = staged(EI, f"receiver={receiver} home_green={home} cut", "B")
    panel.pass_axles(-4, "receive")
    assert has(panel, f"received_on_signal={result} home_green=0")


@table(
    (COOPERATIVE, "", "cancel=flashing_yellow"),
    (COOPERATIVE, "home=off", "cancel=off"),
    (COOPERATIVE, "far.lss=off", "cancel=off"),
    (COOPERATIVE, "receive.epoch=1", "cancel=off"),
    ([DOUBLE], "lss=off far.home=off", "cancel=flashing_yellow"),
    (COOPERATIVE, GIVEN, "cancel=off"),
)
def test_the_cancellation_timer_runs_only_with_signals_normal(name, state, result):
    """SER III-B 5(ii)"""
    assert shows(settled(name, f"{CANCELLING} {state}", "B"), result)


@pytest.mark.parametrize("button", ["bell", "tgt", "cancel", "cancel_coop"])
@pytest.mark.parametrize(("name", "key"), [(EI, "in"), (DOUBLE, "out"), (PUSH, "in")])
def test_a_soft_button_needs_the_sm_key_unless_it_gives_cooperation(name, key, button):
    """ECoR 4.45, 4.56"""
    panel = staged(name, f"sm={key}")
    panel.hold([button])
    stays = name != PUSH and (key == "in" or button == "cancel_coop")
    assert panel.timers.running == ({button: 10.0} if stays else {})
    panel.advance(10.0)
    assert not panel.timers.running and not panel.timers.elapsed


def test_cooperation_serves_one_cancellation():
    panel = staged(EI, "sender=line_clear far.receiver=cancelling")
    panel.hold(["cancel_coop"])
    assert has(panel, "sender=cancelled") and not panel.timers.running
    panel = staged(EI, "sender=asking far.receiver=line_clear")
    panel.hold(["cancel_coop"])
    assert has(panel, "sender=line_clear") and "cancel_coop" in panel.timers.running


@pytest.mark.parametrize("name", ALL)
def test_a_reset_is_counted_once_and_is_preparatory_only_in_an_interlocking(name):
    ready = f"{MAY_RESET} reset_count=3"
    panel = staged(name, f"{ready} {TRAIN} received_on_signal=1 far.sender=idle", "B")
    panel.hold(["reset"])
    assert has(panel, f"reset_count=4 receive.preparatory={int(name in (EI, DOUBLE))}")
    if name in (PUSH, OLDER):
        assert has(panel, "receiver=idle received_on_signal=0")
    else:
        assert has(panel, "receiver=train_on_line")


def test_a_reset_pressed_without_the_sm_key_is_spent_only_on_the_older_panel():
    for name, count in ((OLDER, 0), (DOUBLE, 1)):
        panel = staged(name, "far.sm=in far.held=reset_coop receive.failed=1", "B")
        panel.hold(["reset"])
        panel.move("sm", "in")
        assert has(panel, f"reset_count={count} receive.failed={1 - count}")


def test_a_reset_touches_only_its_own_line():
    both_ways = f"sender=line_clear far.receiver=line_clear {GIVEN}"
    panel = settled(DOUBLE, f"{both_ways} far.receive.epoch=1 far.receiver=idle")
    assert has(panel, "sender=idle receiver=line_clear")
    assert shows(panel, "dispatch_ackn=yellow receive_ackn=off buzzer=on")
    panel.hold(["receive_ackn"])
    assert shows(panel, "dispatch_ackn=yellow")
    panel.hold(["dispatch_ackn"])
    assert shows(panel, "dispatch_ackn=off buzzer=off")
    panel = staged(OLDER, f"{both_ways} {MAY_RESET}")
    panel.hold(["reset"])
    assert has(panel, "sender=line_clear")
    panel = settled(DOUBLE, "receive_buzzer.sounding=1 far.receive.epoch=1")
    assert shows(panel, "dispatch_ackn=yellow receive_ackn=yellow")


def test_the_buzzer_sounds_once_for_each_change_of_the_section():
    panel = settled(PUSH)
    assert shows(panel, "buzzer=off")
    for change in (
        lambda: panel.pass_axles(4, "dispatch"),
        lambda: panel.pass_axles(-4, "dispatch"),
        lambda: panel.fail_detection("dispatch"),
    ):
        change()
        panel.hold([])
        assert shows(panel, "buzzer=on ackn=yellow")
        panel.hold(["ackn"])
        assert shows(panel, "buzzer=off ackn=off")


@table(
    (COOPERATIVE, "sender=cleared receiver=cleared", "tgt=flashing_green tcf=flashing_green"),
    (COOPERATIVE, "sender=cancelled receiver=cancelling", "tgt=flashing_green tcf=flashing_green"),
    ([OLDER], "sender=cleared receiver=line_clear", "tgt=red tcf=green"),
    (SINGLE, "", "line_closed=yellow line_free=green snk=yellow shunt_key=green snoek=yellow"),
    (SINGLE, "sender=line_clear", "line_closed=off line_free=green"),
    (SINGLE, "receiver=line_clear", "line_closed=off"),
    (SINGLE, "dispatch.occupied=1", "line_closed=off line_free=red"),
    (SINGLE, "shunt=out", "shunt_key=red"),
    (SINGLE, "lss=off", "snk=off"),
    (SINGLE, "home=off", "snk=off"),
    (DOUBLES, "sender=line_clear", "dispatch_line_closed=off receive_line_closed=yellow"),
    (DOUBLES, "receiver=line_clear", "dispatch_line_closed=yellow receive_line_closed=off"),
    (DOUBLES, "lcb=out", "lcb_key=red"),
    ([DOUBLE], "lss=off", "dispatch_snk=off receive_snk=yellow"),
    ([DOUBLE], "home=off", "dispatch_snk=yellow receive_snk=off"),
    ([OLDER], "", "dispatch_snk=off snoek=off"),
    (COOPERATIVE, "far.lss=off", "snoek=off"),
    ([EI], "far.shunt=out", "snoek=off"),  # ECoR 4.55.7
    (COOPERATIVE, "far.held=cancel_coop", "cancel_coop=yellow"),
    (ALL, "", "lss=red home=red sm_key=red reset_coop=off cancel_coop=off"),
    (ALL, "lss_green=1 home_green=1 sm=in", "lss=green home=green sm_key=green"),
    (DOUBLES, "far.held=reset_coop far.sm=in", "reset_coop=yellow"),
    (SINGLE, "far.held=reset_coop", "reset_coop=off"),
)
def test_the_lamps(name, state, result):
    assert shows(staged(name, state), result)


def test_a_button_that_stays_down_is_counted_once():
    panel = staged(OLDER, "sm=in")
    for held in (["reset"], ["reset", "bell"]):
        panel.hold(held)
    assert has(panel, "reset_count=1")


def test_a_button_is_not_used_up_by_being_held_with_one_that_is():
    panel = staged(PUSH, "held=bell used_buttons=bell")
    panel.hold(["bell", "cancel"])
    assert has(panel, "used_buttons=bell")


def test_buttons_that_stay_active_work_with_none_held():
    panel = staged(EI, "sm=in")
    for button in ("bell", "tgt"):
        panel.timers.start(button, 10)
    panel.hold([])
    assert has(panel, "sender=asking")
