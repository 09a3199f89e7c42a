"""Each kind of fault in paper working, on every instrument that can have it."""

from pathlib import Path

import pytest

from blocklink.bench.runner import simulate
from blocklink.bench.scenario import load_scenario
from blocklink.instruments import PANELS
from blocklink.station.paper.counting import TrainCounter
from tests.station.support import CUT, MEND, Section, lone, restarted

SINGLE = ["bpac-single", "bpac-single-ser", "daido-single", "auto-single"]
DOUBLE = ["bpac-double", "bpac-double-ser", "sge-double"]
every = pytest.mark.parametrize("instrument", SINGLE + DOUBLE)
single = pytest.mark.parametrize("instrument", SINGLE)
double = pytest.mark.parametrize("instrument", DOUBLE)

SUSPEND = "both: key sm in; both: suspend Test"
TICKET = "A: received_number 36; A: authority"
SENT = f"{SUSPEND}; {TICKET}; A: train enters"
TSL = "authority temporary single line km 5"
BEHIND, AGAINST = "last train from here has not arrived", "a train from the far end"


def line_clear(instrument, sender="A", receiver="B"):
    s, r = sender, receiver
    if instrument.startswith("bpac"):
        return f"{s}: press bell+tgt; wait 1s"
    return {
        "sge-double": f"{r}: hold plunger; {r}: turn commutator line_clear; {r}: release plunger",
        "auto-single": f"A: turn direction {'up' if s == 'A' else 'down'}",
        "daido-single": f"{s}: hold pb1+pb2; wait 1s; {r}: turn handle train_coming_from;"
        f"{s}: release pb1+pb2; {r}: hold pb1+pb2; wait 1s; {s}: turn handle train_going_to;"
        f"{r}: release pb1+pb2",
    }[instrument] + "; wait 1s"


def signalled(instrument):
    steps = f"both: key sm in; {line_clear(instrument)}; A: signal lss off; A: expect lss green"
    return Section(instrument, f"{steps}; A: train enters; A: signal lss on; wait 1s")


@pytest.fixture
def far_end_does_not_count(monkeypatch):
    """As the first release and a board do, each station sends zeros."""
    monkeypatch.setattr(TrainCounter, "flags", lambda *_, **__: 0)


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "books").glob("*.scenario")), ids=lambda p: p.stem
)
def test_a_case_from_the_rule_books(path):
    result = simulate(load_scenario(path))
    assert result.passed, result.failure


@every
@pytest.mark.parametrize("axles", [24, 22])
def test_no_authority_and_no_resuming_until_the_train_is_in(instrument, axles):
    section = Section(instrument, f"{SENT}; A: received_number 52")
    assert BEHIND in section.refusal("A: authority")
    assert BEHIND in section.refusal("A: resume")
    assert AGAINST in section.refusal("B: resume")
    section.play(f"B: train exits {axles}; A: authority; A: train enters; B: train exits")
    section.play("both: resume")
    assert section.a.texts("arrived") == ["Train out of the section, as told over the link"] * 2


@every
def test_no_authority_behind_a_signalled_train(instrument):
    section = signalled(instrument)
    section.play("A: suspend Test; A: received_number 36")
    assert BEHIND in section.refusal("A: authority")
    assert BEHIND in section.refusal("A: authority shunt")
    section.play("B: train exits; A: authority")


@single
@pytest.mark.parametrize("moved", ["", "A: train enters", f"A: train enters; wait 1s; {CUT}"])
def test_nothing_is_issued_against_a_ticket(instrument, moved):
    section = Section(instrument, f"{SUSPEND}; {TICKET}; {moved}; B: received_number 52")
    section.play("B: private_number Test")
    for words in ("", "shunt", "reply", "no telephone", "open no telephone"):
        assert AGAINST in section.refusal(f"B: authority {words}")
    section.play("B: authority enquiry; B: authority relief km 4")


@single
def test_nothing_is_issued_against_a_signalled_train(instrument):
    section = signalled(instrument)
    assert AGAINST in section.refusal("B: suspend Test; B: received_number 52; B: authority")
    assert "still holds" in section.refusal("B: authority cancel")
    section.play("B: train exits; B: received_number 63; B: authority")


@single
def test_line_clear_is_neither_asked_nor_given_with_a_train_out(instrument):
    section = Section(instrument, f"{SENT}; A: private_number Test")
    assert BEHIND in section.refusal("A: authority enquiry")
    assert BEHIND in section.refusal("A: authority reply")


@single
def test_a_cancelled_ticket_frees_the_line(instrument):
    section = Section(instrument, f"{SUSPEND}; {TICKET}; wait 1s; A: authority cancel")
    section.play("B: received_number 52; B: authority; B: authority cancel; both: resume")


def test_a_ticket_cancelled_with_the_link_down_is_cancelled_at_both_ends():
    section = Section("daido-single", f"{SUSPEND}; {TICKET}; wait 1s; {CUT}; A: authority cancel")
    section.play("B: received_number 52; B: refused authority; B: authority cancel; B: authority")


@double
def test_the_two_lines_are_worked_apart(instrument):
    section = Section(instrument, f"{SENT}; B: received_number 52")
    assert AGAINST in section.refusal("B: authority block back")
    section.play("B: authority; B: train enters; A: train exits; A: received_number 63")
    section.play("A: authority block back; A: authority cancel")
    assert BEHIND in section.refusal("A: received_number 74; A: authority")


@double
def test_a_temporary_single_line_takes_one_train_at_a_time(instrument):
    section = Section(instrument, f"{SUSPEND}; A: received_number 36; A: {TSL} wrong line")
    section.play("A: train enters on receive; both: received_number 52")
    assert BEHIND in section.refusal("A: authority")
    assert AGAINST in section.refusal(f"B: {TSL} right line")
    section.play(f"B: train exits on dispatch; B: received_number 63; B: {TSL} right line")
    section.play("B: train enters; A: train exits; both: resume")


@pytest.mark.parametrize("instrument", ["bpac-double", "bpac-double-ser"])
def test_a_train_stranded_on_the_closed_line_does_not_stop_the_other(instrument):
    section = signalled(instrument)
    section.play(f"both: received_number 36; B: {TSL} right line; B: authority cancel")
    section.play(f"A: {TSL} wrong line; A: received_number 52; A: authority")
    section.play("A: train enters on receive; A: received_number 63")
    assert BEHIND in section.refusal("A: authority")


def test_trains_may_follow_on_the_right_line_in_automatic_block():
    section = Section("bpac-double", f"A: received_number 36; A: {TSL} right line automatic")
    assert "T/E 912" in section.play("A: train enters; A: received_number 52; A: authority")


@every
@pytest.mark.parametrize("trains", [1, 2, 7])
def test_the_first_telegram_tells_of_every_train_that_ran_without_the_link(instrument, trains):
    section = Section(instrument, f"{CUT}; {SUSPEND}")
    for number in range(10, 10 + trains):
        section.play("B: train exits" if number > 10 else "")
        section.play(f"A: received_number {number}; A: authority; A: train enters")
    section.play("line: restore; both: expect link up; both: refused resume")
    section.play(f"{CUT}; B: train exits; line: restore; both: expect link up; both: resume")


@every
def test_the_count_survives_a_restart_at_either_end(instrument):
    section = Section(instrument, f"{SENT}; both: power off; both: power on; {MEND}")
    section.play("both: refused resume; B: train exits; both: resume")
    assert restarted(section.b).disk["desk"]["train_count"]["arrived"] == 1


@every
@pytest.mark.parametrize("link", ["wait 1s", CUT])
def test_a_train_that_comes_back_is_out_of_the_section(instrument, link):
    back = "A: train exits" + " on dispatch" * (PANELS[instrument].lines - 1)
    Section(instrument, f"{SENT}; {link}; {back}; {MEND}; both: resume")


@every
def test_a_train_that_arrives_in_two_parts_does_not_stand_for_the_next(instrument):
    section = Section(instrument, f"{SENT}; B: train exits 10; B: train exits 14")
    section.play("A: received_number 52; A: authority; A: train enters; both: refused resume")


@every
def test_a_shunt_must_come_back_before_resuming(instrument):
    section = Section(instrument, f"{SUSPEND}; A: received_number 36; A: authority shunt")
    section.play("A: train enters 4; both: refused resume")
    section.play("A: train exits 4" + " on dispatch" * (PANELS[instrument].lines - 1))
    section.play("both: resume")


@pytest.mark.parametrize("instrument", ["daido-single", "sge-double"])
def test_a_relief_engine_must_bring_the_train_in(instrument):
    relief = "A: authority relief km 4; A: train enters 6"
    where = " on dispatch" * (PANELS[instrument].lines - 1)
    section = Section(instrument, f"{SENT}; {relief}; A: train exits 6{where}; A: refused resume")
    section.play(f"{relief}; A: train exits 30{where}; both: resume")


@every
def test_all_arrived_cannot_be_said_against_the_count(instrument):
    section = Section(instrument, f"{SENT}; both: private_number Test; both: received_number 52")
    for end in "AB":
        assert "TI I.17" in section.refusal(f"{end}: authority restored all arrived")
    section.play("A: authority restored")


@every
def test_the_count_prevails_over_a_wrong_report(instrument):
    section = Section(instrument, f"{CUT}; {SENT}; A: received_arrival 81; {MEND}")
    assert BEHIND in section.refusal("A: resume")


@every
@pytest.mark.parametrize("fault", ["lss", "cpu 1"])
def test_no_resuming_with_equipment_failed(instrument, fault):
    section = Section(instrument, f"{SUSPEND}; A: fault {fault}")
    assert "still failed" in section.refusal("A: resume")
    suspends = fault == "lss" and instrument in ("daido-single", "sge-double")
    assert ("far end's block equipment" in section.play("B: why resume")) == suspends
    section.play("A: repair; both: resume")


@pytest.mark.parametrize(
    "instrument", [name for name in SINGLE + DOUBLE if "auto" in name or "bpac" in name]
)
def test_no_resuming_at_either_end_with_train_detection_failed(instrument):
    Section(instrument, f"{SUSPEND}; B: fault axle_counter; both: refused resume")


@single
def test_a_station_that_is_not_suspended_cannot_signal_against_a_ticket(instrument):
    section = Section(instrument, f"both: key sm in; {line_clear(instrument, 'B', 'A')}")
    section.play(f"B: signal lss off; B: expect lss green; A: suspend Test; {TICKET}")
    section.play("B: expect lss red")
    assert "authorised" in section.play("B: why lss")


def test_the_far_lss_stays_red_until_the_ticket_train_is_in():
    section = Section("daido-single", f"both: key sm in; {CUT}; {TICKET}; A: train enters; {MEND}")
    section.play(line_clear("daido-single", "B", "A"))
    section.play("B: signal lss off; B: expect lss red for 1s; B: signal lss on")
    assert "without the instrument" in section.b.texts("shunting")[0]


def test_the_lss_stays_red_behind_a_shunt_that_the_instrument_does_not_show():
    section = Section("sge-double", "both: key sm in; A: received_number 36; A: authority shunt")
    section.play(f"A: train enters 4; {line_clear('sge-double')}; A: signal lss off")
    assert "written authority" in section.play("A: why lss")
    section.play("A: signal lss on; A: train exits 4 on dispatch; A: signal lss off")
    assert section.a.indications["lss"] == "green"


RESET = "wait 1s; A: hold reset_coop; wait 1s; B: press reset; A: release reset_coop; wait 1s"


def test_a_reset_clears_stray_axles_but_not_a_train_on_paper():
    Section("bpac-single-ser", f"{SUSPEND}; A: train enters 2; {RESET}; both: resume")
    section = Section("bpac-single-ser", SENT)
    assert "has not recorded it" in section.refusal("A: received_arrival 81")
    section.play(f"{RESET}; both: refused resume; A: received_arrival 81; both: resume")


@pytest.mark.usefixtures("far_end_does_not_count")
@every
def test_beside_a_station_that_does_not_count(instrument):
    section = Section(instrument, SENT)
    assert "received_arrival" in section.refusal("A: resume")
    section.play("B: train exits")
    if not PANELS[instrument].detects_vehicles:
        section.play("A: refused resume; A: received_arrival 81")
    section.play(f"both: resume; {line_clear(instrument)}; A: signal lss off; A: expect lss green")
    section.play("A: train enters; B: train exits; A: suspend Again; A: resume")


@pytest.mark.usefixtures("far_end_does_not_count")
def test_line_clear_given_to_a_station_that_does_not_count_is_waited_for():
    section = Section("daido-single", f"{SUSPEND}; B: private_number Test; B: authority reply")
    section.play("B: refused resume; B: train exits; B: resume")


def test_an_arrival_report_has_a_private_number_of_its_own():
    section = Section("daido-single", f"{CUT}; A: describe 12020 Up; {SENT}")
    assert "no train has arrived" in section.refusal("B: report_arrival")
    assert "no train has left" in section.refusal("B: received_arrival 81")
    section.play("B: describe 12020 Up; B: train exits")
    assert section.play("B: report_arrival").startswith("train out of section: 12020 Up, at 10:01")
    assert "no train has arrived" in section.refusal("B: report_arrival")
    assert "private number" in section.refusal("B: authority reply")
    assert "2.02(11)" in section.refusal("A: received_arrival 36")
    section.play("A: received_arrival 81")
    assert "unused private number" in section.refusal("A: authority")
    assert "void" in section.play("A: received_number 81")
    (entry,) = (entry for entry in section.a.entries if entry.kind == "arrived")
    assert entry.train == "12020 Up" and "81 (eighty-one" in entry.text


def test_an_arrival_is_not_reported_with_another_train_behind_it():
    section = Section("auto-single", "A: train enters; A: train enters; B: train exits")
    assert "another train" in section.refusal("B: report_arrival")


def test_td_912_is_held_to_25_until_the_first_train_is_known_to_be_in():
    section = Section("auto-single", f"{CUT}; {SENT}")
    assert "25 km/h" in section.play("A: received_number 52; A: authority")
    section.play("A: received_arrival 81")
    assert "Normal speed" in section.play("A: received_number 63; A: authority")
    assert "Normal speed" in section.play("A: train enters; A: received_number 74; A: authority")


@single
def test_a_second_light_engine_carries_no_messages_and_frees_nothing(instrument):
    section = Section(instrument, f"{CUT}; A: private_number Test; A: authority no telephone")
    assert "has not returned" in section.refusal("wait 1s; A: authority open")
    section.play("A: train enters 6")
    assert "30 min" in section.refusal("A: authority open")


def test_a_second_light_engine_that_is_cancelled_leaves_the_first_out():
    station = lone()
    station.do("private_number Test", "authority no telephone", "train enters 6")
    assert "TI II.4.4" in station.do("authority open", now=1800)
    assert "struck out" in station.last_form["orders"][-1] and not station.last_form["number"]
    station.do("authority cancel", now=1800)
    assert "has not returned" in station.do("why authority", now=1800)


@double
def test_communication_is_opened_on_the_wrong_line_only_once_the_line_is_in_use(instrument):
    section = Section(instrument, f"{CUT}; A: private_number Test")
    assert "TI III.1" in section.refusal(f"A: {TSL} wrong line no telephone certified")
    section.play(f"A: received_number 36; A: {TSL} wrong line; A: authority no phone certified")


@every
def test_shunting_may_follow_a_train_until_it_has_arrived(instrument):
    section = signalled(instrument)
    assert "T/806" in section.play("A: authority shunt following")
    section.play("A: authority cancel; B: train exits")
    assert "a train that has left" in section.refusal("A: authority shunt following")


@pytest.mark.parametrize(("instrument", "ends"), [("daido-single", "BA"), ("sge-double", "AB")])
def test_a_trolley_that_is_lifted_off_is_forgotten_at_the_next_line_clear(instrument, ends):
    sender, receiver = ends
    section = Section(instrument, "both: key sm in; A: train enters 2")
    section.play(f"{line_clear(instrument, *ends)}; {sender}: signal lss off")
    section.play(f"{sender}: expect lss green; {sender}: train enters; {receiver}: train exits")
    section.play("both: suspend Test; both: resume")


@every
def test_wiping_both_stations_leaves_no_train_behind(instrument):
    section = Section(instrument, f"{SENT}; both: power off; both: power on blank; {MEND}")
    section.play(f"{SENT}; both: refused resume; B: train exits; both: resume")


def test_one_blank_station_still_knows_of_its_train_until_the_reset():
    section = Section("daido-single", f"{SENT}; A: power off; A: power on blank; {MEND}")
    assert BEHIND in section.refusal("A: received_number 52; A: authority")
    section.play(f"A: key sm in; {RESET}; B: resume")


@every
@pytest.mark.parametrize("fault", ["bell", "lamp sm_key", "lss_unlocked", "lss_stuck"])
def test_a_staged_fault_stops_block_working_until_it_is_repaired(instrument, fault):
    section = Section(instrument, f"A: fault {fault}")
    if (instrument, fault) == ("auto-single", "lamp sm_key"):  # SER 6.23(1)
        assert "nothing has failed" in section.refusal(TICKET)
        return
    section.play(f"{TICKET}; A: expect block_working suspended; A: authority cancel")
    assert "failed" in dict(section.a.last_form["facts"])["Reason"]
    section.play("B: suspend Test; both: refused resume; A: repair; both: resume")


def test_a_folder_of_the_first_release_has_no_counts_and_opens():
    station = lone()
    station.do("suspend Test")
    desk = station.disk["desk"]
    del desk["train_count"], desk["working"]["form_proved"], desk["movements"]["relief_axles"]
    del desk["movements"]["far_movement"], desk["testing"], desk["blocked"]
    assert restarted(station).indications["block_working"] == "suspended"


def test_why_authority_gives_a_refusal_of_any_kind():
    assert "nothing has failed" in Section("bpac-single").play("A: why authority")


@pytest.mark.parametrize("paper", ["", "A: received_number 36; A: authority block back"])
def test_a_movement_in_rear_is_no_train_for_the_far_end(paper):
    section = Section("sge-double", f"{SUSPEND}; {paper}; A: train enters 4 on receive")
    section.play("A: train exits 4 on receive; both: resume")
    assert len(section.a.texts("shunting")) == 2 and not section.a.texts("entered", "arrived")


def test_the_wrong_line_stays_in_use_for_a_relief_engine():
    section = Section("sge-double", f"A: received_number 36; A: {TSL} wrong line")
    section.play("A: authority relief km 9; A: received_number 52; A: authority")
    assert "km 5" in dict(section.a.last_form["facts"])["Obstruction"]


def test_a_second_reason_for_a_suspension_goes_on_the_next_form():
    station = lone()
    station.do("suspend First", "suspend Second", "received_number 36", "authority")
    assert station.texts("remark") == ["Block working stays suspended: Second"]
    assert dict(station.last_form["facts"])["Reason"] == "Second"


@pytest.mark.parametrize("instrument", ["bpac-double", "bpac-double-ser"])
def test_a_train_is_not_taken_for_a_movement_in_rear_that_is_known_to_be_out(instrument):
    pair = Section(instrument, f"{SUSPEND}; B: train enters 6 on receive; wait 1s")
    pair.play("A: hold reset_coop; wait 1s; B: press reset; A: release reset_coop; wait 1s")
    pair.play(f"{TICKET}; A: train enters; B: train exits; wait 1s; B: report_arrival")
