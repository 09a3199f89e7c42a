"""Everything in a station that a loss of power resets: link, instrument, bell and buttons."""

from dataclasses import replace
from functools import lru_cache
from math import inf

from blocklink.instruments import BlockInstrument, Panel, Value, make_instrument, memory
from blocklink.instruments.base import Match
from blocklink.instruments.bell import BellDecoder, BellEncoder
from blocklink.instruments.registry import bare_multiplexer
from blocklink.link import Link
from blocklink.settings import Settings
from blocklink.station.buttons import ButtonSchedule
from blocklink.station.history import ABSENT, History
from blocklink.station.stored_state import BlockState
from blocklink.wire import Report, Telegram
from blocklink.wire.telegram import DESK_SHIFT, SECTION_FLAGS, mark_bits

PAYLOAD_START = Telegram._fields.index("relays")
_BARE_MULTIPLEXER = bare_multiplexer().kind


@lru_cache(maxsize=1024)
def _report_in(fields: tuple[int, ...]) -> Report:
    relays, up_count, up_flags, down_count, down_flags = fields
    return Report(
        relays, up_count, up_flags & SECTION_FLAGS, down_count, down_flags & SECTION_FLAGS
    )


class Equipment:
    def __init__(
        self,
        panel: Panel,
        end: str,
        settings: Settings,
        stored: BlockState | None,
        first_sequence: int,
    ) -> None:
        self.link = Link(panel.kind, end, settings, first_sequence)
        self.instrument = make_instrument(
            panel, end, settings, stored.instrument if stored else None
        )
        self.block = self.instrument if isinstance(self.instrument, BlockInstrument) else None
        self.history = History(end)
        if stored:
            self.history.stored = replace(stored.history)
        self.far_mark: int | None = None  # `None` unless two block instruments hear each other
        self.buttons = ButtonSchedule()
        self.bell_decoder = BellDecoder()
        self.stored: memory.Stored = {}  # of the instrument, as at the last `look`
        self._vital: memory.Stored = {}
        self.shown: dict[str, Value] = {}
        self.codes_heard: list[str] = []
        self.codes_rung: list[str] = []
        # Five bits each way for paper working. The far end's are `None` while the link is failed.
        self.desk_bits = 0
        self.far_desk_bits: int | None = None
        # What the instrument was last given, so that a repeat of it costs nothing.
        self.delivered: tuple[int, ...] | None = None
        self.delivered_status = 0
        self.delivered_acknowledged = False
        self._bell_encoder = BellEncoder()
        self._sent_bell_decoder = BellDecoder()
        self._far_contact_encoder = BellEncoder()  # times the beats of a bare multiplexer
        self._far_contact_closed = True
        self._offered: tuple[int, ...] = ()
        self._last_heard: object = None  # many a telegram brings only a bell beat or a new mark
        self._last_look: object = None
        self._noted: object = None
        self.offer_report()

    @property
    def deadline(self) -> float:
        own_bell, far_bell = self._bell_encoder.deadline, self._far_contact_encoder.deadline
        return min(self.buttons.deadline, self.instrument.timers.deadline, own_bell, far_bell)

    def advance(self, now: float) -> None:
        self.link.expire(now)
        self._bell_encoder.advance(now)
        if now >= self._far_contact_encoder.deadline:
            self._far_contact_encoder.advance(now)
            self._decode_bell(self._far_contact_encoder.beats, self._far_contact_encoder.marks)
        if self.delivered is not None and not self.link.up:
            self.deliver_telegram(now)
        self.instrument.advance(now)
        while now >= self.buttons.deadline:
            self.buttons.step()
            self.apply_buttons(now)

    def apply_buttons(self, now: float) -> None:
        instrument, held = self.instrument, self.buttons.held
        struck = instrument.panel.bell_button in held - instrument.held
        if struck and self.block and self.block.bell_rings:
            self._bell_encoder.beat(now)
        instrument.hold(held)

    def deliver_telegram(self, now: float) -> None:
        """Tells the instrument and the bell what the link now believes."""
        telegram = self.link.latest
        self.delivered_acknowledged = self.link.acknowledged
        self.delivered = self.far_desk_bits = self.far_mark = None
        if telegram is None:
            self._last_heard = None
            self.bell_decoder.reset()
            self._far_contact_encoder.deadline, self._far_contact_closed = inf, True
            self.instrument.hear(None)
            return
        self.delivered, self.delivered_status = telegram[PAYLOAD_START:], telegram.status
        self.far_desk_bits = telegram.down_flags >> DESK_SHIFT
        from_mux = telegram.kind == _BARE_MULTIPLEXER
        self.instrument.advance(now)
        self._deliver_report(telegram, from_mux)
        if not from_mux:
            self._decode_bell(telegram.bell_beats, telegram.bell_marks)
        elif self.instrument.panel.bell_button:
            closed = self.instrument.bell_contact(telegram.relays)
            if closed and not self._far_contact_closed:
                self._far_contact_encoder.beat(now)
            self._far_contact_closed = closed
            self._decode_bell(self._far_contact_encoder.beats, self._far_contact_encoder.marks)

    def look(self) -> bool:
        """Reads `stored` and `shown`. False if nothing is new to the panel or the desk."""
        instrument, bell, last = self.instrument, self._bell_encoder, self._last_look
        self._read_instrument()
        far = instrument.heard, self.far_desk_bits, self.far_mark == ABSENT
        self._last_look = instrument.report, far, bell.beats, bell.marks, self.stored, self.shown
        return self._last_look != last or bool(self.codes_heard)

    def note_history(self) -> None:
        """Brings the history mark up to date with any change that `look` has found."""
        last, self._noted = self._noted, (self._vital, self.desk_bits)
        self.history.note(last is not None and last != self._noted)

    def block_state(self) -> memory.Stored:
        return {"block": self.stored, "history": self.history.dump()}

    def offer_report(self) -> None:
        instrument, bell, link = self.instrument, self._bell_encoder, self.link
        relays, up_count, up_flags, down_count, down_flags = instrument.report
        status, mark = mark_bits(self.history.stored.mark if self.block else ABSENT)
        up_flags |= mark
        down_flags |= self.desk_bits << DESK_SHIFT
        payload = relays, up_count, up_flags, down_count, down_flags, bell.beats, bell.marks
        # A report that changed and changed back still needs a fresh answer.
        needs_answer = instrument.take_report_change()
        if needs_answer or payload != self._offered or status != link.extra_status:
            self._offered, link.extra_status = payload, status
            if code := self._sent_bell_decoder.hear(bell.beats, bell.marks):
                self.codes_rung.append(code)
            link.offer(payload, needs_answer=needs_answer)
            if needs_answer:
                self.delivered_acknowledged, self._last_heard = False, None

    def _read_instrument(self) -> None:
        """What has not changed stays the same object, and so is quick to compare again."""
        stored, shown = self.instrument.stored(), self.instrument.indications()
        if self.instrument.panel.bell_button:
            shown["bell_code"], shown["bell_beats"] = (
                self.bell_decoder.code,
                self.bell_decoder.beats,
            )
        if stored != self.stored:
            self.stored = stored
            if (vital := self.instrument.vital_state(stored)) != self._vital:
                self._vital = vital
        if shown != self.shown:
            self.shown = shown

    def _deliver_report(self, telegram: Telegram, from_mux: bool) -> None:
        instrument, answered = self.instrument, self.link.acknowledged
        report = _report_in(telegram[PAYLOAD_START:-2])
        if self.block and not from_mux:
            self.far_mark = far = telegram.mark
            match = self.history.hear(far, answered, seed=telegram.sequence ^ telegram.echo)
            if match is not Match.AGREES:
                instrument.hear(report, answered, match=match)
                instrument.match = self.history.match(far)  # giving up its mark may have ended it
                self._last_heard = None
                return
        if (heard := (report, answered, from_mux)) != self._last_heard:
            instrument.hear(report, answered, from_mux)
            self._last_heard = heard

    def _decode_bell(self, beats: int, marks: int) -> None:
        if code := self.bell_decoder.hear(beats, marks):
            self.codes_heard.append(code)
