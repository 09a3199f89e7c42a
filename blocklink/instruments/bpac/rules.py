"""The block panel itself: buttons in, the handshake run, lamps out."""

from dataclasses import dataclass

from blocklink.instruments.base import Transition
from blocklink.instruments.bpac.conditions import TCF_LIT, PanelConditions, Relays
from blocklink.instruments.bpac.handshake import (
    RECEIVER_RULES,
    SENDER_RULES,
    Receiver,
    Sender,
    When,
    by_state,
    impossible,
    next_state,
    transitions,
)
from blocklink.instruments.bpac.variants import PANELS, VARIANTS
from blocklink.instruments.memory import Stored
from blocklink.instruments.panel import Panel, Value
from blocklink.instruments.relay_word import Code
from blocklink.instruments.section import Change, Section
from blocklink.settings import Settings

SOFT_BUTTON_TIME = 10.0  # ECoR 4.45, 4.56
_SOFT_BUTTONS = ("bell", "tgt", "cancel", "cancel_coop")
_SENDER_RULES, _RECEIVER_RULES = by_state(SENDER_RULES), by_state(RECEIVER_RULES)
_ARROW = {
    "LINE_CLEAR": "green",
    "TRAIN_ON_LINE": "red",
    "CLEARED": "flashing_green",
    "CANCELLED": "flashing_green",
    "CANCELLING": "flashing_green",
}


@dataclass(slots=True)
class Buzzer:
    sounding: bool = False
    # The section as it was when the buzzer last looked.
    occupied: bool = False
    failed: bool = False

    def watch(self, section: Section) -> None:
        tally = section.tally
        self.sounding |= tally.occupied != self.occupied or (tally.failed and not self.failed)
        self.occupied, self.failed = tally.occupied, tally.failed


class _Line:
    """One line's part of the panel. On a double line, each of its names has a prefix."""

    def __init__(self, prefix: str, section: Section) -> None:
        self.section, self.buzzer = section, Buzzer()
        self.buzzer_name, self.ackn = f"{prefix}buzzer", f"{prefix}ackn"
        self.closed, self.free = f"{prefix}line_closed", f"{prefix}line_free"
        self.snk, self.axle_counter = f"{prefix}snk", f"{prefix}axle_counter"


class BlockPanel(PanelConditions):
    def __init__(self, panel: Panel, end: str, settings: Settings) -> None:
        super().__init__(panel, end, settings)
        both = {"dispatch_": self.dispatch, "receive_": self.receive}
        sections = {"": self.dispatch} if self.single_line else both
        self._lines = [_Line(prefix, section) for prefix, section in sections.items()]
        self.parts |= {line.buzzer_name: line.buzzer for line in self._lines}

    @classmethod
    def diagrams(cls, panel: Panel) -> dict[str, list[Transition]]:
        cooperative = VARIANTS[panel.kind].cooperative
        absent = ("WITHDRAWN",) if cooperative else ("CANCELLED", "CANCELLING")
        return {
            "Sender (TGT)": list(transitions(SENDER_RULES, absent)),
            "Receiver (TCF)": list(transitions(RECEIVER_RULES, absent)),
        }

    def vital_state(self, stored: Stored) -> Stored:
        vital = super().vital_state(stored)
        for line in self._lines:
            vital[line.buzzer_name] = None
        return vital

    def locks(self, control: str, position: str) -> list[str]:
        return self.why_shunt() if (control, position) == ("shunt", "out") else []

    # Buttons

    def _pressed(self, buttons: frozenset[str]) -> None:
        if self.variant.built_into_interlocking:
            for name in buttons.intersection(_SOFT_BUTTONS):
                if self.sm_key_in or name == "cancel_coop":
                    self.timers.start(name, SOFT_BUTTON_TIME)
        if "reset" in buttons and not self.variant.cooperative:
            # Its counter counts attempts (SER 3A.10), so one that is not counted must not work.
            self.partnership.reset_count += self.sm_key_in
            if not self.sm_key_in:
                self._use("reset")
        for line in self._lines:
            if line.ackn in buttons:
                line.buzzer.sounding = False

    def _active(self, *buttons: str) -> bool:
        held, running = self.held, self.timers.running
        return bool(held or running) and (held - self.used_buttons).union(running) >= {*buttons}

    def _use(self, *buttons: str) -> None:
        self.used_buttons |= self.held.intersection(buttons)
        for name in buttons:
            self.timers.stop(name)

    @property
    def _gives_reset_coop(self) -> bool:
        # With the SM key out, SER 3A.08 leaves only the bell and acknowledgements.
        return super()._gives_reset_coop and (self.sm_key_in or self.variant.cooperative)

    # Trains and the axle counter

    def _departed(self) -> None:
        """The handshake learns of it from the axle counter."""

    def _arrived(self, on_signal: bool) -> None:
        # The arrival may be seen here before the entry is heard of.
        if on_signal and self.block.receiver in (Receiver.LINE_CLEAR, Receiver.TRAIN_ON_LINE):
            self.block.received_on_signal = True

    def _reset(self) -> None:
        self.partnership.reset_count += self.variant.cooperative
        default = "preparatory" if self.variant.built_into_interlocking else "direct"
        preparatory = (self.settings.axle_reset or default) == "preparatory"
        self._section_changed(self.receive, self.receive.reset(preparatory))

    def _section_changed(self, section: Section, change: Change) -> None:
        for line in self._lines:
            line.buzzer.sounding |= line.section is section
        if change is Change.RESTORED:
            if section is self.dispatch:
                self.block.sender = Sender.IDLE
            if section is self.receive:
                self.block.receiver, self.block.received_on_signal = Receiver.IDLE, False

    # The handshake

    def _apply_block_rules(self) -> None:
        self.timers.elapsed.difference_update(_SOFT_BUTTONS)
        far = self.far
        # The receiver goes first, so that it sees a crossing request while ours still stands.
        while self._step_receiver(far) or self._step_sender(far):
            pass
        for line in self._lines:
            line.buzzer.watch(line.section)
        if self.single_line:
            may_free = not self._shunt_key_release_blockers() and self.receive.in_step
            self.shunt_key_freed = may_free and (self.shunt_key_freed or self.answered)

    def _contradicts_far_end(self) -> bool:
        own, far = self.block, self.far
        return (impossible(own.sender, far.receiver) and self.dispatch.trusted) or (
            impossible(far.sender, own.receiver) and self.receive.trusted
        )

    def _step_sender(self, heard: Relays) -> bool:
        own, far = self.block.sender, heard.receiver if self.dispatch.in_step else Receiver.UNKNOWN
        state = next_state(_SENDER_RULES[own], own, far, self._holds_for_sender)
        if state is None:
            return False
        self.block.sender = state
        if state is Sender.ASKING:
            self._use("bell", "tgt")
        elif state is Sender.CANCELLED:
            self.timers.stop("cancel_coop")
        return True

    def _step_receiver(self, heard: Relays) -> bool:
        own = self.block
        timing = (  # SER III-B 5(ii)
            own.receiver is Receiver.CANCELLING
            and self.receive.in_step
            and not self._signal_blockers(receiving=True)
        )
        self.timers.held_for("cancellation", self.settings.cancel_time, timing)
        far = heard.sender if self.receive.in_step else Sender.UNKNOWN
        state = next_state(
            _RECEIVER_RULES[own.receiver], own.receiver, far, self._holds_for_receiver
        )
        if state is None:
            return False
        own.receiver = state
        own.received_on_signal &= state in (Receiver.TRAIN_ON_LINE, Receiver.CLEARED)
        if state is Receiver.CANCELLING:
            own.cancel_count += 1
            self._use("bell", "cancel")
        return True

    def _holds_for_sender(self, condition: When) -> bool:
        if condition is When.ASKED:
            return self._active("bell", "tgt") and not self.why_tgt()
        return self.dispatch.tally.occupied == (condition is When.OCCUPIED)

    def _holds_for_receiver(self, condition: When) -> bool:
        match condition:
            case When.MAY_GRANT:
                return self._may_grant()
            case When.MAY_CLOSE | When.TIMED_OUT:
                return not self.why_close()
            case When.CANCELLED:
                return self._active("bell", "cancel") and not self.why_cancel()
            case When.WITHDRAWN:
                return (
                    not self.variant.cooperative and "bell" in self.held and not self.why_cancel()
                )
        return self.receive.free if condition is When.FREE else self.receive.tally.occupied

    # What the far end and the station master see

    def _relays(self) -> tuple[int, ...]:
        return (  # as in `Relays`
            self.block.sender,
            self.block.receiver,
            self.lss_normal,
            self.home_normal,
            self.key_in,
            self.release_normal,
            self._active("cancel_coop"),
        )

    def _block_indications(self) -> dict[str, Value]:
        own, far, fitted = self.block, self.far, self.variant.cooperative
        tgt, tcf = self.arrow(own.sender), self.arrow(own.receiver)
        lss_normal, home_normal, buzzing = self.lss_normal, self.home_normal, False
        shown: dict[str, Value] = {"tgt": tgt, "tcf": tcf}
        for line in self._lines:
            section, free = line.section, line.section.free
            sends, receives = section is self.dispatch, section is self.receive
            arrows_off = (tgt == "off" or not sends) and (tcf == "off" or not receives)
            normal = (lss_normal or not sends) and (home_normal or not receives)
            shown[line.closed] = "yellow" if free and arrows_off else "off"
            shown[line.free] = "green" if free else "red"
            shown[line.snk] = "yellow" if fitted and normal else "off"
            shown[line.ackn] = "yellow" if line.buzzer.sounding else "off"
            shown[line.axle_counter] = section.condition
            buzzing |= line.buzzer.sounding
        shown["snoek"] = "yellow" if fitted and self._far_end_normal(far) else "off"
        shown["shunt_key" if self.single_line else "lcb_key"] = "green" if self.key_in else "red"
        shown["buzzer"] = "on" if buzzing else "off"
        shown["cancel"] = "flashing_yellow" if "cancellation" in self.timers.running else "off"
        shown["cancel_coop"] = "yellow" if far.cancel_coop else "off"
        shown["cancel_count"] = own.cancel_count
        return shown

    def arrow(self, state: Code) -> str:
        colour = _ARROW.get(state._name_, "off")
        return "red" if colour == "flashing_green" and not self.variant.cooperative else colour

    def _far_end_normal(self, far: Relays) -> bool:
        if not self.single_line:
            return far.lss_normal  # ECoR 4.44.7
        if self.variant.built_into_interlocking:
            return far.lss_normal and far.key_in  # ECoR 4.55.7
        return far.lss_normal and far.home_normal and far.receiver not in TCF_LIT  # SER III-B 4


INSTRUMENTS = [(panel, BlockPanel) for panel in PANELS]
