"""aiomqtt's client, mended for brokers that die and connections that are abandoned.

All use of aiomqtt's private names is in this file.
"""

import asyncio
import contextlib
import socket
from collections.abc import Callable, Mapping
from typing import Any

import aiomqtt


class Client(aiomqtt.Client):
    """Good for one connection; call `release` after it, however it ended."""

    def __init__(self, subscriptions: Mapping[str, Callable[[bytes], None]], **options: Any):
        super().__init__(**options)
        self._subscriptions = subscriptions
        self._released = False

    async def until_lost(self) -> None:
        await asyncio.wait([self._disconnected])
        raise aiomqtt.MqttError("the connection closed")

    def release(self) -> None:
        """aiomqtt leaves its socket open after a failed login, and its last error unread."""
        self._released = True
        self._disconnected.add_done_callback(lambda done: done.cancelled() or done.exception())
        self._client.on_disconnect = None  # it trips over a cancelled login
        self._hang_up_if_released()

    def _hang_up_if_released(self) -> None:
        if self._released and isinstance(sock := self._client.socket(), socket.socket):
            with contextlib.suppress(OSError):
                sock.shutdown(socket.SHUT_RDWR)

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        """The connecting thread cannot be cancelled, so it may succeed after `release`."""
        super()._on_socket_open(client, userdata, sock)
        self._loop.call_soon_threadsafe(self._hang_up_if_released)

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        """No queue: `messages` is slower than the socket, so it would grow or drop."""
        if not message.retain and (deliver := self._subscriptions.get(message.topic)):
            self._loop.call_soon(deliver, message.payload)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        self._loop.call_soon_threadsafe(self._write_to, sock)

    def _write_to(self, sock: socket.socket) -> None:
        """Writes before waiting, since uvloop stops watching a socket that has been reset."""
        paho = self._client
        if paho.socket() is sock:
            paho.loop_write()
        if paho.socket() is sock and paho.want_write():
            self._loop.add_writer(sock.fileno(), self._write_to, sock)
