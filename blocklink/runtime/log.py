"""The data logger: one timed line for each event, written so that the loop never waits."""

import queue
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from blocklink.runtime.driver import Listener, wall_time
from blocklink.station import Event
from blocklink.text import printable

MOST_WAITING_LINES = 10_000
READY = "ready at "  # and the URL: whoever started the process may wait for this line


class DataLogger(Listener):
    """A full pipe, or a Windows console with text selected, blocks only the writing thread."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._dropped = 0
        self._writer = threading.Thread(target=self._write_lines, daemon=True)
        self._writer.start()

    def on_change(self, events: Sequence[Event]) -> None:
        for event in events:
            self._add(wall_time(event.at), str(event))

    def on_status(self, status: str) -> None:
        self._add(time.time(), printable(status))

    def close(self) -> None:
        self._lines.put(None)
        self._writer.join(0.3)

    def _add(self, at: float, text: str) -> None:
        if self._lines.qsize() >= MOST_WAITING_LINES:
            self._dropped += 1
            return
        stamp = datetime.fromtimestamp(at).isoformat(" ", "milliseconds")
        if self._dropped:
            gap = f"{self._dropped} lines are missing here: the output was blocked"
            self._lines.put(f"{stamp} {self._name} {gap}\n")
            self._dropped = 0
        self._lines.put(f"{stamp} {self._name} {text}\n")

    def _write_lines(self) -> None:
        if sys.stdout is None:
            return
        # Unbuffered, or a blocked write would hold a lock that Python needs in order to exit.
        output = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
        while (line := self._lines.get()) is not None:
            data = line.encode(sys.stdout.encoding, "backslashreplace")
            with suppress(OSError):  # a closed pipe or a full disk must not stop the station
                while data:
                    data = data[output.write(data) or len(data) :]
