"""The whole book: an instrument's own procedures, and those that are the same on all."""

from collections.abc import Collection
from functools import cache
from typing import Any, NamedTuple

from blocklink.instruments import PANELS, BlockInstrument
from blocklink.instruments.bell import CODES
from blocklink.instruments.procedure import (
    SEND,
    USUAL_AXLES,
    Goal,
    Here,
    Procedures,
    Situation,
    Step,
    do,
    put_back,
    wait,
)
from blocklink.instruments.registry import instrument_module
from blocklink.instruments.section import Section
from blocklink.link import REASONS
from blocklink.operators import paper
from blocklink.operators.observer import Observer
from blocklink.operators.reset import RESET, reset_step
from blocklink.station.paper.working import PaperWorking

BOTH_LINES = ("receive", "dispatch")
_PILOT = Step(
    "The axle counter is reset, and awaits a piloted train. Send the next on paper.",
    needs_paper=True,
)


class Intention(NamedTuple):
    """What a station master has set out to do, and what he can see of the trains."""

    goal: Goal | None = None
    since: int = 0  # the memory's count when he did
    lines: Collection[str] = BOTH_LINES  # those that he attends to
    axles_leaving: int = USUAL_AXLES
    axles_coming: int = 0
    tidy: bool = True
    asks_why: bool = True  # the cause of a link failure is slow to find


class Advice(NamedTuple):
    steps: list[Step]  # those with commands first, unless they open a new train
    goal_reached: bool = False


@cache
def procedures_of(instrument: str) -> Procedures[Any]:
    procedures: Procedures[Any] = instrument_module(PANELS[instrument], "procedures").PROCEDURES
    return procedures


def goals_of(instrument: str) -> list[Goal]:
    common = [RESET, *paper.GOALS] if PANELS[instrument].lines else []
    return [*procedures_of(instrument).goals, *common]


def situation(observer: Observer, intention: Intention, now: float, line: str = "") -> Here:
    station, (goal, since, _, leaving, coming, _, _) = observer.station, intention
    own: Any = station.instrument
    lamps, memory = station.indications, observer.memory
    sends, receives = line != "receive", line != "dispatch"
    return Situation(
        own, lamps, station.unmet, memory, now, sends, receives, goal, since, coming, leaving
    )


def advise(observer: Observer, intention: Intention, now: float) -> Advice:
    """Every step that is due. The two lines of a double line are worked side by side."""
    station, goal = observer.station, intention.goal
    procedures, here = procedures_of(station.panel.name), situation(observer, intention, now)
    if not station.powered:
        return Advice([do("The power is off. Switch it on.", "power on")])
    if not observer.works_a_block:
        step = procedures.work(here) if station.link.up else _link_failed(observer, intention)
        return Advice([step] if step else [])
    lines, papers = [here], station.paper
    if station.panel.lines == 2:
        lines = [situation(observer, intention, now, line) for line in intention.lines]
    steps = [*filter(None, map(_restore_signals, lines))]
    if procedures.tidy and intention.tidy:
        steps += filter(None, map(procedures.tidy, lines))

    on_paper = paper.pursue(here, papers) if goal in paper.GOALS else None
    if on_paper and goal != paper.RESUME:
        return Advice([*steps, on_paper])
    if not station.link.up:
        steps += [step for step in map(procedures.work, lines) if step and step.receives]
        steps.append(paper.due(here, papers) or _link_failed(observer, intention))
        return Advice(_in_order(observer, steps, now), goal in paper.GOALS and not on_paper)

    pursuing = bool(on_paper)
    for whole, parts in _by_section(here, lines):
        on_section, pursued = _work_section(whole, parts, procedures, papers)
        steps += on_section
        pursuing |= pursued
    if on_paper:
        steps.append(on_paper)
    return Advice(_in_order(observer, steps, now), goal not in (None, SEND) and not pursuing)


def acknowledgement(observer: Observer, code: str, now: float) -> Step | None:
    """A code that calls for nothing else is still rung back."""
    own = observer.station.instrument
    if not isinstance(own, BlockInstrument) or own.held or now < observer.bells_end:
        return None
    if not own.bell_rings:
        return do("The bell has rung. Insert the SM key and turn it.", "key sm in")
    return do(f"Acknowledge bell code {code}: {CODES[code]}.", f"bell {code}")


def _section_of(here: Here) -> Section:
    return here.instrument.dispatch if here.sends else here.instrument.receive


def _by_section(here: Here, lines: list[Here]) -> list[tuple[Here, list[Here]]]:
    """Each section that is attended to, Up line first: as a whole, and line by line."""
    sections = here.instrument.sections
    if len(sections) == 1:
        return [(here, lines)]
    return [(line, [line]) for at in sections for line in lines if _section_of(line) is at]


def _work_section(
    whole: Here, lines: list[Here], procedures: Procedures[Any], papers: PaperWorking
) -> tuple[list[Step], bool]:
    """The steps that are due on one section, and whether any of them serves the goal."""
    section, goal = _section_of(whole), whole.goal
    may_pursue = goal and goal != SEND and not section.tally.preparatory
    pursue = procedures.goals.get(goal) if goal and may_pursue else None
    due, at_rest, pursuing = [], None, False
    for line in lines:
        step = pursue(line) if pursue else None
        pursuing |= bool(step)
        if step := step or _duty(line, procedures, papers):
            due.append(step)
        elif line.sends:
            at_rest = line
    resetting = reset_step(whole, section, due)
    if resetting:
        due = [resetting]
    elif at_rest and goal == SEND:
        due += _at_rest(at_rest, procedures, papers)
    return due, bool(resetting) if goal == RESET else pursuing


def _duty(here: Here, procedures: Procedures[Any], papers: PaperWorking) -> Step | None:
    step = (paper.due(here, papers) if here.sends else None) or procedures.work(here)
    if here.receives and not (step and step.commands):
        step = paper.unsignalled_train(here, papers) or step
    tally = _section_of(here).tally
    if tally.preparatory and not (tally.occupied or (step and step.commands)):
        return _PILOT if here.sends else None
    if step and here.goal == SEND and here.sends and not step.commands:
        return paper.resume(here, papers) if not here.unmet("resume") else step
    return step


def _at_rest(here: Here, procedures: Procedures[Any], papers: PaperWorking) -> list[Step]:
    """What it takes to send a train, from Line Closed."""
    if step := paper.confirm_clear(papers) or paper.resume(here, papers):
        return [step]
    step = procedures.goals[SEND](here)
    return [step._replace(opens=bool(step.commands))] if step else []


def _restore_signals(here: Here) -> Step | None:
    """A signal that has gone back to danger needs its control put back too."""
    own = here.instrument
    step = put_back(here, "lss") if here.sends and not own.lss_green else None
    return step or (put_back(here, "home") if here.receives and not own.home_green else None)


def _link_failed(observer: Observer, intention: Intention) -> Step:
    station = observer.station
    cause = station.explain("link") if intention.asks_why else REASONS[station.link.reason]
    return wait(f"The link has failed: {cause}.", "link up")


def _in_order(observer: Observer, steps: list[Step], now: float) -> list[Step]:
    if now < observer.bells_end:  # a beat now would run into the code that is being rung
        bell = observer.station.panel.bell_button
        steps = [
            Step(step.text, opens=step.opens) if _strikes(step, bell) else step for step in steps
        ]
    if len(steps) < 2:
        return steps
    return sorted(steps, key=lambda step: 2 if step.opens else not step.commands)


def _strikes(step: Step, bell: str | None) -> bool:
    for command in step.commands:
        verb, _, rest = command.partition(" ")
        if verb == "bell" or (verb in ("press", "hold") and bell in rest.split("+")):
            return True
    return False
