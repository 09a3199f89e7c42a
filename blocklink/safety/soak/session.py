"""Runs a planned soak to its end, or until Ctrl-C, and shows how it is going."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from rich.console import Console

from blocklink.safety.soak.campaign import Plan, perform_all
from blocklink.safety.soak.report import Failure, Report

_SECONDS_BETWEEN_LINES = 10.0


def soak(plan: Plan, jobs: int, failures_folder: Path) -> Report:
    """An instrument stops at its first failure; the others go on."""
    report = Report(plan)
    wanted = (run for run in plan if run.instrument not in report.failures)
    runs_each, done = len(plan) // len(plan.instruments), dict.fromkeys(plan.instruments, 0)
    try:
        with (
            _progress(len(plan)) as show,
            closing(perform_all(wanted, min(jobs, len(plan)))) as results,
        ):
            for run, (tally, finding) in results:
                name = run.instrument
                if name in report.failures:
                    continue
                report.tallies[name].update(tally)
                done[name] = runs_each if finding else done[name] + 1
                if finding:
                    show(sum(done.values()), f"{name} has failed: shrinking the scenario")
                    report.failures[name] = Failure(run, finding)
                    report.failures[name].shrink_into(failures_folder)
                total = report.total
                so_far = f"{total['seconds'] / 3600:,.1f} hours, {total['trains']:,} trains"
                show(sum(done.values()), so_far)
    except KeyboardInterrupt:
        report.interrupted = True
    return report


@contextmanager
def _progress(runs: int) -> Iterator[Callable[[int, str], None]]:
    """On standard error: a bar in a terminal, and a line now and then in a log."""
    console = Console(stderr=True, highlight=False)
    if console.is_terminal:
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

        columns = BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), "{task.description}"
        with Progress(*columns, console=console, transient=True) as bar:
            task = bar.add_task("", total=runs)
            yield lambda done, text: bar.update(task, completed=done, description=text)
        return
    next_line_at = 0.0

    def log(done: int, text: str) -> None:
        nonlocal next_line_at
        if time.monotonic() >= next_line_at:
            next_line_at = time.monotonic() + _SECONDS_BETWEEN_LINES
            console.print(f"{done * 100 // runs:3}%  {text}")

    yield log
