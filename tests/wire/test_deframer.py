from random import Random

import pytest

from blocklink.wire import SIZE, SYNC, Deframer, Telegram, encode
from tests.wire.test_telegram import VECTORS, named


@named(VECTORS["streams"])
@pytest.mark.parametrize("piece", [1, 5, SIZE, 1000])
@pytest.mark.parametrize("trailing", [b"", SYNC + b"\x11"])
def test_streams_read_alike_however_they_are_cut(vector, piece, trailing):
    stream, deframer = bytes.fromhex(vector["hex"]) + trailing, Deframer()
    found = [
        t for at in range(0, len(stream), piece) for t in deframer.feed(stream[at : at + piece])
    ]
    assert [encode(telegram).hex() for telegram in found] == vector["telegrams"]
    assert deframer.noise_bytes == vector["noise_bytes"]
    assert deframer.rejected_crc == vector["rejected_crc"]
    assert deframer.pending == trailing


@pytest.mark.parametrize("seed", range(20))
def test_noise_loses_no_whole_telegram_and_grows_no_buffer(seed):
    random, sent, stream = Random(seed), [], b""
    for number in range(200):
        sent.append(Telegram(0x11, 1, 2, 7, number, random.getrandbits(32)))
        frame = encode(sent[-1])
        noises = [
            b"",
            random.randbytes(40),
            SYNC * 9,
            SYNC[:1],
            frame[: random.randrange(SIZE - 4)],
        ]
        stream += random.choice(noises) + random.choice(noises) + frame

    deframer, found, total = Deframer(), [], len(stream)
    while stream:
        size = random.choice([1, 2, SIZE, random.randint(1, 300)])
        found += deframer.feed(stream[:size])
        stream = stream[size:]
        assert len(deframer.pending) < SIZE
    assert found == sent
    assert deframer.noise_bytes == total - SIZE * len(sent)
