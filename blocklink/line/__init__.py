"""The faulty line."""

from blocklink.line.faults import DIRECTIONS, VOCABULARY, parse_line_command
from blocklink.line.line import Line

__all__ = ["DIRECTIONS", "VOCABULARY", "Line", "parse_line_command"]
