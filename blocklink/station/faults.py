"""The equipment faults that can be staged, and what each does. `repair` mends them all.

Their names are stored, so a fault outlasts a loss of power, as a real one would.
The lists of failures are ECoR 4.49, and SER 4.15, 5.16 and 6.23.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from blocklink.instruments import Panel, Value, memory
from blocklink.station.equipment import Equipment


class Failure(NamedTuple):
    """A fault as the register names it."""

    part: str
    cause: str


class StagedFault(NamedTuple):
    meaning: str
    failure: Failure


LAMP = "lamp"  # the one fault that needs a further word: which lamp
DEAD_LAMP = "That lamp or needle is dead"
FAULTS = {
    "lss": StagedFault("The LSS cannot be cleared", Failure("LSS", "it cannot be taken off")),
    "lss_unlocked": StagedFault(
        "The LSS clears without Line Clear",
        Failure("LSS lock", "the signal can be taken off without Line Clear"),
    ),
    "lss_stuck": StagedFault(
        "The LSS goes back only when its control is put normal",
        Failure("LSS replacement", "the signal does not go back to on by itself"),
    ),
    "train_on_line": StagedFault(
        "Train on Line is not shown here",
        Failure("Train on Line indication", "it does not appear"),
    ),
    "bell": StagedFault(
        "The bell here misses every second beat",
        Failure("Bell", "its codes are indistinct"),
    ),
}


def faults_of(panel: Panel) -> dict[str, StagedFault]:
    """Each fault that this instrument can have, by the words that follow `fault`."""
    if not panel.lines:
        return {}
    fitted = {"bell": panel.bell_button, "train_on_line": any(_train_on_line(panel))}
    faults = {name: fault for name, fault in FAULTS.items() if fitted.get(name, True)}
    for name in lamps_of(panel):
        failure = Failure(f"{name} lamp", "it does not light")
        faults[f"{LAMP} {name}"] = StagedFault(DEAD_LAMP, failure)
    return faults


def lamps_of(panel: Panel) -> dict[str, str]:
    """What each lamp or needle shows when it is dead. A signal is not a panel lamp."""
    signals = {control.name for control in panel.controls if control.verb == "signal"}
    return {
        shown.name: shown.unpowered
        for shown in panel.indications
        if shown.unpowered and shown.ends and shown.name not in signals
    }


def _train_on_line(panel: Panel) -> dict[str, str]:
    return {shown.name: shown.train_on_line for shown in panel.indications if shown.train_on_line}


class StagedFaults:
    def __init__(self, panel: Panel) -> None:
        self._panel, self._possible = panel, faults_of(panel)
        self.stage(())

    def stage(self, names: Iterable[str]) -> None:
        """From now on these faults stand, and no others."""
        self.names = frozenset(names)
        in_order = sorted(self.names)
        self.stored: memory.Stored = {"lss": False} | dict.fromkeys(in_order, True)
        self.failures = dict(self._possible[name].failure for name in in_order)  # part: cause
        self.lss_bars = ("the LSS has failed and needs repair",) * ("lss" in self.names)

    def load(self, stored: Mapping[str, Any]) -> None:
        values = {"lss": None, **memory.section(stored, "faults")}
        for name, staged in values.items():
            if type(staged) is not bool or (staged and name not in self._possible):
                raise memory.damaged(f"faults.{name}")
        self.stage(name for name, staged in values.items() if staged)

    def apply(self, equipment: Equipment) -> None:
        equipment.bell_decoder.misses_beats = "bell" in self.names
        if block := equipment.block:
            block.fail_lss(unlocked="lss_unlocked" in self.names, stuck="lss_stuck" in self.names)

    def dark_lamps(self, shown: Mapping[str, Value]) -> dict[str, Value]:
        """What each lamp that has a fault shows, in place of its value in `shown`."""
        missing = _train_on_line(self._panel) if "train_on_line" in self.names else {}
        return {
            name: dead
            for name, dead in lamps_of(self._panel).items()
            if f"{LAMP} {name}" in self.names or shown[name] == missing.get(name)
        }
