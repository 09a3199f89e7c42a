"""How well the line works: loss, error rate and round trip, lately and in total.

Each telegram adds to running counts. The recent figures are the difference between the counts and
a copy of them from about `RECENT` seconds ago.
"""

from collections import deque
from math import inf
from typing import NamedTuple, TypedDict

from blocklink.link.arrivals import LONGEST_GAP
from blocklink.wire import SIZE, Telegram
from blocklink.wire.telegram import SEQUENCE_MASK

RECENT = 60.0
_MOST_OVERTAKEN = 64  # a telegram that is further behind than this is from another start


class Figures(TypedDict):
    """Each is None if there was nothing to measure."""

    loss: float | None
    error_rate: float | None
    round_trip_s: float | None


class Quality(TypedDict):
    recent: Figures
    total: Figures


class _Counts(NamedTuple):
    arrived: int = 0  # different telegrams
    repeated: int = 0
    missing: int = 0
    noise_bytes: int = 0
    trips: int = 0
    trip_time: float = 0.0


def error_rate(damaged: float, whole: float) -> float:
    """The rate of independent bit errors that would damage this share of telegrams."""
    return float(1 - (whole / (whole + damaged)) ** (1 / (8 * SIZE)))


class QualityMeter:
    def __init__(self) -> None:
        self.noise_bytes = 0
        self._arrived = self._repeated = self._missing = self._trips = 0
        self._trip_time = 0.0
        self._newest: Telegram | None = None
        self._awaited: deque[int] = deque(maxlen=_MOST_OVERTAKEN)
        self._copies: deque[tuple[float, _Counts]] = deque()
        self._before_recent = _Counts()

    def count(self, telegram: Telegram, sent_at: float, now: float) -> None:
        """`sent_at` is when the number that it echoes was sent: `-inf` if that is not known."""
        newest = self._newest
        if newest is not None:
            step = (telegram.sequence - newest.sequence) & SEQUENCE_MASK
            if step == 1:
                # After a gap, this may not be the first telegram to carry its echo.
                if telegram.echo != newest.echo and sent_at != -inf:
                    self._trips += 1
                    self._trip_time += now - sent_at
            elif -step & SEQUENCE_MASK <= _MOST_OVERTAKEN:
                return self._count_old(telegram.sequence)
            elif step <= LONGEST_GAP:
                self._missing += step - 1
                behind = range(1, min(step, _MOST_OVERTAKEN + 1))
                self._awaited.extend((telegram.sequence - n) & SEQUENCE_MASK for n in behind)
        self._newest = telegram
        self._arrived += 1
        return None

    def forget_numbers(self) -> None:
        """Nothing before the next telegram counts as missing."""
        self._newest = None

    def sample(self, now: float) -> None:
        """Moves the start of the recent period. To be called about once a second."""
        self._copies.append((now, self._counts()))
        while self._copies[0][0] <= now - RECENT:
            self._before_recent = self._copies.popleft()[1]

    def read(self) -> Quality:
        total = self._counts()
        recent = _Counts._make(a - b for a, b in zip(total, self._before_recent, strict=True))
        return {"recent": _figures(recent), "total": _figures(total)}

    def _count_old(self, sequence: int) -> None:
        if sequence in self._awaited:
            self._awaited.remove(sequence)
            self._missing -= 1
            self._arrived += 1
        else:
            self._repeated += 1

    def _counts(self) -> _Counts:
        telegrams = self._arrived, self._repeated, self._missing
        return _Counts(*telegrams, self.noise_bytes, self._trips, self._trip_time)


def _figures(counts: _Counts) -> Figures:
    missing = max(0, counts.missing)  # one that was missed before the period may arrive in it
    whole = counts.arrived + counts.repeated
    return {
        "loss": _rounded(missing / (missing + counts.arrived)) if counts.arrived else None,
        "error_rate": _rounded(error_rate(counts.noise_bytes / SIZE, whole)) if whole else None,
        "round_trip_s": _rounded(counts.trip_time / counts.trips) if counts.trips else None,
    }


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
