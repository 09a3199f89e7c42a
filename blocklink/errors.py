"""Everything that can go wrong for a user. Each message is fit to print as it is."""


class BlocklinkError(Exception):
    exit_status = 1


class BadInput(BlocklinkError, ValueError):
    """A command, file, setting or address that cannot be understood or used."""

    exit_status = 2


class Refused(BlocklinkError):
    """A well-formed command that the equipment will not obey now."""


class CheckFailed(BlocklinkError, AssertionError):
    """An expectation or a safety property did not hold."""
