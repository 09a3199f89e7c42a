"""`soak --jobs 1` beside the release: processor time, and the work done in each simulated hour."""

import json
from collections.abc import Iterator

from benchmarks.figure import Figure
from benchmarks.release import CHECKOUT, Run, release, run_in_turns

# The two draw different runs from a seed, so it takes many for their work to be alike.
_ARGUMENTS = ("soak", "--jobs", "1", "--hours", "1", "--seeds", "12", "--json")
_FAULTS = ("line_faults", "equipment_faults", "power_losses")


def measure() -> Iterator[Figure]:
    with release() as released:
        old, new = run_in_turns({released: 0.3, CHECKOUT: 0.2}, *_ARGUMENTS)
    (old_cost, old_work), (new_cost, new_work) = _per_hour(old), _per_hour(new)
    yield Figure(
        "Soak, processor time for a simulated hour",
        f"{new_cost:.2f} s: {old_cost / new_cost:.2f} times the release's speed",
        f"the release: {old_cost:.2f} s",
        "1.5 times as fast",
        old_cost >= 1.5 * new_cost,
    )
    yield Figure("Soak, work in a simulated hour", new_work, f"the release: {old_work}")


def _per_hour(run: Run) -> tuple[float, str]:
    report = json.loads(run.output[run.output.index("{") :])  # after the lines of progress
    hours, faults = report["hours"], sum(report[kind] for kind in _FAULTS)
    trains, on_paper = report["trains"] / hours, report.get("paper_trains", 0) / hours
    work = f"{trains:.0f} signalled trains, {on_paper:.0f} on paper, {faults / hours:.0f} faults"
    return run.cpu_seconds / hours, work
