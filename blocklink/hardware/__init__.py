"""A RelayMux board as the panel of a station, with no I/O and no clock."""

from blocklink.hardware.board import BoardPanel
from blocklink.hardware.wiring import Wiring

__all__ = ["BoardPanel", "Wiring"]
