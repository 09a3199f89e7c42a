"""The Train Signal Register: what is entered in it, and when. Storing it is the driver's job."""

from blocklink.station.register.book import Register
from blocklink.station.register.entry import IST, Calendar, Entry, Kind, Side, virtual_calendar

__all__ = ["IST", "Calendar", "Entry", "Kind", "Register", "Side", "virtual_calendar"]
