from collections import Counter

import pytest

from blocklink.errors import BadInput
from blocklink.instruments import PANELS
from blocklink.safety.soak.campaign import Plan, parse_shard
from blocklink.safety.soak.run import Setup, SoakRun, attempt, perform
from blocklink.safety.soak.shrink import shrink, write_scenario


@pytest.mark.parametrize("instrument", PANELS)
def test_a_short_soak_is_clean_and_busy(instrument):
    total = Counter()
    for run in Plan([instrument], hours=1, seeds=range(1)):
        tally, finding = perform(run)
        assert finding is None, write_scenario(shrink(finding), "")
        total += tally
    assert total["seconds"] >= 3600
    assert total["trains"] >= 5
    assert min(total[what] for what in ("link_failures", "power_losses", "line_faults")) > 0


def test_a_run_is_the_same_every_time_and_differs_by_seed():
    first, again, other = (perform(SoakRun("bpac-single", seed, 0, 1200)) for seed in (5, 5, 6))
    assert first == again != other


def test_the_staff_ask_again_for_a_private_number_that_happens_to_repeat_the_last():
    setup = Setup(("bpac-single-ser",) * 2, {})
    trial = setup.make_bench()
    trial.do("B: private_number Trial")
    first_in_the_book = trial.lamps("B")["private_number"]

    def lose_a_train_on_paper(bench):
        steps = f"""A: suspend Trial; A: received_number {first_in_the_book}; A: authority;
        A: train enters; A: power off; B: train exits 24; B: train exits 24"""
        assert all(bench.do(step.strip()) for step in steps.split(";"))

    assert attempt(setup, lose_a_train_on_paper, then_heal=True) is None


def test_shards_share_out_every_run_exactly_once():
    def runs(*shard):
        return list(Plan(["mux", "sge-double"], 1.5, range(3, 6), shard))

    shards = [runs(this, 4) for this in (1, 2, 3, 4)]
    assert Counter(run for shard in shards for run in shard) == Counter(set(runs(1, 1)))
    assert max(map(len, shards)) - min(map(len, shards)) <= 2
    assert sum(run.seconds for run in runs(1, 1)) == pytest.approx(2 * 3 * 1.5 * 3600)


@pytest.mark.parametrize("text", ["0/4", "5/4", "1/0", "2", "a/b", "1/2/3", "-1/2", ""])
def test_a_bad_shard_is_refused(text):
    with pytest.raises(BadInput, match="K/N"):
        parse_shard(text)
