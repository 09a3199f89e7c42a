"""The block bell.

The encoder times the gaps, where they are true, and the telegram carries the result as levels:
a count of beats, a mark for each recent beat that followed a pause, and a bit that flips when a
code ends. So a lost or late telegram can neither drop a beat nor turn 6-3 into 9.
"""

from math import inf

BEAT_GAP, PAUSE_GAP = 0.4, 1.4  # as the `bell` command rings
PAUSE, END = 1.0, 2.5  # as any ringing is understood

CODES = {
    "1": "call attention, or attend telephone",
    "2": "is line clear",
    "3": "train entering section",
    "4": "train out of section, or obstruction removed",
    "5": "cancel last signal",
    "6": "obstruction danger",
    "6-1": "stop and examine train",
    "6-2": "train passed without tail lamp",
    "6-3": "train divided",
    "6-4": "vehicles running away in the wrong direction, or into a single line",
    "6-5": "vehicles running away in the right direction",
    "16": "testing",
}

_PAUSE_MARKS, _END_TOGGLE = 0x7F, 0x80
_MOST_GROUPS = 16


class BellEncoder:
    def __init__(self) -> None:
        self.beats = 0
        self.marks = 0
        self.deadline = inf
        self._last_beat = -inf

    def beat(self, now: float) -> None:
        after_pause = now - self._last_beat >= PAUSE
        self.beats = (self.beats + 1) & 0xFF
        self.marks = self.marks & _END_TOGGLE | (self.marks << 1 | after_pause) & _PAUSE_MARKS
        self._last_beat, self.deadline = now, now + END

    def advance(self, now: float) -> None:
        if now >= self.deadline:
            self.marks ^= _END_TOGGLE
            self.deadline = inf


class BellDecoder:
    def __init__(self) -> None:
        self.code = "none"
        self.beats = 0
        self.misses_beats = False  # a staged fault: every second beat of a group is lost
        self._groups: list[int] = []
        self._last: tuple[int, int] | None = None

    def reset(self) -> None:
        """The link has failed. Drops a part-heard code; beats missed are not rung later."""
        self._groups, self._last = [], None

    def hear(self, beats: int, marks: int) -> str | None:
        """Takes the encoder's levels, and returns a code if one has just ended."""
        last, self._last = self._last, (beats, marks)
        if last is None or last == self._last:
            return None
        ended = bool((marks ^ last[1]) & _END_TOGGLE)
        finished = None
        for age in reversed(range((beats - last[0]) & 0xFF)):
            after_pause = (marks & _PAUSE_MARKS) >> age & 1
            if ended and after_pause and self._groups:
                finished, ended = self._finish(), False
            if (after_pause and len(self._groups) < _MOST_GROUPS) or not self._groups:
                self._groups.append(0)
            self._groups[-1] += 1
            self.beats += self._groups[-1] % 2 or not self.misses_beats
        return self._finish() if ended and self._groups else finished

    def _finish(self) -> str:
        self.code = "-".join(str(n - n // 2 * self.misses_beats) for n in self._groups)
        self._groups = []
        return self.code
