"""`tcp://` and `socket://`: dials until the far end answers, and again when it goes."""

import asyncio
import socket
from time import monotonic

from blocklink.transports.base import RETRY_AFTER, explain
from blocklink.transports.tcp import Connection, TcpTransport
from blocklink.transports.url import Url

DIAL_TIMEOUT = 3.0
SILENCE_LIMIT = 5.0


class Dialler(TcpTransport):
    def __init__(self, url: Url) -> None:
        super().__init__(url)
        # A device server reopens its port for each connection, and that resets an Arduino.
        self._redials_on_silence = url.scheme == "tcp"
        self._ended = asyncio.Event()
        self._reason = ""

    async def _open(self) -> None:
        self._task = asyncio.create_task(self._stay_connected())

    def joined(self, connection: Connection) -> None:
        stream = connection.stream
        # Dialling an unused local port can, once in some thousands of tries, reach the dialler.
        if stream.get_extra_info("sockname") == stream.get_extra_info("peername"):
            stream.abort()
        else:
            self._ended.clear()
            self._talk_to(connection)

    def left(self, connection: Connection, reason: str) -> None:
        if connection is self._peer:
            self._hang_up(reason)

    def _hang_up(self, reason: str) -> None:
        if connection := self._peer:
            self._talk_to(None)
            self._reason = reason
            self._ended.set()
            connection.stream.abort()

    async def _stay_connected(self) -> None:
        in_doubt = False  # a far end that accepts and says nothing is reported only once
        try:
            while True:
                try:
                    connection = await self._dial()
                except OSError as error:
                    self._report(f"cannot reach {self.name}: {explain(error)}; retrying")
                    in_doubt = False
                else:
                    in_doubt = await self._hold(connection, in_doubt)
                await asyncio.sleep(RETRY_AFTER)
        finally:
            self._hang_up("closed")

    async def _dial(self) -> Connection:
        loop = asyncio.get_running_loop()
        failures = []
        for host in await self._resolve():
            try:
                async with asyncio.timeout(DIAL_TIMEOUT):
                    made = await loop.create_connection(lambda: Connection(self), host, self._port)
                return made[1]
            except OSError as error:
                failures.append(error)
        raise failures[0]

    async def _resolve(self) -> list[str]:
        where = (self._host, self._port, socket.AF_UNSPEC, socket.SOCK_STREAM, 0)
        try:
            found = socket.getaddrinfo(*where, socket.AI_NUMERICHOST)
        except socket.gaierror:
            found = []
        # Not loop.getaddrinfo: uvloop waits for that one before it lets the process end.
        found = found or await asyncio.to_thread(socket.getaddrinfo, *where)
        # IPv4 first, since Windows takes two seconds to refuse `localhost` over IPv6.
        return [str(address[0]) for *_, address in sorted(found, key=lambda entry: entry[0])]

    async def _hold(self, connection: Connection, in_doubt: bool) -> bool:
        """Waits for the connection to end. Returns whether the next one is in doubt."""
        announced = False
        while connection is self._peer:
            quiet_for = monotonic() - (connection.heard_at or connection.made_at)
            too_quiet = quiet_for > max(SILENCE_LIMIT, 2 * self._vouched_for)
            if too_quiet and self._serves_station and self._redials_on_silence:
                self._hang_up("nothing heard")
                break
            if not announced and (connection.heard_at or too_quiet or not in_doubt):
                announced = True
                self._report(f"connected to {self.name}")
            try:
                async with asyncio.timeout(SILENCE_LIMIT / 5):
                    await self._ended.wait()
            except TimeoutError:
                continue
        if announced or not in_doubt:
            self._report(f"lost {self.name}: {self._reason}; retrying")
        return not connection.heard_at or self._reason == "nothing heard"
