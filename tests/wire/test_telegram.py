import json
from itertools import combinations
from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blocklink.settings import TELEGRAM_BITS
from blocklink.wire import SIZE, Telegram, decode, encode
from blocklink.wire.telegram import BODY, FRAME, crc32

VECTORS = json.loads((Path(__file__).parents[2] / "protocol" / "vectors.json").read_text())
BITS = 8 * SIZE
FRAME_BYTES = bytes.fromhex(VECTORS["good"][1]["hex"])

telegrams = st.builds(
    Telegram, *(st.integers(0, 256 ** getattr(BODY, f).sizeof() - 1) for f in Telegram._fields)
)


def named(vectors):
    return pytest.mark.parametrize("vector", vectors, ids=lambda vector: vector["name"])


def survives(error):
    return decode((int.from_bytes(FRAME_BYTES, "little") ^ error).to_bytes(SIZE, "little"))


def test_the_crc_is_autosars():
    assert crc32(VECTORS["crc"]["ascii"].encode()) == VECTORS["crc"]["value"] == 0x1697D06A


def test_the_timing_arithmetic_knows_the_size():
    assert SIZE == 28 == TELEGRAM_BITS / 10


@named(VECTORS["good"])
def test_good_vectors_go_both_ways(vector):
    fields = dict(vector["fields"])
    telegram = Telegram(fields.pop("version") << 4 | fields.pop("kind"), **fields)
    assert encode(telegram).hex() == vector["hex"]
    assert decode(bytes.fromhex(vector["hex"])) == telegram


@named(VECTORS["bad"])
def test_bad_vectors_are_rejected(vector):
    assert decode(bytes.fromhex(vector["hex"])) is None


@settings(derandomize=True)
@given(telegrams)
def test_the_fast_codec_equals_the_construct_definition(telegram):
    frame = FRAME.build({"body": {"value": telegram._asdict()}})
    parsed = FRAME.parse(frame).body.value
    assert encode(telegram) == frame
    assert decode(frame) == Telegram(*(parsed[name] for name in Telegram._fields))


@pytest.mark.parametrize("weight", [1, 2, 3])
def test_every_error_of_up_to_three_bits_is_rejected(weight):
    assert survives(0)
    errors = map(sum, combinations([1 << bit for bit in range(BITS)], weight))
    assert not any(map(survives, errors))


def test_a_sample_of_longer_errors_and_bursts_is_rejected():
    random = Random(1)
    for _ in range(20_000):
        scattered = sum(1 << bit for bit in random.sample(range(BITS), random.randint(4, 40)))
        burst = (random.getrandbits(32) | 1) << random.randrange(BITS - 31)
        assert not survives(scattered)
        assert not survives(burst)
