import json
from random import Random

import pytest

from blocklink.bench.runner import simulate
from blocklink.bench.scenario import parse_scenario
from blocklink.station import vocabulary
from blocklink.web import journal
from blocklink.web.recorder import write_scenario
from tests.web.pages.watched import BLOCK_INSTRUMENTS, WatchedBench


def saved(bench, *targets):
    recordings = json.loads(json.dumps(bench.recordings()))
    return write_scenario({target: recordings[target] for target in targets or recordings})


def replay(text, seed=1):
    result = simulate(parse_scenario(text), seed)
    assert result.passed, f"{result.failure}\n{text}"
    return result


def story(history, names=("lss", "home", "link")):
    return {
        (end, name): [event.value for at, event in history if (at, event.name) == (end, name)]
        for end in "AB"
        for name in names
    }


@pytest.mark.parametrize("reaction", [0.05, 0.5, 2])
@pytest.mark.parametrize("instrument", BLOCK_INSTRUMENTS)
def test_a_saved_train_and_link_failure_replay_whatever_the_phase(instrument, reaction):
    bench = WatchedBench(instrument)
    bench.follow_guide("A", reaction)
    bench.give("line", "a>b: cut")
    bench.wait(3)
    bench.give("line", "restore")
    bench.wait(3)
    text = saved(bench)
    assert "expect" in text
    for seed in range(1, 4):
        assert story(replay(text, seed).history) == story(bench.history)


@pytest.mark.parametrize("instrument", [*BLOCK_INSTRUMENTS, "mux"])
def test_aimless_working_replays(instrument):
    for seed in range(3):
        bench, random = WatchedBench(instrument, seed), Random(seed)
        verbs = ("press", "hold", "release", "key", "signal", "turn", "switch", "train", "relay")
        commands = [words for words in vocabulary(bench.pair.a) if words.startswith(verbs)]
        for _ in range(40):
            bench.give(random.choice("AB"), random.choice(commands))
            bench.wait(random.uniform(1.5, 4))
        replay(saved(bench), seed + 1)


def test_a_saved_scenario_fails_when_the_equipment_behaves_otherwise():
    bench = WatchedBench("bpac-single")
    bench.follow_guide("A", reaction=2)
    without_the_key = saved(bench).replace("A: key sm in\n", "")
    assert not simulate(parse_scenario(without_the_key)).passed


def test_settings_refusals_and_hand_rung_codes_are_kept():
    bench = WatchedBench("sge-double", timeout="2500ms", address=7, peer_address=9)
    for gap in (0.3, 1.4, 4):
        bench.give("A", "hold plunger")
        bench.wait(0.1)
        bench.give("A", "release plunger")
        bench.wait(gap)
    bench.give("B", "turn commutator line_clear", "remark two\nlines")
    text = saved(bench)
    assert "set timeout 2500ms\nset address 7\nset peer_address 9\n" in text
    assert "B: refused turn commutator line_clear\n" in text
    assert story(replay(text).history, ["bell"])["B", "bell"] == ["2-1"]


def test_nothing_is_expected_of_a_line_that_fails_by_chance():
    bench = WatchedBench("bpac-single")
    bench.give("line", "drop 80%")
    bench.wait(20)
    text = saved(bench)
    assert "line: drop 80%" in text
    assert "by chance" in text
    assert ": expect" not in text
    replay(text)


def test_nothing_is_expected_once_a_restart_has_lost_steps():
    bench = WatchedBench("daido-single")
    bench.follow_guide("A")
    bench.stations["B"].journal = journal.StationJournal(bench.stations["B"], bench.now)
    text = saved(bench)
    assert "may have lost earlier ones" in text
    assert ": expect" not in text


def test_one_station_alone_says_what_is_missing():
    bench = WatchedBench("bpac-single")
    bench.follow_guide("A", reaction=2)
    text = saved(bench, "A")
    assert "Station B's steps are not here" in text
    assert story(replay(text).history)["A", "lss"] == ["green", "red"]


def test_an_untouched_bench_saves_a_file_that_runs():
    replay(saved(WatchedBench("mux")))


def test_a_full_journal_keeps_its_beginning(monkeypatch):
    monkeypatch.setattr(journal, "MOST_ENTRIES", 40)
    bench = WatchedBench("mux")
    for relay in [*range(1, 17)] * 2:
        bench.give(
            "A", f"relay {relay} {'down' if bench.indications('A')[f'in{relay}'] == 'up' else 'up'}"
        )
        bench.wait(2)
    text = saved(bench)
    assert "The recording was full" in text
    assert "A: relay 1 up" in text
    assert "A: relay 16 down" not in text
    replay(text)
