"""The history mark on its own: each rule, and a search of every order of events."""

from dataclasses import astuple, replace
from itertools import product

import pytest

from blocklink.instruments.base import Match
from blocklink.station.history import (
    ABSENT,
    FIRST_MARK,
    MARKS,
    NEW,
    READY,
    History,
    StoredHistory,
    mark_after,
)
from blocklink.wire import Telegram
from blocklink.wire.telegram import mark_bits

AGREES, DIFFERS, BEHIND = Match


def history(end, *stored):
    made = History(end)
    made.stored = StoredHistory(*stored)
    return made


def exchange(a, b, times=6):
    for _ in range(times):
        for own, far in ((a, b), (b, a)):
            own.hear(far.stored.mark, answered=True, seed=1000)
            own.note(changed=False)


@pytest.mark.parametrize(
    ("end", "own", "far", "answered", "match", "after"),
    [
        ("A", (NEW,), NEW, True, AGREES, (NEW,)),
        ("A", (NEW,), ABSENT, True, AGREES, (NEW,)),
        ("A", (NEW,), READY, False, AGREES, (FIRST_MARK + 7, True)),
        ("A", (NEW,), FIRST_MARK, True, BEHIND, (NEW,)),
        ("B", (NEW,), NEW, False, AGREES, (READY,)),
        ("B", (NEW,), FIRST_MARK, True, BEHIND, (NEW,)),
        ("B", (READY,), ABSENT, True, AGREES, (NEW,)),
        ("B", (READY,), 50, False, AGREES, (READY,)),
        ("B", (READY,), FIRST_MARK, True, AGREES, (FIRST_MARK,)),
        ("A", (50, True), READY, True, AGREES, (50, True)),
        ("A", (50, True), NEW, False, DIFFERS, (50, True)),
        ("A", (50, True), 50, False, AGREES, (50,)),
        ("A", (50,), READY, False, DIFFERS, (50,)),
        ("A", (50,), ABSENT, True, DIFFERS, (NEW,)),
        ("A", (50,), 53, False, AGREES, (53,)),
        ("A", (50,), 48, False, AGREES, (50,)),
        ("A", (50,), 51, False, AGREES, (53,)),
        ("A", (50,), 52, False, BEHIND, (50,)),
        ("A", (50,), 560, False, BEHIND, (50,)),
        ("A", (50,), 561, False, DIFFERS, (50,)),
        ("B", (52,), 50, False, DIFFERS, (52,)),
        ("B", (52, False, True), 50, True, DIFFERS, (NEW,)),
        ("B", (52,), NEW, True, DIFFERS, (READY,)),
        ("A", (FIRST_MARK,), 100, False, BEHIND, (FIRST_MARK,)),
        ("A", (FIRST_MARK,), FIRST_MARK + 3, False, AGREES, (FIRST_MARK + 3,)),
        ("A", (FIRST_MARK,), READY, False, DIFFERS, (FIRST_MARK,)),
        ("A", (4, True), READY, True, AGREES, (4, True)),
        ("B", (1022,), FIRST_MARK, False, AGREES, (FIRST_MARK,)),
    ],
)
def test_each_rule(end, own, far, answered, match, after):
    one = history(end, *own)
    assert one.match(far) is one.hear(far, answered, seed=MARKS + 7) is match
    assert one.stored == StoredHistory(*after)


def test_an_end_adds_once_and_then_waits_to_be_confirmed():
    a = history("A", 50)
    a.note(changed=True)
    assert a.stored == StoredHistory(50, changed=True), (
        "nothing is added before the far end is heard"
    )
    for far, mark in ((48, 50), (50, 52), (50, 52), (52, 54)):
        a.hear(far, answered=True, seed=0)
        a.note(changed=True)
        assert a.stored.mark == mark


@pytest.mark.parametrize(("own", "far", "retired"), [(NEW, 3, 3), (90, 50, 50), (90, NEW, 90)])
@pytest.mark.parametrize(("seed", "ahead"), [(0, 10), (509, 519), (510, 10)])
def test_a_fresh_mark_starts_clear_ahead_of_the_one_that_was_in_use(own, far, retired, seed, ahead):
    a = history("A", own)
    for times in (1, 2):
        for heard, answered in ((far, False), (NEW, True), (READY, True)):
            a.hear(heard, answered, seed)
        assert a.stored.mark == mark_after(retired, ahead * times)
        far = NEW


def test_every_mark_crosses_the_wire():
    for mark in range(FIRST_MARK + MARKS):
        status, up_flags = mark_bits(mark)
        assert max(status, up_flags) < 256 and not (status | up_flags) & 7
        assert Telegram(0, 0, 0, status | 7, 0, 0, up_flags=up_flags | 7).mark == mark


def test_four_in_1021_foreign_marks_pass_and_the_two_ends_agree_on_which():
    a = history("A", 500)
    verdicts = [
        (a.match(far) is AGREES, history("B", far).match(500) is AGREES)
        for far in range(FIRST_MARK, FIRST_MARK + MARKS)
    ]
    assert (verdicts.count((True, True)), verdicts.count((False, False))) == (4, 1017)


@pytest.mark.parametrize(("end", "own_step", "far_step"), [("A", 2, 3), ("B", 3, 2)])
def test_a_copy_up_to_339_changes_old_is_always_found(end, own_step, far_step):
    old = history(end, 700)
    leads = {own * own_step + far * far_step for own in range(1, 340) for far in range(340 - own)}
    assert all(old.match(mark_after(700, lead)) is not AGREES for lead in leads)


def successors(state):
    """Each end may change, restart, send, or hear a telegram. Up to two are on their way."""
    for index, end in enumerate("AB"):
        stored, confirmed, coming = state[index]
        far_stored, far_confirmed, going = state[1 - index]
        heard = product(range(len(coming)), (False, True))  # those before it are lost
        for event in ("change", "restart", "send", *heard):
            own, waiting, sent = history(end, *stored), coming, going
            own._confirmed = confirmed and event != "restart"
            if event == "send":
                sent = (*going, stored[0])[-2:]
            elif event == "restart":
                waiting = ()
            elif event != "change":
                position, answered = event
                assert own.hear(coming[position], answered, seed=500) is AGREES, state
                waiting = coming[position + 1 :]
            own.note(changed=event == "change")
            sides = (
                (astuple(own.stored), own._confirmed, waiting),
                (far_stored, far_confirmed, sent),
            )
            yield relative(sides[::-1] if index else sides)


def relative(state):
    """Only the differences between marks matter, so move A's to 500."""
    a_mark = state[0][0][0]

    def moved(mark):
        return mark if mark < FIRST_MARK else mark_after(mark, 500 - a_mark)

    return tuple(
        ((moved(mark), *flags), confirmed, tuple(map(moved, coming)))
        for (mark, *flags), confirmed, coming in state
    )


@pytest.fixture(scope="module")
def reachable():
    first = ((astuple(StoredHistory()), False, ()),) * 2
    seen, waiting = {first}, [first]
    while waiting:
        new = set(successors(waiting.pop())) - seen
        seen |= new
        waiting += new
    return seen


def test_no_order_of_changes_losses_and_restarts_makes_a_mismatch(reachable):
    assert len(reachable) > 1000  # `successors` checks each telegram heard


@pytest.mark.parametrize("old_end", "AB")
def test_a_copy_from_any_moment_is_found_and_the_ends_then_agree_again(reachable, old_end):
    for stored_a, stored_b in {(a[0], b[0]) for a, b in reachable}:
        ends = {"A": history("A", *stored_a), "B": history("B", *stored_b)}
        copy = replace(ends[old_end].stored)
        exchange(*ends.values())
        ends[old_end].note(changed=True)
        exchange(*ends.values())
        ends[old_end] = history(old_end, *astuple(copy))
        ends[old_end].note(changed=True)  # worked on while the link is down
        a, b = ends.values()
        assert {a.match(b.stored.mark), b.match(a.stored.mark)} != {AGREES}, (stored_a, stored_b)
        exchange(a, b)
        assert a.stored == b.stored and a.stored.mark >= FIRST_MARK


@pytest.mark.parametrize(
    ("end", "own", "heard", "changed", "after"),
    [
        ("A", (50,), [50], False, (50,)),
        ("A", (50, False, True), [50], False, (52,)),
        ("A", (FIRST_MARK,), [FIRST_MARK], True, (FIRST_MARK + 2,)),
        ("A", (50,), [50, NEW], True, (50, False, True)),
        ("A", (NEW,), [], True, (NEW,)),
    ],
)
def test_an_end_adds_only_for_a_change_and_only_while_the_marks_agree(
    end, own, heard, changed, after
):
    one = history(end, *own)
    for far in heard:
        one.hear(far, answered=False, seed=0)
    one.note(changed)
    assert one.stored == StoredHistory(*after)


def test_b_may_add_as_soon_as_it_has_taken_the_mark():
    b = history("B", READY)
    b.hear(50, answered=True, seed=0)
    b.note(changed=True)
    assert b.stored == StoredHistory(53)
