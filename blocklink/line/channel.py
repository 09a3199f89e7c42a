"""One direction of the line: bytes go in, and come out later and perhaps the worse for it."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from random import Random

from blocklink.line.faults import Fault
from blocklink.line.telegram_faults import TELEGRAM_FAULTS, TelegramFaults
from blocklink.wire import SIZE

BITS_A_BYTE = 10  # 8N1
SLOW_MODEM_QUEUE = 256  # bytes waiting, under a `baud` fault
_QUEUE = 65_536  # bytes waiting at the line's own rate
_MOST_IN_FLIGHT = 65_536  # pieces
_HISTORY = 8192  # writes remembered for `freeze` and `replay`
_TIME = itemgetter(0)
_NO_DELAY = Fault("delay")
_NEARLY_FULL = 1.001  # so that no rounding decides it


class Channel:
    def __init__(self, baud: int, piece_size: int, random: Random) -> None:
        self.in_flight: deque[tuple[float, bytes]] = deque()  # by time of arrival
        self._baud, self._piece_size, self._random = baud, piece_size, random
        self._history: deque[tuple[float, bytes]] = deque(maxlen=_HISTORY)
        self._skipped: deque[tuple[float, Iterable[tuple[float, bytes]]]] = deque(maxlen=_HISTORY)
        self._busy_until = self._last_arrival = -math.inf
        self._faults: dict[str, Fault] = {}
        self._owed: dict[str, int] = {}  # faults asked for a number of times
        self._tape: deque[tuple[float, bytes]] = deque()
        self._telegram_faults: TelegramFaults | None = None
        self._restore()
        self._note_steadiness(-math.inf)

    def active_faults(self) -> list[str]:
        owed = (Fault(name, count=count) for name, count in self._owed.items() if count)
        return [str(fault) for fault in (*self._faults.values(), *owed)]

    def has(self, fault: str) -> bool:
        return fault in self._faults

    def apply(self, fault: Fault, now: float) -> None:
        if fault.name == "restore":
            self._restore()
        elif fault.name != "noise":
            self._add(fault, now)
        elif not self.has("cut"):
            self._launch(self._random.randbytes(fault.count), now)
        self._note_steadiness(now)

    def carry(self, data: bytes, now: float) -> None:
        if self._steady:
            self._history.append((now, data))
            self._launch(data, now)
        elif "cut" not in self._faults:
            self._history.append((now, data))
            self._launch(self._garble(self._tamper(self._replay(data, now))), now)
            self._note_steadiness(now)

    # For a simulator that passes over the time in which the line is steady

    @property
    def latency(self) -> float:
        return SIZE * self._byte_time + self._fixed_delay

    @property
    def last_written(self) -> bytes:
        return self._history[-1][1]

    def would_queue(self, times: Sequence[float]) -> bool:
        """Whether telegrams written at these even intervals would wait for each other."""
        spacing = times[1] - times[0] if len(times) > 1 else math.inf
        return self._busy_until > times[0] or spacing < _NEARLY_FULL * SIZE * self._byte_time

    def arrival_times(self, times: Iterable[float]) -> list[float]:
        """Of all that is on the line, and then of whole telegrams written at these times."""
        length, delay = SIZE * self._byte_time, self._fixed_delay
        return [at for at, _ in self.in_flight] + [at + length + delay for at in times]

    def skip(self, count: int, last_at: float, writes: Iterable[tuple[float, bytes]]) -> None:
        """As if so many writes had been carried, and all had arrived. Few faults read them."""
        self.in_flight.clear()
        self._skipped.append((last_at, writes))
        for _ in range(count if self._faults else 0):
            self._random.random()  # each would have drawn its jitter

    def _write_out_skipped(self, since: float) -> None:
        skipped: list[tuple[float, bytes]] = []
        while self._skipped and self._skipped[-1][0] >= since:
            skipped += self._skipped.pop()[1]
        if skipped:
            writes = sorted([*self._history, *skipped], key=_TIME)
            self._history = deque(writes, maxlen=_HISTORY)

    def _note_steadiness(self, now: float) -> None:
        """A steady line changes no byte, and every telegram takes the same time."""
        delay = self._faults.get("delay", _NO_DELAY)
        harmless = self._faults.keys() <= {"delay"} and not delay.jitter
        self._steady = harmless and not (self._telegram_faults or any(self._owed.values()))
        self._fixed_delay = delay.amount
        self.steady_from = max(now, self._last_arrival) if self._steady else math.inf

    def _add(self, fault: Fault, now: float) -> None:
        name = fault.name
        if fault.count:
            self._owed[name] = self._owed.get(name, 0) + fault.count
        elif fault.amount or fault.jitter or name in ("cut", "loopback", "freeze", "crosstalk"):
            self._faults[name] = fault
        else:
            self._faults.pop(name, None)  # as in `delay 0ms`

        if name == "cut":
            self._discard()
        elif name == "baud":
            self._byte_time, self._queue_limit = BITS_A_BYTE / fault.amount, SLOW_MODEM_QUEUE
        elif name == "ber":
            self._good_bits = self._bits_to_next_error(fault.amount)
        elif name == "replay":
            self._write_out_skipped(since=now - fault.amount)
            earlier = bisect_left(self._history, now - fault.amount, key=_TIME)
            self._tape = deque(islice(self._history, earlier, None), maxlen=_HISTORY)
        elif name in TELEGRAM_FAULTS and self._telegram_faults is None:
            self._write_out_skipped(since=self._history[-1][0] if self._history else now)
            recent = [data for _, data in islice(reversed(self._history), 2 * SIZE)]
            self._telegram_faults = TelegramFaults(self._random, b"".join(reversed(recent)))

    def _replay(self, live: bytes, now: float) -> bytes:
        if not self.has("replay"):
            return live
        self._tape.append((now, live))
        played = b""
        while self._tape and self._tape[0][0] <= now - self._faults["replay"].amount:
            played += self._tape.popleft()[1]
        return played

    def _tamper(self, data: bytes) -> bytes:
        tamperer = self._telegram_faults
        if tamperer is None:
            return data
        data = tamperer.apply(data, self._faults, self._owed)
        wanted = any(self.has(name) or self._owed.get(name) for name in TELEGRAM_FAULTS)
        if not wanted and not tamperer.holding:
            self._telegram_faults = None  # stop waiting for whole telegrams
        return data

    def _garble(self, data: bytes) -> bytes:
        garbled = bytearray(data)
        if burst := min(self._owed.get("burst", 0), len(data)):
            self._owed["burst"] -= burst
            for index in range(burst):
                garbled[index] ^= self._random.randrange(1, 256)
        if self.has("ber"):
            bit = self._good_bits
            while bit < 8 * len(data):
                garbled[bit >> 3] ^= 1 << (bit & 7)
                bit += 1 + self._bits_to_next_error(self._faults["ber"].amount)
            self._good_bits = bit - 8 * len(data)
        return bytes(garbled)

    def _bits_to_next_error(self, rate: float) -> int:
        """One geometric draw for each error, in place of a coin for each bit."""
        if not 0 < rate < 1:
            return 0
        return int(min(math.log1p(-self._random.random()) / math.log1p(-rate), 1e18))

    def _launch(self, data: bytes, now: float) -> None:
        byte_time, size, in_flight = self._byte_time, self._piece_size, self.in_flight
        sent = self._busy_until if self._busy_until > now else now
        if byte_time and (sent > now or len(data) > self._queue_limit):
            data = data[: max(0, self._queue_limit - int((sent - now) / byte_time))]
        delay = self._delay() if self._faults else 0.0
        for piece in (data,) if 0 < len(data) <= size else _pieces(data, size):
            if len(in_flight) >= _MOST_IN_FLIGHT:
                break
            sent += len(piece) * byte_time
            if sent + delay > self._last_arrival:
                self._last_arrival = sent + delay
            in_flight.append((self._last_arrival, piece))
        self._busy_until = sent

    def _delay(self) -> float:
        fault = self._faults.get("delay")
        if fault is None:
            return 0.0
        delay = fault.amount + self._random.uniform(-fault.jitter, fault.jitter)
        return delay if delay > 0 else 0.0

    def _discard(self) -> None:
        self.in_flight.clear()
        self._busy_until = self._last_arrival = -math.inf

    def _restore(self) -> None:
        if any(map(self.has, ("delay", "baud", "replay", "freeze", "crosstalk", "loopback"))):
            self._discard()
        self._faults, self._owed = {}, {}
        self._byte_time = BITS_A_BYTE / self._baud if self._baud else 0.0
        self._queue_limit = _QUEUE
        self._good_bits = 0
        self._tape.clear()
        self._telegram_faults = None


def _pieces(data: bytes, size: int) -> Iterator[bytes]:
    return (data[start : start + size] for start in range(0, len(data), size))
