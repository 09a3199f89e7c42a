"""Exhaustive search over the real instrument code of both ends. docs/verify.md explains it."""

from blocklink.bench.verify.moves import Bounds
from blocklink.bench.verify.search import Verdict, verify

__all__ = ["Bounds", "Verdict", "verify"]
