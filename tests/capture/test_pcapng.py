import struct
import subprocess
from random import Random

import pytest

from blocklink.capture.framing import Direction, Packet, Port
from blocklink.capture.transcript import Transcript
from blocklink.errors import BadInput
from blocklink.wire import Deframer, encode
from tests.capture.traffic import VECTORS, capture_of, framed, frames, read, telegram
from tests.support.tools import require

A = Port("A", 2.0)
PACKETS = [
    Packet(telegram(1), 1_800_000_000.25, Direction.SENT, A),
    Packet(b"odd", 1_800_000_000.5, Direction.RECEIVED, A),
    Packet(telegram(9, source=2), 1_800_000_001.75, Direction.RECEIVED, A),
]
CAPTURE = capture_of(PACKETS)


def resaved(tmp_path, *options):
    (tmp_path / "in").write_bytes(CAPTURE)
    subprocess.run([require("editcap", "tshark"), *options, tmp_path / "in", tmp_path / "out"])
    return (tmp_path / "out").read_bytes()


def test_a_capture_reads_back_whole_and_so_do_two_joined():
    assert read(CAPTURE) == (PACKETS, [])
    assert read(CAPTURE * 2) == (PACKETS * 2, [])


def test_a_capture_resaved_with_comments(tmp_path):
    assert read(resaved(tmp_path, "-a", "2:here", "--capture-comment", "x")) == (PACKETS, [])


@pytest.mark.parametrize("form", ["pcap", "nsecpcap"])
def test_the_older_pcap_keeps_bytes_and_times(tmp_path, form):
    assert read(resaved(tmp_path, "-F", form)) == ([Packet(p.data, p.time) for p in PACKETS], [])


def test_clipped_packets_and_other_link_types_are_named(tmp_path):
    assert "2 packets were not captured whole" in read(resaved(tmp_path, "-s", "10"))[1][0]
    with pytest.raises(BadInput, match="link type 1, not of a serial link"):
        read(resaved(tmp_path, "-T", "ether"))


def test_big_endian_with_its_own_clock_and_an_unknown_block():
    def block(kind, body):
        return struct.pack(">II", kind, len(body) + 12) + body + struct.pack(">I", len(body) + 12)

    clock = struct.pack(">HHB3xHHq", 9, 1, 0x82, 14, 8, 100)  # quarters of a second, from 100
    capture = (
        block(0x0A0D0D0A, struct.pack(">IHHq", 0x1A2B3C4D, 1, 0, -1))
        + block(1, struct.pack(">HHI", 147, 0, 0) + clock)
        + block(0xBAD, bytes(8))
        + block(6, struct.pack(">5I4sHHI", 0, 0, 6, 3, 3, b"abc", 2, 4, 2))
        + block(3, struct.pack(">I4s", 2, b"de"))
    )
    assert read(capture) == ([Packet(b"abc", 101.5, Direction.SENT), Packet(b"de")], [])


def test_a_capture_cut_anywhere_gives_every_whole_packet():
    ends = [len(capture_of(PACKETS[:n])) for n in (1, 2, 3)]
    for size in range(ends[0] - 1, len(CAPTURE)):
        packets, warnings = read(CAPTURE[:size])
        assert packets == PACKETS[: sum(end <= size for end in ends)]
        assert bool(warnings) == (size not in ends)


def test_fuzz_damaged_captures_are_shown_or_refused():
    random, outcomes = Random(3), set()
    for _ in range(3000):
        capture = bytearray(CAPTURE)
        for _ in range(random.randint(1, 4)):
            capture[random.randrange(4, len(capture))] = random.choice([0, 1, 6, 27, 128, 255])
        lines = []
        transcript = Transcript(lines.append, [])
        try:
            for chunk in read(bytes(capture))[0]:
                transcript.framer.feed(chunk)
            transcript.finish()
            outcomes.add("shown")
        except BadInput:
            outcomes.add("refused")
        assert "".join(lines).isprintable()
    assert outcomes == {"shown", "refused"}


@pytest.mark.parametrize("stream", VECTORS["streams"], ids=lambda stream: stream["name"])
def test_framing_agrees_with_the_vectors_whole_or_byte_by_byte(stream):
    data = bytes.fromhex(stream["hex"])
    packets = framed([Packet(data)])
    assert packets == framed(Packet(bytes([byte])) for byte in data)
    assert [p.data.hex() for p in packets if p.data.hex() in stream["telegrams"]] == stream[
        "telegrams"
    ]


def test_fuzz_framing_loses_no_byte_and_splits_no_telegram():
    random = Random(4)
    for seed in range(200):
        pieces = [*frames(4, seed), b"\xb7", b"\xb7\x1c", random.randbytes(random.randrange(600))]
        data = b"".join(p[: random.choice([999, 999, 20])] for p in random.choices(pieces, k=12))
        chunks, at = [], 0
        while at < len(data):
            size = random.choice([1, 7, 300])
            chunks += [Packet(data[at : at + size], at / 240), Packet(b"x", at, Direction.SENT)]
            at += size
        packets = [p.data for p in framed(chunks) if p.direction is Direction.UNKNOWN]
        assert b"".join(packets) == data
        assert {encode(whole) for whole in Deframer().feed(data)} <= set(packets)
        assert max(map(len, packets)) <= 256
