"""A simulated section with a hardware panel at A. A `mux` station stands in for the board."""

from random import Random

from blocklink.bench.rig import Pair
from blocklink.bench.simulator import Simulator
from blocklink.errors import Refused
from blocklink.hardware import BoardPanel, Wiring
from blocklink.instruments import PANELS
from blocklink.settings import Settings
from blocklink.station import Station

STEP = 0.01


class Section:
    def __init__(self, instrument, **tables):
        panel = PANELS[instrument]
        self.simulator = Simulator(Pair(panel, panel))
        self.station = self.simulator.stations["A"]
        self.wiring = Wiring.of(panel, **tables)
        self.commands, self.log = [], []
        self.panel = BoardPanel(
            self.station, self.wiring, obey=self._obey, report=self.log.append, first_sequence=7
        )

    def _obey(self, text):
        self.commands.append(text)
        outcome, _ = self.simulator.begin("A", text)
        if outcome.refused:
            raise Refused(outcome.text)

    def do(self, end, *commands):
        for command in commands:
            outcome, _ = self.simulator.begin(end, command)
            assert not outcome.refused, outcome.text

    def input(self, words):
        return next(n for n, contact in self.wiring.inputs.items() if contact.words == words)

    def output(self, words):
        return next(n for n, lamp in self.wiring.outputs.items() if lamp.words == words)


class PanelRig(Section):
    def __init__(self, instrument="bpac-single-ser", board="mux", closed=(), **tables):
        super().__init__(instrument, **tables)
        self.board = Station(PANELS[board], "B", Settings(), now=0.0, entropy=Random(1))
        self.cut = False
        self.close(*closed, wait=2)

    def close(self, *jobs, wait=1.0):
        self._set(jobs, "up", wait)

    def open(self, *jobs, wait=1.0):
        self._set(jobs, "down", wait)

    def _set(self, jobs, position, wait):
        for words in jobs:
            self.board.command(f"relay {self.input(words)} {position}", self.simulator.now)
        self.wait(wait)

    def wait(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.simulator.wait(STEP)
            now = self.simulator.now
            if (frame := self.panel.transmit(now)) and not self.cut:
                self.board.receive(frame, now)
            if self.board.unsaved is not None:
                self.board.saved(now)
            if (frame := self.board.transmit(now)) and not self.cut:
                self.panel.receive(frame, now)

    def fail_link(self):
        self.cut = True
        self.wait(1.6)

    def mend_link(self):
        self.cut = False
        self.wait(2)

    def watch(self, words, seconds=2.0):
        """Whether the output is up, at each step."""
        levels = []
        for _ in range(round(seconds / STEP)):
            self.wait(STEP)
            levels.append(self.board.indications[f"out{self.output(words)}"] == "up")
        return levels

    def lamp(self, words):
        seen = set(self.watch(words, 1.2))
        return "flashing" if len(seen) == 2 else "lit" if seen == {True} else "dark"
