import asyncio
from time import monotonic

import serial

from blocklink.runtime.line_driver import LineDriver
from tests.support.net import free_port, until, wait_until
from tests.support.processes import Processes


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


def test_byte_faults_work_on_foreign_traffic_between_two_serial_ports(tmp_path):
    paths, text = [str(tmp_path / name) for name in "ab"], b"no telegram of ours\r\n"
    with Processes(tmp_path) as processes:
        line = processes.start("line", *(f"pty:{path}" for path in paths)).ready()
        with serial.Serial(paths[0], timeout=20) as a, serial.Serial(paths[1], timeout=20) as b:
            wait_until(lambda: all(line.state()["connected"].values()), "both ports")
            a.write(text)
            assert b.read(len(text)) == text

            line.do("a>b: ber 1")
            a.write(text)
            assert b.read(len(text)) == bytes(byte ^ 0xFF for byte in text)

            line.do("restore", "loopback")
            a.write(text)
            assert a.read(len(text)) == text
