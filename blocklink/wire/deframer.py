"""Finds telegrams in a byte stream, however it is cut up and whatever noise is in it."""

from collections.abc import Callable

from blocklink.wire.telegram import SIZE, SYNC, Telegram, decode


class Deframer:
    """Tries each sync word in turn, and slides on by one byte after a bad CRC.

    Every byte ends up either in a telegram or counted in `noise_bytes`. Fewer than `SIZE`
    bytes wait between calls.
    """

    __slots__ = ("noise_bytes", "pending", "rejected_crc")

    def __init__(self) -> None:
        self.pending = b""
        self.noise_bytes = 0
        self.rejected_crc = 0

    def feed(self, data: bytes) -> list[Telegram]:
        if not self.pending and (telegram := decode(data)):
            return [telegram]
        telegrams: list[Telegram] = []
        self.split(data, telegrams.append, _ignore)
        return telegrams

    def split(
        self,
        data: bytes,
        on_telegram: Callable[[Telegram], object],
        on_noise: Callable[[bytes], object],
    ) -> None:
        """Hands over the telegrams and the discarded bytes, in the order they came."""
        stream = self.pending + data
        taken = 0
        start = stream.find(SYNC)
        while 0 <= start <= len(stream) - SIZE:
            if telegram := decode(stream[start : start + SIZE]):
                if start > taken:
                    self._discard(stream[taken:start], on_noise)
                on_telegram(telegram)
                taken = start + SIZE
                start = stream.find(SYNC, taken)
            else:
                self.rejected_crc += 1
                start = stream.find(SYNC, start + 1)
        if start < 0:
            half_a_sync = len(stream) > taken and stream[-1] == SYNC[0]
            start = len(stream) - half_a_sync
        if start > taken:
            self._discard(stream[taken:start], on_noise)
        self.pending = stream[start:]

    def _discard(self, noise: bytes, on_noise: Callable[[bytes], object]) -> None:
        self.noise_bytes += len(noise)
        on_noise(noise)


def _ignore(noise: bytes) -> None:
    pass
