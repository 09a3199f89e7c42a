"""Dumps with an offset on each row: xxd, hexdump, od, Wireshark, PuTTY, Format-Hex and the like."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, repeat

from blocklink.capture.framing import Direction
from blocklink.capture.hexbytes import NotHex, leading_words, split_text_column
from blocklink.errors import BadInput
from blocklink.text import quoted

_ROW = re.compile(
    r"(\s*)(?:0x(?=\w+:))?([0-9a-f]{3,16}|[0-9a-f]{2}(?=:\s[^:]*$))(h?:|h)?(?:\s(.*))?",
    re.IGNORECASE,
)
_ONE_GAP = re.compile(r"^\s+\w+(?: \w|$)")
_TWO_BYTES = re.compile(r"\b[0-9a-f]{2} [0-9a-f]{2}\b", re.IGNORECASE)
_MOST_REPEATED = 2**24  # bytes that one `*` may stand for


@dataclass
class _Place:
    """How far a dump has got. Its offsets may be hex, octal or decimal, until they show which."""

    next_offset: dict[int, int] = field(default_factory=dict)

    def shortfalls(self, offset: str) -> dict[int, int]:
        return {
            radix: value - self.next_offset[radix]
            for radix, value in _values(offset).items()
            if radix in self.next_offset
        }


def _values(offset: str) -> dict[int, int]:
    largest_digit = int(max(offset.lower()), 16)
    return {radix: int(offset, radix) for radix in (16, 8, 10) if largest_digit < radix}


class Dump:
    def __init__(self) -> None:
        self.remarks: list[str] = []
        self.has_read = False
        self.direction: Direction | None = None
        # Wireshark's Follow Stream indents one direction, and counts each on its own.
        self._places = {Direction.SENT: _Place(), Direction.RECEIVED: _Place()}
        self._width = 0  # of the offsets
        self._last_row = b""
        self._repeating = False
        self._maybe_padding = b""  # a dump of 16-bit words rounds an odd length up

    def read_row(self, line: str) -> Iterable[bytes] | None:
        """The bytes that this line adds, or `None` if it is no part of a dump."""
        if line.strip() == "*" and self._width:
            self._repeating = True
            return ()
        if not (row := _ROW.fullmatch(line.rstrip())):
            return None
        indent, offset, colon, rest = row.groups("")
        side = Direction.RECEIVED if len(indent) == 4 else Direction.SENT
        place = self._places[side]
        if not rest:
            return self._read_length(offset, place)
        if not (colon or self._is_offset(offset, rest)):
            return None
        if _is_counter(offset) and not self._width:
            return None
        if not colon and len(offset) == 7 and re.match(r"\s*([0-7]{3}|[0-7]{6})\b", rest):
            raise BadInput("this dump is in octal or decimal; make it with 'od -t x1'")
        # Plain `hexdump` and `od -x` print each pair of bytes as one little-endian number.
        in_words = not colon and len(offset) in (6, 7) and bool(re.match(r"\s*\w{4}\b", rest))
        data = _row_bytes(rest, in_words)
        repeats = self._catch_up(offset, place, len(data))
        if all(place.next_offset for place in self._places.values()):
            self.direction = side
        held, self._maybe_padding = self._maybe_padding, data[-1:] if in_words else b""
        self._width, self._last_row, self.has_read = len(offset), data, True
        return chain([held], repeats, [data[:-1] if in_words else data])

    def finish(self) -> bytes:
        if self._repeating:
            self.remarks.append("a '*' stands for repeated rows, but no offset says how many")
        held, self._maybe_padding, self._repeating = self._maybe_padding, b"", False
        return held

    def _is_offset(self, offset: str, rest: str) -> bool:
        first = rest.split()[0]
        one_of_many = len(first) == len(offset) and not (
            rest[0].isspace() and _ONE_GAP.search(rest)
        )
        if len(offset) < 4 or one_of_many or not re.match(r"[0-9a-fA-F]{2}", first):
            return False
        if len(offset) == self._width:
            return True
        uniform = len({len(word) for word, _ in leading_words(rest)[:4]}) <= 1
        return uniform and offset.startswith("0") and int(offset, 16) % 4 == 0

    def _read_length(self, offset: str, place: _Place) -> Iterable[bytes] | None:
        """Most dumps end with their length, alone on a line."""
        if len(offset) != self._width:
            return None
        if self._maybe_padding and -1 in place.shortfalls(offset).values():
            self._maybe_padding = b""
            return ()
        repeats = self._catch_up(offset, place, 0)
        return chain([self.finish()], repeats)

    def _catch_up(self, offset: str, place: _Place, size: int) -> Iterable[bytes]:
        """Checks the offset, and gives the rows that a `*` stood for."""
        shortfalls, values = place.shortfalls(offset), _values(offset)
        repeating, self._repeating = self._repeating, False
        row, times = self._last_row, 0
        if repeating and row:
            fitting = {r: n for r, n in shortfalls.items() if n > 0 and n % len(row) == 0}
            # Where only this row could tell, seven digits are od's octal and the rest are hex.
            radix = 8 if 8 in fitting and len(offset) == 7 else next(iter(fitting), 0)
            if not radix or fitting[radix] > _MOST_REPEATED:
                raise BadInput(f"the offset {offset} does not fit the '*' before it")
            values, times = {radix: values[radix]}, fitting[radix] // len(row)
            if len(fitting) > 1 and len(offset) == 7:
                self.remarks.append(
                    "took the offset after '*' to be octal; dump with -v to be sure"
                )
        elif agreeing := {radix: values[radix] for radix, n in shortfalls.items() if n == 0}:
            values = agreeing
        elif place.next_offset and values[16]:
            self.remarks.append(f"the offset {offset} does not follow on: bytes are missing")
        place.next_offset = {radix: value + size for radix, value in values.items()}
        return repeat(row, times)


def _is_counter(offset: str) -> bool:
    """A sketch's `millis()` or a packet number, rather than an offset."""
    return offset.isdecimal() and not offset.startswith("0")


def _row_bytes(rest: str, in_words: bool) -> bytes:
    for swapped in (in_words, not in_words):  # `xxd -e` shows its order only in its text column
        if data := split_text_column(rest, swapped=swapped):
            return data
    data = b""
    words = leading_words(rest)
    for word, _ in words:
        data += word[::-1] if in_words else word
    column = words[-1][1] if words else rest
    # A text column that disagrees with the bytes, as after editing, must at least stand apart.
    stands_apart = re.match(r"\s\s|\s*[|>]|\t", column) and len(column.strip()) <= len(data) + 3
    if column.strip() and not (stands_apart and not _TWO_BYTES.search(column)):
        raise NotHex(f"cannot tell the bytes from the text at {quoted(column.strip())}")
    return data
