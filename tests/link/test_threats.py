"""Each threat of EN 50159: the defence holds, and the right counter says so."""

import pytest

from tests.link.peer import Wire


@pytest.fixture
def wire():
    return Wire()


def test_repetition(wire):
    consent = wire.compose(relays=1)
    wire.deliver(consent)
    wire.exchange(relays=0)
    wire.deliver(consent)
    assert (wire.relays, wire.counts) == (0, {"rejected_sequence": 1})


def test_deletion(wire):
    wire.compose(), wire.compose()
    wire.exchange(relays=1)
    assert (wire.relays, wire.counts) == (1, {"lost": 2})
    wire.tick(1.499)
    assert wire.link.up
    wire.tick(0.002)
    assert (wire.relays, wire.link.reason) == (None, "silence")


def test_insertion(wire):
    wire.deliver(wire.compose(relays=0xFFFF, source=7))
    wire.deliver(wire.compose(relays=0xFFFF, destination=7))
    assert (wire.relays, wire.counts) == (0, {"rejected_address": 2})


def test_resequencing(wire):
    earlier, later = wire.compose(relays=1), wire.compose(relays=2)
    wire.deliver(later + earlier)
    assert (wire.relays, wire.counts) == (2, {"lost": 1, "rejected_sequence": 1})


def test_corruption(wire):
    frame = bytearray(wire.compose())
    frame[14] ^= 1
    wire.deliver(bytes(frame))
    assert (wire.relays, wire.counts) == (0, {"rejected_crc": 1, "noise_bytes": 28})


def test_delay(wire):
    old = wire.last_sent.sequence
    for _ in range(8):
        wire.exchange()
    wire.deliver(wire.compose(relays=1, echo=old))
    assert (wire.relays, wire.counts) == (0, {"rejected_stale": 1})


def test_masquerade(wire):
    """Another unit with the right addresses, but which cannot hear us or is of another kind."""
    wire.deliver(wire.compose(relays=1, echo=wire.last_sent.sequence + 1))
    wire.deliver(wire.compose(relays=1, format=0x12))
    assert (wire.relays, wire.counts) == (0, {"rejected_mismatch": 1, "rejected_stale": 1})
