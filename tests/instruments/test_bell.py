import pytest

from blocklink import Bench
from blocklink.instruments.bell import CODES


@pytest.fixture
def bench():
    bench = Bench()
    bench.a.do("key sm in")
    return bench


@pytest.mark.parametrize("code", CODES)
def test_every_code_is_heard_as_rung(bench, code):
    bench.a.do(f"bell {code}")
    bench.b.expect(f"bell_code {code}, bell_beats {sum(map(int, code.split('-')))}")


@pytest.mark.parametrize("lost_after", range(9))
def test_lost_telegrams_neither_drop_a_beat_nor_move_a_pause(bench, lost_after):
    for beat in range(9):
        if beat == lost_after:
            bench.line.do("a>b: drop 4")
        bench.a.do("hold bell")
        bench.wait(0.2)
        bench.a.do("release bell")
        bench.wait(1.2 if beat == 5 else 0.2)
    bench.b.expect("bell_code 6-3, bell_beats 9, link_failures 0")


def test_the_count_of_beats_crosses_its_wrap(bench):
    for _ in range(17):
        bench.a.do("bell 16")
        bench.wait(3)
    bench.b.expect("bell_code 16, bell_beats 272")


def test_beats_made_while_the_link_is_failed_are_not_rung_later(bench):
    bench.line.do("cut")
    bench.wait(2)
    bench.a.do("bell 3")
    bench.line.do("restore")
    bench.b.expect("link up")
    bench.b.expect("bell_beats 0, bell_code none for 5s")


@pytest.mark.parametrize(
    ("instrument", "beats"),
    [
        ("bpac-single", 0),
        ("bpac-double", 0),
        ("bpac-single-ser", 0),
        ("bpac-double-ser", 2),
        ("sge-double", 2),
        ("daido-single", 2),
    ],
)
def test_which_bells_ring_with_the_sm_key_out(instrument, beats):
    bench = Bench(instrument)
    bench.a.do("bell 2")
    bench.wait(1)
    assert bench.b["bell_beats"] == beats
