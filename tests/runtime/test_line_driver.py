import asyncio
from time import monotonic

from blocklink.runtime.line_driver import LineDriver
from tests.support.net import free_port, until


async def test_any_bytes_cross_in_order_at_the_lines_pace_and_faults_are_shown():
    ports = free_port(), free_port()
    line = LineDriver(*(f"listen://127.0.0.1:{port}" for port in ports), baud=9600)
    await line.start()
    (from_b, to_b), (from_a, to_a) = [
        await asyncio.open_connection("127.0.0.1", port) for port in ports
    ]
    try:
        await until(lambda: all(line.state()["connected"].values()))
        await line.command("a>b: delay 100ms")
        await line.command("b>a: burst 2")
        assert line.state()["faults"] == {"a>b": ["delay 100ms"], "b>a": ["burst 2"]}

        began = monotonic()
        to_b.write(bytes(range(96)))
        assert await from_a.readexactly(96) == bytes(range(96))
        assert monotonic() - began >= 0.1 + 96 * 10 / 9600

        to_a.write(b"abcd")
        garbled = await from_b.readexactly(4)
        assert (garbled[:2] != b"ab", garbled[2:]) == (True, b"cd")
        assert line.state()["faults"]["b>a"] == []
    finally:
        to_a.close()
        to_b.close()
        await line.close()
