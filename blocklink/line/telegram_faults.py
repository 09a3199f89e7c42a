"""Faults that work on whole telegrams. Any other bytes pass through them untouched."""

from collections.abc import Mapping
from random import Random

from blocklink.line.faults import Fault
from blocklink.wire import Deframer, Telegram, encode

TELEGRAM_FAULTS = ("drop", "duplicate", "reorder", "freeze", "crosstalk")


class TelegramFaults:
    def __init__(self, random: Random, recent_traffic: bytes) -> None:
        self._random = random
        self._deframer = Deframer()
        # The first part of a telegram may have gone already; its rest must follow as it is.
        earlier = Deframer().feed(recent_traffic)
        self._last = earlier[-1] if earlier else None
        self._overtaken = b""

    def apply(self, data: bytes, faults: Mapping[str, Fault], owed: dict[str, int]) -> bytes:
        """`owed` counts down the faults that were asked for a number of times."""
        pieces: list[bytes] = []

        def strikes(name: str) -> bool:
            if owed.get(name):
                owed[name] -= 1
                return True
            return name in faults and self._random.random() < faults[name].amount

        def on_telegram(telegram: Telegram) -> None:
            if "freeze" not in faults or self._last is None:
                self._last = telegram
            frame = encode(_from_another_pair(self._last) if "crosstalk" in faults else self._last)
            if strikes("drop"):
                return
            if strikes("duplicate"):
                frame *= 2
            if not self._overtaken and strikes("reorder"):
                self._overtaken = frame
            else:
                pieces.append(frame + self._overtaken)
                self._overtaken = b""

        self._deframer.split(data, on_telegram, pieces.append)
        return b"".join(pieces)

    @property
    def holding(self) -> bool:
        return bool(self._overtaken or self._deframer.pending)


def _from_another_pair(telegram: Telegram) -> Telegram:
    source, destination = telegram.source ^ 0x40, telegram.destination ^ 0x40
    return telegram._replace(source=source, destination=destination, relays=0xFFFF)
