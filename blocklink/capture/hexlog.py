"""Hex as serial terminals log it and people paste it: time stamps, labels, comments and all.

A line is read whole or not at all. One that is plainly not hex is skipped with a warning. One
that is nearly hex is an error, since any guess would put wrong bytes on the screen.
"""

import re
from collections.abc import Callable, Iterator
from typing import IO

from blocklink.capture.framing import Direction, Packet
from blocklink.capture.hexbytes import NotHex, Spelling, split_text_column
from blocklink.capture.hexdump import Dump
from blocklink.errors import BadInput
from blocklink.text import quoted
from blocklink.wire import SYNC

_LONGEST_LINE = 4096  # a longer one is read in parts
_MOST_WARNINGS = 10
_A_DAY = 86_400

_INVISIBLE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\ufeff\u200b-\u200f\x1a]")
_SPACES = dict.fromkeys(map(ord, "\xa0\udca0\u202f"), " ")
_DECORATION = re.compile(
    r"""\s*+(?:
        (?:\#(?![0-9a-f]{2}\s*\#|\d)|//|;|```|=~=~).* | [-=_ ]*+      # comments and rules
      | (?:offset\S*\s+(?:bytes\b.*|00\ 01\ .*)) | (?:label|path):\ .*  # headings of dumps
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_COLUMN_NUMBERS = re.compile(r"\s{4,}" + r"\s+".join(f"{n:02X}" for n in range(16)), re.IGNORECASE)
_PREFIX = re.compile(
    r"""\s*[\[("]?(?:
        (?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d))
            (?=[T\s,]+\d\d?:\d\d)T?                                   # a date, before a time
      | (?P<hours>\d\d?):(?P<minutes>[0-5]\d):(?P<seconds>[0-5]\d(?:[.,]\d{3,}|\.\d+|:\d{3})?)
            (?![:\w](?<![z:])|:\w)(?:\s*(?P<half>[ap]m)\b|z|[+-]\d\d:?\d\d\b)?
      | (?P<uptime>\d{1,10}\.\d+)s?(?![\w.])
      | (?P<millis>\d{1,10})\s?ms\b
      | (?P<sent>(?:txd?|sent|send|sending|out|outgoing|write|a\s*-?>\s*b)\b|>>+|>(?=\s)|→)
      | (?P<received>(?:rxd?|received?|recv|in|incoming|read|b\s*-?>\s*a)\b|<-|<<+|<(?=\s)|←)
      | -+> | com\d+\b | (?:/dev/)?tty\w+ | raw\ data\ at\b | \d+\ bytes?\b
      | (?:length|len|from|to)=\d+
    )[\])"]?(?:\s*[:,;=]|\s+-(?=\s|$))*""",
    re.IGNORECASE | re.VERBOSE,
)
# A label has a letter that no hex has.
_LABEL = re.compile(r"(?i)\s*+(?:\[(?=[^\]]*[g-wyz])[^\]]*\]|(?=[^:=]*[g-wyz])[^:=\\]*[:=])")
_COUNTER = re.compile(r"^\s*(?:\#?\d+[:.)]|\#\d+|\[\d+\])\s+(?=[^:\[\#]+$)")
_MUCH_HEX = re.compile(
    r"(?i)(?:(?:\b|x)[0-9a-f]{2}h?\b[^0-9a-f\n]{1,3}0?x?){4}|\b[0-9a-f]{16}|b7\W{0,3}(?:0?x)?1c"
    r"|(?:\b[0-9a-f]{3,6}\b\W+){3}"
)
_CODE_AROUND = re.compile(
    r"/\*.{0,200}?\*/|\s(?://|\#\s).*|^[\w\s*]++(?:\[\w*\])?\s*=\s*(?=[{\[(]|b?['\"]|$)",
    re.IGNORECASE,
)


def read_hex(file: IO[str], warn: Callable[[str], None]) -> Iterator[Packet]:
    log, found, skipped = _Log(), False, 0
    for number, line, continued in _lines(file):
        try:
            for packet in log.read_more(line) if continued else log.read(line):
                found = True
                yield packet
        except NotHex as problem:
            if continued or _MUCH_HEX.search(log.unread):
                raise BadInput(f"line {number}: {problem}") from None
            skipped += 1
            if skipped <= _MOST_WARNINGS:
                warn(f"line {number} is not hex, and is left out: {quoted(line.strip())}")
        except BadInput as problem:
            raise BadInput(f"line {number}: {problem}") from None
        for remark in log.take_remarks():
            warn(f"line {number}: {remark}")
    yield from log.finish()
    if skipped > _MOST_WARNINGS:
        warn(f"{skipped - _MOST_WARNINGS} more lines are not hex, and are left out")
    if not found and not log.dump.has_read:
        raise BadInput("found no hex, such as B7 1C 12 01; nor is it a capture or raw bytes")


def _lines(file: IO[str]) -> Iterator[tuple[int, str, bool]]:
    """Each line's number and text, and whether this is a later part of a long one."""
    number, carried, continued = 1, "", False
    while (read := file.readline(_LONGEST_LINE)) or carried:
        text = _INVISIBLE.sub("", carried + read).translate(_SPACES)
        is_whole = read.endswith("\n") or len(read) < _LONGEST_LINE
        cut = len(text) if is_whole else _between_bytes(text)
        yield number, text[:cut].rstrip("\n"), continued
        carried, continued = text[cut:], not is_whole
        number += is_whole


def _between_bytes(text: str) -> int:
    last_gap = max(text.rfind(mark) for mark in " \t,;:-\\<[{$#")
    if last_gap > len(text) // 2:
        return last_gap
    digits = re.search(r"\w*$", text[last_gap + 1 :])
    return len(text) - (len(digits[0]) % 2 if digits else 0)


class _Log:
    def __init__(self) -> None:
        self.dump = Dump()
        self.unread = ""  # the present line, without its prefix
        self._spelling = Spelling()
        self._context = Packet(b"")  # a time and a direction hold until the next are given
        self._days = 0

    def read(self, line: str) -> Iterator[Packet]:
        self.unread = line
        if _DECORATION.fullmatch(line) or _COLUMN_NUMBERS.match(line):
            return
        rest, context = self._read_prefix(line)
        self.unread = rest
        if (parts := self.dump.read_row(rest)) is None:
            parts = [self._read_bytes(rest)]
            yield from self.finish()
        elif self.dump.direction:
            context = context._replace(direction=self.dump.direction)
        self._context = context
        for part in parts:
            yield from self._packet(part)

    def read_more(self, text: str) -> Iterator[Packet]:
        return self._packet(self._spelling.read(text))

    def finish(self) -> Iterator[Packet]:
        return self._packet(self.dump.finish())

    def take_remarks(self) -> list[str]:
        remarks = [*self.dump.remarks, *self._spelling.remarks]
        self.dump.remarks.clear()
        self._spelling.remarks.clear()
        return remarks

    def _packet(self, data: bytes) -> Iterator[Packet]:
        if data:
            yield self._context._replace(data=data)

    def _read_bytes(self, text: str) -> bytes:
        text = _COUNTER.sub("", text)
        if with_column := split_text_column(text):
            return with_column
        try:
            return self._spelling.read(_CODE_AROUND.sub(" ", text))
        except NotHex:
            label = _LABEL.match(text)
            if not label or _MUCH_HEX.search(label[0]):
                raise
        data = self._spelling.read(text[label.end() :])
        if len(data) < 8 and SYNC not in data:
            raise NotHex("a label with a number, such as 'count: 12', is not traffic")
        return data

    def _read_prefix(self, line: str) -> tuple[str, Packet]:
        time, direction, rest = None, None, line
        while (part := _PREFIX.match(rest)) and not (time is not None and part["hours"]):
            rest = rest[part.end() :]
            if part["hours"] or part["uptime"] or part["millis"]:
                time = self._seconds(part) if time is None else time
            elif (part["sent"] or part["received"]) and direction is None:
                direction = Direction.SENT if part["sent"] else Direction.RECEIVED
        if time is None and direction is None:
            return rest, self._context
        return rest, Packet(b"", time, direction or self._context.direction)

    def _seconds(self, stamp: re.Match[str]) -> float:
        if not stamp["hours"]:
            return float(stamp["uptime"] or int(stamp["millis"]) / 1000)
        hours = int(stamp["hours"])
        if stamp["half"]:
            hours = hours % 12 + 12 * (stamp["half"].lower() == "pm")
        seconds = float(re.sub("[,:]", ".", stamp["seconds"]))
        time = 3600 * hours + 60 * int(stamp["minutes"]) + seconds + self._days * _A_DAY
        if time < (self._context.time or 0) - _A_DAY / 2:  # midnight has passed
            self._days += 1
            return time + _A_DAY
        return time
