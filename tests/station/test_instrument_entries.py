"""What each instrument's lamps and keys mean to the register and to paper working."""

import pytest

from blocklink.instruments import PANELS
from blocklink.instruments.paper import BlockStatus, PaperHooks, paper_hooks
from blocklink.station.register.clerk import Clerk
from tests.instruments.staging import staged
from tests.station.desk import AUTO, DOUBLE, SINGLE, Desk

DAIDO, SGE = "daido-single", "sge-double"
TRAIN_OUT, TRAIN_IN = "line_clear Up, closed Up", "line_clear Down, entered Down, closed Down"
BLOCKED = "shunting red, shunting red"


@pytest.mark.parametrize(
    ("instrument", "name", "values", "entries"),
    [
        (SINGLE, "tgt", "off green red flashing_green off", "line_clear Up, arrived Up, closed Up"),
        (SINGLE, "tgt", "off green flashing_green", "line_clear Up, cancelled Up red"),
        (SINGLE, "tgt", "green off", "cancelled Up red"),
        (SINGLE, "tcf", "off green red flashing_green off", TRAIN_IN),
        (SINGLE, "tcf", "green flashing_green", "cancelled Down red"),
        (SINGLE, "tcf", "green off", "cancelled Down red"),
        *((SINGLE, key, "in out in", BLOCKED) for key in ("shunt", "far_shunt")),
        *((DOUBLE, key, "in out in", BLOCKED) for key in ("lcb", "far_lcb")),
        (SINGLE, "cancel_count", "0 1", "counter red"),
        (SINGLE, "axle_counter", "failed preparatory normal", "counter red"),
        (DOUBLE, "dispatch_axle_counter", "failed preparatory", "counter red"),
        (DOUBLE, "receive_axle_counter", "failed preparatory", "counter red"),
        (DAIDO, "handle", "line_closed train_going_to line_closed", TRAIN_OUT),
        (DAIDO, "handle", "line_closed train_coming_from line_closed",
         "line_clear Down, closed Down"),
        (DAIDO, "occupation", "in out in", BLOCKED),
        (DAIDO, "s1_count", "0 1", "counter red"),
        (DAIDO, "s2_count", "0 1", "counter red"),
        (SGE, "upper_needle", "line_closed line_clear train_on_line line_closed", TRAIN_OUT),
        (SGE, "upper_needle", "line_clear line_closed", "cancelled Up red"),
        (SGE, "upper_needle", "line_closed train_on_line line_closed", BLOCKED),  # SER 5.15
        (SGE, "commutator", "line_closed line_clear train_on_line line_closed", TRAIN_IN),
        (SGE, "commutator", "line_clear line_closed", "cancelled Down red"),
        (SGE, "commutator", "line_closed train_on_line line_closed", BLOCKED),
        (AUTO, "up_arrow", "off white red off", "direction"),
        (AUTO, "down_arrow", "off red white off", "direction"),
        (AUTO, "emergency_count", "0 1", "counter red"),
        *((name, "reset_count", "0 1", "counter red") for name in (SINGLE, DAIDO, SGE, AUTO)),
    ],
)  # fmt: skip
def test_what_a_change_enters_at_station_a(instrument, name, values, entries):
    desk = Desk(instrument)
    clerk = Clerk(desk.hooks.entries, desk.register)
    for value in values.split():
        clerk.watch({name: value})
    made = (" ".join(f"{e.kind} {e.direction} {'red' * e.red}".split()) for e in desk.entries())
    assert ", ".join(made) == entries


@pytest.mark.parametrize(("handle", "entered"), [("train_coming_from", 1), ("train_going_to", 0)])
def test_train_on_line_tells_of_a_coming_train_only_at_the_receiving_end(handle, entered):
    desk = Desk(DAIDO)
    clerk = Clerk(desk.hooks.entries, desk.register)
    for lamp in ("off", "red"):
        clerk.watch({"tol": lamp, "handle": handle})
    assert len(desk.entries("entered")) == entered


@pytest.mark.parametrize(
    ("instrument", "state", "status"),
    [
        *((name, "", "") for name in (SINGLE, DOUBLE, DAIDO, SGE, AUTO)),
        (SINGLE, "sender=line_clear", "line_clear sending"),
        (SINGLE, "sender=train_on_line dispatch.occupied=1", "sending shows_occupied"),
        (SINGLE, "receiver=line_clear", "receiving"),
        (SINGLE, "shunt=out", "shunt_key_out"),
        (DOUBLE, "lcb=out", "receiving"),
        (DAIDO, "handle=train_going_to occupation=out", "sending shunt_key_out"),
        (DAIDO, "handle=train_coming_from", "receiving"),
        (SGE, "commutator=train_on_line", "receiving"),
        (AUTO, "established=1", "line_clear sending"),
        (AUTO, "established=1 receive.occupied=1", "sending set_but_not_clear"),
        (AUTO, "traffic.direction=down", "receiving"),
        (AUTO, "track_failed=1", "failure"),
        (AUTO, "far.track_failed=1", "failure"),
    ],
)
def test_what_the_station_master_can_see(instrument, state, status):
    seen = paper_hooks(PANELS[instrument]).status(staged(instrument, state))
    assert {name for name, value in seen._asdict().items() if value} == set(status.split())


@pytest.mark.parametrize(
    ("instrument", "state", "parts"),
    [
        (SINGLE, "receive.failed=1", ["Axle counter"]),
        (DOUBLE, "receive.failed=1", ["Axle counter of the receive line"]),
        (DOUBLE, "dispatch.failed=1", ["Axle counter of the dispatch line"]),
        (SGE, "receive.failed=1", ["Block instrument"]),
        (AUTO, "track_failed=1 receive.failed=1", ["Track circuit", "Block instrument"]),
        *((name, "", []) for name in (SINGLE, SGE, AUTO)),
    ],
)
def test_what_has_failed(instrument, state, parts):
    assert list(paper_hooks(PANELS[instrument]).failures(staged(instrument, state))) == parts


@pytest.mark.parametrize(
    ("instrument", "state", "seen"),
    [(SINGLE, "far.shunt=out", {"far_shunt": "out"}), (DOUBLE, "", {"far_lcb": "in"}),
     (DOUBLE, "cut", {})],
)  # fmt: skip
def test_the_far_key_is_known_only_while_the_link_is_up(instrument, state, seen):
    assert paper_hooks(PANELS[instrument]).far_controls(staged(instrument, state)) == seen


def test_an_instrument_with_no_paper_module_claims_nothing():
    hooks = paper_hooks(PANELS["mux"])
    assert hooks == PaperHooks() and hooks.status(None) == BlockStatus()
    assert not (hooks.automatic or hooks.axle_counter or hooks.lss_failure_suspends)


def test_by_default_one_failed_line_is_a_failure_of_the_instrument():
    for line in ("dispatch", "receive"):
        failures = PaperHooks().failures(staged(DOUBLE, f"{line}.failed=1"))
        assert list(failures) == ["Block instrument"]
