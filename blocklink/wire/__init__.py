"""The telegram's layout, its CRC, and the deframer."""

from blocklink.wire.deframer import Deframer
from blocklink.wire.telegram import SIZE, SYNC, Kind, Report, Telegram, decode, encode

__all__ = ["SIZE", "SYNC", "Deframer", "Kind", "Report", "Telegram", "decode", "encode"]
