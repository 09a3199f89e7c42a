"""Numbers the entries, and knows which train each is about. It holds none once it is stored."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from blocklink.instruments import memory
from blocklink.instruments.entries import EntryKind, Side
from blocklink.station.register.entry import Calendar, Entry

_DIRECTION = re.compile(r"(?<![^\s\d(/-])(?:(up|अप)|down|dn|डाउन)(?![^\s\d).,/-])", re.IGNORECASE)


@dataclass(slots=True)
class Page:
    entries: int = 0
    on_duty: str = ""
    unplaced_train: str = ""  # described with no direction: it is whichever train moves next


@dataclass(slots=True)
class Trains:
    """One side's next train, and the last to have entered the section."""

    next: str = ""
    next_journey: int = 0
    last: str = ""
    last_journey: int = 0
    running: bool = False  # the last is not known to be out of the section
    unclosed: bool = False  # the block has not been closed behind it


def clear(part: Any) -> None:
    """Puts a stored part back to its defaults."""
    for field in fields(part):
        setattr(part, field.name, field.default)


class Register:
    def __init__(self, end: str, calendar: Calendar) -> None:
        self.end = end
        self.now = 0.0
        self.page = Page()
        self.trains = {side: Trains() for side in Side}
        self.unsaved: list[Entry] = []
        self.parts: dict[str, Any] = {"page": self.page}
        self.parts |= {side.value: trains for side, trains in self.trains.items()}
        self._calendar = calendar

    @property
    def wall_time(self) -> datetime:
        at = self._calendar(self.now)
        beyond = at.microsecond % 1000
        return at.replace(microsecond=at.microsecond - beyond) if beyond else at

    def write(
        self,
        kind: EntryKind,
        text: str,
        side: Side | None = None,
        *,
        red: bool = False,
        refers: int | None = None,
        details: Mapping[str, Any] | None = None,
    ) -> Entry:
        """`side` makes it part of a train's journey."""
        page = self.page
        page.entries += 1
        about = self._follow_train(kind, side) if side else ("", "", None)
        entry = Entry(
            page.entries, self.wall_time, kind, text, red, page.on_duty, *about, refers, details
        )
        self.unsaved.append(entry)
        return entry

    def describe(self, train: str) -> Side | None:
        """Names the next train; its Up or Down, if it has one, says on which side."""
        side = None
        if named := _DIRECTION.search(train):
            direction = "Up" if named[1] else "Down"
            side = next(side for side in Side if side.direction(self.end) == direction)
            trains = self.trains[side]
            if side is Side.RECEIVE and trains.running and not trains.last:
                trains.last = train
                self.write(EntryKind.DESCRIPTION, f"Train in the section described: {train}")
                return side
            trains.next = train
        self.page.unplaced_train = "" if side else train
        self.write(EntryKind.DESCRIPTION, f"Train described: {train}", side)
        return side

    def next_train(self, side: Side) -> str:
        return self.page.unplaced_train or self.trains[side].next

    def forget_trains(self) -> None:
        self.page.unplaced_train = ""
        for trains in self.trains.values():
            clear(trains)

    def load(self, stored: Mapping[str, Any]) -> None:
        for name, part in self.parts.items():
            memory.load(part, stored, name)

    def _follow_train(self, kind: EntryKind, side: Side) -> tuple[str, str, int | None]:
        """The train, direction and journey of the entry being written."""
        trains, direction = self.trains[side], side.direction(self.end)
        last = trains.last, direction, trains.last_journey
        if kind is EntryKind.CLOSED:
            if trains.unclosed:
                trains.running = trains.unclosed = False
                return last
            trains.next_journey = 0  # any Line Clear that stood has gone unused
            return "", direction, None
        if kind is EntryKind.ARRIVED and trains.running:
            trains.running = False
            return last
        if kind is EntryKind.ARRIVED and side is Side.DISPATCH:
            return "", direction, None
        if kind is EntryKind.SIGNAL_OFF and side is Side.RECEIVE and trains.running:
            return last

        train = trains.next = self.next_train(side)
        self.page.unplaced_train = ""
        journey = trains.next_journey = trains.next_journey or self.page.entries
        # With the link failed, the first that is known of a train may be its arrival.
        if kind in (EntryKind.ENTERED, EntryKind.ARRIVED):
            trains.last, trains.last_journey = train, journey
            trains.running, trains.unclosed = kind is EntryKind.ENTERED, True
            trains.next, trains.next_journey = "", 0
        elif kind is EntryKind.LINE_CLEAR:
            trains.running = trains.unclosed = False
        elif kind is EntryKind.CANCELLED:
            trains.next_journey = 0
        return train, direction, journey
