"""Turns the board's inputs into the station master's commands.

Only a movement seen while the panel is working can press a button, clear a signal, turn a handle
or count a train. A lever moved against its lock is refused once and not tried again, or it would
go over by itself when the lock was next freed.
"""

from collections.abc import Iterator, Mapping

from blocklink.hardware.wiring import Wiring
from blocklink.instruments import Panel
from blocklink.instruments.panel import Control
from blocklink.station.commands import Buttons, Train

_NORMAL_ON_FAILURE = ("signal", "relay")
_OBEYED_AS_FOUND = ("key", "switch", "relay")


class Contacts:
    def __init__(self, panel: Panel, end: str, wiring: Wiring) -> None:
        self._inputs = wiring.inputs
        fitted = (control for control in panel.controls if end in control.ends)
        self._levers = {control: lever for control in fitted if (lever := wiring.lever(control))}
        self._closed: frozenset[int] | None = None  # `None` while the panel is not working
        self._pressing: frozenset[int] = frozenset()
        self._standing: dict[Control, str] = {}  # where each lever was last seen

    def read(self, closed: frozenset[int], positions: Mapping[str, str]) -> Iterator[str]:
        """The commands for what has moved. Each must be given before the next is taken."""
        returning = self._closed is None
        just_closed = frozenset() if self._closed is None else closed - self._closed
        self._closed = closed
        held_before = self._held()
        self._pressing = (self._pressing | just_closed) & closed
        moves = [
            (control, position)
            for control, position in self._moved_levers(closed)
            if position != positions[control.name]
            and (not returning or _is_safe_as_found(control, position))
        ]
        # One telegram can hold several movements. The SM key frees the buttons, and they free
        # the other levers; a train comes after its signal.
        yield from (_move(*move) for move in moves if move[0].name == "sm")
        yield from _buttons("hold", self._held() - held_before)
        yield from (_move(*move) for move in moves if move[0].name != "sm")
        for number, (words, command) in self._inputs.items():
            if number in just_closed and isinstance(command, Train):
                yield words
        yield from _buttons("release", held_before - self._held())

    def fail_safe(self, positions: Mapping[str, str]) -> Iterator[str]:
        """Keys and handles stay as they are: nothing is known to have moved them."""
        held = self._held()
        self._closed, self._pressing, self._standing = None, frozenset(), {}
        yield from _buttons("release", held)
        for control in self._levers:
            normal = control.positions[0]
            if control.verb in _NORMAL_ON_FAILURE and positions[control.name] != normal:
                yield _move(control, normal)

    def out_of_correspondence(self, positions: Mapping[str, str]) -> list[str]:
        """For each lever that is not where the station has it, where to put it."""
        return [
            _move(control, positions[control.name])
            for control, position in self._standing.items()
            if position != positions[control.name]
        ]

    def _held(self) -> set[str]:
        commands = (self._inputs[n].command for n in self._pressing if n in self._inputs)
        return {name for c in commands if isinstance(c, Buttons) for name in c.names}

    def _moved_levers(self, closed: frozenset[int]) -> Iterator[tuple[Control, str]]:
        for control, lever in self._levers.items():
            made = [position for number, position in lever.items() if number in closed]
            if not made and len(control.positions) == 2:
                made = [at for at in control.positions if at not in lever.values()]
            # No contact, or two, is a lever on its way.
            if len(made) == 1 and made[0] != self._standing.get(control):
                self._standing[control] = made[0]
                yield control, made[0]


def _is_safe_as_found(control: Control, position: str) -> bool:
    at_normal = position == control.positions[0]
    return control.verb in _OBEYED_AS_FOUND or (control.verb == "signal" and at_normal)


def _move(control: Control, position: str) -> str:
    return f"{control.verb} {control.name} {position}"


def _buttons(verb: str, names: set[str]) -> list[str]:
    return [f"{verb} {'+'.join(sorted(names))}"] if names else []
