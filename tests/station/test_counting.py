"""The train counts that two stations exchange in five bits."""

from random import Random

import pytest

from blocklink.station.paper.counting import TrainCounter
from tests.instruments.staging import staged
from tests.station.desk import Desk

RESET = "dispatch.epoch=1 far.dispatch.epoch=1"


def counter(left=0, arrived=0):
    made = TrainCounter()
    for _ in range(arrived):
        made.arrives(on_line_used_from_here=False)
    for _ in range(left):
        made.leaves(on_paper=True)
    return made


def flags(sender, held=False, failed=False):
    return sender.flags(authority_held=held, failed=failed)


def exchange(a, b):
    for _ in range(2):
        from_a, from_b = flags(a), flags(b)
        a.hear(from_b)
        b.hear(from_a)


@pytest.mark.parametrize(
    ("left", "arrived", "held", "failed", "sent"),
    [
        (0, 0, False, False, 1),
        (2, 3, False, False, 14),
        (4, 4, False, False, 25),
        (5, 5, False, False, 1),
        (4, 1, True, False, 2),
        (0, 0, False, True, 26),
        (0, 4, False, True, 30),
        (1, 0, False, True, 6),
        (0, 0, True, True, 6),
    ],
)
def test_the_layout(left, arrived, held, failed, sent):
    assert flags(counter(left, arrived), held, failed) == sent


@pytest.mark.parametrize(
    ("heard", "live", "silent", "failed", "coming", "out"),
    [
        (None, False, False, False, 3, 2),
        (0, False, True, False, 0, 2),
        (31, False, True, False, 0, 2),
        (1, True, False, False, 4, 2),
        (12, True, False, False, 1, 1),
        (25, True, False, False, 3, 2),
        (26, True, False, True, 0, 2),
        (28, True, False, True, 0, 0),
        (30, True, False, True, 0, 2),
    ],
)
def test_what_is_heard(heard, live, silent, failed, coming, out):
    own = counter(left=2, arrived=1)
    own.count.coming = 3
    own.hear(heard)
    assert (own.live, own.far_silent, own.far_failed) == (live, silent, failed)
    assert (own.count.coming, own.count.out, own.count.on_paper) == (coming, out, out > 0)


def test_a_report_serves_only_for_trains_before_it_and_only_without_counts():
    own = counter(left=1)
    own.take_report()
    assert own.all_in and own.count.out == 1
    own.hear(1)
    assert not own.all_in
    own.hear(0)
    assert own.count.out == 0
    own.leaves(on_paper=False)
    assert not own.all_in and not own.count.on_paper


def test_line_clear_does_not_forget_a_train_on_paper():
    own = counter(left=1)
    own.leaves(on_paper=False)
    own.line_clear_used()
    assert own.count.out == 2


def test_nothing_comes_back_that_did_not_leave():
    own = counter()
    own.comes_back()
    assert own.count == counter().count
    own = counter(left=2)
    own.comes_back()
    assert own.count == counter(left=1).count


@pytest.mark.parametrize(
    ("same_line", "coming", "stranded", "out"),
    [(True, 0, 0, 1), (False, 0, 0, 2), (True, 2, 0, 2), (True, 0, 2, 2)],
)
def test_an_unexpected_arrival_on_the_same_line_stands_for_one_train(
    same_line, coming, stranded, out
):
    own = counter(left=2)
    own.count.coming, own.count.stranded = coming, stranded
    own.arrives(on_line_used_from_here=same_line)
    assert (own.count.out, own.count.coming) == (out, coming // 2)


@pytest.mark.parametrize("seed", range(10))
def test_with_the_link_up_both_ends_know_how_many_trains_are_in_each_line(seed):
    random, ends, inside, up = Random(seed), (counter(), counter()), [0, 0], True
    for _ in range(400):
        end, move = random.randrange(2), random.choice(["leave", "leave", "arrive", "back", "link"])
        if move == "link":
            up = not up
        elif move == "leave" and inside[end] < 4:
            ends[end].leaves(on_paper=True)
            inside[end] += 1
        elif move != "leave" and inside[end]:
            inside[end] -= 1
            if move == "back":
                ends[end].comes_back()
            else:
                ends[1 - end].arrives(on_line_used_from_here=False)
        if up:
            exchange(*ends)
            assert [each.count.out for each in ends] == inside
            assert [each.count.coming for each in reversed(ends)] == inside
        else:
            for each, trains in zip(ends, inside, strict=True):
                each.hear(None)
                assert each.count.out >= trains


def test_a_train_that_is_forgotten_is_no_longer_announced():
    a, b = counter(), counter()
    exchange(a, b)
    a.leaves(on_paper=False)
    a.line_clear_used()
    assert flags(a) == 1


def test_the_stored_counts_stay_below_the_modulus():
    own = counter(left=5)
    assert own.count.left == 0
    own.comes_back()
    assert own.count.left == 4
    own = counter(left=6)
    own.hear(5)
    assert (own.count.out, own.count.left) == (2, 1)


def test_with_the_link_up_each_arrival_counts_however_many_are_out():
    own = counter()
    own.hear(1)
    for _ in range(6):
        own.leaves(on_paper=True)
    own.count.stranded = 6
    own.hear(2)
    assert (own.count.out, own.count.stranded) == (5, 5)
    own.hear(None)
    assert not own.live


def test_an_arrival_of_no_known_train_leaves_none_out():
    own = counter()
    own.hear(1)
    own.hear(2)
    assert own.count.out == 0 and not counter().far_failed
    assert counter(arrived=1).count.unreported


@pytest.mark.parametrize(
    ("name", "instrument", "state", "result"),
    [
        ("bpac-double", "", "on_paper=1", "out=0 reset_in_doubt=0"),
        ("bpac-double", "receive.occupied=1", "", "out=1"),
        ("sge-double", "", "", "out=1"),
        ("sge-double", RESET, "", "out=0 epoch=1"),
        ("sge-double", "", "blanked=1", "out=0 blanked=0"),
        ("sge-double", f"{RESET} dispatch.failed=1", "", "out=1"),
        ("sge-double", "dispatch.epoch=1", "", "out=1"),
        ("bpac-single", RESET, "on_paper=1", "out=1 epoch=0 reset_in_doubt=1"),
    ],
)
def test_what_the_instrument_proves(name, instrument, state, result):
    desk = Desk(name, f"out=1 {state}")
    desk.trains.check_with(staged(name, instrument))
    assert desk.has(result)


@pytest.mark.parametrize(
    ("before", "state", "result"),
    [
        (f"{RESET} dispatch.failed=1", "", "out=0 blanked=0"),
        ("dispatch.epoch=1", "", "out=0 blanked=0"),
        (RESET, "on_paper=1", "out=1 reset_in_doubt=1"),
    ],
)
def test_a_reset_is_seen_though_it_brings_the_epoch_back_to_what_it_was(before, state, result):
    desk = Desk("sge-double", f"out=1 {state}")
    for instrument in (before, ""):
        desk.trains.check_with(staged("sge-double", instrument))
    assert desk.has(result)
