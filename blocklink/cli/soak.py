"""`blocklink soak`: random operators, trains and faults, under the safety monitor."""

from pathlib import Path
from typing import Annotated

import typer

from blocklink.errors import BadInput

_MOST_HOURS = 100_000
_INTERRUPTED = 130


def command(
    instrument: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="May be repeated. Without it, every instrument."),
    ] = None,
    hours: Annotated[
        float, typer.Option(metavar="H", help="Simulated hours for each seed of each instrument.")
    ] = 1.0,
    seeds: Annotated[int, typer.Option(metavar="N", help="How many seeds to run.")] = 1,
    seed: Annotated[int, typer.Option(metavar="N", help="The first seed.")] = 0,
    shard: Annotated[
        str, typer.Option(metavar="K/N", help="Run only part K of N, for one of N CI jobs.")
    ] = "1/1",
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use. Default: one for each core.")
    ] = None,
    failures: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write the scenario of a failure.")
    ] = Path(),
    set_: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Fixes a setting, such as timeout=2s. May be repeated.",
        ),
    ] = None,
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the result as JUnit XML.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Report as JSON.")] = False,
) -> None:
    """Run random operators, trains and faults in virtual time, under the safety monitor.

    Every 20 simulated minutes all faults are mended, and the rule book must lead back to Line
    Closed. A failure is shrunk to a short .scenario file that 'blocklink run' replays.
    The exit status is 1 after a violation or a needless reset, or if no train ran.
    """
    import json

    from blocklink.app.config_file import read_assignments
    from blocklink.instruments import PANELS, find_panel
    from blocklink.reports.output import OutputFile
    from blocklink.safety.soak.campaign import Plan, parse_shard
    from blocklink.safety.soak.session import soak
    from blocklink.safety.workers import usable_cores
    from blocklink.settings import Settings

    if not 0 < hours <= _MOST_HOURS:
        raise BadInput(f"--hours must be more than 0 and at most {_MOST_HOURS}, not {hours:g}")
    for flag, value, low, high in (
        ("--seeds", seeds, 1, 1_000_000),
        ("--seed", seed, 0, 2**63),
        ("--jobs", 1 if jobs is None else jobs, 1, 61),
    ):
        if not low <= value <= high:
            raise BadInput(f"{flag} must be from {low} to {high}, not {value}")
    fixed = {key: value for key, value, _ in read_assignments(set_ or (), "--set")}
    Settings.parse(fixed).addresses("A")
    names = list(dict.fromkeys(find_panel(name).name for name in instrument or PANELS))
    plan = Plan(names, hours, range(seed, seed + seeds), parse_shard(shard), tuple(fixed.items()))
    junit_file = OutputFile(junit) if junit else None

    report = soak(plan, jobs or usable_cores(), failures)
    print(json.dumps(report.as_data(), indent=2) if as_json else report)
    if junit_file:
        junit_file.write(report.as_junit())
    if not report.passed:
        raise typer.Exit(_INTERRUPTED if report.interrupted and not report.failures else 1)
