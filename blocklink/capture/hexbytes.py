"""The ways in which one line of hex spells its bytes."""

import ast
import re
import warnings
from collections.abc import Iterator

from blocklink.errors import BadInput
from blocklink.text import quoted
from blocklink.wire import SIZE, SYNC, decode

_SYNC_DIGITS = SYNC.hex().upper()
_MOST_GUESSES = 100_000
_MOST_FAILED_SEARCHES = 3

# A line keeps to one of these. In a mixture, `AB` could as well be two letters as one byte.
_MARKED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"\\x([0-9a-f]{2})",
        r"<(?:0x)?([0-9a-f]{1,2})h?>",
        r"\[(?:0x)?([0-9a-f]{1,2})h?\]",
        r"\{(?:0x)?([0-9a-f]{1,2})h?\}",
        r"[$#%]([0-9a-f]{2})",
        r"0x((?:(?!0x)[0-9a-f])+)",
        r"([0-9a-f]{1,3})h",
    )
]
_GAP = re.compile(r"[\s,;:|'\"-]+")
_DIGITS = re.compile(r"[0-9a-fA-F]+")
_SIGN_EXTENDED = re.compile(r"(?i)ffffff[89a-f][0-9a-f]")  # a signed char, printed as a long
_PYTHON_BYTES = re.compile(r"\s*(?:bytearray\()?(b'.*'|b\".*\")\)?\s*")
_ONLY_BYTES = re.compile(r"\s*+(?:[0-9a-fA-F]{2} )*+[0-9a-fA-F]{0,2}\s*")
_WORD = re.compile(r"\s*((?:[0-9a-fA-F]{2})+)(?=[\s|-]|$)-?")


class NotHex(Exception):
    """The line may be prose, so this is not yet an error."""


class Spelling:
    def __init__(self) -> None:
        self.remarks: list[str] = []
        self._lacks_zeros = False
        self._failed_searches = 0

    def read(self, text: str) -> bytes:
        if literal := _PYTHON_BYTES.fullmatch(text):
            return _python_bytes(literal[1])
        for attempt in (text, text.strip(" \t;,").strip("{}[]()<> \t")):
            for mark in _MARKED:
                if (words := _marked_words(attempt, mark)) is not None:
                    return b"".join(map(_marked_number, words))
        words = [word for word in _GAP.split(attempt) if word]
        if odd_one := next((word for word in words if not _DIGITS.fullmatch(word)), None):
            raise NotHex(f"{quoted(odd_one)} is not hex; have the terminal show every byte as hex")
        return self._run(words[0].upper()) if len(words) == 1 else _bare_words(words)

    def _run(self, digits: str) -> bytes:
        """Digits with no gaps, which Arduino's `Serial.print(b, HEX)` leaves without zeros."""
        if len(digits) == 1:
            return bytes([int(digits, 16)])
        if _SIGN_EXTENDED.fullmatch(digits):
            return bytes.fromhex(digits[-2:])
        parts = [part for part in re.split(f"(?={_SYNC_DIGITS})", digits) if part]
        frames = [self._with_zeros_restored(part) for part in parts]
        if any(frames) and not self._lacks_zeros:
            self._lacks_zeros = True
            self.remarks.append("the bytes have no leading zeros; each CRC shows where they go")
        if self._lacks_zeros:
            for part, frame in zip(parts, frames, strict=True):
                if frame is None:
                    self.remarks.append(f"left out {quoted(part)}: no reading has a good CRC")
            return b"".join(filter(None, frames))
        if len(digits) % 2:
            raise NotHex(
                f"{quoted(digits)} has an odd number of digits ({len(digits)}); "
                "print two for each byte, or a space after each"
            )
        return bytes.fromhex(digits)

    def _with_zeros_restored(self, digits: str) -> bytes | None:
        if len(digits) == 2 * SIZE and decode(frame := bytes.fromhex(digits)):
            return frame if self._lacks_zeros else None
        has_zeros = digits[6:7] == "0"  # no address is 0, so this one is padded
        if has_zeros or not (digits.startswith(_SYNC_DIGITS) and SIZE < len(digits) < 2 * SIZE):
            return None
        if self._failed_searches >= _MOST_FAILED_SEARCHES and not self._lacks_zeros:
            return None
        guesses = _readings(bytes.fromhex(digits[:6]), digits[6:])
        for _, frame in zip(range(_MOST_GUESSES), guesses, strict=False):
            if decode(frame):
                return frame
        self._failed_searches += 1
        return None


def _readings(start: bytes, digits: str) -> Iterator[bytes]:
    """Each frame that begins with `start` and would print the rest of itself as `digits`."""
    wanted = SIZE - len(start)
    if len(start) == 6 and start[-1] >= 0x10:
        return  # the status byte has no such bits
    if wanted == 0:
        yield start
        return
    if len(digits) > wanted and digits[0] != "0":
        yield from _readings(start + bytes.fromhex(digits[:2]), digits[2:])
    if len(digits) < 2 * wanted:
        yield from _readings(start + bytes([int(digits[0], 16)]), digits[1:])


def _marked_words(text: str, mark: re.Pattern[str]) -> list[str] | None:
    parts = mark.split(text)
    gaps, words = parts[::2], parts[1::2]
    if not words or any(gap and not _GAP.fullmatch(gap) for gap in gaps):
        return None
    inner = gaps[1:-1]
    if inner.count("") > len(inner) / 2 and any(inner):
        raise BadInput(
            f"{quoted(next(filter(None, inner)))} between two bytes may itself be a byte; "
            "have the terminal show every byte as hex"
        )
    return words


def _marked_number(word: str) -> bytes:
    if _SIGN_EXTENDED.fullmatch(word) or len(word) == 1 or (len(word) == 3 and word[0] == "0"):
        return bytes([int(word[-2:], 16)])
    if len(word) % 2:
        raise NotHex(f"{quoted(word)} has an odd number of digits")
    return bytes.fromhex(word)


def _bare_words(words: list[str]) -> bytes:
    if any(len(word) <= 2 for word in words):
        words = [word[-2:] if _SIGN_EXTENDED.fullmatch(word) else word for word in words]
    widths = {len(word) for word in words}
    if widths <= {1, 2}:
        return bytes(int(word, 16) for word in words)
    if max(widths) == 3 and all(word.isdecimal() for word in words):
        raise NotHex("these numbers look decimal or octal; print the bytes as hex")
    if words[0].isdecimal() and len(words[0]) > 2 >= max(map(len, words[1:])) and len(words) > 2:
        raise NotHex(f"{quoted(words[0])} may be a time, an offset or data; remove that column")
    if odd_one := next((word for word in words if len(word) % 2), None):
        raise NotHex(f"{quoted(odd_one)} has an odd number of digits")
    return bytes.fromhex("".join(words))


def _python_bytes(literal: str) -> bytes:
    try:
        with warnings.catch_warnings(action="error"):
            value = ast.literal_eval(literal)
    except (SyntaxError, ValueError, TypeError, RecursionError):
        value = None
    if not isinstance(value, bytes):
        raise BadInput(f"{quoted(literal)} is not one Python bytes value")
    return value


def leading_words(text: str) -> list[tuple[bytes, str]]:
    """Each group of whole bytes at the start of a dump's row, with all the text after it."""
    words: list[tuple[bytes, str]] = []
    position = 0
    while len(words) <= 64 and (word := _WORD.match(text, position)):
        position = word.end()
        words.append((bytes.fromhex(word[1]), text[position:]))
    return words


def split_text_column(text: str, *, swapped: bool = False) -> bytes | None:
    """The bytes of a row that ends by showing them again as text, which may well look like hex."""
    if _ONLY_BYTES.fullmatch(text):
        return None
    data = b""
    for word, column in leading_words(text):
        data += word[::-1] if swapped else word
        set_apart = column[:2].isspace() or column[:1] == "\t"
        shown = column.strip()
        fits = (
            shown
            and len(shown) <= len(data) + 3
            and _letters(shown) == _letters(data.decode("latin-1"))
        )
        if fits and (set_apart or (len(shown) >= len(data) and not _looks_like_bytes(shown))):
            return data
    return None


def _letters(text: str) -> str:
    return re.sub("[^0-9A-Za-z]", "", text)


def _looks_like_bytes(text: str) -> bool:
    return all(_DIGITS.fullmatch(word) for word in text.split())
