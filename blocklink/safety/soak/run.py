"""One run of a soak: work, faults, and then the way back to Line Closed."""

import gc
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from random import Random

from blocklink.bench.rig import ENDS, Pair
from blocklink.bench.scenario import parse_drift
from blocklink.instruments import PANELS
from blocklink.safety.monitor import Property, SafetyViolation
from blocklink.safety.soak.bare_relays import MixedOperators, RelayOperators
from blocklink.safety.soak.faults import FaultInjector
from blocklink.safety.soak.operators import Operators, Stuck, copy_carelessly
from blocklink.safety.soak.scripted import Actor, Pause, ScriptedBench
from blocklink.settings import Settings

PROGRESS = "progress"
_SOFT_BUTTONS_LAPSE = 11.0
_LONGEST_CALM = 60.0

_LINKS: Sequence[Mapping[str, str]] = (
    *[{}] * 6,
    {"recover": "1"},
    {"baud": "0"},
    {"timeout": "5s"},
    {"baud": "9600", "cycle": "150ms", "timeout": "600ms", "recover": "2"},
    {"baud": "1200", "cycle": "500ms", "timeout": "3s", "recover": "5"},
)
_DRIFTS = (*["0%"] * 36, "0.01%", "-0.5%", "2%", "-2%")  # from a crystal to an RC oscillator
_LINK_SETTINGS = {key for link in _LINKS for key in link}
_CHOICES = {
    "cancel_time": ("1s", "10s", "10s"),
    "axle_reset": ("direct", "preparatory"),
    "headway": ("1s", "10s"),
    "sequence_start": (str(2**32 - 300), str(2**32 - 3000)),
}


@dataclass(frozen=True)
class SoakRun:
    instrument: str
    seed: int
    number: int
    seconds: float
    settings: tuple[tuple[str, str], ...] = ()  # fixed by the user, and not drawn


@dataclass(frozen=True)
class Setup:
    instruments: tuple[str, str]
    settings: Mapping[str, str]
    drift: str = "0%"

    def make_bench(self) -> ScriptedBench:
        a, b = (PANELS[name] for name in self.instruments)
        return ScriptedBench(Pair(a, b, Settings.parse(self.settings), parse_drift(self.drift)))


@dataclass(frozen=True)
class Finding:
    setup: Setup
    kind: str  # the property broken, `progress`, or the class of an exception
    message: str
    steps: tuple[str, ...]  # up to the failure, or to the healing if that is where it came
    healed: bool
    scenario_steps: tuple[str, ...]  # the whole story, ending in a step that fails


@contextmanager
def _collecting_garbage_afterwards() -> Iterator[None]:
    """A run is short, and leaves little garbage, so looking for it on the way is wasted time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collecting_garbage_afterwards()
def perform(run: SoakRun) -> tuple[Counter[str], Finding | None]:
    """What was done before the healing, and what went wrong, if anything."""
    random = Random(f"{run.instrument} {run.seed} {run.number}")
    setup = draw_setup(run, random)
    tally = Counter(drifting_runs=int(setup.drift != "0%"))

    def work(bench: ScriptedBench) -> None:
        try:
            bench.run(_shift(run.seconds), _draw_actors(bench, random))
        finally:
            tally.update(bench.tally, seconds=round(bench.simulator.now))

    finding = attempt(setup, work, then_heal=True)
    if finding and finding.kind == Property.NEEDLESS_RESET.name:
        tally["needless_resets"] += 1
    return tally, finding


def attempt(setup: Setup, work: Callable[[ScriptedBench], None], then_heal: bool) -> Finding | None:
    bench = setup.make_bench()
    healing_from = None
    try:
        work(bench)
        if then_heal:
            healing_from = len(bench.script)
            bench.run(_heal(bench))
    except Exception as error:  # a crash is a finding too, and shrinks like any other
        return _describe(error, setup, bench, healing_from)
    return None


def _describe(
    error: Exception, setup: Setup, bench: ScriptedBench, healing_from: int | None
) -> Finding:
    last = []
    if isinstance(error, Stuck):
        kind, message = PROGRESS, f"no way back to Line Closed: stuck at '{error}'"
        last.append(str(error))
    elif isinstance(error, SafetyViolation):
        kind, message = error.broken.name, str(error)
    else:
        kind, message = type(error).__name__, f"the simulation crashed: {error!r}"
    bench.finish_script()
    story = [
        step.replace(": ", ": refused ", 1) if place in bench.refused else step
        for place, step in enumerate(bench.script)
    ]
    if healing_from is not None:
        story.insert(healing_from, "# Every fault is mended, and the books' procedures followed.")
    steps = tuple(bench.script[:healing_from])
    return Finding(setup, kind, message, steps, healing_from is not None, (*story, *last))


def draw_setup(run: SoakRun, random: Random) -> Setup:
    panel = PANELS[run.instrument]
    instruments = panel.name, panel.name
    partners = [p.name for p in PANELS.values() if p is not panel and panel.kind.can_face(p.kind)]
    if partners and not panel.lines and (run.seed + run.number) % 2 == 0:
        partner = random.choice(partners)
        instruments = random.choice(((panel.name, partner), (partner, panel.name)))
    fixed = dict(run.settings)
    link = random.choice(_LINKS)
    # The link's settings must suit each other, so the user's replace all that would be drawn.
    settings = dict(link) if _LINK_SETTINGS.isdisjoint(fixed) else {}
    settings |= {
        key: random.choice(some) for key, some in _CHOICES.items() if random.random() < 0.6
    }
    return Setup(instruments, settings | fixed, random.choice(_DRIFTS))


def _operators(
    bench: ScriptedBench, random: Random, senders: Sequence[str], slowness: float = 0
) -> Operators:
    worked = sum(bool(panel.lines) for panel in bench.pair.panels.values())
    return (RelayOperators, MixedOperators, Operators)[worked](bench, random, senders, slowness)


def _draw_actors(bench: ScriptedBench, random: Random) -> Iterator[Actor]:
    """Each run leaves out some kinds of fault, so that the others have room to go deep."""
    _operators(bench, random, ENDS).normalise()
    slowness, rest = random.choice((0, 0.3, 3)), random.choice((5, 60))
    for senders in [ENDS] if bench.pair.a.lines == 1 else ENDS:
        yield _operators(bench, random, senders, slowness).work(rest)
    if random.random() < 0.4:
        yield _after_first_traffic(bench, copy_carelessly(bench, random, random.choice((30, 90))))
    faults, pace = FaultInjector(bench, random), random.choice((0.3, 1, 2, 4, 4))
    for kind, interval in (
        (faults.line_fault, 60),
        (faults.slow_line, 60),
        (faults.equipment_fault, 240),
        (faults.power_loss, 120),
        (faults.power_loss_in_store, 60),
        (faults.blank_start, 240),
        (faults.old_state, 240),
        (faults.try_paper, 240),
        (faults.fumble, 60),
        (faults.try_signals, 30),
        (faults.try_keys, 60),
    ):
        if random.random() < 0.6:
            actor = faults.recurring(kind, interval * pace)
            yield _after_first_traffic(bench, actor)


def _after_first_traffic(bench: ScriptedBench, actor: Actor) -> Actor:
    """So that even a short run on sound equipment is not an idle one."""
    yield Pause(_LONGEST_CALM, lambda: bool(bench.tally["trains"] or bench.tally["relay_changes"]))
    yield from actor


def _shift(seconds: float) -> Actor:
    yield Pause(seconds)


def _heal(bench: ScriptedBench) -> Actor:
    """No blank start is allowed here, and a train each way proves that the block really works."""
    bench.do("line: restore")
    for end in ENDS:
        for command in ("power on", "repair", "reset mux"):
            bench.do(f"{end}: {command}")
    staff = _operators(bench, Random(0), ENDS)
    staff.hurrying = True
    staff.normalise()
    yield Pause(_SOFT_BUTTONS_LAPSE)
    yield from staff.restore()
    for sender in ENDS:
        yield from staff.settle()
        yield from staff.send_train(sender)
