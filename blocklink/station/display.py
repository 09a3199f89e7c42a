"""What a station shows, and the events that tell of each change."""

from collections.abc import Mapping

from blocklink.instruments import Panel, Value
from blocklink.instruments.block import MISMATCH
from blocklink.link import Link, MuxHealth
from blocklink.station.equipment import Equipment
from blocklink.station.events import Event
from blocklink.station.status import declared_indications, status_lamps

UNPROTECTED = (
    "the far end sends no history mark (it is an earlier blocklink, or another make), "
    "so protection against an old or foreign stored state is absent"
)
NEEDS_RESET = f"{MISMATCH}. Make sure that the section is clear, then reset"


class Display:
    def __init__(self, panel: Panel) -> None:
        self.indications: dict[str, Value] = {}
        self.events: list[Event] = []
        self._declared = declared_indications(panel.name)
        self._sent = self._heard = 0  # relays
        self._mismatch = self._unprotected = False
        # What was last shown, since most inputs change neither.
        self._panel: tuple[Mapping[str, Value], bool] | None = None
        self._status: tuple[object, ...] = ()

    def show_panel(self, values: Mapping[str, Value], now: float, powered: bool) -> None:
        if self._panel != (values, powered):
            self._panel = values, powered
            self.show(values, now, powered)

    def warn(self, mismatch: bool, unprotected: bool, now: float) -> None:
        """Logs each warning about the stored states once, as it begins to apply."""
        if mismatch and not self._mismatch:
            self.events.append(Event(now, "note", NEEDS_RESET))
        if unprotected and not self._unprotected:
            self.events.append(Event(now, "note", UNPROTECTED))
        self._mismatch, self._unprotected = mismatch, unprotected

    def show(self, values: Mapping[str, Value], now: float, powered: bool) -> None:
        shown = self.indications
        if not powered:
            values = {name: self._declared[name].unpowered or at for name, at in values.items()}
        for name, value in values.items():
            if value != (previous := shown.get(name)):
                shown[name] = value
                if previous is not None:
                    self.events.append(Event(now, name, value, previous))

    def show_link(
        self, link: Link, mux: MuxHealth, now: float, powered: bool, working: bool
    ) -> None:
        status = link, link.revision, mux.alarm, powered, working
        if status == self._status:
            return
        self._status, reason = status, self.indications.get("link_reason")
        self.show(status_lamps(link, mux, working), now, powered)
        self.indications.update(link.counters())  # too many changes to be events
        if link.reason == "mismatch" != reason:
            self.events.append(Event(now, "note", link.explain()))

    def log_traffic(self, equipment: Equipment, now: float, working: bool) -> None:
        while equipment.codes_heard:
            self.events.append(Event(now, "bell", equipment.codes_heard.pop(0)))
        instrument = equipment.instrument
        sent = instrument.report.relays if working else 0
        heard = instrument.heard.relays if instrument.heard else 0
        if sent != self._sent:
            self.events.append(Event(now, "relays_sent", sent, self._sent))
        if heard != self._heard:
            self.events.append(Event(now, "relays_heard", heard, self._heard))
        self._sent, self._heard = sent, heard
