"""For each kind of link: a URL to test, and a URL at the far end of the same wire."""

import os
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from blocklink.transports import Transport
from blocklink.wire import Deframer, Telegram, encode
from tests.support.broker import Mosquitto
from tests.support.net import free_port, until, wait_until
from tests.support.tools import require

KINDS = ("listen", "tcp", "serial", "pty", "rfc2217", "socket", "mqtt", "mqtts")


@dataclass
class End:
    transport: Transport
    heard: bytearray = field(default_factory=bytearray)
    statuses: list[str] = field(default_factory=list)

    async def connected(self):
        await until(lambda: self.transport.connected, f"{self.transport.name} to connect")
        return self

    async def reports(self, words):
        await until(lambda: self.count(words), f"a report of '{words}'")

    async def hears(self, data):
        await until(lambda: data in self.heard, f"{self.transport.name} to hear {data[:30]}")

    def count(self, words):
        return sum(words in status for status in self.statuses)


def telegram(sequence):
    return encode(Telegram(0x11, 1, 2, 0, sequence, 0))


def urls(kind, folder, cleanup):
    port, path = free_port(), folder / "tty"
    match kind:
        case "listen":
            return f"listen://127.0.0.1:{port}", f"tcp://127.0.0.1:{port}"
        case "tcp":
            return f"tcp://localhost:{port}", f"listen://127.0.0.1:{port}"
        case "serial":
            return f"serial://{path}?baud=9600", f"pty:{path}"
        case "pty":
            return f"pty:{path}", str(path)
        case "socket":
            return f"socket://127.0.0.1:{ser2net('tcp', path, cleanup)}", f"pty:{path}"
        case "rfc2217":
            port = ser2net("telnet(rfc2217),tcp", path, cleanup)
            return f"rfc2217://127.0.0.1:{port}?ign_set_control", f"pty:{path}"
    secure = {"tls": True, "login": ("sm", "p@ss/w?rd#")} if kind == "mqtts" else {}
    broker = cleanup.enter_context(Mosquitto(folder, **secure))
    return broker.url(end="A"), broker.url(end="B")


def ser2net(accepter, device, cleanup):
    port = free_port()
    settings = device.with_name("ser2net.yaml")
    settings.write_text(
        "connection: &test\n"
        f"  accepter: {accepter},127.0.0.1,{port}\n"
        f"  connector: serialdev,{device},2400n81,local\n"
        "  options: {chardelay: false, kickolduser: true}\n"
    )
    server = subprocess.Popen(
        [require("ser2net", "ser2net"), "-n", "-u", "-c", settings], stderr=subprocess.DEVNULL
    )
    cleanup.callback(server.wait)
    cleanup.callback(server.kill)
    # Not probed by connecting, which would open and close the device.
    listening = f"0100007F:{port:04X} 00000000:0000 0A"
    wait_until(lambda: listening in Path("/proc/net/tcp").read_text(), "ser2net")
    return port


class Adapter:
    """A USB serial adapter: a pty that comes and goes under one name."""

    def __init__(self, path):
        self.path = path
        self.plug_in()

    def plug_in(self):
        self.wire, self.port = os.openpty()
        os.set_blocking(self.wire, False)
        self.path.symlink_to(os.ttyname(self.port))

    def unplug(self):
        self.path.unlink()
        os.close(self.wire)
        os.close(self.port)


async def read_through(descriptor, ending):
    """All that a non-blocking descriptor gives, up to `ending`."""
    heard = bytearray()

    def done():
        try:
            while data := os.read(descriptor, 1 << 20):
                heard.extend(data)
        except BlockingIOError:
            pass
        return heard.endswith(ending)

    await until(done, f"{ending} to arrive")
    return bytes(heard)


def sequences(stream):
    """The numbers of a stream that must hold whole telegrams only, oldest first."""
    deframer = Deframer()
    numbers = [each.sequence for each in deframer.feed(bytes(stream))]
    assert (deframer.noise_bytes, deframer.pending) == (0, b"")
    assert numbers == sorted(numbers)
    return numbers
