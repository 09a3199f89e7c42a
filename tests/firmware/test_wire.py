import json
from random import Random

import pytest

from blocklink.wire import SIZE, SYNC, Deframer, Telegram, encode
from tests.firmware.build import FIRMWARE, Dialogue, probe

VECTORS = json.loads((FIRMWARE.parent / "protocol" / "vectors.json").read_text("utf-8"))


@pytest.fixture
def wire():
    with Dialogue(probe("wire")) as dialogue:
        yield dialogue


def feed(wire, data):
    noise, rejected, *frames = wire.ask("feed", data.hex()).split()
    return int(noise), int(rejected), frames


def test_the_crc_gives_its_check_value(wire):
    assert int(wire.ask("crc", VECTORS["crc"]["ascii"].encode().hex())) == VECTORS["crc"]["value"]


def test_good_vectors_decode_to_their_fields_and_back(wire):
    for vector in VECTORS["good"]:
        fields = vector["fields"]
        fields = {**fields, "format": fields["version"] << 4 | fields["kind"]}
        numbers = [str(fields[name]) for name in Telegram._fields]
        assert wire.ask("decode", vector["hex"]).split() == numbers, vector["name"]
        assert wire.ask("encode", *numbers) == vector["hex"], vector["name"]


@pytest.mark.parametrize("vector", VECTORS["bad"], ids=lambda vector: vector["name"])
def test_a_bad_vector_is_never_taken_for_a_telegram(wire, vector):
    frame = bytes.fromhex(vector["hex"])
    if len(frame) == SIZE:
        assert wire.ask("decode", vector["hex"]) == ""
    assert vector["hex"] not in feed(wire, frame)[2]


@pytest.mark.parametrize("vector", VECTORS["streams"], ids=lambda vector: vector["name"])
def test_stream_vectors(wire, vector):
    found = feed(wire, bytes.fromhex(vector["hex"]))
    assert found == (vector["noise_bytes"], vector["rejected_crc"], vector["telegrams"])


def noisy_piece(random):
    sizes = (8, 8, 8, 8, 32, 32, 16, 16, 8, 16, 8, 8, 8)
    frame = bytearray(encode(tuple(random.getrandbits(bits) for bits in sizes)))
    flipped = frame.copy()
    flipped[random.randrange(SIZE)] ^= 1 << random.randrange(8)
    cut = random.randrange(SIZE)
    syncs = bytes(random.choices(SYNC, k=cut))
    pieces = (frame, frame, flipped, frame[:cut], frame[cut:], syncs, random.randbytes(cut))
    return bytes(random.choice(pieces))


@pytest.mark.parametrize("seed", range(3))
def test_c_and_python_find_and_count_the_same_in_a_noisy_stream(wire, seed):
    random, python, found = Random(seed), Deframer(), 0
    for _ in range(300):
        data = b"".join(noisy_piece(random) for _ in range(random.randrange(20)))
        frames = [encode(telegram).hex() for telegram in python.feed(data)]
        assert feed(wire, data) == (python.noise_bytes, python.rejected_crc, frames)
        found += len(frames)
    assert found > 500 and python.rejected_crc > 500
