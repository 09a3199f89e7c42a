"""What every transport shares: the calls, the two ways of sending, and reporting."""

import asyncio
import errno
import os
import socket
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from time import monotonic

from blocklink.text import printable
from blocklink.transports.loop import cancel_and_wait

CHUNK = 4096  # the most bytes handled in one turn of the event loop
BACKLOG_LIMIT = 4 * 1024 * 1024
RETRY_AFTER = 0.25
HEALTHY_FOR = 2.0
EARLY_BY = 0.5  # a far end knows that it is connected a moment before we do

# On Windows, os.strerror has no words for these.
_SOCKET_ERRORS = {
    errno.EADDRINUSE: "address already in use",
    errno.EADDRNOTAVAIL: "address not available",
    errno.ECONNABORTED: "connection aborted",
    errno.ECONNREFUSED: "connection refused",
    errno.ECONNRESET: "connection reset by the far end",
    errno.EHOSTUNREACH: "no route to the host",
    errno.ENETUNREACH: "network unreachable",
}


class Transport(ABC):
    """One end of a wire. What is sent while nothing is connected is lost, as on a wire.

    A subclass calls `_came_up` and `_went_down`. When it can take no more bytes it clears
    `_writable`, and later calls `_drained`.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.connected = False
        self._on_bytes: Callable[[bytes], None] = _ignore
        self._on_status: Callable[[str], None] = _ignore
        self._status = ""
        self._task: asyncio.Task[None] | None = None
        self._writable = False
        self._latest = b""
        self._backlog = bytearray()
        self._early: deque[tuple[float, bytes]] = deque(maxlen=BACKLOG_LIMIT // CHUNK)
        self._overflowed = False
        self._serves_station = False
        self._vouched_at = float("-inf")
        self._vouched_for = HEALTHY_FOR

    async def start(
        self, on_bytes: Callable[[bytes], None], on_status: Callable[[str], None]
    ) -> None:
        """Raises BadInput if a local port or address is busy or missing; a far end may come later.

        `on_status` gets one line for the log at each change, with the transport's name in it.
        """
        self._on_bytes, self._on_status = on_bytes, on_status
        await self._open()

    def send_latest(self, frame: bytes) -> None:
        """Sends a station's telegram. While the writer is stalled, only the newest one waits."""
        self._serves_station = True
        if self._writable:
            self._write(frame)
        elif self.connected:
            self._latest = frame

    def send(self, data: bytes) -> None:
        """Sends bytes in order. Up to BACKLOG_LIMIT of them wait for a stalled writer.

        Those sent within EARLY_BY seconds before a connection is made go out on it.
        """
        if not self.connected:
            self._early.append((monotonic(), data))
        elif len(self._backlog) + len(data) <= BACKLOG_LIMIT:
            self._backlog += data
            self._flush()
        elif not self._overflowed:
            self._overflowed = True
            self._report(f"{self.name} cannot keep up; dropping bytes")

    def vouch(self, lasting: float = HEALTHY_FOR) -> None:
        """Says that the present peer has just sent a good telegram.

        No other connection can take its place for `lasting` seconds: pass the link's timeout.
        """
        self._serves_station = True
        self._vouched_at = monotonic()
        self._vouched_for = lasting

    async def close(self) -> None:
        """Returns within a second, whatever the far end is doing. No callback follows."""
        self._on_bytes = self._on_status = _ignore
        self._went_down()
        if self._task:
            await cancel_and_wait(self._task)

    @abstractmethod
    async def _open(self) -> None:
        """Claims what is local, and leaves `_task` to look after the rest."""

    @abstractmethod
    def _write(self, data: bytes) -> None:
        """Takes all of `data` without blocking."""

    def _came_up(self) -> None:
        self._discard_waiting()
        self.connected = self._writable = True
        while self._early:
            sent_at, data = self._early.popleft()
            if monotonic() - sent_at <= EARLY_BY:
                self.send(data)

    def _went_down(self) -> None:
        self._discard_waiting()
        self.connected = self._writable = False

    def _discard_waiting(self) -> None:
        self._latest = b""
        self._backlog.clear()
        self._overflowed = False

    def _drained(self) -> None:
        self._writable = self.connected
        self._flush()

    def _flush(self) -> None:
        while self._writable and self._backlog:
            data = bytes(self._backlog[:CHUNK])
            del self._backlog[:CHUNK]
            self._write(data)
        if self._writable and self._latest:
            frame, self._latest = self._latest, b""
            self._write(frame)
        if self._writable and self._overflowed:
            self._overflowed = False
            self._report(f"{self.name} has caught up")

    def _report(self, status: str) -> None:
        if status != self._status:
            self._status = status
            self._on_status(status)


def explain(error: BaseException) -> str:
    """Why a call failed, without the numbers and wrappers that libraries add."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, socket.gaierror):
            return "no such host"
        if isinstance(cause, TimeoutError):
            return "no answer"
        if isinstance(cause, OSError) and cause.errno:
            return _SOCKET_ERRORS.get(cause.errno) or os.strerror(cause.errno).lower()
        cause = cause.__context__
    return printable(str(error)) or type(error).__name__


def _ignore(_: object) -> None:
    pass
