"""Old stored states, paper working and staged faults, on the real stations."""

import pytest

from blocklink.bench.runner import simulate
from blocklink.bench.scenario import parse_scenario
from blocklink.instruments.block import BlockInstrument
from blocklink.instruments.sge.rules import Sge
from blocklink.safety.monitor import Property
from blocklink.station.faults import StagedFaults
from tests.safety.planted_bugs import BUGS

SGE_CLEAR = "B: key sm in; B: hold plunger; B: turn commutator line_clear; wait 1s"
BPAC_CLEAR = "A: key sm in; A: press bell+tgt; A: signal lss off; A: expect lss green"
AUTO_TRAIN = "A: signal lss off; A: train enters; A: signal lss on"
ON_COPY = "A: power off; A: power on copy"


def number(giver, taker):
    return f"{giver}: private_number Line Clear; {taker}: received_number {47 + ord(giver) % 2}"


TICKET_TRAIN = f"both: suspend Test; {number('B', 'A')}; A: authority; A: train enters; wait 2s"
DAIDO_CLEAR_FOR_B = (
    "both: key sm in; B: hold pb1+pb2; wait 1s; A: turn handle train_coming_from; "
    "B: release pb1+pb2; A: hold pb1+pb2; wait 1s; B: turn handle train_going_to; "
    "A: release pb1+pb2"
)
# The last step is refused, or does no harm, unless the bug is there.
STORIES = {
    "any_history_mark_believed": f"A: copy state; {AUTO_TRAIN}; wait 5s; {ON_COPY}; wait 9s",
    "mismatch_ignored": "wait 5s; B: power off; B: power on foreign; wait 9s",
    "reset_asked_for_after_a_lost_telegram": "wait 1s; both: train enters; wait 5s",
    "authority_behind_a_train": f"{TICKET_TRAIN}; A: received_number 12; A: refused authority",
    "authority_against_a_train": f"{TICKET_TRAIN}; {number('A', 'B')}; B: refused authority",
    "resume_with_a_train_out": f"{TICKET_TRAIN}; B: refused resume",
    "resume_with_equipment_failed": "A: fault lss; A: suspend Test; A: refused resume",
    "lss_ignores_a_train_on_paper": f"{TICKET_TRAIN.replace('both:', 'A:')}; "
    f"{DAIDO_CLEAR_FOR_B}; B: signal lss off",
}


def failure_of(instrument, steps):
    text = f"instrument {instrument}; {steps}".replace("; ", "\n")
    result = simulate(parse_scenario(text))
    return "" if result.passed else result.failure


@pytest.mark.parametrize("name", STORIES)
def test_it_notices_when_a_mend_is_taken_out(monkeypatch, name):
    bug = BUGS[name]
    assert failure_of(bug.instrument, STORIES[name]) == ""
    bug.plant(monkeypatch)
    (broken,) = bug.breaks
    assert Property[broken].value in failure_of(bug.instrument, STORIES[name])


def test_a_copy_that_cannot_be_found_is_excused_only_until_the_ends_have_rested(monkeypatch):
    unheard_train = (
        f"{SGE_CLEAR}; A: signal lss off; A: copy state; line: cut; A: train enters; "
        f"A: signal lss on; {ON_COPY}; line: restore; wait 9s; A: signal lss on; "
        "A: signal lss off; A: expect lss green for 5s"
    )
    assert failure_of("sge-double", unheard_train) == ""
    monkeypatch.setattr(Sge, "_departed", lambda sge: None)
    second_train = f"{unheard_train}; A: train enters; A: signal lss on; A: signal lss off"
    assert Property.ONE_TRAIN.value in failure_of("sge-double", second_train)


@pytest.mark.parametrize(
    "steps",
    [
        "A: fault lss_unlocked; A: signal lss off; A: expect lss green for 5s",
        f"A: fault lss_stuck; {BPAC_CLEAR}; A: train enters; line: cut; A: expect lss green for 5s",
        f"B: fault lamp tcf; {BPAC_CLEAR}; B: expect tcf off for 5s",
        f"B: fault train_on_line; {BPAC_CLEAR}; A: train enters; wait 1s; B: expect tcf off for 5s",
        f"B: fault bell; A: key sm in; A: bell 2; B: expect bell_code 1 within 5s; {BPAC_CLEAR}",
    ],
)
def test_a_staged_fault_is_excused(steps):
    assert failure_of("bpac-single", steps) == ""


@pytest.mark.parametrize(
    "staged",
    [
        "B: fault lss_unlocked",
        "A: fault lss_stuck",
        "A: fault lss_unlocked; A: repair",
        "B: fault lamp tcf",
        "A: fault lamp tgt",
        "A: fault bell",
    ],
)
def test_no_other_fault_excuses_an_lss_that_clears_without_line_clear(monkeypatch, staged):
    monkeypatch.setattr(BlockInstrument, "_lss_locks", lambda instrument: [])
    assert Property.LINE_CLEAR.value in failure_of("bpac-single", f"{staged}; A: signal lss off")


def test_a_train_past_an_unlocked_lss_does_not_use_a_line_clear_that_was_not_taken():
    steps = (
        "both: key sm in; A: hold pb1+pb2; wait 1s; B: turn handle train_coming_from; "
        "B: hold pb1+pb2; wait 1s; A: fault lss_unlocked; A: signal lss off; A: train enters; "
        "A: signal lss on; A: repair; A: turn handle train_going_to; A: signal lss off; "
        "A: expect lss green for 1s"
    )
    assert failure_of("daido-single", steps) == ""


def test_an_unlocked_lss_must_still_be_put_back_by_the_train(monkeypatch):
    real = BlockInstrument.fail_lss

    def also_stuck(instrument, *, unlocked, stuck):
        real(instrument, unlocked=unlocked, stuck=unlocked)

    monkeypatch.setattr(BlockInstrument, "fail_lss", also_stuck)
    steps = "A: fault lss_unlocked; A: signal lss off; A: train enters"
    assert Property.ONE_TRAIN.value in failure_of("bpac-single", steps)


def test_a_dead_lamp_excuses_no_other(monkeypatch):
    real = StagedFaults.dark_lamps

    def takes_its_neighbour(faults, shown):
        return (dark := real(faults, shown)) and dark | {"line_free": "off"}

    monkeypatch.setattr(StagedFaults, "dark_lamps", takes_its_neighbour)
    assert Property.STAGED_FAULTS.value in failure_of("bpac-single", "A: fault lamp tgt")
