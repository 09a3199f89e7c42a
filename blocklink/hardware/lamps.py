"""Turns a station's indications into the board's outputs: steady, flashing or a bell's strokes."""

from collections.abc import Mapping
from math import floor, inf

from blocklink.hardware.wiring import BELL, OUT_OF_CORRESPONDENCE, Lamp
from blocklink.instruments import Value

# Each is longer than a telegram, so that the board is sure to be told of it.
FLASH, FLICKER, STROKE = 0.5, 0.25, 0.15


class Lamps:
    def __init__(self, outputs: Mapping[int, Lamp]) -> None:
        self._outputs = outputs
        self._beats_rung = 0
        self._stroke_began = -inf

    def forget_beats(self, shown: Mapping[str, Value]) -> None:
        """Beats heard while the panel was not working are not rung later."""
        self._beats_rung = _beats(shown)

    def relays(self, shown: Mapping[str, Value], out_of_correspondence: bool, now: float) -> int:
        self._beats_rung = min(self._beats_rung, _beats(shown))  # a restart zeroes the count
        if self._beats_rung < _beats(shown) and now >= self._stroke_began + 2 * STROKE:
            self._beats_rung, self._stroke_began = self._beats_rung + 1, now
        own = {
            BELL: now < self._stroke_began + STROKE,
            OUT_OF_CORRESPONDENCE: out_of_correspondence and _blink(FLASH, now),
        }
        relays = 0
        for number, (name, value) in self._outputs.items():
            lit = own[name] if name in own else _is_lit(value, str(shown[name]), now)
            relays |= lit << (number - 1)
        return relays

    def next_change(self, now: float) -> float:
        strokes = (self._stroke_began + STROKE, self._stroke_began + 2 * STROKE)
        return min([(floor(now / FLICKER) + 1) * FLICKER, *(at for at in strokes if at > now)])


def _is_lit(wired: str, showing: str, now: float) -> bool:
    if showing == "flickering":
        return wired in (showing, "yellow") and _blink(FLICKER, now)
    if showing.startswith("flashing_"):
        return showing in (wired, f"flashing_{wired}") and _blink(FLASH, now)
    return showing == wired


def _blink(half_period: float, now: float) -> bool:
    return floor(now / half_period) % 2 == 0


def _beats(shown: Mapping[str, Value]) -> int:
    return int(shown.get("bell_beats", 0))
