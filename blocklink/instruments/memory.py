"""Turns the stored parts of a station, each a flat dataclass, into plain data and back."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import cache, lru_cache
from operator import attrgetter, call
from typing import Any

from blocklink.errors import BadInput
from blocklink.instruments.relay_word import Code

Stored = dict[str, Any]


def dump(part: Any) -> Stored:
    return _plain(*_reader(part.__class__)(part)).copy()


class Dumps:
    """Dumps a set of parts after every input. Few have changed, so it keeps the others' dumps."""

    def __init__(self, parts: Mapping[str, Any]) -> None:
        self._parts = parts
        self._readers = [_reader(part.__class__) for part in parts.values()]
        self._values: list[tuple[Any, ...]] = [()] * len(parts)
        self._dumps: Stored = {}

    def latest(self) -> Stored:
        """To be read only. It is the same object for as long as no part changes."""
        values, before = [*map(call, self._readers, self._parts.values())], self._values
        if values != before:
            self._values, self._dumps = values, self._dumps.copy()
            for place, name in enumerate(self._parts):
                if values[place] != before[place]:
                    self._dumps[name] = _plain(*values[place]).copy()
        return self._dumps


@cache
def _reader(layout: Any) -> Callable[[Any], tuple[Any, ...]]:
    """Reads the class and all the fields in one call."""
    return attrgetter("__class__", *layout.__slots__)


@lru_cache(maxsize=1024, typed=True)
def _plain(layout: Any, *values: Any) -> Stored:
    named = zip(layout.__slots__, values, strict=True)
    return {name: value.word if isinstance(value, Code) else value for name, value in named}


def load(part: Any, stored: Mapping[str, Any], name: str) -> None:
    """Fills `part` from `stored[name]`. A missing or wrong value is an error."""
    values = section(stored, name)
    for field in fields(part):
        fresh, value = getattr(part, field.name), values.get(field.name)
        if isinstance(fresh, Code):
            value = next((code for code in type(fresh) if code and code.word == value), None)
        if type(value) is not type(fresh) or (isinstance(value, int) and value < 0):
            raise damaged(f"{name}.{field.name}")
        setattr(part, field.name, value)


def load_if_stored(part: Any, stored: Mapping[str, Any], name: str) -> None:
    """For a part that the first release did not store. Without it, `part` stays as it is."""
    if name in stored:
        load(part, stored, name)


def section(stored: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    values = stored.get(name)
    if not isinstance(values, Mapping):
        raise damaged(name)
    return values


def damaged(what: str) -> BadInput:
    return BadInput(f"the stored state is damaged: {what} is missing or unreadable")
