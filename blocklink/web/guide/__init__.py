"""The next step of the normal procedure, from what one station master can see and hear."""

from blocklink.web.guide.procedures import next_step
from blocklink.web.guide.situation import Situation, Step

__all__ = ["Situation", "Step", "next_step"]
