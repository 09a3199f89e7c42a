"""Line Clear for one direction, as two state machines that answer each other.

Every station runs both: a sender, behind its TGT arrow, and a receiver, behind its TCF arrow.
Each stays in a state until it sees the other's answer, so nothing depends on any one telegram
arriving. A sender asks only of an idle receiver, and a receiver goes idle only after its sender
has: that is why an old grant can never be taken for a new one.

The first rule that fits is taken. A rule that names far states never fits while the link is failed.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

from blocklink.instruments.base import Transition
from blocklink.instruments.relay_word import Code


class Sender(Code):
    UNKNOWN = 0
    IDLE = 1
    ASKING = 2
    LINE_CLEAR = 3
    TRAIN_ON_LINE = 4
    CLEARED = 5
    CANCELLED = 6


class Receiver(Code):
    UNKNOWN = 0
    IDLE = 1
    DENIED = 2
    LINE_CLEAR = 3
    TRAIN_ON_LINE = 4
    CLEARED = 5
    CANCELLING = 6
    CLOSING = 7


class When(StrEnum):
    ASKED = "BELL and TGT, conditions met"
    MAY_GRANT = "line closed, signals and keys normal"
    OCCUPIED = "axles in section"
    COUNTED_OUT = "no axles in section"
    FREE = "section free"
    MAY_CLOSE = "received on signal"
    CANCELLED = "BELL and CANCEL with co-operation"
    TIMED_OUT = "cancellation timed out"
    WITHDRAWN = "BELL with LCB key out"


State = TypeVar("State", bound=Code)


class Rule(NamedTuple, Generic[State]):
    sources: Collection[State]
    target: State
    far: Collection[Code] = ()
    when: When | None = None


S, R = Sender, Receiver

SENDER_RULES: Sequence[Rule[Sender]] = (
    # Taking Line Clear (ECoR 4.57.1, SER III-B 5(i))
    Rule([S.IDLE], S.ASKING, far=[R.IDLE], when=When.ASKED),
    Rule([S.ASKING], S.LINE_CLEAR, far=[R.LINE_CLEAR]),
    Rule([S.ASKING, S.LINE_CLEAR], S.IDLE, far=[R.DENIED]),
    # Closing comes before the train rules: once the receiver has closed, axles are only shunting.
    Rule([S.TRAIN_ON_LINE, S.CLEARED, S.CANCELLED], S.IDLE, far=[R.CLOSING]),
    # The train. Axles use up a Line Clear whether or not the link is up.
    Rule([S.LINE_CLEAR, S.CLEARED, S.CANCELLED], S.TRAIN_ON_LINE, when=When.OCCUPIED),
    Rule([S.ASKING, S.LINE_CLEAR, S.CLEARED, S.CANCELLED], S.TRAIN_ON_LINE, far=[R.TRAIN_ON_LINE]),
    Rule([S.CANCELLED], S.TRAIN_ON_LINE, far=[R.CLEARED]),
    Rule([S.TRAIN_ON_LINE], S.CLEARED, far=[R.CLEARED], when=When.COUNTED_OUT),
    # Cancellation (ECoR 4.57.3, 4.57.5)
    Rule([S.LINE_CLEAR, S.CLEARED], S.CANCELLED, far=[R.CANCELLING]),
)

RECEIVER_RULES: Sequence[Rule[Receiver]] = (
    # Granting is automatic (ECoR 4.55.2). Every request is answered, one way or the other.
    Rule([R.IDLE], R.LINE_CLEAR, far=[S.ASKING], when=When.MAY_GRANT),
    Rule([R.IDLE], R.DENIED, far=[S.ASKING]),
    Rule([R.DENIED, R.CLOSING], R.IDLE, far=[S.IDLE]),
    # The train
    Rule([R.LINE_CLEAR, R.CLEARED, R.CANCELLING], R.TRAIN_ON_LINE, when=When.OCCUPIED),
    Rule([R.LINE_CLEAR, R.DENIED, R.CANCELLING], R.TRAIN_ON_LINE, far=[S.TRAIN_ON_LINE]),
    Rule([R.TRAIN_ON_LINE], R.CLEARED, far=[S.TRAIN_ON_LINE, S.CLEARED], when=When.FREE),
    Rule([R.CLEARED], R.CLOSING, far=[S.TRAIN_ON_LINE, S.CLEARED], when=When.MAY_CLOSE),
    # Cancellation with co-operation (ECoR 4.57.5), or by the receiver alone (SER 3A.23)
    Rule([R.LINE_CLEAR], R.CANCELLING, far=[S.LINE_CLEAR], when=When.CANCELLED),
    Rule([R.CLEARED], R.CANCELLING, far=[S.CLEARED], when=When.CANCELLED),
    Rule([R.CANCELLING], R.CLOSING, far=[S.CANCELLED], when=When.TIMED_OUT),
    Rule([R.LINE_CLEAR], R.DENIED, when=When.WITHDRAWN),
)


# Each sender state, with the receiver states that the rules above can put beside it. An end that
# sees any other pair has met a stored state that does not belong with its own.
POSSIBLE_PAIRS = {
    S.IDLE: {R.IDLE, R.DENIED, R.CLOSING},
    S.ASKING: {R.IDLE, R.DENIED, R.LINE_CLEAR, R.TRAIN_ON_LINE},
    S.LINE_CLEAR: {R.DENIED, R.LINE_CLEAR, R.TRAIN_ON_LINE, R.CANCELLING},
    S.TRAIN_ON_LINE: {R.DENIED, R.LINE_CLEAR, R.TRAIN_ON_LINE, R.CLEARED, R.CANCELLING, R.CLOSING},
    S.CLEARED: {R.TRAIN_ON_LINE, R.CLEARED, R.CANCELLING, R.CLOSING},
    S.CANCELLED: {R.TRAIN_ON_LINE, R.CLEARED, R.CANCELLING, R.CLOSING},
}


def impossible(sender: Sender, receiver: Receiver) -> bool:
    """An unknown state contradicts nothing."""
    return bool(sender and receiver) and receiver not in POSSIBLE_PAIRS[sender]


def next_state(
    rules: Sequence[Rule[State]], state: State, far: Code, holds: Callable[[When], bool]
) -> State | None:
    for sources, target, far_states, when in rules:
        if state in sources and (not far_states or far in far_states) and (not when or holds(when)):
            return target
    return None


def by_state(rules: Sequence[Rule[State]]) -> dict[State, list[Rule[State]]]:
    """The rules that can apply in each state, so that no others need be tried."""
    states = type(rules[0].target)
    return {state: [rule for rule in rules if state in rule.sources] for state in states}


def transitions(rules: Sequence[Rule[State]], absent: Collection[str]) -> Iterator[Transition]:
    """The rules as the arrows of a diagram, less the states and conditions named in `absent`."""
    for sources, target, far_states, when in rules:
        far_end = far_states and "far end " + " or ".join(state.word for state in far_states)
        cause = ", ".join(str(part) for part in (when, far_end) if part)
        for source in sources:
            if all(part.name not in absent for part in (source, target, when) if part):
                yield Transition(source.word, target.word, cause)
