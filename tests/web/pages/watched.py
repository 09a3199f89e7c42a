"""The simulator, with the page's listeners attached as a running process would have them."""

from blocklink.bench.rig import Pair
from blocklink.bench.simulator import Simulator
from blocklink.instruments import PANELS
from blocklink.settings import Settings
from blocklink.station import Event, Station
from blocklink.web.guide import Situation, next_step
from blocklink.web.journal import Journal, StationJournal

BLOCK_INSTRUMENTS = [name for name, panel in PANELS.items() if panel.lines]


class _WatchedStation(Station):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.situation, self.journal = Situation(self), StationJournal(self, options["now"])

    def transmit(self, now):
        if frame := super().transmit(now):
            self.situation.on_sent(self.end, frame, now)
        return frame

    def take_events(self):
        events = super().take_events()
        self.situation.on_change(events)
        self.journal.on_change(events)
        return events


class WatchedBench(Simulator):
    def __init__(self, instrument, seed=0, **settings):
        pair = Pair(PANELS[instrument], PANELS[instrument], Settings.parse(settings))
        super().__init__(pair, seed, dict.fromkeys("AB", _WatchedStation))
        self._line_journal = Journal(self.now - 1)

    def give(self, target, *commands):
        """Whether all were obeyed."""
        obeyed = True
        for command in commands:
            if target == "line":
                self._line_journal.on_change([Event(self.now, "command", command)])
            obeyed &= not self.do([target], command)[0].refused
        return obeyed

    def step_at(self, end):
        return next_step(self.stations[end].situation)

    def recordings(self):
        journals = {end: station.journal for end, station in self.stations.items()}
        journals["line"] = self._line_journal
        return {target: journal.recording() for target, journal in journals.items()}

    def follow_guide(self, sender, reaction=0.3):
        """Does only as the guides say, until neither has more to say. Returns what was done."""
        done, idle = [], 0.0
        while idle < 10:
            self.wait(reaction)
            idle += reaction
            for end in "AB":
                step = self.step_at(end)
                begun = any(words.startswith(("A: train", "B: train")) for words in done)
                if step.commands and (not step.opens or (end == sender and not begun)):
                    assert self.give(end, *step.commands), (end, step, done)
                    done += [f"{end}: {command}" for command in step.commands]
                    idle = 0.0
            assert len(done) < 60, done
        return done
