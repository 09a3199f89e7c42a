import pytest

from tests.web.pages.watched import BLOCK_INSTRUMENTS, WatchedBench


def lamps(bench):
    shown = [indication.name for indication in bench.pair.a.indications]
    return {(end, name): bench.indications(end)[name] for end in "AB" for name in shown}


def changes(bench, end, name):
    return [event.value for at, event in bench.history if (at, event.name) == (end, name)]


@pytest.mark.parametrize("reaction", [0.05, 0.7, 4])
@pytest.mark.parametrize("instrument", BLOCK_INSTRUMENTS)
def test_following_the_guide_works_whole_trains_each_way(instrument, reaction):
    bench = WatchedBench(instrument)
    bench.give("A", "key sm in")
    bench.give("B", "key sm in")
    for sender, receiver in ("AB", "AB", "BA"):
        if instrument == "auto-single" and sender == "B":
            bench.give("A", "turn direction down")
        bench.wait(2)
        at_rest = lamps(bench)
        bench.history.clear()

        done = bench.follow_guide(sender, reaction)

        trains = [words for words in done if "train e" in words]
        assert trains == [f"{sender}: train enters", f"{receiver}: train exits"]
        assert changes(bench, sender, "lss") == ["green", "red"]
        assert changes(bench, receiver, "home") == ["green", "red"]
        assert lamps(bench) == at_rest
        assert not bench.stations["A"].held | bench.stations["B"].held


@pytest.mark.parametrize("instrument", BLOCK_INSTRUMENTS)
def test_the_guide_asks_for_the_sm_key_where_it_is_needed(instrument):
    assert "B: train exits" in WatchedBench(instrument).follow_guide("A")


@pytest.mark.parametrize("instrument", ["sge-double", "daido-single"])
def test_the_guide_rings_the_codes_of_the_book(instrument):
    bench = WatchedBench(instrument)
    bench.follow_guide("A")
    assert changes(bench, "A", "bell") == ["2", "3", "4"]
    assert changes(bench, "B", "bell")[:2] == ["2", "3"]


def test_the_guide_picks_up_after_a_signal_reversed_too_soon():
    bench = WatchedBench("bpac-single")
    bench.give("A", "signal lss off")
    done = bench.follow_guide("A")
    assert done[0] == "A: signal lss on"
    assert "B: train exits" in done


def test_the_guide_names_what_stands_in_the_way():
    bench = WatchedBench("bpac-double")
    bench.give("A", "key sm in")
    bench.give("B", "key lcb out")
    bench.wait(1)
    assert bench.step_at("A") == (
        "Line Clear cannot be taken: the far end's LCB key is out.",
        (),
        False,
    )


def test_the_guide_does_not_receive_a_train_twice_when_axles_are_lost():
    bench = WatchedBench("bpac-single")
    bench.give("A", "key sm in", "press bell+tgt", "signal lss off", "train enters")
    bench.give("A", "signal lss on")
    bench.wait(1)
    bench.give("B", "signal home off", "train exits 22", "signal home on", "press ackn")
    assert bench.step_at("B").text == "The block has not closed: the section is occupied."


def test_the_guide_leads_back_from_a_failure():
    bench = WatchedBench("sge-double")
    bench.give("line", "cut")
    bench.wait(2)
    assert "nothing is arriving" in bench.step_at("A").text
    bench.give("A", "suspend Link failed", "power off")
    bench.give("line", "restore")
    assert bench.follow_guide("A")[:2] == ["A: power on", "A: resume"]


def test_the_guide_changes_the_direction_back_to_up():
    bench = WatchedBench("auto-single")
    bench.give("A", "key sm in", "turn direction down")
    bench.wait(2)
    assert "PERMISSION" in bench.step_at("A").text
    bench.give("B", "key sm in", "hold permission")
    done = bench.follow_guide("A")
    assert done[0] == "A: turn direction up"
    assert {"B: release permission", "B: train exits"} <= set(done)
