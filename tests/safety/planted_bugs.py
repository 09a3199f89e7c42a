"""Mistakes that an implementer could really make, each patched into the real code by a test."""

from collections.abc import Callable
from dataclasses import dataclass

import pytest

from blocklink.instruments.auto.rules import DirectionPanel
from blocklink.instruments.base import Match
from blocklink.instruments.bpac.handshake import Receiver, Sender
from blocklink.instruments.bpac.rules import BlockPanel
from blocklink.instruments.daido.rules import Daido
from blocklink.instruments.mux.rules import Mux
from blocklink.instruments.section import Section
from blocklink.instruments.sge.rules import Sge
from blocklink.link import Link
from blocklink.station import Station
from blocklink.station.history import History
from blocklink.station.paper import safety as paper_safety
from blocklink.wire.telegram import HAS_ECHO, SEQUENCE_MASK


@dataclass(frozen=True)
class Bug:
    instrument: str
    breaks: set[str]  # any of these may be noticed first
    owner: object  # a class or a module
    methods: tuple[str, ...]
    faulty: Callable  # given the real method, and then its arguments

    def plant(self, patch: pytest.MonkeyPatch) -> None:
        for method in self.methods:
            patch.setattr(self.owner, method, self._in_place_of(getattr(self.owner, method)))

    def _in_place_of(self, real):
        return lambda *args, **keywords: self.faulty(real, *args, **keywords)


BUGS: dict[str, Bug] = {}


def bug(instrument, breaks, owner, *methods):
    def register(faulty):
        BUGS[faulty.__name__] = Bug(instrument, set(breaks.split()), owner, methods, faulty)
        return faulty

    return register


# The link


@bug("mux", "FRESH_RELAYS", Link, "judge")
def no_echo_check(real, link, telegram, now):
    newest = (link._next_number - 1) & SEQUENCE_MASK
    real(link, telegram._replace(echo=newest, status=telegram.status | HAS_ECHO), now)


@bug("mux", "FRESH_RELAYS", Link, "judge")
def no_address_check(real, link, telegram, now):
    real(link, telegram._replace(source=link._peer_address, destination=link._address), now)


@bug("bpac-double", "FRESH_RELAYS", Link, "__init__")
def timeout_a_cycle_too_long(real, link, *args):
    real(link, *args)
    link._timeout += link._cycle


@bug("mux", "FRESH_RELAYS", Mux, "hear")
def relays_stay_up_on_link_failure(real, mux, report, *args):
    if report is not None:
        real(mux, report, *args)


# Storage


@bug(
    "bpac-double",
    "AGREEMENT LINE_CLEAR NEEDLESS_RESET progress",
    Station,
    "transmit",
    "_set_deadline",
)
def transmits_before_storing(real, station, *args):
    has_unsaved, station.has_unsaved = station.has_unsaved, False
    result = real(station, *args)
    station.has_unsaved |= has_unsaved
    return result


@bug("daido-single", "COUNTERS", Daido, "stored")
def counter_not_stored(real, daido):
    return real(daido) | {"counters": {"s1": 0, "s2": 0}}


@bug("bpac-single-ser", "CLEAR_SECTION REAL_TRAINS NEEDLESS_RESET", BlockPanel, "stored")
def axle_count_not_stored(real, panel):
    stored = real(panel)
    return stored | {"up_line": stored["up_line"] | {"net": 0}}


@bug("sge-double", "ONE_TRAIN", Sge, "start")
def line_clear_renewed_by_restart(real, sge, stored):
    real(sge, stored)
    sge.block.line_clear_unused = True


@bug("sge-double", "ONE_TRAIN CLEAR_SECTION", Section, "start_in_doubt")
def blank_end_trusted(real, section, far):
    real(section, far)
    section.tally.failed = False


# Block panels


@bug("bpac-single", "REAL_TRAINS", Section, "compare")
def link_failure_taken_for_a_train(real, section, far, answered):
    section.tally.occupied |= far is None
    return real(section, far, answered)


@bug("bpac-single", "OPPOSING_SIGNALS CLEAR_SECTION progress", BlockPanel, "_may_grant")
def crossing_requests_granted(real, panel):
    sender, panel.block.sender = panel.block.sender, Sender.IDLE
    grants = real(panel)
    panel.block.sender = sender
    return grants


@bug("bpac-single-ser", "SHUNT_KEY AGREEMENT", BlockPanel, "why_shunt")
def shunt_key_free_under_tcf(real, panel):
    return panel._shunt_key_release_blockers()


@bug("bpac-double-ser", "LINE_CLEAR", BlockPanel, "_lss_blockers")
def lss_ignores_link_failure(real, panel):
    return [] if panel.lss_green and panel.heard is None else real(panel)


@bug("bpac-double", "progress", BlockPanel, "start")
def cancellation_timer_lost_in_restart(real, panel, stored):
    real(panel, stored)
    if panel.block.receiver is Receiver.CANCELLING:
        panel.timers.held_for = lambda *args: False


# The other instruments


@bug("sge-double", "ONE_TRAIN", Sge, "_apply_block_rules")
def line_clear_renewed_by_link_failure(real, sge):
    real(sge)
    sge.block.line_clear_unused |= sge.heard is None


@bug("sge-double", "CLEAR_SECTION", Sge, "_moved")
def commutator_never_locks(real, sge, control, position):
    real(sge, control, position)
    sge.block.train_expected = False


@bug("daido-single", "ONE_TRAIN", Daido, "_departed")
def train_unseen_while_link_is_failed(real, daido):
    if daido.heard is not None:
        real(daido)


@bug("daido-single", "SHUNT_KEY", Daido, "why_occupation")
def occupation_key_never_locked(real, daido):
    return []


@bug("auto-single", "CLEAR_SECTION", DirectionPanel, "_change_to")
def emergency_change_forgets_the_train(real, panel, direction):
    real(panel, direction)
    panel.traffic.opposed = False


# Old and foreign stored states


@bug("auto-single", "OLD_STATES", History, "hear")
def any_history_mark_believed(real, history, *args, **keywords):
    real(history, *args, **keywords)
    return Match.AGREES


@bug("sge-double", "OLD_STATES", Sge, "_fail_for_mismatch")
def mismatch_ignored(real, sge):
    pass


@bug("bpac-single", "NEEDLESS_RESET", History, "_additions")
def reset_asked_for_after_a_lost_telegram(real, history, far):
    additions = real(history, far)
    return additions if additions != (False, True) else None


@bug("sge-double", "NEEDLESS_RESET", Sge, "stored")
def restart_under_line_clear_fails_the_section(real, sge):
    stored = real(sge)
    failed = sge.receive.tally.failed or sge.block.train_expected
    return stored | {"up_line": stored["up_line"] | {"failed": failed}}


@bug("sge-double", "NEEDLESS_RESET", Sge, "_contradicts_far_end")
def sound_pair_taken_for_a_contradiction(real, sge):
    return sge.far_commutator == "train_on_line" and sge.block.line_clear_unused


# Paper working: each rule that keeps trains apart, taken out


def _take_out(name, instrument, rule):
    BUGS[name] = Bug(
        instrument, {"PAPER"}, paper_safety, (rule,), lambda real, *given: real(*given)[:0]
    )


_take_out("authority_behind_a_train", "sge-double", "train_behind")
_take_out("authority_against_a_train", "daido-single", "train_against")
_take_out("resume_with_a_train_out", "daido-single", "trains_in_section")
_take_out("resume_with_equipment_failed", "bpac-double", "equipment_failed")
_take_out("lss_ignores_a_train_on_paper", "daido-single", "lss_bars")
