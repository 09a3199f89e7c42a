"""The four block panels with axle counter: one implementation and a table of differences."""

from blocklink.instruments.bpac.instrument import BlockPanel
from blocklink.instruments.bpac.variants import PANELS

__all__ = ["PANELS", "BlockPanel"]
