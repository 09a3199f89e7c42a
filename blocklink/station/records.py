"""The station's written records: the register and the paper forms."""

from collections.abc import Container, Mapping
from dataclasses import fields
from operator import attrgetter
from random import Random
from typing import Any

from blocklink.errors import Refused
from blocklink.instruments import BlockInstrument, Instrument, Panel, Value, memory
from blocklink.instruments.base import unmet
from blocklink.instruments.entries import EntryKind, Side
from blocklink.instruments.paper import BlockStatus
from blocklink.station import commands
from blocklink.station.equipment import Equipment
from blocklink.station.paper import movements, safety
from blocklink.station.paper.authority import Application, cancel_authority
from blocklink.station.paper.counting import TrainCount
from blocklink.station.paper.request import Request
from blocklink.station.paper.working import PaperWorking
from blocklink.station.register import Calendar, Register
from blocklink.station.register.clerk import Clerk
from blocklink.text import printable

# Any other failure puts the block instrument out of use.
_LEAVE_BLOCK_IN_USE = ("LSS", "MUX", "Power")
_numbers = attrgetter(*(field.name for field in fields(TrainCount)))


class Records:
    """None of this is lost with the power."""

    def __init__(
        self, panel: Panel, end: str, entropy: Random, calendar: Calendar, title: str
    ) -> None:
        self.register = Register(end, calendar)
        self.paper = PaperWorking(panel, self.register, entropy)
        self._panel, self._title = panel, printable(title)
        self._clerk = Clerk(self.paper.hooks.entries, self.register)
        self._failures: dict[str, str] = {}
        self._link_has_worked = False
        self._dumps = memory.Dumps(self.register.parts | self.paper.parts)
        self._changes_not_entered = 0

    def open(self, stored: Mapping[str, Any] | None) -> None:
        if stored is not None:
            self.register.load(stored)
            self._clerk.load(stored)
            self.paper.load(stored)
            self._link_has_worked = bool(stored.get("link_has_worked"))
            self.register.write(
                EntryKind.STARTED, "Station restarted from its stored state", red=True
            )
            if self._link_has_worked:
                self._clerk.begin_failure("Link", "this station stopped, and has restarted")
        else:
            text = f"Register opened at station {self.register.end}: {self._panel.title}"
            self.register.write(EntryKind.STARTED, text)

    def forget_block(self) -> None:
        """The block state is lost. The register, the number book and the serials go on."""
        self.register.write(
            EntryKind.STARTED, "Station started with its block state lost", red=True
        )
        self.register.forget_trains()
        self.paper.forget()
        self._clerk.forget()

    @property
    def revision(self) -> int:
        """Steps whenever `stored` changes."""
        return self.register.page.entries + self._changes_not_entered

    def stored(self) -> memory.Stored:
        return {
            **self._dumps.latest(),
            "title": self._title,
            **self._clerk.stored(),
            "link_has_worked": self._link_has_worked,
        }

    def indications(self) -> dict[str, Value]:
        if not self._panel.lines:
            return {}
        paper = self.paper
        return {
            "block_working": "suspended" if paper.working.suspension else "normal",
            "telephone": "working" if paper.working.telephone else "lost",
            "authority": paper.issued.form,
            "authority_count": paper.issued.count,
            "private_number": paper.numbers.given.value,
        }

    @property
    def lss_bars(self) -> tuple[str, ...]:
        """Each reason that paper working has for keeping the LSS red."""
        if self.paper.working.suspension:
            return ("block working is suspended",)
        return safety.lss_bars(self.paper)

    def exchange(self, equipment: Equipment, failures: dict[str, str]) -> None:
        """Swaps train counts with the far end. Call it before `lss_bars` and `watch`.

        `failures` has the cause of each fault that the instrument does not know of.
        """
        self._failures, instrument = failures, equipment.block
        if instrument is None:
            return
        paper, trains, count = self.paper, self.paper.trains, self.paper.trains.count
        self._failures = failures | paper.hooks.failures(instrument)
        out, before = count.out, _numbers(count)
        movements.clear_if_line_clear_given(paper, instrument)
        movements.forget_shunt_if_proved_out(paper, instrument)
        trains.hear(equipment.far_desk_bits)
        trains.check_with(instrument)
        self._changes_not_entered += _numbers(count) != before
        movements.note_news(paper, instrument, out_before=out)
        failed = bool(self._failures and self._block_failure())
        equipment.desk_bits = trains.flags(authority_held=bool(paper.held.entry), failed=failed)

    def watch(self, equipment: Equipment) -> None:
        """Enters all that is new."""
        clerk, link, instrument = self._clerk, equipment.link, equipment.instrument
        failures = self._failures.copy()
        if link.up and not self._link_has_worked:
            self._link_has_worked = True
            self.register.write(EntryKind.STARTED, "Link established")
        if not link.up and self._link_has_worked:
            if "Link" in clerk.failures:
                failures["Link"] = "as entered"  # a cause is slow to find
            else:
                failures["Link"] = "the power is off" if "Power" in failures else link.explain()
        if failures or clerk.failures:
            clerk.note_failures(failures)

        while equipment.codes_rung:
            clerk.bell(equipment.codes_rung.pop(0), sent=True, link_up=link.up)
        for code in equipment.codes_heard:
            clerk.bell(code, sent=False, link_up=link.up)
        seen = {
            **instrument.positions,
            **equipment.shown,
            **self.paper.hooks.far_controls(instrument),
        }
        if not link.up:
            for name in self.paper.hooks.needs_link:
                del seen[name]
        self._changes_not_entered += clerk.watch(seen)

    def train_passes(self, instrument: BlockInstrument, inward: int, line: str) -> None:
        """Call it before the instrument sees the axles, and so puts its signal back."""
        status = self._status(instrument)
        if inward > 0:
            movements.train_enters(self.paper, inward, line, status, on_signal=instrument.lss_green)
        else:
            movements.train_exits(self.paper, -inward, line, status)

    def obey(self, command: commands.Paperwork, instrument: Instrument) -> str:
        register, paper = self.register, self.paper
        match command:
            case commands.Describe(train):
                going = {Side.DISPATCH: "leave", Side.RECEIVE: "arrive", None: "leave or arrive"}
                return f"the next train to {going[register.describe(train)]}: {printable(train)}"
            case commands.Remark(text, red):
                register.write(EntryKind.REMARK, text, red=red)
            case commands.Correct(number, text):
                if number > register.page.entries:
                    raise Refused(
                        f"there is no entry {number}; the last is {register.page.entries}"
                    )
                paper.numbers.strike(number)
                register.write(EntryKind.CORRECTION, text, refers=number)
                return (
                    f"entry {number} is struck through; entry {register.page.entries} corrects it"
                )
            case commands.Handover(name):
                self._hand_over(name)
            case commands.GiveNumber(purpose):
                return paper.numbers.give(purpose)
            case commands.ReceiveNumber(number, purpose):
                return paper.numbers.receive(number, purpose)
            case commands.ReportArrival():
                return movements.report_arrival(paper)
            case commands.ReceiveArrival(number):
                return movements.receive_arrival(paper, number)
            case commands.Suspend(cause):
                entry = paper.suspend(cause)
                return f"block working is suspended at this station (entry {entry.number})"
            case commands.Resume():
                if blockers := self._resume_blockers(instrument):
                    raise Refused("; ".join(blockers))
                entry = paper.resume()
                return f"block working is resumed at this station (entry {entry.number})"
            case commands.Authority(request) if request.purpose == "cancel":
                return cancel_authority(paper)
            case commands.Authority(request):
                return self._application(request, instrument).issue()
        return f"entry {register.page.entries}"

    def unmet(self, question: str, instrument: Instrument) -> list[str]:
        if question == "resume":
            return self._resume_blockers(instrument)
        try:
            return self._application(Request(), instrument).unmet()
        except Refused as refusal:
            return [str(refusal)]

    def _hand_over(self, name: str) -> None:
        page, readings = self.register.page, self._clerk.counter_readings()
        text = f"Duty taken over by {name}" + (f" from {page.on_duty}" if page.on_duty else "")
        page.on_duty = name
        # SER 4.18: whoever takes charge enters the counters, in red.
        text += f". Counters: {readings}" if readings else ""
        self.register.write(EntryKind.HANDOVER, text, red=bool(readings))

    def _resume_blockers(self, instrument: Instrument) -> list[str]:
        paper = self.paper
        if not paper.working.suspension:
            return ["block working is not suspended"]
        return [
            *unmet((instrument.heard, "the link has failed, and resuming needs a healthy link")),
            *safety.equipment_failed(paper, self._failures),
            *safety.trains_in_section(paper),
        ]

    def _application(self, request: Request, instrument: Instrument) -> Application:
        assert isinstance(instrument, BlockInstrument)  # no other has the words for an authority
        return Application(self.paper, request, self._status(instrument), "LSS" in self._failures)

    def _status(self, instrument: BlockInstrument) -> BlockStatus:
        """The instrument's own status, with any failure that overrules it."""
        status = self.paper.hooks.status(instrument)
        own = self.paper.hooks.failures(instrument)
        if instrument.heard is None:
            failure = "the link has failed"
        elif instrument.dispatch.condition != "normal":
            failure = "the instrument cannot prove the section clear"
        elif not (failure := self._block_failure(apart_from=own)):
            return status
        return status._replace(failure=failure, set_but_not_clear=False)

    def _block_failure(self, apart_from: Container[str] = ()) -> str:
        """A fault at this station that puts the instrument out of use, if there is one."""
        for part, cause in self._failures.items():
            # A direction panel goes on working with a dead lamp (SER 6.23(1)).
            harmless = self.paper.hooks.automatic and part.endswith(" lamp")
            if not (harmless or part in _LEAVE_BLOCK_IN_USE or part in apart_from):
                return f"{part} failed: {cause}"
        if "LSS" in self._failures and (clause := self.paper.hooks.lss_failure_suspends):
            return f"the LSS has failed, which suspends this instrument ({clause})"
        return ""
