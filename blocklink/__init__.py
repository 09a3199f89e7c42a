"""An open bench for Indian Railways block working. `__all__` is the whole public API."""

from typing import TYPE_CHECKING

from blocklink.errors import BadInput, BlocklinkError, CheckFailed, Refused

if TYPE_CHECKING:
    from blocklink.bench.api import Bench

__all__ = ["BadInput", "Bench", "BlocklinkError", "CheckFailed", "Refused"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that the command line and other projects' pytest start quickly.
    if name == "Bench":
        from blocklink.bench.api import Bench

        return Bench
    raise AttributeError(f"module 'blocklink' has no attribute '{name}'")
