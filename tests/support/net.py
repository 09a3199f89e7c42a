"""Loopback ports, and waiting for conditions on a busy machine."""

import asyncio
import os
import random
import socket
import time

# Below the range that systems use for outgoing calls, which could take a port before its
# server starts. Each pytest-xdist worker has a block of its own.
_BLOCK = 2500
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw")) % 8
_FIRST = 12_000 + _WORKER * _BLOCK
_offset = random.SystemRandom().randrange(_BLOCK)


def free_port():
    """A loopback port that nothing is using, different at each call."""
    global _offset
    for _ in range(_BLOCK):
        _offset = (_offset + 1) % _BLOCK
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", _FIRST + _offset))
            except OSError:
                continue
        return _FIRST + _offset
    raise AssertionError("no free port")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, what="the condition", timeout=20):
    """The first true value that `condition()` returns."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout}s for {what}"
        time.sleep(0.01)
    return value


async def until(condition, what="the condition", timeout=20):
    """`wait_until`, leaving the event loop running."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout}s for {what}"
        await asyncio.sleep(0.01)
    return value
