"""What all block instruments share: the count of a line, meeting the far end, signals, timers."""

from math import inf

import pytest

from blocklink import BadInput, Refused
from blocklink.instruments import PANELS, make_instrument, relay_fields
from blocklink.instruments.base import Match
from blocklink.instruments.block import Pairing
from blocklink.instruments.memory import Dumps
from blocklink.instruments.section import EPOCH, FAILED, PREPARATORY, Change, Count, Section, Tally
from blocklink.instruments.timers import Timers
from blocklink.settings import Settings
from blocklink.wire import Report
from tests.instruments.staging import has, says, settled, shows, staged

LINE_CLEAR = "sender=line_clear far.receiver=line_clear"
NONE, RESET, RESTORED = Change


def section(owns_reset, **tally):
    made = Section(owns_reset)
    made.tally = Tally(**tally)
    return made


def test_the_flags_are_those_of_the_protocol():
    assert [Tally(**{flag: True}).flags for flag in ("epoch", "failed", "preparatory")] == [1, 2, 4]


@pytest.mark.parametrize(
    ("own", "far", "answered", "occupied", "failed"),
    [
        (4, 0xFFFC, True, False, False),
        (0x7FFF, 0, True, True, False),
        (0x7FFF, 1, True, True, True),
        (0, 0xFFFF, True, True, True),
        (0, 0xFFFF, False, True, False),
        (0xFFFF, 5, True, True, False),
    ],
)
def test_the_two_counts_add_up_in_sixteen_bits(own, far, answered, occupied, failed):
    line = section(True, net=own)
    assert line.compare(Count(far, 0), answered) is NONE
    assert (line.tally.occupied, line.tally.failed) == (occupied, failed)


def test_an_axle_occupies_the_line_before_the_far_end_is_heard():
    line = section(True)
    line.pass_axles(-1)
    assert line.tally == Tally(net=0xFFFF, occupied=True)


@pytest.mark.parametrize("preparatory", [False, True])
def test_a_reset_cancels_the_far_count_and_flips_the_epoch(preparatory):
    line = section(True, net=9, failed=True, occupied=True)
    line.far = Count(3, FAILED)
    assert line.reset(preparatory) is (RESET if preparatory else RESTORED)
    assert line.tally == Tally(0xFFFD, True, False, preparatory, 3 * preparatory)


@pytest.mark.parametrize(
    ("owner", "net", "far", "change"),
    [
        (True, -7, Count(7, PREPARATORY), RESTORED),
        (True, -3, Count(3, PREPARATORY), NONE),
        (True, -3, Count(7, PREPARATORY), NONE),
        (True, -7, Count(7, PREPARATORY | FAILED), NONE),
        (True, -7, Count(7, 0), NONE),
        (False, -7, Count(7, PREPARATORY), NONE),
    ],
)
def test_only_a_train_that_runs_through_proves_a_preparatory_reset(owner, net, far, change):
    line = section(owner, net=net % 0x10000, preparatory=True, far_net_at_reset=3)
    assert line.compare(far, answered=True) is change
    proved = change is RESTORED
    assert (line.tally.preparatory, line.tally.far_net_at_reset) == (not proved, 3 * (not proved))


@pytest.mark.parametrize(
    ("own", "flags", "change", "after"),
    [
        ({"failed": True}, EPOCH, RESTORED, {"epoch": True}),
        ({"epoch": True}, PREPARATORY, RESET, {"preparatory": True}),
        ({"preparatory": True, "failed": True}, 0, RESTORED, {"failed": True}),
        ({"failed": True}, 0, NONE, {"failed": True}),
    ],
)
def test_the_other_end_follows_a_reset(own, flags, change, after):
    line = section(False, **own)
    assert line.compare(Count(0, flags), answered=True) is change
    assert line.tally == Tally(**after)


@pytest.mark.parametrize(
    ("own", "far", "after", "listens", "failed"),
    [
        ("blank", "unknown", "blank", False, 0),
        ("blank", "blank", "met", False, 0),
        ("blank", "met", "met", False, 0),
        ("blank", "paired", "paired", True, 1),
        ("met", "blank", "met", False, 0),
        ("met", "met", "paired", False, 0),
        ("met", "paired", "paired", True, 0),
        ("paired", "blank", "paired", False, 0),
    ],
)
def test_a_blank_end_is_trusted_only_by_another_blank_end(own, far, after, listens, failed):
    panel = settled("bpac-double", f"pairing={own} far.pairing={far}")
    assert has(panel, f"pairing={after} dispatch.failed={failed} receive.failed={failed}")
    assert bool(panel.far_bits) is listens


@pytest.mark.parametrize("flags", [0, 1, 2, 3])
def test_a_blank_end_takes_the_far_epoch_so_that_it_is_not_mistaken_for_a_reset(flags):
    line = section(True)
    line.start_in_doubt(Count(0, flags))
    assert line.tally == Tally(epoch=bool(flags % 2), failed=True)


@pytest.mark.parametrize(
    ("match", "found", "sender"),
    [(Match.DIFFERS, 0, "line_clear"), (Match.BEHIND, 0, "idle"), (Match.BEHIND, 1, "line_clear")],
)
def test_a_mismatch_fails_each_line_and_the_older_end_starts_afresh_once(match, found, sender):
    panel = staged("bpac-double", f"{LINE_CLEAR} found={found}")
    panel.hear(panel.heard, match=match)
    assert has(panel, f"sender={sender} dispatch.failed=1 receive.failed=1 found=1")


@pytest.mark.parametrize(
    ("state", "found"), [("found=1 receive.failed=1", 1), ("found=1", 0), ("receive.failed=1", 0)]
)
def test_a_mismatch_stands_until_the_last_line_is_reset(state, found):
    assert has(settled("bpac-double", state), f"found={found}")


def test_one_press_makes_one_reset():
    sge = staged("sge-double", "sm=in far.held=reset_coop receive.failed=1 reset_count=2", "B")
    sge.hold(["reset"])
    sge.hear(sge.heard._replace(up_flags=EPOCH | FAILED))
    assert has(sge, "reset_count=3 receive.failed=1")
    sge.hold([])
    sge.hold(["reset"])
    assert has(sge, "reset_count=4 receive.failed=0")


@pytest.mark.parametrize(
    ("name", "axles", "line", "signals"),
    [
        ("sge-double", 1, "dispatch", "lss=red home=green"),
        ("sge-double", 1, "receive", "lss=green home=green"),
        ("sge-double", -1, "receive", "lss=green home=red"),
        ("sge-double", -1, "dispatch", "lss=green home=green"),
        ("daido-single", 1, "receive", "lss=red home=green"),
        ("daido-single", -1, "dispatch", "lss=green home=red"),
        ("daido-single", 0, "dispatch", "lss=green home=green"),
    ],
)
def test_the_first_axle_puts_back_the_signal_that_it_passes(name, axles, line, signals):
    instrument = staged(name, "lss_green=1 home_green=1 lss_unlocked=1")
    instrument.pass_axles(axles, line)
    assert shows(instrument, signals) and has(instrument, "dispatch.net=0")


@pytest.mark.parametrize(
    ("name", "counts"), [("bpac-double", (4, 0, 0, FAILED)), ("bpac-single", (4, FAILED, 0, 0))]
)
def test_each_line_has_its_own_count_in_the_report(name, counts):
    panel = staged(name)
    panel.pass_axles(4, "dispatch")
    panel.fail_detection("receive")
    assert panel.report[1:] == counts


def test_a_signal_clears_only_at_the_moment_that_its_control_is_reversed():
    panel = staged("bpac-single", LINE_CLEAR)
    panel.bar_lss(("barred",))
    panel.move("lss", "off")
    assert says(panel.why("lss"), "barred", "put normal and reversed again")
    panel.bar_lss(())
    panel.move("lss", "off")
    panel.move("sm", "in")
    assert shows(panel, "lss=red home=red")
    for position, aspect in (("on", "red"), ("off", "green"), ("on", "red"), ("off", "green")):
        panel.move("lss", position)
        panel.move("home", position)
        panel.move("sm", "out" if panel.sm_key_in else "in")
        assert shows(panel, f"lss={aspect} home={aspect}")
    assert panel.why("lss") == []
    panel.bar_lss(("barred",))
    assert shows(panel, "lss=red")


@pytest.mark.parametrize("fault", ["unlocked", "stuck"])
def test_a_faulty_lss_goes_back_when_it_is_repaired_or_barred(fault):
    repaired, barred = (settled("bpac-single", f"lss=off lss_green=1 lss_{fault}=1") for _ in "12")
    assert repaired.lss_green and barred.lss_green
    repaired.fail_lss(unlocked=False, stuck=False)
    barred.bar_lss(("barred",))
    assert not repaired.lss_green and not barred.lss_green


def test_a_button_or_control_acts_only_at_the_end_that_has_it():
    panel = staged("auto-single", end="B")
    panel.hold(["reset_coop", "permission"])
    assert panel.held == {"permission"}
    with pytest.raises(Refused, match="station B has no direction control"):
        panel.move("direction", "down")


def test_an_answer_is_only_to_the_report_that_was_answered():
    panel = staged("bpac-single")
    panel.take_report_change()
    panel.hear(panel.heard)
    assert not panel.answered
    panel.hear(panel.heard, answered=True)
    assert panel.answered and not panel.take_report_change()
    panel.positions["home"] = "off"
    assert not panel.answered
    panel.hold([])
    assert not panel.answered
    assert [panel.take_report_change(), panel.take_report_change()] == [True, False]


@pytest.mark.parametrize(
    ("state", "vital"),
    [("sm=in lss=off home=off sounding=1", False), ("shunt=out", True), ("sender=asking", True)],
)
def test_an_old_copy_is_harmless_if_it_differs_only_in_signal_controls_or_buzzers(state, vital):
    before, after = staged("bpac-single"), staged("bpac-single", state)
    assert (before.vital_state(before.stored()) != after.vital_state(after.stored())) is vital


@pytest.mark.parametrize("name", [name for name, panel in PANELS.items() if panel.lines])
def test_only_the_parts_that_the_first_release_lacked_may_be_missing(name):
    stored = staged(name).stored()
    for part in stored:
        rest = {other: stored[other] for other in stored if other != part}
        if part in ("mismatch", "ignored_moves"):
            assert make_instrument(PANELS[name], "A", Settings(), rest).stored() == stored
        else:
            with pytest.raises(BadInput, match=f"damaged: {part} "):
                make_instrument(PANELS[name], "A", Settings(), rest)


def test_only_a_part_that_has_changed_is_dumped_again():
    up, down = Tally(), Tally()
    dumps = Dumps({"up": up, "down": down})
    before = dumps.latest()
    assert dumps.latest() is before
    up.net = 4
    after = dumps.latest()
    assert (before["up"]["net"], after["up"]["net"]) == (0, 4)
    assert after["down"] is before["down"]


def test_an_unknown_state_is_never_loaded():
    stored = staged("bpac-single").stored()
    stored["block"]["sender"] = "unknown"
    with pytest.raises(BadInput, match="sender"):
        make_instrument(PANELS["bpac-single"], "A", Settings(), stored)
    assert staged("bpac-single").stored()["block"]["sender"] == "idle"


def test_a_bare_multiplexer_has_sixteen_relays_each_way_and_no_rules():
    mux = make_instrument(PANELS["mux"], "A", Settings())
    assert [(f.first, f.width) for f in relay_fields(mux.panel)] == [(n, 1) for n in range(1, 17)]
    assert set(mux.indications().values()) == {"down"}
    assert not (mux.take_report_change() or mux.answered or mux.bell_contact(0xFFFF))
    mux.move("16", "up")
    mux.hear(Report(0x8002))
    assert mux.report == Report(0x8000)
    assert [name for name, at in mux.indications().items() if at == "up"] == [
        "in16",
        "out2",
        "out16",
    ]
    assert {shown.unpowered for shown in mux.panel.indications} == {"down"}


def test_a_timer_needs_its_condition_without_a_break():
    timers, seen = Timers(), []
    for now, condition in ((1, True), (5, False), (6, True), (15, True), (16, True), (17, False)):
        timers.advance(now)
        seen.append(timers.held_for("t", 10, condition))
    assert seen == [False, False, False, False, True, False] and timers.deadline == inf


def test_a_timer_that_is_started_again_has_not_elapsed():
    timers = Timers()
    timers.start("t", 5)
    timers.start("u", 7)
    assert timers.deadline == 5
    timers.advance(5)
    timers.start("t", 5)
    assert not timers.elapsed and timers.deadline == 7


def test_an_instrument_reports_its_state_from_the_start():
    panel = make_instrument(PANELS["bpac-single"], "A", Settings())
    assert panel.report.relays >> 14 == Pairing.BLANK


def test_time_runs_the_rules_only_when_a_timer_ends():
    panel = staged("bpac-single", "far.sender=asking")
    panel.timers.start("bell", 5)
    panel.advance(4)
    assert has(panel, "receiver=idle")
    panel.advance(5)
    assert has(panel, "receiver=line_clear")


def test_a_train_does_not_clear_a_stuck_lss_and_is_acted_on_at_once():
    panel = staged("bpac-single", f"{LINE_CLEAR} lss_stuck=1")
    panel.pass_axles(4, "dispatch")
    assert shows(panel, "lss=red tgt=red")


@pytest.mark.parametrize("answered", [False, True])
def test_more_out_than_in_fails_only_that_line_and_only_once_the_far_end_has_answered(answered):
    panel = settled("bpac-double", "receive.net=65532", answered=answered)
    assert has(panel, f"receive.failed={int(answered)} dispatch.failed=0")


def test_a_line_is_not_free_unless_the_far_end_is_heard():
    sge = staged("sge-double")
    sge.hear(None, from_mux=True)
    assert not sge.receive.free
