"""Bytes in and out over TCP, serial ports, ptys and MQTT, reconnecting for ever.

A transport never judges the link: that is decided by the telegrams' freshness alone.
"""

import sys

from blocklink.errors import BadInput
from blocklink.transports.base import Transport
from blocklink.transports.url import Url

__all__ = ["Transport", "make_transport"]


def make_transport(url: str, *, end: str | None = None, baud: int = 2400) -> Transport:
    """The transport for a link URL, checked but not yet opened.

    `end` (A or B) picks the MQTT topics and `baud` is a serial port's speed; the URL's own
    `?end=` and `?baud=` come first. Each library is imported only if the URL needs it.
    """
    link = Url.parse(url)
    match link.scheme:
        case "listen":
            from blocklink.transports.listener import Listener

            return Listener(link)
        case "tcp" | "socket":
            from blocklink.transports.dialler import Dialler

            return Dialler(link)
        case "serial" | "rfc2217":
            from blocklink.transports.serial_port import SerialPort

            return SerialPort(link, baud)
        case "pty":
            if sys.platform == "win32":
                raise BadInput("Windows has no pty; use listen:// and tcp://, or a COM port")
            from blocklink.transports.virtual_port import VirtualPort

            return VirtualPort(link)
        case _:
            from blocklink.transports.mqtt import MqttLink

            return MqttLink(link, end)
