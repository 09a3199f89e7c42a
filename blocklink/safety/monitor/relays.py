"""When each relay was last sent up, as read off the wire."""

from functools import lru_cache
from itertools import takewhile
from math import inf

from blocklink.wire.telegram import BODY

_OFFSET = sum(field.sizeof() for field in takewhile(lambda f: f.name != "relays", BODY.subcons))
_WORD = slice(_OFFSET, _OFFSET + BODY.relays.sizeof())
RELAYS = range(1, 17)


@lru_cache(maxsize=1024)
def _raised(word: int) -> tuple[int, ...]:
    return tuple(relay for relay in RELAYS if word >> (relay - 1) & 1)


class SentRelays:
    def __init__(self) -> None:
        self._bytes, self._word = b"", 0
        self._sent_at = -inf
        self._last_up = dict.fromkeys(RELAYS, -inf)  # for relays that are down in `_word`

    def note(self, frame: bytes, now: float) -> None:
        """Runs for every telegram, so it does little unless the relays have changed."""
        if frame[_WORD] != self._bytes:
            self._bytes, before = frame[_WORD], self._word
            self._word = int.from_bytes(self._bytes, "little")
            for relay in _raised(before & ~self._word):
                self._last_up[relay] = self._sent_at
        self._sent_at = now

    def stalest(self, heard: int) -> tuple[float, int]:
        """Of the relays up in `heard`, the one sent up longest ago: when, and which."""
        if dropped := heard & ~self._word:
            return min((self._last_up[relay], relay) for relay in _raised(dropped))
        return self._sent_at if heard else inf, heard.bit_length()
