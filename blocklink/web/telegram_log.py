"""A station's latest telegrams each way, for the page to show in words."""

from collections import deque
from typing import Any

from blocklink.capture.words import changes, describe, heading
from blocklink.runtime.driver import Listener
from blocklink.wire import Deframer, Telegram

_CHANGES_KEPT = 6


class _Direction:
    def __init__(self) -> None:
        self._deframer = Deframer()
        self._latest: Telegram | None = None
        self._latest_at = 0.0
        self._changes: deque[tuple[Telegram, Telegram]] = deque(maxlen=_CHANGES_KEPT)

    def feed(self, data: bytes, now: float) -> None:
        for telegram in self._deframer.feed(data):
            before, self._latest, self._latest_at = self._latest, telegram, now
            unnumbered = before and before._replace(sequence=telegram.sequence, echo=telegram.echo)
            if before and unnumbered != telegram:
                self._changes.appendleft((before, telegram))

    def in_words(self, now: float) -> dict[str, Any] | None:
        if self._latest is None:
            return None
        return {
            "heading": heading(self._latest),
            "says": describe(self._latest),
            "age": round(now - self._latest_at, 1),
            "changes": [said for pair in self._changes if (said := changes(*pair))],
        }


class TelegramLog(Listener):
    """`received` is all that passes the CRC, whether or not the link believes it."""

    def __init__(self) -> None:
        self._sent, self._received = _Direction(), _Direction()

    def on_sent(self, end: str, data: bytes, now: float) -> None:
        self._sent.feed(data, now)

    def on_received(self, end: str, data: bytes, now: float) -> None:
        self._received.feed(data, now)

    def in_words(self, now: float) -> dict[str, Any]:
        return {"sent": self._sent.in_words(now), "received": self._received.in_words(now)}
