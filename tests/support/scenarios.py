from blocklink.bench.runner import simulate
from blocklink.bench.scenario import parse_scenario

LINE_CLEAR = "both: key sm in; A: press bell+tgt; A: expect tgt green"


def passes(instrument, steps):
    """Runs steps, divided by semicolons or new lines, in virtual time."""
    result = simulate(parse_scenario(f"instrument {instrument}\n" + steps.replace(";", "\n")))
    assert result.passed, f"{result.failure}\n{result.evidence}"
    return True
