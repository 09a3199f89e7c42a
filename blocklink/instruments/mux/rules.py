"""The bare interface: sixteen relays each way."""

from functools import lru_cache

from blocklink.instruments.base import Instrument
from blocklink.instruments.panel import Control, Indication, Panel, Value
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
    optional_lamps=(r"in\d+",),
)
_INPUTS, _OUTPUTS = (tuple(f"{side}{n}" for n in _RELAYS) for side in ("in", "out"))


class Mux(Instrument):
    def _compose(self) -> Report:
        return Report(sum(1 << n for n, at in enumerate(self.positions.values()) if at == "up"))

    def indications(self) -> dict[str, Value]:
        received = self.heard.relays if self.heard else 0
        return _lamps(_INPUTS, self.report.relays) | _lamps(_OUTPUTS, received)


@lru_cache(maxsize=16)
def _lamps(names: tuple[str, ...], relays: int) -> dict[str, Value]:
    return {name: _POSITIONS[relays >> bit & 1] for bit, name in enumerate(names)}


INSTRUMENTS = [(PANEL, Mux)]
