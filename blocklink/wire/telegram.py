"""The telegram: its one definition, and a fast codec derived from it.

protocol/README.md is the same contract in prose.
"""

import re
import struct
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple, Self

import crcmod
from construct import Checksum, Const, Int8ul, Int16ul, Int32ul, RawCopy, Struct, this

SYNC = b"\xb7\x1c"
VERSION = 1
SEQUENCE_MASK = 0xFFFF_FFFF

# CRC-32/AUTOSAR. crcmod's initCrc is the start value XOR the final XOR.
crc32: Callable[[bytes], int] = crcmod.mkCrcFun(0x1_F4AC_FB13, initCrc=0, xorOut=0xFFFF_FFFF)

BODY = Struct(
    "sync" / Const(SYNC),
    "format" / Int8ul,  # version in the high nibble, instrument kind in the low
    "source" / Int8ul,
    "destination" / Int8ul,
    "status" / Int8ul,
    "sequence" / Int32ul,
    "echo" / Int32ul,
    "relays" / Int16ul,
    "up_count" / Int16ul,
    "up_flags" / Int8ul,
    "down_count" / Int16ul,
    "down_flags" / Int8ul,
    "bell_beats" / Int8ul,
    "bell_marks" / Int8ul,
)
FRAME = Struct("body" / RawCopy(BODY), "crc" / Checksum(Int32ul, crc32, this.body.data))

BODY_SIZE: int = BODY.sizeof()
SIZE = BODY_SIZE + 4

# Bits of `status`, each a fact about the sender.
HAS_ECHO = 0x01  # it has heard a peer since it started, so `echo` means something
ANSWERED = 0x02  # a peer has echoed one of its numbers since it started
LINK_UP = 0x04  # its block logic has acted on the telegram that it echoes

SECTION_FLAGS = 0x07  # of `up_flags` and `down_flags`: the bits that describe that line
DESK_SHIFT = 3  # the other bits of `down_flags` carry paper working between the stations
# The history mark has its low bits in the rest of `up_flags`, and its high bits in `status`.
MARK_SHIFT, _MARK_HALF = 3, 5

KIND_CODES = range(16)
PLUGIN_CODES = range(12, 16)  # never used by an instrument that comes with blocklink


class Kind(IntEnum):
    """The instrument that sent a telegram."""

    MUX = 1
    BPAC_SINGLE = 2
    BPAC_DOUBLE = 3
    BPAC_SINGLE_SER = 4
    BPAC_DOUBLE_SER = 5
    SGE_DOUBLE = 6
    DAIDO_SINGLE = 7
    AUTO_SINGLE = 8

    @property
    def instrument(self) -> str:
        return self.name.lower().replace("_", "-")

    @property
    def format(self) -> int:
        return VERSION << 4 | self

    def can_face(self, other: int) -> bool:
        return other == self or {self, other} == {Kind.MUX, Kind.SGE_DOUBLE}


class PluginKind(int):
    """The kind of an instrument from another package: a code in `PLUGIN_CODES`, and a name."""

    instrument: str

    def __new__(cls, code: int, instrument: str) -> Self:
        if code not in PLUGIN_CODES:
            first, last = PLUGIN_CODES[0], PLUGIN_CODES[-1]
            raise ValueError(f"a plug-in's kind code must be from {first} to {last}, not {code}")
        if not re.fullmatch("[a-z][a-z0-9-]*", instrument):
            raise ValueError(f"the name {instrument!r} must be small letters, digits and hyphens")
        kind = super().__new__(cls, code)
        kind.instrument = instrument
        return kind

    def __reduce__(self) -> tuple[type[Self], tuple[int, str]]:
        return type(self), (self.value, self.instrument)

    @property
    def value(self) -> int:
        return int(self)

    @property
    def format(self) -> int:
        return VERSION << 4 | self

    def can_face(self, other: int) -> bool:
        return other == self


class Report(NamedTuple):
    """What an instrument tells the far end: levels and counts, never one-off events."""

    relays: int = 0
    up_count: int = 0
    up_flags: int = 0
    down_count: int = 0
    down_flags: int = 0


class Telegram(NamedTuple):
    format: int
    source: int
    destination: int
    status: int
    sequence: int
    echo: int
    relays: int = 0
    up_count: int = 0
    up_flags: int = 0
    down_count: int = 0
    down_flags: int = 0
    bell_beats: int = 0
    bell_marks: int = 0

    @property
    def version(self) -> int:
        return self.format >> 4

    @property
    def kind(self) -> int:
        return self.format & 0x0F

    @property
    def mark(self) -> int:
        """Shows whether the two ends' stored states belong together; 0 if the sender has none."""
        return self.status >> MARK_SHIFT << _MARK_HALF | self.up_flags >> MARK_SHIFT


def mark_bits(mark: int) -> tuple[int, int]:
    """A history mark, as the bits that it adds to `status` and to `up_flags`."""
    return mark >> _MARK_HALF << MARK_SHIFT, mark % (1 << _MARK_HALF) << MARK_SHIFT


# construct takes some 40 times as long as struct, so the codec is compiled from its definition.
_FIELDS = "".join(getattr(BODY, name).subcon.fmtstr[1] for name in Telegram._fields)
_pack_body = struct.Struct(f"<{len(SYNC)}s{_FIELDS}").pack
_unpack_frame = struct.Struct(f"<{len(SYNC)}x{_FIELDS}4x").unpack
_new_tuple = tuple.__new__

# A body followed by its own CRC always has this CRC.
CRC_RESIDUE = crc32(crc32(b"").to_bytes(4, "little"))


def encode(fields: tuple[int, ...]) -> bytes:
    """The frame for a `Telegram`, or for a plain tuple of its fields."""
    body = _pack_body(SYNC, *fields)
    return body + crc32(body).to_bytes(4, "little")


def decode(frame: bytes) -> Telegram | None:
    """The telegram in exactly one frame, or `None` if its length, sync word or CRC is wrong."""
    if len(frame) == SIZE and crc32(frame) == CRC_RESIDUE and frame.startswith(SYNC):
        return _new_tuple(Telegram, _unpack_frame(frame))
    return None
