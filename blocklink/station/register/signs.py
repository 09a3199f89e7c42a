"""What each movement of a lamp, needle, key or counter means to the keeper of the register.

An instrument has only some of these. The first row that fits a change is the one entered.
"""

from typing import NamedTuple

from blocklink.station.register.entry import Kind, Side

ANY = None
OUT, IN = Side.DISPATCH, Side.RECEIVE


class Sign(NamedTuple):
    name: str  # of an indication or a control
    before: str | None
    after: str | None
    kind: Kind
    side: Side | None
    text: str  # {} is the new value
    red: bool = False
    only_with: tuple[str, str] | None = None


def _counter(name: str, text: str) -> Sign:
    return Sign(name, ANY, ANY, Kind.COUNTER, None, text + "; the counter reads {}", red=True)


def _blocking(name: str, before: str | None, after: str, text: str) -> Sign:
    return Sign(name, before, after, Kind.SHUNTING, None, text, red=True)  # SER 2.09(b)


_OBTAINED = Kind.LINE_CLEAR, OUT, "Line Clear obtained"
_GIVEN = Kind.LINE_CLEAR, IN, "Line Clear given"
_LOST = Kind.CANCELLED, OUT, "Line Clear obtained is cancelled", True
_TAKEN_BACK = Kind.CANCELLED, IN, "Line Clear given is cancelled", True
_COMING = Kind.ENTERED, IN, "Train entered the section at the far end"
_CLOSED_AHEAD = Kind.CLOSED, OUT, "Line closed"
_CLOSED_IN_REAR = Kind.CLOSED, IN, "Line closed"
_AWAITS_PILOT = "Axle counter reset; it awaits a piloted train"

SIGNS = (
    # Block panels
    Sign("tgt", ANY, "green", *_OBTAINED),
    Sign("tgt", "green", "flashing_green", *_LOST),
    Sign("tgt", "green", "off", *_LOST),
    Sign("tgt", "red", "flashing_green", Kind.ARRIVED, OUT, "Train out of the section"),
    Sign("tgt", ANY, "off", *_CLOSED_AHEAD),
    Sign("tcf", ANY, "green", *_GIVEN),
    Sign("tcf", "green", "flashing_green", *_TAKEN_BACK),
    Sign("tcf", "green", "off", *_TAKEN_BACK),
    Sign("tcf", ANY, "red", *_COMING),
    Sign("tcf", ANY, "off", *_CLOSED_IN_REAR),
    # Daido
    Sign("handle", ANY, "train_going_to", *_OBTAINED),
    Sign("handle", ANY, "train_coming_from", *_GIVEN),
    Sign("handle", "train_going_to", "line_closed", *_CLOSED_AHEAD),
    Sign("handle", "train_coming_from", "line_closed", *_CLOSED_IN_REAR),
    Sign("tol", ANY, "red", *_COMING, only_with=("handle", "train_coming_from")),
    # SGE
    Sign("upper_needle", ANY, "line_clear", *_OBTAINED),
    Sign("upper_needle", "line_clear", "line_closed", *_LOST),
    Sign("upper_needle", "train_on_line", "line_closed", *_CLOSED_AHEAD),
    _blocking("upper_needle", "line_closed", "train_on_line", "Line ahead blocked by the far end"),
    Sign("commutator", ANY, "line_clear", *_GIVEN),
    Sign("commutator", "line_clear", "line_closed", *_TAKEN_BACK),
    Sign("commutator", "line_clear", "train_on_line", *_COMING),
    Sign("commutator", "train_on_line", "line_closed", *_CLOSED_IN_REAR),
    _blocking("commutator", "line_closed", "train_on_line", "Line in rear blocked"),
    # Automatic block
    Sign("up_arrow", "off", ANY, Kind.DIRECTION, None, "Up direction established"),
    Sign("down_arrow", "off", ANY, Kind.DIRECTION, None, "Down direction established"),
    # Signals
    Sign("lss", ANY, "green", Kind.SIGNAL_OFF, OUT, "Last stop signal taken off"),
    Sign("home", ANY, "green", Kind.SIGNAL_OFF, IN, "Home signal taken off"),
    # Keys
    _blocking("shunt", ANY, "out", "Shunt key taken out"),
    _blocking("shunt", ANY, "in", "Shunt key put back"),
    _blocking("occupation", ANY, "out", "Occupation key taken out"),
    _blocking("occupation", ANY, "in", "Occupation key put back"),
    _blocking("lcb", ANY, "out", "LCB key taken out: line in rear blocked"),
    _blocking("lcb", ANY, "in", "LCB key put back"),
    # Counters
    _counter("cancel_count", "Cancellation"),
    _counter("reset_count", "Reset operated"),
    _counter("s1_count", "S1 operated"),
    _counter("s2_count", "S2 operated"),
    _counter("emergency_count", "Emergency button operated"),
    *(
        Sign(f"{line}axle_counter", ANY, "preparatory", Kind.COUNTER, None, text, red=True)
        for line, text in (
            ("", _AWAITS_PILOT),
            ("dispatch_", f"{_AWAITS_PILOT} on the dispatch line"),
            ("receive_", f"{_AWAITS_PILOT} on the receive line"),
        )
    ),
)
