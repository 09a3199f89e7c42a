"""One end of the section, as a pure state machine.

A driver gives it bytes (`receive`), commands (`command`) and the time (`advance`). After each,
the driver stores `unsaved` and `unsaved_entries` together and calls `saved`, writes whatever
`transmit` returns, takes the `events`, and sleeps until `deadline`. Nothing is transmitted while
anything is unsaved.
"""

from collections.abc import Mapping
from math import inf
from random import Random
from typing import Any

from blocklink.errors import BadInput, Refused
from blocklink.instruments import Instrument, Panel, Value, memory
from blocklink.instruments.block import MISMATCH
from blocklink.instruments.timers import RunningTimer
from blocklink.link import REASONS, Link, MuxHealth
from blocklink.settings import Settings
from blocklink.station import commands, paperwork
from blocklink.station.display import Display
from blocklink.station.equipment import PAYLOAD_START, Equipment
from blocklink.station.events import Event, Reply
from blocklink.station.faults import StagedFaults
from blocklink.station.grammar import understand
from blocklink.station.history import ABSENT
from blocklink.station.operating import operate
from blocklink.station.paper.working import PaperWorking
from blocklink.station.records import Records
from blocklink.station.register import Calendar, Entry, virtual_calendar
from blocklink.station.stored_state import BlockState, foreign_block_state, read_block_state
from blocklink.wire.telegram import MARK_SHIFT

NOTHING_IN_THE_WAY = "nothing stands in the way"
_WORK_ONLY_THE_INSTRUMENT = (commands.Move, commands.Buttons, commands.Bell)


class Station:
    def __init__(
        self,
        panel: Panel,
        end: str,
        settings: Settings,
        *,
        now: float,
        entropy: Random,
        stored: Mapping[str, Any] | None = None,
        calendar: Calendar = virtual_calendar,
        title: str = "",
    ) -> None:
        self.panel, self.end, self.settings = panel, end, settings
        self._display = Display(panel)
        self.indications, self.events = self._display.indications, self._display.events
        self.hidden: dict[str, Value] = {}  # what each lamp with a staged fault should show
        self.revision = 0  # steps whenever anything that can be seen changes
        self.has_unsaved = False  # a quicker way to ask whether `unsaved` is not None
        self.deadline = now
        self.powered = True
        self._entropy = entropy
        self._mux, self._faults = MuxHealth(), StagedFaults(panel)
        self._storage_failed = False
        self._saved = stored
        self._state: memory.Stored = {}  # all that is stored, apart from the records
        self._records_saved_at: object = None
        self._copy: BlockState | None = None
        if stored is not None:
            self._check_ownership(stored)
        self._start(self._saved_block_state(), first=settings.sequence_start)
        self._records = Records(panel, end, entropy, calendar, title)
        self._records.register.now = now
        self._records.open(None if stored is None else memory.section(stored, "desk"))
        self._settle(now)

    @property
    def link(self) -> Link:
        return self._equipment.link

    @property
    def instrument(self) -> Instrument:
        """To be read only. A loss of power replaces it."""
        return self._equipment.instrument

    @property
    def positions(self) -> Mapping[str, str]:
        return self._equipment.instrument.positions

    @property
    def held(self) -> frozenset[str]:
        return self._equipment.buttons.held

    @property
    def faults(self) -> frozenset[str]:
        """The staged faults, other than those of the MUX and the axle counter."""
        return self._faults.names

    @property
    def paper(self) -> PaperWorking:
        """To be read only."""
        return self._records.paper

    @property
    def timers(self) -> list[RunningTimer]:
        """The instrument's running timers, for a countdown."""
        return self.instrument.timers.countdowns() if self.powered else []

    @property
    def next_timer(self) -> float:
        """When something other than the link next falls due."""
        return self._next_timer

    @property
    def unsaved(self) -> memory.Stored | None:
        """The whole state, if any of it is still to be stored."""
        return {**self._state, "desk": self._records.stored()} if self.has_unsaved else None

    @property
    def unsaved_entries(self) -> list[Entry]:
        """What the register has gained since `saved`. There are none without an `unsaved`."""
        return self._records.register.unsaved

    def receive(self, data: bytes, now: float) -> None:
        if now >= self._timer:
            self.advance(now)
        if not self._working:
            return
        equipment = self._equipment
        link = equipment.link
        for telegram in link.read(data, now):
            link.judge(telegram, now)
            latest = link.latest
            if latest is None:
                news = equipment.delivered is not None
            else:
                news = (
                    latest[PAYLOAD_START:] != equipment.delivered
                    or latest.status >> MARK_SHIFT != equipment.delivered_status >> MARK_SHIFT
                )
            if news or link.acknowledged != equipment.delivered_acknowledged:
                equipment.deliver_telegram(now)
                self._settle(now, stirred=False)
        if link.revision != self._link_revision:
            self._show_status(now)
        self._set_deadline()

    def advance(self, now: float) -> None:
        if now >= self._timer:
            self._equipment.advance(now)
            self._settle(now, stirred=False)

    def transmit(self, now: float) -> bytes | None:
        """The next telegram, if one is due."""
        if now >= self._timer:
            self.advance(now)
        link = self._equipment.link
        if now < link.next_send or self.has_unsaved or not self._working:
            return None
        frame = link.send(now)
        if link.revision != self._link_revision:
            self._show_status(now)
        self.deadline = link.next_send if link.next_send < self._timer else self._timer
        return frame

    def saved(self, now: float) -> None:
        """`unsaved` is now safely stored."""
        self._saved, self.has_unsaved = self._state, False
        self._records_saved_at = self._records.revision
        self._records.register.unsaved = []
        if self._storage_failed:
            self._storage_failed = False
            self._settle(now)
        self._set_deadline()

    def not_saved(self, now: float) -> None:
        """Storing has failed. The station falls silent, and safe, until `saved` is called."""
        self._storage_failed = True
        self._settle(now)

    def reschedule(self) -> None:
        """For a simulator, after it has made the link skip telegrams."""
        self._set_deadline()

    def take_events(self) -> list[Event]:
        events = self.events.copy()
        self.events.clear()
        return events

    def command(self, text: str, now: float) -> Reply:
        command = understand(text, self.panel.name)
        self.advance(now)
        self._equipment.instrument.advance(now)
        self._records.register.now = now
        if isinstance(command, commands.Why):
            return Reply(self.explain(command.question), now)
        before = len(self.events)
        try:
            reply = self._obey(command, now)
        except Refused as refusal:
            self.events.append(Event(now, "refused", f"{text.strip()}: {refusal}"))
            self._settle(now)
            raise
        self.events.insert(before, Event(now, "command", text.strip()))
        self._settle(now, stirred=not isinstance(command, _WORK_ONLY_THE_INSTRUMENT))
        return reply

    def unmet(self, question: str) -> list[str]:
        """Each condition that stands in the way of `tgt`, `lss`, `link` and so on."""
        if not self.powered:
            return [REASONS["power"]]
        if question == "link":
            return [] if self.link.up else [self.link.explain()]
        if question in paperwork.QUESTIONS:
            return self._records.unmet(question, self.instrument)
        unmet = self.instrument.why(question)
        if unmet and self._mismatch:
            unmet = [MISMATCH, *unmet]
        return [self.link.explain(), *unmet] if unmet and not self._working else unmet

    def explain(self, question: str) -> str:
        if unmet := self.unmet(question):
            return "; ".join(unmet)
        remedies = {**self.panel.questions, **paperwork.QUESTIONS}
        return f"{NOTHING_IN_THE_WAY}: {remedies.get(question, self.link.explain())}"

    def _obey(self, command: commands.Command, now: float) -> Reply:
        if isinstance(command, commands.Power):
            self._switch_power(command)
            return Reply("done", now)
        if not self.powered:
            raise Refused(REASONS["power"])
        instrument = self._equipment.instrument
        if isinstance(command, commands.CopyState):
            self._copy = read_block_state(self._equipment.block_state())
            return Reply("done", now)
        if isinstance(command, commands.Paperwork):
            if self._storage_failed:
                raise Refused(f"{REASONS['storage']}, so nothing can be entered in the register")
            return Reply(self._records.obey(command, instrument), now)
        if isinstance(command, commands.Train) and (block := self._equipment.block):
            self._records.train_passes(block, command.inward_axles, command.line)
        return operate(command, self._equipment, self._mux, self._faults, now)

    def _switch_power(self, power: commands.Power) -> None:
        if self.powered and power.source != "stored":
            raise Refused("the power is on: switch it off first")
        if power.on != self.powered:
            # Rebuild at power-off too, to discard unsaved state.
            self._start(self._block_state_from(power.source))
            self.powered, self.has_unsaved = power.on, False
            if power.blank:
                self._records.forget_block()

    def _block_state_from(self, source: str) -> BlockState | None:
        if source == "foreign":
            mark = self._equipment.history.stored.mark
            return foreign_block_state(self.panel, self.end, self.settings, mark)
        if source == "copy" and self._copy is None:
            raise Refused("there is no copy: make one first with 'copy state'")
        return {"stored": self._saved_block_state(), "copy": self._copy, "blank": None}[source]

    def _saved_block_state(self) -> BlockState | None:
        return None if self._saved is None else read_block_state(self._saved)

    def _start(self, block: BlockState | None, first: int | None = None) -> None:
        if self._saved is not None:
            memory.load(self._mux, self._saved, "mux")
            self._faults.load(self._saved)
        # Starting twice from one number would let an old telegram pass for an answer.
        first = self._entropy.getrandbits(32) if first is None else first
        self._equipment = Equipment(self.panel, self.end, self.settings, block, first)
        self._faults.apply(self._equipment)
        self._working = True

    def _check_ownership(self, stored: Mapping[str, Any]) -> None:
        owner = stored.get("instrument"), stored.get("end")
        if owner != (self.panel.name, self.end):
            raise BadInput(
                f"the stored state belongs to {owner[0]} at station {owner[1]}, "
                f"not {self.panel.name} at station {self.end}"
            )

    def _settle(self, now: float, *, stirred: bool = True) -> None:
        """Brings everything that the driver reads up to date with the equipment.

        Unless `stirred`, no more has happened than `Equipment.look` can see.
        """
        equipment, was_working = self._equipment, self._working
        self._working = self.powered and not self._mux.shut_down and not self._storage_failed
        if not self._working:
            equipment.link.fail("storage" if self._storage_failed else "mux")
            equipment.deliver_telegram(now)
        elif not was_working:
            equipment.link.fail("silence")
        news = equipment.look() or stirred
        if news:
            self._consult_desk(now)
        equipment.note_history()
        equipment.offer_report()
        if stirred or equipment.link.revision != self._link_revision:
            self._show_status(now)
        if news:
            self._records.watch(equipment)
            self._show_panel(now)
        self._note_state(stirred)
        self.revision += 1
        self._next_timer = equipment.deadline
        self._set_deadline()

    def _note_state(self, stirred: bool) -> None:
        self._state = state = self._state | self._equipment.block_state()
        if stirred:
            state |= {"instrument": self.panel.name, "end": self.end}
            state |= {"mux": memory.dump(self._mux), "faults": self._faults.stored}
        changed = self._records.revision != self._records_saved_at or state != self._saved
        self.has_unsaved |= changed or self._storage_failed

    def _consult_desk(self, now: float) -> None:
        equipment, records = self._equipment, self._records
        records.register.now = now
        records.exchange(equipment, self._failures())
        if (bars := self._faults.lss_bars + records.lss_bars) != equipment.instrument.lss_bars:
            equipment.instrument.bar_lss(bars)
            equipment.look()

    def _show_panel(self, now: float) -> None:
        equipment, records, display = self._equipment, self._records, self._display
        shown, self.hidden = equipment.shown, {}
        if self._faults.names:
            dark = self._faults.dark_lamps(shown)
            self.hidden = {name: shown[name] for name in dark if self.powered}
            shown = shown | dark
        display.show_panel(shown, now, self.powered)
        if records.register.page.entries != self.indications.get("register_entries"):
            display.show(records.indications(), now, self.powered)  # each change is entered
        display.warn(self._mismatch, equipment.far_mark == ABSENT, now)
        self.indications["register_entries"] = records.register.page.entries
        display.log_traffic(equipment, now, self._working)

    @property
    def _mismatch(self) -> bool:
        block = self._equipment.block
        return block is not None and block.mismatch.found

    def _failures(self) -> dict[str, str]:
        failures = {} if self.powered else {"Power": "the supply is off"}
        if self._mux.alarm:
            failures["MUX"] = "its alarm is on"
        if self._mismatch:
            failures["Stored state"] = MISMATCH
        return failures | self._faults.failures

    def _set_deadline(self) -> None:
        link, timer = self._equipment.link, self._next_timer
        self._timer = timer = link.expires if link.up and link.expires < timer else timer
        sends = link.next_send if self._working and not self.has_unsaved else inf
        self.deadline = sends if sends < timer else timer

    def _show_status(self, now: float) -> None:
        link = self._equipment.link
        self._link_revision = link.revision
        self._display.show_link(link, self._mux, now, self.powered, self._working)
        self.revision += 1
