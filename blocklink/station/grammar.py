"""The command language: the same words in scenarios, `ctl`, HTTP, MQTT and Python."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from blocklink.errors import BadInput
from blocklink.instruments import PANELS, Panel
from blocklink.station import paperwork
from blocklink.station.commands import (
    Bell,
    Buttons,
    Command,
    CopyState,
    Fault,
    Move,
    Power,
    Repair,
    ResetMux,
    Train,
    Why,
)
from blocklink.station.faults import LAMP, faults_of, lamps_of
from blocklink.text import Words, choose, parse_whole, quoted

DEFAULT_AXLES = 24
_MOST_AXLES = 1000
_MOST_BEATS = 32
_LINES = ("dispatch", "receive")


Parser = Callable[[Words], Command]


def parse_command(text: str, panel: Panel, also: Sequence[str] = ()) -> Command:
    """`also` names the caller's own verbs, so that a misspelling can suggest them too."""
    words = Words(text)
    parsers = _Grammar(panel).parsers()
    verbs = parsers if words.verb in also else [*parsers, *also]
    command = parsers[words.choose(verbs, "command")](words)
    words.finish()
    return command


@lru_cache(maxsize=4096)
def understand(text: str, instrument: str) -> Command:
    """`parse_command`, remembered: the same few commands are given again and again."""
    return parse_command(text, PANELS[instrument])


def vocabulary(panel: Panel) -> dict[str, str]:
    """Example commands for this instrument, each with its meaning: for help and completion."""
    words = {}
    for button in panel.buttons:
        words[f"press {button.name}"] = button.meaning
        words[f"hold {button.name}"] = f"Keeps {button.name} down"
        words[f"release {button.name}"] = f"Lets {button.name} go"
    for control in panel.controls:
        words |= {
            f"{control.verb} {control.name} {at}": control.meaning for at in control.positions
        }
    if panel.lines:
        words["bell 2"] = "Rings a bell code, such as 2 or 6-1"
        words["train enters"] = "Axles enter the section here: train enters [AXLES] [on receive]"
        words["train exits"] = "Axles leave the section here: train exits [AXLES] [on dispatch]"
        words["copy state"] = "Keeps a copy of the block state as it is stored now"
        words["power on copy"] = "Starts from that copy, as if from an old state folder"
        words["power on foreign"] = "Starts with the block state of another section"
    for fault, meaning in _faults(panel).items():
        words[f"fault {fault} 1" if fault == "cpu" else f"fault {fault}"] = meaning
    words |= {f"why {question}": "Names each unmet condition" for question in _questions(panel)}
    words |= paperwork.vocabulary(panel)
    return words | {
        "repair": "Mends every equipment fault",
        "reset mux": "Restarts a MUX that has been repaired",
        "power off": "Loses all that is not stored",
        "power on": "Starts from the stored state",
        "power on blank": "Starts with the stored block state lost",
    }


def _faults(panel: Panel) -> dict[str, str]:
    faults = {"cpu": "Fails processor 1, 2 or 3", "readback": "Fails the relay read-back"}
    faults |= {name: fault.meaning for name, fault in faults_of(panel).items()}
    if panel.detects_vehicles:
        faults["axle_counter"] = "Fails the axle counter or track circuit"
    return faults


def _questions(panel: Panel) -> list[str]:
    return [*panel.questions, "link", *(paperwork.QUESTIONS if panel.lines else ())]


class _Grammar:
    def __init__(self, panel: Panel) -> None:
        self._panel = panel

    def parsers(self) -> dict[str, Parser]:
        panel = self._panel
        parsers: dict[str, Parser] = {control.verb: self._move for control in panel.controls}
        if panel.lines:
            parsers |= dict.fromkeys(("press", "hold", "release"), self._buttons)
            parsers |= {"bell": self._bell, "train": self._train, "copy": self._copy}
        parsers |= paperwork.parsers(panel)
        return parsers | {
            "fault": self._fault,
            "repair": lambda words: Repair(),
            "reset": self._reset,
            "power": self._power,
            "why": lambda words: Why(words.choose(_questions(panel), "question")),
        }

    def _buttons(self, words: Words) -> Command:
        names = [name.strip() for name in words.rest().lower().split("+")]
        chosen = (choose(name, self._panel.button, "button") for name in names)
        return Buttons(words.verb, tuple(dict.fromkeys(chosen)))

    def _bell(self, words: Words) -> Command:
        code = words.rest()
        parts = re.split(r"\s*[-\u2010-\u2015]\s*", code)
        groups = tuple(parse_whole(part, "each part of a bell code", 1, 16) for part in parts)
        if sum(groups) > _MOST_BEATS:
            raise BadInput(f"bell code {quoted(code)} has more than {_MOST_BEATS} beats")
        return Bell(groups)

    def _move(self, words: Words) -> Command:
        controls = {c.name: c for c in self._panel.controls if c.verb == words.verb}
        what = "control" if words.verb == "turn" else words.verb
        control = controls[words.choose(controls, what)]
        return Move(control.name, words.choose(control.positions, f"position of {control.name}"))

    def _train(self, words: Words) -> Command:
        enters = words.choose(("enters", "exits"), "train movement") == "enters"
        axles = DEFAULT_AXLES
        if words.peek() not in ("", "on"):
            axles = parse_whole(words.take(), "the number of axles", 1, _MOST_AXLES)
        line = self._line(words, default="dispatch" if enters else "receive")
        return Train(axles if enters else -axles, line)

    def _fault(self, words: Words) -> Command:
        parts = dict.fromkeys(fault.split()[0] for fault in _faults(self._panel))
        part = words.choose(parts, "fault")
        if part == LAMP:
            return Fault(part, lamp=words.choose(lamps_of(self._panel), "lamp"))
        if part == "cpu":
            return Fault(part, processor=parse_whole(words.take(), "the processor", 1, 3))
        return (
            Fault(part, line=self._line(words, "receive"))
            if part == "axle_counter"
            else Fault(part)
        )

    def _line(self, words: Words, default: str) -> str:
        return words.choose(_LINES, "line") if words.accept("on") else default

    def _reset(self, words: Words) -> Command:
        if not words.accept("mux"):
            raise BadInput("write 'reset mux' for the MUX, or 'press reset' for the axle counter")
        return ResetMux()

    def _power(self, words: Words) -> Command:
        on = words.choose(("on", "off"), "power state") == "on"
        if not (on and words.peek()):
            return Power(on)
        sources = ("blank", "copy", "foreign") if self._panel.lines else ("blank",)
        return Power(on, words.choose(sources, "state to start from"))

    def _copy(self, words: Words) -> Command:
        words.choose(("state",), "thing to copy")
        return CopyState()
