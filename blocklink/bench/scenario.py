"""Reads `.scenario` files. The whole file is checked before any of it runs."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from blocklink.bench.bundled import is_bundled
from blocklink.bench.expectation import Expectation, parse_expectation
from blocklink.bench.rig import ENDS, LINE, Pair
from blocklink.errors import BadInput
from blocklink.files import read_text
from blocklink.instruments import Panel, find_panel
from blocklink.line import parse_line_command
from blocklink.operators.master import VERBS as MASTER_VERBS
from blocklink.settings import Settings, parse_setting
from blocklink.station import parse_command
from blocklink.text import Words, choose, parse_duration, printable

_MOST_MISTAKES = 50
_MOST_DRIFT = 10  # per cent
_TARGETS = {"a": ("A",), "b": ("B",), "both": ENDS}
_LINE_TARGETS = ("line", "line a>b", "line b>a")


@dataclass(frozen=True)
class Do:
    targets: tuple[str, ...]
    command: str
    must_be_refused: bool = False


@dataclass(frozen=True)
class Expect:
    ends: tuple[str, ...]
    expectation: Expectation


@dataclass(frozen=True)
class Wait:
    seconds: float


@dataclass(frozen=True)
class Step:
    line_number: int
    text: str
    action: Do | Expect | Wait


@dataclass(frozen=True)
class Scenario:
    name: str
    pair: Pair
    settings: dict[str, str]  # as written after `set`
    steps: tuple[Step, ...]
    summary: str = ""  # the comment that opens the file

    @property
    def has_checks(self) -> bool:
        actions = (step.action for step in self.steps)
        return any(
            isinstance(a, Expect) or (isinstance(a, Do) and a.must_be_refused) for a in actions
        )


def find_scenarios(paths: Iterable[Path]) -> list[Path]:
    """The files named, and every scenario in the folders named."""
    found = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
        elif inside := sorted(p for p in path.rglob("*") if p.suffix.lower() == ".scenario"):
            found += inside
        else:
            saved = next(path.rglob("*.scenario.txt"), None)
            hint = f"; remove the .txt from {saved.name}" if saved else ""
            raise BadInput(f"{path}: this folder holds no .scenario files{hint}")
    return found


def load_scenario(path: Path) -> Scenario:
    name = f"{path.parent.name}/{path.name}" if is_bundled(path) else str(path)
    try:
        text = read_text(path, "a scenario", megabytes=10)
    except BadInput as error:
        raise BadInput(f"{printable(name)}: {error}") from None
    return parse_scenario(text, printable(name))


def parse_scenario(text: str, name: str = "scenario") -> Scenario:
    reader, mistakes = _Reader(), []
    for number, line in _meaningful_lines(text):
        try:
            reader.read(number, line)
        except BadInput as error:
            mistakes.append(f"{name}:{number}: {error}")
            # Without its instrument, no step can be judged.
            if reader.panels is None or len(mistakes) > _MOST_MISTAKES:
                break
    if reader.clash:
        mistakes.insert(0, f"{name}:{reader.last_setting}: {reader.clash}")
    raise_all(mistakes)
    if reader.pair is None:
        raise BadInput(f"{name}: there are no steps to run")
    opening = re.match(r"(?:[^\S\n]*#.*\n)*+", text)
    summary = " ".join(opening[0].replace("#", " ").split()) if opening else ""
    return Scenario(name, reader.pair, reader.settings, tuple(reader.steps), summary)


def raise_all(mistakes: list[str]) -> None:
    if len(mistakes) > _MOST_MISTAKES:
        mistakes = [*mistakes[:_MOST_MISTAKES], "there are more mistakes; correct these first"]
    if mistakes:
        raise BadInput("\n".join(mistakes))


def _meaningful_lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if line := line.partition("#")[0].strip():
            yield number, line


class _Reader:
    def __init__(self) -> None:
        self.settings: dict[str, str] = {}
        self.steps: list[Step] = []
        self.pair: Pair | None = None
        self.clash = ""  # why the settings cannot work together
        self.panels: tuple[Panel, Panel] | None = None
        self.last_setting = 0
        self._drift = 0.0
        self._known: dict[str, Do | Expect | Wait] = {}

    def read(self, number: int, line: str) -> None:
        words = Words(line)
        if self.panels is None:
            self._read_instrument(words)
        elif words.accept("instrument"):
            raise BadInput("'instrument' may be given only once, on the first line")
        elif words.accept("drift"):
            if self.pair:
                raise BadInput("'drift' must come before the first step")
            self._drift = parse_drift(words.rest())
        elif words.accept("set"):
            if self.pair:
                raise BadInput("'set' must come before the first step")
            key, value = words.take(), words.rest()
            self.settings[parse_setting(key, value)[0]] = value
            self.last_setting = number
        else:
            if self.pair is None:
                self.pair = self._make_pair(*self.panels)
            if line not in self._known:
                self._known[line] = parse_step(line, self.pair)
            self.steps.append(Step(number, line, self._known[line]))

    def _read_instrument(self, words: Words) -> None:
        if not words.accept("instrument"):
            raise BadInput("a scenario begins with its instrument, as in 'instrument bpac-single'")
        a = find_panel(words.take())
        self.panels = a, find_panel(words.take()) if words.peek() else a
        words.finish()

    def _make_pair(self, a: Panel, b: Panel) -> Pair:
        try:
            settings = Settings.parse(self.settings)
            settings.addresses("A")
        except BadInput as error:
            self.clash, settings = str(error), Settings()
        return Pair(a, b, settings, self._drift)


def parse_drift(text: str) -> float:
    match = re.fullmatch(r"([-+]?[0-9]{1,2}(?:\.[0-9]{1,6})?)\s*%", text)
    if not match or abs(float(match[1])) > _MOST_DRIFT:
        raise BadInput(
            f"write how fast B's clock runs, from -{_MOST_DRIFT}% to {_MOST_DRIFT}%, "
            "as in 'drift 2%' or 'drift -0.5%'"
        )
    return float(match[1]) / 100


def parse_step(line: str, pair: Pair) -> Do | Expect | Wait:
    target, has_target, command = line.partition(":")
    if not has_target:
        words = Words(line)
        if words.accept("wait"):
            return Wait(parse_duration(words.rest()))
        if words.verb in (*_TARGETS, LINE):
            raise BadInput(f"a colon must follow the target, as in '{line.split()[0]}: ...'")
        choose(words.verb, ("wait", "set", "drift", "A:", "B:", "both:", "line:"), "step")

    target = re.sub(r"\s*>\s*", ">", " ".join(target.lower().split()))
    if choose(target, (*_TARGETS, *_LINE_TARGETS), "target") in _LINE_TARGETS:
        direction = target.removeprefix(LINE).strip()
        command = f"{direction}: {command.strip()}" if direction else command.strip()
        parse_line_command(command)
        return Do((LINE,), command)

    ends, words = _TARGETS[target], Words(command)
    if words.accept("expect"):
        clauses = words.rest()
        for end in ends:
            expectation = parse_expectation(clauses, pair.panels[end])
        return Expect(ends, expectation)
    refused = words.accept("refused")
    if words.peek() in MASTER_VERBS:
        raise BadInput(
            f"'{words.peek()}' is for a running station; a scenario gives every step itself"
        )
    command = words.rest()
    for end in ends:
        parse_command(command, pair.panels[end], also=("expect", "refused"))
    return Do(ends, command, refused)
