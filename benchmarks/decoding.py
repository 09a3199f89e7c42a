"""Deframe, check and unpack a stream, against pymodbus's RTU framer on frames of like size."""

from collections.abc import Iterator

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.register_message import ReadHoldingRegistersResponse

from benchmarks.figure import Figure, best_seconds
from blocklink.wire import Deframer, Telegram, encode

FRAMES = 20_000
_A_READ = 256  # bytes; not a multiple of either frame, so frames straddle reads


def _reads(frames: list[bytes]) -> list[bytes]:
    stream = b"".join(frames)
    return [stream[at : at + _A_READ] for at in range(0, len(stream), _A_READ)]


def measure() -> Iterator[Figure]:
    reads = _reads([encode(Telegram(0x12, 1, 2, 7, n, n, n)) for n in range(FRAMES)])
    framer = FramerRTU(DecodePDU(is_server=False))
    # 27 bytes each, and handed over whole: the easiest case for pymodbus.
    replies = (ReadHoldingRegistersResponse(registers=[n] * 11, dev_id=1) for n in range(FRAMES))
    modbus_frames = [framer.buildFrame(reply) for reply in replies]

    def ours() -> None:
        deframer = Deframer()
        assert sum(len(deframer.feed(data)) for data in reads) == FRAMES

    def theirs() -> None:
        assert sum(framer.handleFrame(f, 0, 0)[1] is not None for f in modbus_frames) == FRAMES

    own, baseline = (seconds / FRAMES * 1e6 for seconds in best_seconds(ours, theirs))
    yield Figure(
        "Decoding a stream",
        f"{own:.2f} µs a frame, {baseline / own:.1f} times as fast",
        f"pymodbus RTU: {baseline:.1f} µs",
        "4 times as fast",
        baseline / own >= 4,
    )
