"""The bare interface: sixteen relays each way."""

from blocklink.instruments.base import Instrument
from blocklink.instruments.panel import Control, Indication, Panel, Value, lamp
from blocklink.wire import Kind, Report

_RELAYS = range(1, 17)
_POSITIONS = ("down", "up")

PANEL = Panel(
    Kind.MUX,
    "Bare multiplexer",
    controls=tuple(Control("relay", str(n), _POSITIONS, f"Input relay {n}") for n in _RELAYS),
    indications=(
        *(Indication(f"in{n}", _POSITIONS, f"Own relay {n}", "down") for n in _RELAYS),
        *(Indication(f"out{n}", _POSITIONS, f"Far end's relay {n}", "down") for n in _RELAYS),
    ),
)


class Mux(Instrument):
    def _compose(self) -> Report:
        return Report(sum(1 << n for n, at in enumerate(self.positions.values()) if at == "up"))

    def indications(self) -> dict[str, Value]:
        received = self.heard.relays if self.heard else 0
        shown: dict[str, Value] = {f"in{n}": at for n, at in self.positions.items()}
        return shown | {f"out{n}": lamp(received >> (n - 1) & 1, "up", "down") for n in _RELAYS}
