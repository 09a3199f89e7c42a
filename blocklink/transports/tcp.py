"""One TCP connection, and what dialling and listening have in common."""

import asyncio
import contextlib
import socket
from abc import abstractmethod
from time import monotonic
from typing import cast

from blocklink.transports.base import CHUNK, Transport, explain
from blocklink.transports.url import Url

# A host that acknowledges nothing for about 5 s is gone. Each system has only some of these.
_TCP_OPTIONS = {
    "TCP_NODELAY": 1,
    "TCP_KEEPIDLE": 2,
    "TCP_KEEPALIVE": 2,
    "TCP_KEEPINTVL": 1,
    "TCP_KEEPCNT": 3,
    "TCP_USER_TIMEOUT": 5000,
}


def tune(sock: socket.socket) -> None:
    """Sends each telegram at once, and has the system notice a half-open connection."""
    with contextlib.suppress(OSError):  # already reset, or an older system
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _TCP_OPTIONS.items():
            if hasattr(socket, name):
                sock.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


class TcpTransport(Transport):
    """Talks to one connection at a time: the peer."""

    def __init__(self, url: Url) -> None:
        super().__init__(url.name)
        self._host, self._port = url.endpoint()
        url.options()
        self._peer: Connection | None = None

    @abstractmethod
    def joined(self, connection: "Connection") -> None: ...

    @abstractmethod
    def left(self, connection: "Connection", reason: str) -> None: ...

    def received(self, connection: "Connection", data: bytes) -> None:
        self._on_bytes(data)

    def pace(self, connection: "Connection") -> None:
        if connection is self._peer:
            if connection.stalled:
                self._writable = False
            else:
                self._drained()

    def _talk_to(self, connection: "Connection | None") -> None:
        self._peer = connection
        if connection:
            self._came_up()
            self.pace(connection)  # it may have stalled in an earlier turn as the peer
        else:
            self._went_down()

    def _write(self, data: bytes) -> None:
        if self._peer and not self._peer.stream.is_closing():
            self._peer.stream.write(data)


class Connection(asyncio.Protocol):
    __slots__ = ("heard_at", "made_at", "owner", "stalled", "stream")

    stream: asyncio.Transport

    def __init__(self, owner: TcpTransport) -> None:
        self.owner = owner
        self.made_at = monotonic()
        self.heard_at = 0.0
        self.stalled = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.stream = cast(asyncio.Transport, transport)
        # Hear of a stall at once, or old telegrams would queue in asyncio's buffer.
        self.stream.set_write_buffer_limits(high=0)
        tune(transport.get_extra_info("socket"))
        self.owner.joined(self)

    def data_received(self, data: bytes) -> None:
        self.heard_at = monotonic()
        if len(data) <= CHUNK:
            self.owner.received(self, data)
        else:
            self.stream.pause_reading()
            self._hand_over(memoryview(data))

    def _hand_over(self, flood: memoryview) -> None:
        """A chunk each turn of the loop, so that timers fire in between."""
        if self.stream.is_closing():
            return
        if flood:
            asyncio.get_running_loop().call_soon(self._hand_over, flood[CHUNK:])
            self.owner.received(self, bytes(flood[:CHUNK]))
        else:
            self.stream.resume_reading()

    def pause_writing(self) -> None:
        self.stalled = True
        self.owner.pace(self)

    def resume_writing(self) -> None:
        self.stalled = False
        self.owner.pace(self)

    def connection_lost(self, error: Exception | None) -> None:
        self.owner.left(self, explain(error) if error else "closed by the far end")
