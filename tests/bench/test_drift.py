import pytest

from blocklink.bench.live.rig import LiveRig
from blocklink.bench.rig import Pair
from blocklink.bench.runner import simulate
from blocklink.bench.scenario import parse_scenario
from blocklink.errors import BadInput
from blocklink.instruments import PANELS

CANCELLING = """
both: key sm in
A: press bell+tgt
A: hold cancel_coop
wait 1s
B: press bell+cancel
wait 114s
B: expect tcf {} within 0s
wait 10s
B: expect tcf {} within 0s
"""


@pytest.mark.parametrize(
    ("drift", "arrows"),
    [
        ("0%", ("flashing_green", "off")),
        ("10%", ("off", "off")),
        ("-10%", ("flashing_green", "flashing_green")),
    ],
)
def test_a_drifting_clock_times_the_cancellation_by_its_own_seconds(drift, arrows):
    text = f"instrument bpac-single\ndrift {drift}\n{CANCELLING.format(*arrows)}"
    result = simulate(parse_scenario(text))
    assert result.passed, result.failure


@pytest.mark.parametrize("lines", ["drift 11%", "drift 2", "drift", "wait 1s\ndrift 2%"])
def test_a_bad_drift_is_explained(lines):
    with pytest.raises(BadInput, match="drift"):
        parse_scenario(f"instrument mux\n{lines}\nwait 1s")


def test_running_stations_cannot_drift():
    with pytest.raises(BadInput, match="only in virtual time"):
        LiveRig(Pair(PANELS["mux"], PANELS["mux"], drift=0.02), 0, {})
