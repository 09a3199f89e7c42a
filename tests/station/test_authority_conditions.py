"""Which form fits, what stands in its way, and what issuing it changes: one rule at a time."""

import pytest

from blocklink import Refused
from blocklink.station.paper import safety
from blocklink.station.paper.authority import cancel_authority
from tests.station.desk import AUTO, DOUBLE, SINGLE, Desk
from tests.station.support import Section

ON_PAPER = "suspension=1 numbers"
LOST = f"{ON_PAPER} telephone=0"
TSL = "single_working=1 km=5 certified=1"
AHEAD = "train_ahead=1 out=1"
BEHIND, AGAINST = "last train from here has not arrived", "a train from the far end"


@pytest.mark.parametrize(
    ("instrument", "state", "words", "heading"),
    [
        (AUTO, "status.set_but_not_clear=1", "", "T/A 912 (SER 6.23(1))"),
        (AUTO, "status.set_but_not_clear=1 status.failure=x", "no phone", "T/B 602 (SECR 9.12/4)"),
        (AUTO, "status.set_but_not_clear=1 status.failure=x", "enquiry", "T/A 1425"),
        (DOUBLE, f"{LOST} {TSL} line=right", "restored", "T/I 602 (TI II.22-23)"),
        (DOUBLE, f"{LOST} {TSL} line=right", "both lines", "T/C 602"),
        (DOUBLE, f"{ON_PAPER} automatic=1", "", "T/D 912"),
        (DOUBLE, f"{ON_PAPER} automatic=1", "absolute", "T/369(3b)"),
        (SINGLE, f"{LOST} engine_out=1", "open", "T/B 602 (TI II.4.4)"),
        (SINGLE, f"{LOST} engine_out=1", "", "T/B 602 (TI II.4-6)"),
        (SINGLE, f"{LOST} engine_out=1 opening=1", "open", "T/B 602 (TI II.4-6)"),
        (SINGLE, f"{LOST} in_contact=1", "open", "T/B 602 (TI II.4-6)"),
        (SINGLE, f"{LOST} in_contact=1 {AHEAD}", "", "T/G 602 (TI II.18)"),
        (SINGLE, f"{LOST} in_contact=1 train_ahead=1", "", "T/G 602 (TI II.9, 15)"),
        (SINGLE, f"{LOST} in_contact=1 out=1", "", "T/G 602 (TI II.9, 15)"),
        (DOUBLE, f"{LOST} {TSL} line=wrong", "", "T/B 602 (TI III)"),
        (DOUBLE, f"{LOST} in_contact=1", "open temporary single line wrong line", "T/B 602"),
        ("daido-single", "status.shunt_key_out=1", "shunt", "T/806 (SER III-B 5(iv), 4.09"),
    ],
)
def test_the_form_that_fits(instrument, state, words, heading):
    assert Desk(instrument, state).apply(words).heading.startswith(heading)


@pytest.mark.parametrize(
    ("instrument", "state", "words", "reason"),
    [
        (SINGLE, "lss_failed=1", "enquiry", "still gives Line Clear"),
        (AUTO, "lss_failed=1 numbers", "", "a white arrow"),
        (DOUBLE, LOST, "temporary single line km 5 wrong line certified", "TI III.1"),
        (SINGLE, LOST, "restored telephone", ""),
        (SINGLE, ON_PAPER, "telephone up", ""),
        (SINGLE, f"{ON_PAPER} trains_out=1", "", "not every train is in"),
        (SINGLE, f"{ON_PAPER} trains_out=1 live out=1 coming=1", "relief km 5", ""),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right", "relief", "kilometre"),
        (DOUBLE, f"{LOST} in_contact=1", "temporary single line right line", "kilometre"),
        (DOUBLE, f"{LOST} in_contact=1", "temporary single line km 5", "name the line"),
        (DOUBLE, f"{LOST} in_contact=1", "temporary single line km 5 right line", ""),
        # TI I.17
        (SINGLE, f"{LOST} live out=1", "restored all arrived", "a train has not arrived"),
        (SINGLE, f"{LOST} live coming=1", "restored all arrived", "a train has not arrived"),
        (SINGLE, f"{LOST} live out=1", "restored", ""),
        (SINGLE, f"{LOST} out=1", "restored all arrived", ""),
        # TI II.5
        (SINGLE, f"{LOST} engine_out=1", "", "has not returned"),
        (SINGLE, f"{ON_PAPER} engine_out=1", "reply", "has not returned"),
        (SINGLE, f"{LOST} engine_out=1", "enquiry", ""),
        (SINGLE, f"{LOST} engine_out=1", "open", ""),
        (SINGLE, f"{ON_PAPER} held.entry=3", "reply", "a driver here holds"),
        (SINGLE, f"{LOST} in_contact=1 held.entry=3", "reply", ""),
        (SINGLE, f"{ON_PAPER} held.entry=3", "", ""),
        # SER 3.15
        (SINGLE, f"{ON_PAPER} live out=1", "", BEHIND),
        (SINGLE, f"{ON_PAPER} live out=1", "reply", BEHIND),
        (SINGLE, f"{ON_PAPER} out=1", "", ""),
        (SINGLE, "numbers live out=1", "block back", BEHIND),
        (DOUBLE, "numbers live out=1", "block back", ""),
        (DOUBLE, "numbers live out=1", "block forward", BEHIND),
        (DOUBLE, f"{ON_PAPER} live out=1", "temporary single line km 5 wrong line", ""),
        (DOUBLE, f"{ON_PAPER} live out=1", "temporary single line km 5 right line", BEHIND),
        (DOUBLE, f"{ON_PAPER} {TSL} line=wrong live out=1", "", BEHIND),
        (DOUBLE, f"{ON_PAPER} {TSL} line=wrong live out=1 stranded=1", "", ""),
        (DOUBLE, f"{ON_PAPER} live out=1", "wrong line", BEHIND),
        (SINGLE, "suspension=1", "reply", "private number of this station's"),
        # SECR 9.12/3 13
        (DOUBLE, f"{ON_PAPER} {TSL} line=right live {AHEAD}", "automatic", ""),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right live {AHEAD}", "", BEHIND),
        (DOUBLE, f"{ON_PAPER} {TSL} line=wrong live {AHEAD}", "automatic", BEHIND),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right live out=1", "automatic", BEHIND),
        (DOUBLE, f"{ON_PAPER} live {AHEAD}", "automatic temporary single line right line", BEHIND),
        # SER 3.19(d)
        (SINGLE, f"{ON_PAPER} coming=1", "", AGAINST),
        (SINGLE, f"{ON_PAPER} live coming=1", "enquiry", ""),
        (SINGLE, f"{ON_PAPER} receive.running=1", "", AGAINST),
        (SINGLE, f"{ON_PAPER} receive.running=1 live", "", ""),
        (SINGLE, f"{ON_PAPER} trains_expected=1", "", AGAINST),
        (SINGLE, f"{LOST} in_contact=1 trains_expected=1", "", ""),
        (DOUBLE, f"{ON_PAPER} coming=1", "", ""),
        (DOUBLE, f"{ON_PAPER} coming=1", "block back", AGAINST),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right coming=1", "", AGAINST),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right coming=1 receive.running=1", "", ""),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right live receive.running=1", "", ""),
        (DOUBLE, f"{ON_PAPER} {TSL} line=wrong coming=1 receive.running=1", "", AGAINST),
    ],
)
def test_what_stands_in_the_way(instrument, state, words, reason):
    obstacle = Desk(instrument, state).obstacle(words)
    assert reason in obstacle and bool(obstacle) == bool(reason)


def test_a_missing_number_is_to_be_fetched_by_engine_only_with_no_telephone():
    assert Desk(SINGLE, "suspension=1").obstacle().endswith("'received_number NN'")
    assert "authority open" in Desk(SINGLE, "suspension=1 telephone=0 in_contact=1").obstacle()
    assert Desk(SINGLE, "suspension=1 trains_out=1").obstacle().endswith("all arrived'")


@pytest.mark.parametrize(
    ("now", "left"), [(0, 30), (59.9, 30), (59.9999, 29), (1799.9985, 1), (1799.9993, 0)]
)
def test_the_interval_is_given_in_whole_minutes_and_ignores_rounding_errors(now, left):
    desk = Desk(DOUBLE, LOST)
    desk.since_departure.start()
    desk.register.now = now
    assert f"and {left} min of" in desk.obstacle() if left else not desk.obstacle()


def test_an_unused_form_starts_the_interval_only_if_it_imposes_one():
    for first, waits in (("", True), ("shunt", False)):
        desk = Desk(DOUBLE, LOST)
        desk.issue(first)
        assert ("30 min apart" in desk.obstacle()) is waits


@pytest.mark.parametrize(
    ("instrument", "state", "words", "result"),
    [
        (SINGLE, ON_PAPER, "", "held.serial=1 shunting=0 opening=0 relief=0 trains_expected=0"),
        (SINGLE, ON_PAPER, "", "number_given.unused=1 number_received.unused=0 engine_out=0"),
        (SINGLE, f"{ON_PAPER} trains_expected=1 telephone=0 in_contact=1", "reply",
         "trains_expected=2 held.entry=0 number_given.unused=0 number_received.unused=1"),
        (SINGLE, f"{ON_PAPER} held.entry=3", "enquiry", "held.entry=3"),
        (SINGLE, "numbers", "shunt", "shunting=1 suspension=0"),
        (DOUBLE, "lss_failed=1", "automatic", "automatic=0"),
        (SINGLE, "", "relief km 5", "relief=1 km= cause=the_line_is_obstructed_at_km_5"),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right", "relief km 9", "km=5 line=right certified=1"),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right", "km 9 wrong line", "km=9 line=wrong certified=1"),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right", "both lines",
         "single_working=0 km= line= certified=0"),
        (DOUBLE, f"{ON_PAPER} out=2", "temporary single line km 5 wrong line", "stranded=2"),
        (DOUBLE, f"{ON_PAPER} out=2", "temporary single line km 5 right line", "stranded=0"),
        (DOUBLE, f"{ON_PAPER} out=2", "wrong line", "stranded=0"),
        (DOUBLE, f"{ON_PAPER} {TSL} line=wrong out=2 stranded=1", "", "stranded=1"),
        (DOUBLE, f"{ON_PAPER} {TSL} line=wrong out=2 stranded=1", "relief km 4", "stranded=1"),
        (SINGLE, f"{LOST} in_contact=1", "open", "engine_out=1 in_contact=0 opening=1"),
        (SINGLE, f"{LOST} engine_out=1 in_contact=1", "open", "opening=0 in_contact=1"),
        (SINGLE, f"{LOST} engine_out=1 in_contact=1 held.entry=3 coming=1", "restored",
         "telephone=1 trains_out=1 in_contact=0 held.entry=0 engine_out=1 coming=1"),
        (SINGLE, f"{LOST} engine_out=1 trains_expected=2 receive.running=1 coming=1 out=1",
         "restored all arrived",
         "trains_out=0 engine_out=0 trains_expected=0 receive.running=0 coming=0 reported=1"),
    ],
)  # fmt: skip
def test_what_a_form_changes(instrument, state, words, result):
    desk = Desk(instrument, state)
    desk.issue(words)
    assert desk.has(result)


@pytest.mark.parametrize(
    ("instrument", "state", "words", "reason"),
    [
        (SINGLE, f"{ON_PAPER} cause=Test status.failure=Link lss_failed=1", "", "Test"),
        (SINGLE, "numbers status.failure=Link lss_failed=1", "", "Link"),
        (SINGLE, "numbers status.line_clear=1 lss_failed=1", "", "the LSS has failed"),
        (SINGLE, ON_PAPER, "", None),
        (SINGLE, f"{LOST} cause=Test", "", "Test; no means of communication"),
        (SINGLE, f"{ON_PAPER} cause=Test", "shunt", None),
        (SINGLE, "status.failure=Link status.shows_occupied=1", "before reset", None),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right", "", "temporary single line working"),
    ],
)
def test_the_reason_on_a_form(instrument, state, words, reason):
    assert dict(Desk(instrument, state).issue(words)["facts"]).get("Reason") == reason


LEFT, ARRIVED = "Last train to leave here", "Last train to arrive here"
RECEIVED, GIVEN = "Private number received", "Private number given"


@pytest.mark.parametrize(
    ("instrument", "state", "words", "direction", "facts"),
    [
        (SINGLE, ON_PAPER, "", "Up", [RECEIVED, "Identification number", LEFT, ARRIVED]),
        (SINGLE, ON_PAPER, "reply down", "Down", [GIVEN, LEFT, ARRIVED]),
        (DOUBLE, ON_PAPER, "block back", "", [RECEIVED, "Movement", LEFT]),
        (DOUBLE, LOST, "", "Up", ["Reason", "Speed", "Interval", LEFT]),
        (DOUBLE, "", "relief km 5", "Up", ["Reason", "Stop at", "Speed", LEFT]),
        (DOUBLE, LOST, "restored", "", [RECEIVED, GIVEN, LEFT, ARRIVED, "All trains have arrived"]),
        (DOUBLE, f"{ON_PAPER} {TSL} line=right", "", "Up",
         ["Reason", RECEIVED, "Line to run on", "Obstruction", "Speed", LEFT, ARRIVED]),
    ],
)  # fmt: skip
def test_a_form_has_only_the_facts_that_belong_to_it(instrument, state, words, direction, facts):
    desk = Desk(instrument, state)
    form = desk.issue(words)
    (entry,) = desk.entries("authority")
    assert [name for name, _ in form["facts"]] == facts
    assert (entry.red, entry.direction, form["also"]) == (True, direction, [])
    assert entry.text == f"{form['form']} No. 1: {form['title']} ({form['clause']})"
    assert form["for_driver"] == bool(desk.held.entry)
    for name, value in form["facts"]:
        spoken = name in (RECEIVED, GIVEN, "Stop at", "Speed", "Interval")
        assert (f". {name}: {value}." in desk.answer) is spoken


def test_what_is_filled_in_and_what_is_left_blank():
    desk = Desk(AUTO, "numbers lss_failed=1 status.line_clear=1 last_left=1 last_arrived=2", "B")
    form = desk.issue("id 7")
    facts = dict(form["facts"])
    assert (facts[LEFT], facts[ARRIVED], facts["Signals to be passed at on"]) == ("1", "2", "")
    assert (form["number"], form["identification"]) == (36, "7")
    assert ", with T/D 1425 and T/511 or T/512: " in desk.answer
    facts = dict(Desk(DOUBLE, f"{ON_PAPER} {TSL} line=wrong", "B").issue()["facts"])
    assert facts[LEFT] == facts[ARRIVED] == "None on record"
    assert facts["Line to run on"].startswith("Up") and facts["Obstruction"].startswith("Down")
    for words, answer in (("restored", "No:"), ("restored all arrived", "Yes")):
        assert Desk(SINGLE, LOST).issue(words)["facts"][-1][1].startswith(answer)


def test_extra_papers_are_only_for_the_ser_panel_or_the_wrong_line():
    assert Desk(DOUBLE, "numbers lss_failed=1 status.line_clear=1").issue()["also"] == []
    form = Desk(DOUBLE, f"{LOST} {TSL} line=wrong automatic=1").issue()
    assert [paper[:5] for paper in form["also"][2:]] == ["T/511", "T/510"]
    desk = Desk(DOUBLE, f"{LOST} {TSL} line=right automatic=1")
    form = desk.issue()
    assert form["number"] == desk.numbers.given.value
    assert form["also"] == ["T/A 912", "caution order"]
    assert "Signals to be passed at on" in dict(form["facts"])
    assert "Signals to be passed at on" in dict(Desk(AUTO, ON_PAPER).issue()["facts"])


def test_the_answer_says_what_else_was_done():
    desk = Desk(SINGLE, "numbers status.failure=Link held.entry=3")
    desk.issue()
    assert "must be taken back" in desk.answer and "now suspended" in desk.answer
    desk = Desk(SINGLE, ON_PAPER)
    desk.issue()
    assert desk.answer.endswith("three six). For training only")


@pytest.mark.parametrize(
    ("state", "result"),
    [
        ("held.entry=3 opening=1 engine_out=1 trains_expected=1", "engine_out=0 trains_expected=1"),
        ("held.entry=3 engine_out=1", "held.entry=0 engine_out=1"),
        ("trains_expected=2 live", "trains_expected=1"),
        ("suspension=1 receive.running=1", "receive.running=0 trains_expected=0"),
        ("suspension=1 coming=2", "coming=0"),
    ],
)
def test_cancelling_takes_back_a_form_or_else_a_line_clear(state, result):
    desk = Desk(SINGLE, state)
    text = cancel_authority(desk)
    assert desk.has(result) and [(e.text, e.red) for e in desk.entries()] == [(text, True)]


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ("trains_expected=1 live coming=1", "has sent this train"),
        ("suspension=1", "no authority is waiting"),
        ("receive.running=1", "no authority is waiting"),
    ],
)
def test_what_cannot_be_cancelled(state, reason):
    with pytest.raises(Refused, match=reason):
        cancel_authority(Desk(SINGLE, state))


@pytest.mark.parametrize(
    ("state", "ending"),
    [
        ("", ""),
        ("engine_out=1", "all arrived'"),
        ("trains_out=1", "all arrived'"),
        ("out=1", "'received_arrival NN'"),
        ("out=1 reported=1", ""),
        ("out=1 reported=1 live", "has not arrived"),
        ("coming=1 live", "at each end"),
        ("coming=1", ""),
        ("trains_expected=1", "at each end"),
        ("trains_expected=1 live", ""),
    ],
)
def test_what_stops_normal_working_being_resumed(state, ending):
    reasons = safety.trains_in_section(Desk(SINGLE, state))
    assert [reason.endswith(ending) for reason in reasons] == [True] * bool(ending)


@pytest.mark.parametrize(
    ("instrument", "state", "barred"),
    [(DOUBLE, "on_paper=1", 1), (SINGLE, "unannounced=1", 1), (DOUBLE, "unannounced=1", 0),
     (SINGLE, "", 0), (SINGLE, "on_paper=1 unannounced=1", 2)],
)  # fmt: skip
def test_what_paper_working_keeps_the_lss_red_for(instrument, state, barred):
    assert len(safety.lss_bars(Desk(instrument, state))) == barred


def test_a_relief_engine_sent_to_a_stranded_train_does_not_end_single_line_working():
    section = Section(
        DOUBLE,
        """both: suspend Test; A: received_number 36; A: authority; A: train enters
        A: received_number 41; A: authority temporary single line km 5 wrong line
        A: authority relief engine km 5; A: train enters 4; A: train exits 4""".replace("\n", ";"),
    )
    assert section.play("A: received_number 52; A: authority").startswith("T/D 602")


@pytest.mark.parametrize(
    ("state", "form", "field", "speed"),
    [
        ("automatic=1", "T/D 912", "last_form_sent", "25 km/h"),  # SECR 9.12/2(A) 7
        ("automatic=1", "T/D 912", "form_proved", "Normal"),
        (f"{TSL} line=right", "T/D 602", "last_form_sent", "Normal"),  # TI IV
        (f"{TSL} line=right", "T/D 912", "last_form_sent", "25 km/h"),
    ],
)
def test_when_a_following_train_may_run_at_normal_speed(state, form, field, speed):
    desk = Desk(DOUBLE, f"{ON_PAPER} {state} {field}={form.replace(' ', '_')}")
    assert dict(desk.issue()["facts"])["Speed"].startswith(speed)
