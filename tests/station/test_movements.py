"""What each movement, report and suspension does to paper working: one rule at a time."""

from dataclasses import asdict

import pytest

from blocklink import BadInput, Refused
from blocklink.instruments import memory
from blocklink.station.paper import movements
from blocklink.station.paper.state import Held, Movements, Working
from tests.instruments.staging import staged
from tests.station.desk import AUTO, DOUBLE, SINGLE, Desk

HELD = "held.entry=3 held.form=T/X held.serial=2"


def written(desk):
    """The entries, with a star after each that is in red."""
    return "; ".join(
        entry.text.removesuffix(" (8 axles)") + "*" * entry.red for entry in desk.entries()
    )


@pytest.mark.parametrize(
    ("instrument", "state", "how", "entry", "result"),
    [
        (SINGLE, "out=1 shunting_on=dispatch relief_axles=4", "signal", "Train entered the section",
         "out=1 on_paper=0 train_ahead=1 shunting_on= relief_axles=0"),
        (AUTO, "out=1", "signal", "Train entered the section", "out=2"),
        (SINGLE, "far_silent=1", "signal", "Train entered the section", "out=0"),
        (SINGLE, "far_silent=1 out=1", "dispatch", "with no written authority*", "out=2"),
        (SINGLE, f"{HELD} numbers", "receive", "Train entered the section on T/X No. 2*",
         "on_paper=1 held.entry=0 last_form_sent=T/X number_received.unused=0"),
        (DOUBLE, f"{HELD} relief=1", "receive", "on T/X No. 2*", "out=1 relief_axles=8"),
        (DOUBLE, f"{HELD} single_working=1", "receive", "on T/X No. 2*", "out=1"),
        (DOUBLE, HELD, "receive", "Movement entered the section in rear*",
         "out=0 shunting_on=receive held.entry=3"),
        (DOUBLE, f"{HELD} shunting=1", "receive",
         "Shunting movement entered the section on T/X No. 2*",
         "out=0 shunting_on=receive held.entry=0"),
        (SINGLE, "status.shunt_key_out=1", "dispatch", "on the key*", "out=1 train_ahead=0"),
        (SINGLE, f"{HELD} status.shunt_key_out=1", "dispatch", "No. 2*", "train_ahead=1"),
    ],
)  # fmt: skip
def test_a_movement_enters(instrument, state, how, entry, result):
    desk = Desk(instrument, state)
    line = "dispatch" if how == "signal" else how
    movements.train_enters(desk, 8, line, desk.status, on_signal=how == "signal")
    assert written(desk).endswith(entry) and desk.has(result)
    assert desk.entries()[0].text.endswith("(8 axles)")
    assert desk.entries()[0].details == ({"number": 36} if "numbers" in state else None)


SHUNT, BACK = (
    "Shunting movement returned from the section*",
    "Train came back from the section ahead*",
)
ARRIVED, RELIEF = "Train arrived", "Relief engine came back"
SUSPENDED = "suspension=1 live out=1"


@pytest.mark.parametrize(
    ("instrument", "state", "line", "entries", "result"),
    [
        (SINGLE, "shunting_on=dispatch out=1", "receive", SHUNT, "out=0 shunting_on="),
        (SINGLE, "shunting_on=dispatch", "receive", ARRIVED, "arrived=1"),
        (SINGLE, "shunting_on=dispatch out=1 receive.running=1", "receive", ARRIVED, ""),
        (DOUBLE, "shunting_on=dispatch out=1 receive.running=1", "dispatch", SHUNT, "out=0"),
        (DOUBLE, "shunting_on=receive out=1", "receive", SHUNT, "out=1"),
        (DOUBLE, "shunting_on=dispatch out=1", "receive", ARRIVED, "out=1"),
        (SINGLE, "relief_axles=8 out=2", "receive", f"{RELIEF}*", "out=1 relief_axles=0"),
        (SINGLE, "relief_axles=7 out=1 coming=1", "receive", f"{RELIEF} with the train*; {ARRIVED}",
         "out=0 coming=0"),
        (SINGLE, "relief_axles=8", "receive", ARRIVED, ""),
        # With the instrument working, it shows whose train this is.
        (SINGLE, "status.sending=1 out=1 coming=1", "receive", BACK, "out=0 arrived=0"),
        (SINGLE, "status.sending=1", "receive", BACK, ""),
        (SINGLE, "status.sending=1 coming=1", "receive", ARRIVED, ""),
        (SINGLE, "out=1", "dispatch", ARRIVED, "out=0"),
        (SINGLE, "out=1", "receive", ARRIVED, "out=0"),
        (DOUBLE, "out=1", "dispatch", BACK, "out=0"),
        (DOUBLE, "status.sending=1 out=1", "receive", ARRIVED, "out=1 in_contact=0"),
        # On paper, only the counts can.
        (SINGLE, SUSPENDED, "receive", BACK, "out=0"),
        (SINGLE, "status.failure=x live out=1", "receive", BACK, "out=0"),
        (SINGLE, f"{SUSPENDED} coming=1", "dispatch", ARRIVED, "out=1 in_contact=1"),
        (SINGLE, f"{SUSPENDED} telephone=0", "receive", ARRIVED, ""),
        (SINGLE, f"{SUSPENDED} stranded=1", "receive", ARRIVED, "out=1"),
        (SINGLE, "status.failure=x out=1", "receive", ARRIVED, "in_contact=1"),
        (DOUBLE, f"{SUSPENDED} coming=1", "dispatch", BACK, ""),
        (DOUBLE, SUSPENDED, "receive", ARRIVED, "out=1"),
        (DOUBLE, "suspension=1 out=1", "dispatch", ARRIVED, "out=0"),
        (SINGLE, "trains_expected=2 train_ahead=1 engine_out=1 dispatch.running=1 numbers",
         "receive", ARRIVED,
         "trains_expected=1 train_ahead=0 engine_out=0 dispatch.running=0 "
         "number_received.unused=0"),
        (SINGLE, HELD, "receive", "a train has arrived from the far end*", "held.entry=0"),
        (DOUBLE, f"{HELD} train_ahead=1 numbers", "receive", ARRIVED,
         "held.entry=3 train_ahead=1 trains_expected=0 number_received.unused=1"),
    ],
)  # fmt: skip
def test_a_movement_comes_out(instrument, state, line, entries, result):
    desk = Desk(instrument, state)
    movements.train_exits(desk, 8, line, desk.status)
    assert written(desk).endswith(entries) and desk.has(result)
    given = {"number": desk.numbers.given.value} if "numbers" in state else None
    assert desk.entries()[0].details == given


def test_a_form_names_the_last_train_each_way():
    desk = Desk(DOUBLE, "dispatch.next=12020")
    movements.train_enters(desk, 8, "dispatch", desk.status, on_signal=True)
    movements.train_exits(desk, 8, "receive", desk.status)
    assert desk.movements.last_left == "12020, at 10:00 UTC on 2025-03-01"
    assert desk.movements.last_arrived.startswith("Not described, at")


@pytest.mark.parametrize(
    ("name", "instrument", "out"),
    [
        ("daido-single", "handle=train_coming_from", 0),
        ("daido-single", "", 1),
        ("sge-double", "commutator=line_clear", 1),
        (SINGLE, "receiver=line_clear", 1),
    ],
)
def test_giving_line_clear_by_eye_proves_a_single_line_clear(name, instrument, out):
    desk = Desk(name, "out=1")
    movements.clear_if_line_clear_given(desk, staged(name, instrument))
    assert desk.has(f"out={out}")


@pytest.mark.parametrize(
    ("state", "instrument", "out_before", "entry", "result"),
    [
        ("suspension=1", "", 1, "as told over the link", ""),
        ("suspension=1", "", 0, "", "unannounced=0"),
        ("suspension=1 reported=1", "", 1, "", ""),
        ("", "", 1, "", ""),
        ("last_form_sent=T/X", "", 0, "", "form_proved=T/X"),
        ("last_form_sent=T/X out=1", "", 1, "", "form_proved="),
        ("form_proved=T/X", "", 0, "", "form_proved=T/X"),
        ("coming=1", "", 0, "without the instrument*", "unannounced=1 far_movement=1"),
        ("coming=3", "receive.occupied=1", 0, "without the instrument*", "unannounced=0"),
        ("coming=4", "", 0, "", "unannounced=1 far_movement=0"),
        ("coming=1", "receiver=line_clear", 0, "", "unannounced=0"),
        ("coming=1 far_movement=1", "", 0, "", "far_movement=1"),
        ("far_movement=1", "", 0, "or is cancelled*", "far_movement=0"),
    ],
)
def test_news_from_the_far_end(state, instrument, out_before, entry, result):
    desk = Desk(SINGLE, state)
    movements.note_news(desk, staged(SINGLE, instrument), out_before)
    assert written(desk).endswith(entry) and len(desk.entries()) == bool(entry)
    assert desk.has(result)


@pytest.mark.parametrize(
    ("name", "line", "instrument", "forgotten"),
    [
        (DOUBLE, "receive", "", True),
        (DOUBLE, "receive", "receive.occupied=1", False),
        (DOUBLE, "receive", "receive.failed=1", False),
        (DOUBLE, "dispatch", "", False),
        ("sge-double", "receive", "", False),
    ],
)
def test_only_vehicle_detection_proves_a_movement_in_rear_out(name, line, instrument, forgotten):
    desk = Desk(name, f"shunting_on={line}")
    movements.forget_shunt_if_proved_out(desk, staged(name, instrument))
    assert desk.has(f"shunting_on={'' if forgotten else line}")
    assert written(desk).endswith("taken to be out*") is forgotten


@pytest.mark.parametrize(
    ("state", "refusal"),
    [("", "no train has arrived"), ("unreported=1 coming=1 live", "another train")],
)
def test_when_no_arrival_can_be_reported(state, refusal):
    with pytest.raises(Refused, match=refusal):
        movements.report_arrival(Desk(SINGLE, state))


@pytest.mark.parametrize("state", ["coming=1", "live"])
def test_an_arrival_is_reported_once_under_a_number_of_its_own(state):
    desk = Desk(SINGLE, f"unreported=1 {state}")
    answer = movements.report_arrival(desk)
    assert f"Private number {desk.numbers.given.value}" in answer and desk.entries("number_given")
    assert desk.has("unreported=0 number_given.unused=0")


@pytest.mark.parametrize(
    ("state", "refusal"),
    [
        ("", "no train has left"),
        ("out=1 live", "has not recorded it"),
        ("out=1 number_received.value=81", "needs its own"),
    ],
)
def test_when_no_arrival_report_can_be_taken(state, refusal):
    with pytest.raises(Refused, match=refusal):
        movements.receive_arrival(Desk(SINGLE, state), 81)


@pytest.mark.parametrize(
    "state", ["last_left=1 live", "out=1", "out=1 stranded=1 live", "out=1 live reset_in_doubt=1"]
)
def test_an_arrival_report_is_entered_and_its_number_is_used_up(state):
    desk = Desk(SINGLE, state)
    movements.receive_arrival(desk, 81)
    assert desk.has("reported=1 number_received.value=81 number_received.unused=0")
    assert [entry.kind for entry in desk.entries()] == ["number_received", "arrived"]


def test_a_suspension_is_entered_once_in_red_and_its_end_refers_to_it():
    desk = Desk(SINGLE, f"numbers {HELD} telephone=0")
    began = desk.suspend("One")
    desk.suspend("Two")
    assert desk.has(f"cause=Two suspension={began.number}")
    desk.resume()
    assert began.details == {"what": "Block working suspended", "cause": "One"}
    assert [(entry.kind, entry.red, entry.refers) for entry in desk.entries()] == [
        ("suspended", True, None),
        ("remark", True, None),
        ("withdrawn", True, 3),
        ("resumed", True, began.number),
    ]
    assert desk.working == Working() and desk.has("number_given.unused=0 number_received.unused=0")


@pytest.mark.parametrize("suspension", [0, 7])
def test_a_blank_start_forgets_all_but_the_serials_and_the_count(suspension):
    state = f"numbers {HELD} suspension={suspension} train_ahead=1 issued.form=x issued.count=2"
    desk = Desk(SINGLE, f"{state} out=2 on_paper=1 unreported=1 stranded=1")
    desk.since_departure.start()
    desk.forget()
    ended = [(entry.red, entry.refers) for entry in desk.entries("resumed")]
    assert ended == [(True, 7)] * bool(suspension)
    assert (desk.working, desk.held, desk.movements) == (Working(), Held(), Movements())
    assert desk.has("issued.form=none issued.count=2 number_received.value=0 number_given.unused=0")
    assert desk.has("out=2 blanked=1 on_paper=0 unreported=0 stranded=0 departure.wall=")
    assert desk.since_departure.elapsed == float("inf")


def stored(desk):
    return {name: memory.dump(part) for name, part in desk.parts.items()}


def test_a_new_station_remembers_nothing():
    parts = {name: asdict(part) for name, part in Desk(SINGLE).parts.items()}
    remembered = {key: value for part in parts.values() for key, value in part.items() if value}
    assert remembered == {"telephone": True, "form": "none"}


@pytest.mark.parametrize(("restart_at", "elapsed"), [(160.0, 60.0), (40.0, 0.0)])
def test_both_intervals_go_on_after_a_restart(restart_at, elapsed):
    before, after = Desk(SINGLE), Desk(SINGLE)
    before.register.now, after.register.now = 100.0, restart_at
    before.since_departure.start()
    before.since_issue.start()
    after.load(stored(before))
    assert after.since_departure.elapsed == after.since_issue.elapsed == elapsed


def test_what_the_first_release_did_not_store_starts_from_its_default():
    old = stored(Desk(SINGLE, "cause=Test"))
    del old["working"]["form_proved"], old["movements"]["far_movement"]
    del old["movements"]["relief_axles"]
    with pytest.raises(BadInput, match="form_proved"):
        Desk(SINGLE).load(old)
    del old["train_count"]
    desk = Desk(SINGLE)
    desk.load(old)
    assert stored(desk) == stored(Desk(SINGLE, "cause=Test"))


@pytest.mark.parametrize("time", ["soon", "2025-03-01T10:00:00"])
def test_a_damaged_time_is_named(time):
    with pytest.raises(BadInput, match="time of the last train"):
        Desk(SINGLE).load(stored(Desk(SINGLE, f"departure.wall={time}")))


def test_the_names_that_the_first_release_stored_are_kept():
    assert set(stored(Desk(SINGLE))) - {"train_count"} == {
        "number_book", "number_given", "number_received", "working", "issued", "held",
        "movements", "departure", "issue",
    }  # fmt: skip
