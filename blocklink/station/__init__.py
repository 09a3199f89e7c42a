"""A station: link, instrument, commands and register, with no I/O and no clock."""

from blocklink.station.events import Event, Reply
from blocklink.station.grammar import parse_command, vocabulary
from blocklink.station.station import Station
from blocklink.station.status import declared_indications

__all__ = ["Event", "Reply", "Station", "declared_indications", "parse_command", "vocabulary"]
