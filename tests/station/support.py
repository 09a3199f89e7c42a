"""A simulated pair whose stations keep what they store, as a disk would."""

import json
from random import Random

import pytest

from blocklink.bench.rig import Pair
from blocklink.bench.runner import perform
from blocklink.bench.scenario import parse_step
from blocklink.bench.simulator import Simulator
from blocklink.errors import CheckFailed
from blocklink.instruments import find_panel
from blocklink.settings import Settings
from blocklink.station import Station

CUT = "line: cut; both: expect link failed"
MEND = "line: restore; both: expect link up within 10s; wait 2s"


class KeptStation(Station):
    def __init__(self, *arguments, **keywords):
        self.entries, self.disk = [], None
        super().__init__(*arguments, **keywords)

    def saved(self, now):
        self.entries += self.unsaved_entries
        self.disk = json.loads(json.dumps(self.unsaved))
        super().saved(now)

    def do(self, *commands, now=0.0):
        """For a station on its own."""
        for command in commands:
            reply = self.command(command, now)
            if self.unsaved is not None:
                self.saved(now)
        return reply.text

    def texts(self, *kinds):
        return [entry.text for entry in self.entries if not kinds or entry.kind in kinds]

    @property
    def last_form(self):
        return [entry.details for entry in self.entries if entry.kind == "authority"][-1]


def lone(instrument="bpac-single", end="A", seed=1, now=0.0, settings=None, **keywords):
    """A station that has never heard the far end."""
    panel = find_panel(instrument)
    station = KeptStation(
        panel, end, settings or Settings(), now=now, entropy=Random(seed), **keywords
    )
    station.saved(now)
    return station


def restarted(station, **keywords):
    return lone(station.panel.name, station.end, seed=99, stored=station.disk, **keywords)


class Section:
    def __init__(self, instrument, steps="", pair=None):
        panel = find_panel(instrument)
        makers = dict.fromkeys("AB", KeptStation)
        self.rig = Simulator(pair or Pair(panel, panel), makers=makers)
        self.a, self.b = self.rig.stations.values()
        self.play(steps)

    def play(self, steps):
        """Scenario steps between semicolons. Returns the last one's answer."""
        steps = [step.strip() for step in steps.split(";") if step.strip()]
        return ["", *(perform(parse_step(step, self.rig.pair), self.rig) for step in steps)][-1]

    def refusal(self, step):
        with pytest.raises(CheckFailed, match=r"^[AB] refused: ") as refused:
            self.play(step)
        return str(refused.value)
