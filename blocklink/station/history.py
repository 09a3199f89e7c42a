"""Finds out when the two stations' stored states do not belong together.

Both ends keep the same number, the mark, and send it in every telegram. It starts at random. A adds
2 for a change of its own state and B adds 3. Each takes over the other's addition, and adds again
only when the far end has taken over the last. A mark is stored with its state before it is sent.

So whatever is lost, delayed or cut short, the far mark can differ from ours in only two ways: it
lacks our last addition, or it has one of its own. Any other difference shows an old copy or another
section. No sum of 2s and 3s looks like one of those until the mark has gone right round.

After a start, an end adds nothing until it has heard a mark that agrees. An old copy therefore
cannot catch up by being worked while the link is down.

Two ends with no mark agree on one in three steps: B says READY, A offers a mark, and B takes it.
Two ends that disagree give up their marks, and do the same. The new mark starts ahead of the one
that was in use, so that the folder which holds that one is sure to be found if it comes back.
"""

from dataclasses import dataclass
from itertools import product

from blocklink.instruments.base import Match
from blocklink.instruments.memory import Stored

ABSENT, NEW, READY = 0, 1, 2  # ABSENT: the far end does not keep a mark at all
FIRST_MARK, MARKS = 3, 1021
_ADDS = {"A": (2, 3), "B": (3, 2)}  # this end's addition, and the far end's
_AGREES = Match.AGREES
_CLEAR_AHEAD = 10  # further than two marks that agree can be apart


@dataclass(slots=True)
class StoredHistory:
    mark: int = NEW
    offered: bool = False  # A has chosen the mark, and B has yet to send it back
    changed: bool = False  # the state has changed since this end last added


class History:
    def __init__(self, end: str) -> None:
        self.stored = StoredHistory()
        self._chooses = end == "A"
        self._own_step, self._far_step = _ADDS[end]
        self._possible = {
            (self._far_step * theirs - self._own_step * (not ours)) % MARKS: (ours, theirs)
            for ours, theirs in product((True, False), repeat=2)
        }
        self._confirmed = False  # the far end has taken over this end's last addition
        self._retired = ABSENT  # the mark that was in use before the present mismatch

    def dump(self) -> Stored:
        own = self.stored
        return {"mark": own.mark, "offered": own.offered, "changed": own.changed}

    def match(self, far: int) -> Match:
        """Whether the far end's mark can exist together with this end's."""
        own = self.stored
        if own.mark < FIRST_MARK:
            return Match.BEHIND if own.mark == NEW and far >= FIRST_MARK else Match.AGREES
        if far < FIRST_MARK:
            return Match.AGREES if own.offered and far == READY else Match.DIFFERS
        if self._additions(far):
            return Match.AGREES
        return Match.BEHIND if (far - own.mark) % MARKS <= MARKS // 2 else Match.DIFFERS

    def hear(self, far: int, answered: bool, seed: int) -> Match:
        """Takes the far end's mark, and says how it matched. `seed` is any unpredictable number.

        `answered`: the far end has heard this end, and so has made the same comparison.
        """
        own = self.stored
        if far >= FIRST_MARK <= own.mark and (additions := self._additions(far)):
            self._confirmed, far_added = additions
            own.offered = False
            if far_added:
                self._add(self._far_step)
            return _AGREES
        match, self._confirmed = self.match(far), False
        if match is not _AGREES:
            self._retired = far if far >= FIRST_MARK else self._retired or own.mark
            if answered:
                self.stored = StoredHistory()
        if self.stored.mark < FIRST_MARK:
            self._agree_on_a_mark(far, answered, seed)
        return match

    def note(self, changed: bool) -> None:
        """Call it after every input, before the state is stored."""
        own = self.stored
        own.changed |= changed and own.mark >= FIRST_MARK
        if own.changed and self._confirmed:
            self._add(self._own_step)
            own.changed = self._confirmed = False

    def _additions(self, far: int) -> tuple[bool, bool] | None:
        """Whether the far mark has our last addition, and a new one of its own; or neither fits."""
        return self._possible.get((far - self.stored.mark) % MARKS)

    def _add(self, step: int) -> None:
        self.stored.mark = mark_after(self.stored.mark, step)

    def _agree_on_a_mark(self, far: int, answered: bool, seed: int) -> None:
        own = self.stored
        if self._chooses:
            if far == READY:
                own.mark, own.offered = self._choose_mark(seed), True
        elif far < FIRST_MARK:
            own.mark = READY if far == NEW else NEW
        elif own.mark == READY and answered:
            own.mark, self._confirmed = far, True

    def _choose_mark(self, seed: int) -> int:
        retired, self._retired = self._retired, ABSENT
        if retired == ABSENT:
            return mark_after(FIRST_MARK, seed)
        return mark_after(retired, _CLEAR_AHEAD + seed % (MARKS // 2))


def mark_after(mark: int, step: int) -> int:
    return FIRST_MARK + (mark - FIRST_MARK + step) % MARKS
