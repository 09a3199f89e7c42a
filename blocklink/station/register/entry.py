"""One line of the register, and the time that it bears."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta, timezone
from typing import Any, NamedTuple

from blocklink.instruments.entries import EntryKind

IST = timezone(timedelta(hours=5, minutes=30))
_VIRTUAL_START = datetime(2025, 1, 1, 10, 0, tzinfo=IST)

Calendar = Callable[[float], datetime]
"""Gives the wall time, with its zone, for a station's `now`. It may step either way."""


def virtual_calendar(now: float) -> datetime:
    return _VIRTUAL_START + timedelta(0, 0, round(now * 1e6) // 1000 * 1000)


def booked(at: datetime) -> datetime:
    """The time as it is written in the book: part of a minute counts as one (SER 6.04(3))."""
    if not (at.second or at.microsecond):
        return at
    return at + timedelta(0, 60 - at.second, -at.microsecond)


def booked_time(at: datetime) -> str:
    """Such as `10:01 IST`, or elsewhere `06:31 UTC+02:00`."""
    offset, minute = at.utcoffset() or timedelta(), booked(at)
    zone = "IST" if offset == IST.utcoffset(None) else timezone(offset)
    return f"{minute.hour:02}:{minute.minute:02} {zone}"


class Entry(NamedTuple):
    number: int  # the only order there is
    at: datetime
    kind: EntryKind
    text: str
    red: bool = False
    by: str = ""  # the station master on duty
    train: str = ""
    direction: str = ""
    journey: int | None = None  # the first entry about the same run of the same train
    refers: int | None = None  # the entry that this one corrects, ends or withdraws
    details: Mapping[str, Any] | None = None
