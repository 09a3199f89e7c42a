"""Follows commands and lamps, and holds them to the properties."""

from collections.abc import Mapping, Sequence
from math import inf

from blocklink.instruments.checking import (
    RESET,
    RESET_COOP,
    RESET_COUNT,
    SM_KEY,
    DirectionOfTraffic,
    Lamps,
)
from blocklink.instruments.panel import Panel
from blocklink.safety.monitor.observed import ObservedEnd
from blocklink.safety.monitor.paper import PaperTrains
from blocklink.safety.monitor.properties import Property, SafetyViolation
from blocklink.safety.monitor.resets import ResetCauses
from blocklink.safety.monitor.stored_states import StoredStates
from blocklink.station.commands import (
    Buttons,
    Command,
    CopyState,
    Fault,
    Move,
    Paperwork,
    Power,
    Repair,
    Train,
)
from blocklink.station.events import Event

AGREEMENT_TIME = 3.0
_NONE: Lamps = {}


class Monitor:
    """Call `obeyed` before a command's effects are shown, `observe` whenever an end's lamps
    change, and `check` when the time reaches `deadline`.
    """

    def __init__(
        self, panels: Mapping[str, Panel], lamps: Mapping[str, Lamps], timeout: float, lag: float
    ) -> None:
        """`lamps` are kept up to date by the caller, at most `lag` behind the equipment."""
        self._timeout, self._lag = timeout + lag, lag
        self._a, self._b = a, b = [
            ObservedEnd(end, panels[end], panels[far], lamps[end], self._timeout)
            for end, far in ("AB", "BA")
        ]
        a.far, b.far = b, a
        self._ends = {"A": a, "B": b}
        self.note_sent = {name: end.sent.note for name, end in self._ends.items()}
        self.deadline = inf
        # A line that may be slower than the default is given longer in proportion.
        self._time_to_agree = max(AGREEMENT_TIME, 2 * timeout)
        self._must_agree_at = inf
        self._direction_given_to: ObservedEnd | None = a
        self._any_state_lost = False
        self._stored_states, self._reset_causes = StoredStates(), ResetCauses()
        self._paper = PaperTrains(self._timeout)

    def obeyed(self, at: str, command: Command, now: float, done_at: float) -> None:
        end = self._ends[at]
        self._disturb(done_at)
        match command:
            case Move(control, position):
                self._move(end, control, position, now)
            case Train(axles, line):
                self._train(end, axles, line, now)
            case Buttons("release", names):
                end.let_go(names, now)
            case Buttons(action, names):
                end.push(names, until=inf if action == "hold" else done_at)
            case Fault("axle_counter"):
                end.count_upset_at = end.far.count_upset_at = now
                self._reset_causes.note_cause()
            case Fault():
                end.stage(command)
            case Repair():
                end.repair()
            case CopyState():
                self._stored_states.copy(end, self._direction_given_to)
            case Power(on=False):
                end.lose_power(now)
            case Power(source=source):
                end.powered = True
                if source != "stored":
                    self._lose_state(end, source, now)
            case Paperwork():
                self._paper.obeyed(end, command, now)

    def observe(self, at: str, events: Sequence[Event], now: float, hidden: Lamps = _NONE) -> None:
        """`hidden` is what each lamp with a staged fault would have shown."""
        end = self._ends[at]
        was_green = end.lss_green
        end.read_lamps(events, hidden)
        if events or hidden:
            self._disturb(now)
            self._stored_states.note_change(end)
        if end.powered:  # a dark lamp withdraws nothing, and relit it gives nothing new
            self._follow_line_clear(end, now)
            self._follow_reset(end, now)
        if gone_back := end.counter_gone_back():
            raise SafetyViolation(Property.COUNTERS, gone_back)
        self._reset_causes.check(end)
        self._check_train_is_real(end)
        self.check(now, just_cleared=None if was_green else end)

    def check(self, now: float, just_cleared: ObservedEnd | None = None) -> None:
        self.deadline = inf
        if now >= self._must_agree_at:
            self._must_agree_at = inf
            if self._a.link_up and self._b.link_up:
                self._at_rest(now)
        deadline = self._must_agree_at
        for end in (self._a, self._b):
            if end.heard and (stale_at := self._check_relays(end, now)) < deadline:
                deadline = stale_at
            if end.lss_green and not self._stored_states.may_be_believed:
                deadline = min(deadline, self._check_signal(end, now, end is just_cleared))
        self.deadline = deadline

    # Keeping the account

    def _disturb(self, until: float) -> None:
        must_agree_at = until + self._time_to_agree
        if self._must_agree_at == inf or must_agree_at > self._must_agree_at:
            self._must_agree_at = must_agree_at

    def _follow_line_clear(self, end: ObservedEnd, now: float) -> None:
        if direction := end.reading.direction:
            a, b = self._a, self._b
            b_sends = bool(b.lamps) and not direction.not_from_b(b.lamps)
            a.line_clears.follow(self._direction_given_to is a and not b_sends, now)
            b.line_clears.follow(self._direction_given_to is b, now)
            return
        end.far.line_clears.follow(end.shows(end.reading.gives_line_clear), now)
        if end.shows(end.reading.holds_line_clear):
            end.line_clears.note_shown(now)

    def _move(self, end: ObservedEnd, control: str, position: str, now: float) -> None:
        reading = end.reading
        if control == reading.shunt_key:
            end.shunt_key_out = position == "out"
        elif reading.direction and control == reading.direction.switch:
            self._turn_direction(reading.direction, position, now)
        elif (control, position) == reading.unchecked_cancellation and end.shows(
            reading.gives_line_clear
        ):
            self._excuse(end.far, now)

    def _turn_direction(self, direction: DirectionOfTraffic, position: str, now: float) -> None:
        a, b = self._a, self._b
        if position == direction.to_b:
            self._direction_given_to = b
        elif self._direction_given_to is b:
            consents = (b.was_down(key, now - self._timeout) for key in direction.consent)
            self._direction_given_to = a if any(consents) else None

    def _train(self, end: ObservedEnd, inward: int, line: str, now: float) -> None:
        senders = (end, end.far) if end.single_line else [end if line == "dispatch" else end.far]
        if inward > 0:
            self._paper.enters(end, inward, now, in_rear=senders[0] is not end)
        else:
            self._paper.exits(end, -inward, came_back=senders[-1] is end)
            end.last_exit_at = now
        if end.counts_axles:
            self._reset_causes.count("" if end.single_line else senders[0].name, inward)
        if end.counts_axles or (inward > 0 and senders[0] is end):
            self._stored_states.note_train(end)
        for sender in senders:
            self._pass_axles(sender, end, inward, now)

    def _pass_axles(self, sender: ObservedEnd, at: ObservedEnd, inward: int, now: float) -> None:
        """Axles pass `at`, on the line that `sender`'s LSS reads onto."""
        sender.count_upset_at = now
        if inward < 0:
            sender.train.leave(at.name, -inward, now)
            if not sender.counts_axles:  # any vehicle is taken for the whole train
                if at is not sender:
                    self._excuse(sender, now)
                elif sender.single_line:
                    sender.train.write_off()
        elif at is sender:
            self._depart(sender, inward, now)
        else:
            sender.train.others_enter(at.name, inward)

    def _depart(self, sender: ObservedEnd, axles: int, now: float) -> None:
        if sender.shows(sender.reading.holds_line_clear):
            sender.line_clears.note_shown(now)
        line_clear = sender.line_clears.held
        if line_clear and not sender.reading.direction:
            line_clear.used = True
        sender.signal_passed = sender.lss_green
        # Bare relays have no lock: whoever works them can cancel falsely at any time.
        excused = sender.far.reading.relay_outputs or (line_clear and line_clear.excused)
        if sender.lss_green and not excused and not sender.wrongly_green:
            sender.train.admit(sender.name, axles, now)
        else:
            sender.train.others_enter(sender.name, axles)

    def _excuse(self, sender: ObservedEnd, now: float) -> None:
        """Writes off the train on the present Line Clear, even if it has yet to enter."""
        sender.train.write_off()
        for line_clear in sender.line_clears.in_force(now):
            line_clear.excused = True

    def _follow_reset(self, end: ObservedEnd, now: float) -> None:
        if end.lamps.get(RESET_COOP) != "yellow" or end.lamps[SM_KEY] != "green":
            return
        counted = end.has_stepped(RESET_COUNT) or end.reading.counts_reset_attempts
        if counted and end.was_down(RESET, now - self._lag):
            self._reset_causes.note_cause()
            self._stored_states.note_reset()
            self._paper.lose_track()
            end.far.train.write_off()
            # Only a double line with axle counters has a reset for each line.
            if end.single_line or not end.counts_axles:
                end.train.write_off()

    def _lose_state(self, end: ObservedEnd, source: str, now: float) -> None:
        """The end starts blank, on a copy, or on another section's state."""
        end.count_upset_at = end.far.count_upset_at = now
        end.lose_state()
        self._any_state_lost = True
        self._reset_causes.note_cause()
        self._paper.lose_track()
        self._stored_states.start(end, source)
        direction: ObservedEnd | None = self._a
        if source == "copy":
            copy = self._stored_states.copies[end.name]
            end.shunt_key_out, direction = copy.shunt_key_out, copy.direction_given_to
        if end is self._a:
            self._direction_given_to = direction
        end.knows_nothing = source == "blank"
        if end.knows_nothing and end.far.knows_nothing:
            end.train.write_off()
            end.far.train.write_off()

    def _at_rest(self, now: float) -> None:
        """The link is up, and all that has happened is known at both ends."""
        a, b, difference = self._a, self._b, self._find_difference()
        if self._stored_states.may_be_believed:
            if difference:
                return
            for end in (a, b):
                self._excuse(end, now)
                end.line_clears.renew(now)
        self._stored_states.at_rest(a, b)
        if difference:
            at_rest = f"after {self._time_to_agree:g}s at rest"
            raise SafetyViolation(Property.AGREEMENT, f"{at_rest} {difference}")
        self._reset_causes.at_rest(a, b)
        self._paper.at_rest()

    # The properties. A check that time alone can fail returns when that would be.

    def _check_relays(self, end: ObservedEnd, now: float) -> float:
        sent_at, relay = end.far.sent.stalest(end.heard)
        if now >= sent_at + self._timeout:
            when = (
                "never sent it up" if sent_at == -inf else f"last sent it {now - sent_at:.3f}s ago"
            )
            raise SafetyViolation(
                Property.FRESH_RELAYS,
                f"relay {relay} is up at {end.name}, but {end.far.name} {when}",
            )
        return sent_at + self._timeout

    def _check_signal(self, end: ObservedEnd, now: float, just_cleared: bool) -> float:
        stuck, unlocked = "lss_stuck" in end.lss_faults, "lss_unlocked" in end.lss_faults
        if end.signal_passed and not stuck:
            raise _green(Property.ONE_TRAIN, end, "a train has passed it")
        holds = end.reading.holds_line_clear
        if unlocked and holds and not end.shows(holds):  # it relies on no Line Clear
            end.wrongly_green = True
            return inf
        try:
            self._check_section(end)
            lapses_at = self._check_line_clear(end, now)
            self._check_trains(end)
            self._paper.check_signal(end, now)
        except SafetyViolation:
            if not unlocked and (just_cleared or not stuck):
                raise
            end.wrongly_green, lapses_at = True, inf
        return lapses_at

    def _check_section(self, end: ObservedEnd) -> None:
        far = end.far
        if end.single_line and far.lss_green and far.lss_faults <= {"lss"}:
            raise SafetyViolation(Property.OPPOSING_SIGNALS, "the LSS is green at A and at B")
        if far.shunt_key_out and not self._stored_states.unmet:
            raise _green(Property.SHUNT_KEY, end, f"{far.name}'s shunting key is out")

    def _check_line_clear(self, end: ObservedEnd, now: float) -> float:
        if not end.link_up:
            raise _green(Property.LINE_CLEAR, end, "its link has failed")
        if line_clear := end.line_clears.take_unused(now):
            return line_clear.lapses_at
        if end.line_clears.in_force(now):
            raise _green(Property.ONE_TRAIN, end, "a train has used the Line Clear")
        what = "the direction" if end.reading.direction else "Line Clear"
        raise _green(Property.LINE_CLEAR, end, f"{end.far.name} is not giving {what}")

    def _check_trains(self, end: ObservedEnd) -> None:
        for sender, matters in (
            (end, not end.reading.direction),
            (end.far, end.single_line),
        ):
            if matters and (axles := sender.train.axles):
                still_there = f"{axles} axles signalled in at {sender.name} are in the section"
                raise _green(Property.CLEAR_SECTION, end, still_there)

    def _check_train_is_real(self, end: ObservedEnd) -> None:
        # The Line Clear was given on a count that may have been `timeout` old.
        undisturbed = end.count_upset_at < end.line_clears.last_given_at - 2 * self._timeout
        if undisturbed and not self._stored_states.unmet and end.shows(end.reading.train_sent):
            raise SafetyViolation(
                Property.REAL_TRAINS, f"{end.name} shows it, but nothing has moved since Line Clear"
            )

    def _find_difference(self) -> str:
        for end in (self._a, self._b):
            for same in end.reading.agreement:
                unknown = self._any_state_lost and end.shows(same.unknown_while)
                if not unknown and (shown := same.difference(end.lamps, end.far.lamps)):
                    return f"{end.name} shows {shown[0]}, and {end.far.name} shows {shown[1]}"
        return ""


def _green(broken: Property, end: ObservedEnd, but: str) -> SafetyViolation:
    return SafetyViolation(broken, f"{end.name}'s LSS is green, but {but}")
