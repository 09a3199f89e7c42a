"""What a station shows, and the events that tell of each change."""

from collections.abc import Mapping

from blocklink.instruments import Panel, Value
from blocklink.link import Link, MuxHealth
from blocklink.station.equipment import Equipment
from blocklink.station.events import Event
from blocklink.station.status import declared_indications, status_lamps


class Display:
    def __init__(self, panel: Panel) -> None:
        self.indications: dict[str, Value] = {}
        self.events: list[Event] = []
        self._declared = declared_indications(panel.name)
        self._relays = {"relays_sent": 0, "relays_heard": 0}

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
        reason = self.indications.get("link_reason")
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
        for name, relays in (("relays_sent", sent), ("relays_heard", heard)):
            if relays != self._relays[name]:
                self.events.append(Event(now, name, relays, self._relays[name]))
                self._relays[name] = relays
