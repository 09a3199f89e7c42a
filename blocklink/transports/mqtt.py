"""`mqtt://` and `mqtts://`: the link through a broker, one topic each way."""

import asyncio
import math

import aiomqtt

from blocklink.errors import BadInput
from blocklink.text import choose
from blocklink.transports.base import CHUNK, Transport
from blocklink.transports.broker import Broker, stay_connected
from blocklink.transports.url import Url

LARGEST_MESSAGE = 4 * CHUNK


class MqttLink(Transport):
    def __init__(self, url: Url, end: str | None) -> None:
        super().__init__(url.name)
        options = url.options(["end", "ca"])
        self._broker = Broker.from_url(url, options)
        if (end := options.get("end", end)) is None:
            raise BadInput(f"{url.name} needs ?end=A or ?end=B: the station that it speaks for")
        near = choose(end.upper(), ("A", "B"), "end")
        far = "B" if near == "A" else "A"
        self._outward = f"{self._broker.prefix}/link/{near}>{far}"
        self._inward = f"{self._broker.prefix}/link/{far}>{near}"
        self._outbox: asyncio.Queue[bytes] = asyncio.Queue()

    async def _open(self) -> None:
        self._task = asyncio.create_task(
            stay_connected(
                self._broker,
                self._publish,
                self._report,
                subscriptions={self._inward: self._received},
            )
        )

    def _received(self, payload: bytes) -> None:
        if len(payload) > LARGEST_MESSAGE:
            self._report(f"ignoring messages of over {LARGEST_MESSAGE} bytes on {self.name}")
        elif payload:
            self._on_bytes(payload)

    def _write(self, data: bytes) -> None:
        self._writable = False
        self._outbox.put_nowait(data)

    async def _publish(self, client: aiomqtt.Client) -> None:
        self._outbox = asyncio.Queue()
        self._came_up()
        try:
            while True:
                data = await self._outbox.get()
                # No time limit here: the keep-alive decides when a broker is dead.
                await client.publish(self._outward, data, qos=0, retain=False, timeout=math.inf)
                self._drained()
        finally:
            self._went_down()
