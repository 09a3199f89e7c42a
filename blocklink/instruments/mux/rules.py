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
_INPUTS = [f"in{n}" for n in _RELAYS]


class Mux(Instrument):
    def _compose(self) -> Report:
        return Report(sum(1 << n for n, at in enumerate(self.positions.values()) if at == "up"))

    def indications(self) -> dict[str, Value]:
        received = self.heard.relays if self.heard else 0
        return dict(zip(_INPUTS, self.positions.values(), strict=True), **_outputs(received))


@lru_cache(maxsize=16)
def _outputs(relays: int) -> dict[str, Value]:
    return {f"out{n}": _POSITIONS[relays >> (n - 1) & 1] for n in _RELAYS}


INSTRUMENTS = [(PANEL, Mux)]
