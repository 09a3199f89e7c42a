"""The words that `blocklink line` and a scenario's `line:` steps understand."""

import re
from dataclasses import dataclass

from blocklink.errors import BadInput
from blocklink.text import Words, format_duration, parse_duration, parse_share, parse_whole

DIRECTIONS = ("a>b", "b>a")
LONGEST_HOLD = 600.0

VOCABULARY = {
    "cut": "Nothing passes; connections stay open",
    "restore": "Clears every fault, and discards what a fault was holding back",
    "delay 300ms": "Later, in order. Also: delay 300ms jitter 50ms",
    "ber 1e-4": "Flips each bit with that probability",
    "burst 8": "Once: garbles the next 8 bytes",
    "noise 40": "Once: inserts 40 random bytes",
    "baud 1200": "A slower line, with a bounded queue",
    "loopback": "Each end hears only itself",
    "drop 20%": "Loses a share of telegrams. 'drop 3' loses the next three",
    "duplicate 20%": "Repeats a share of telegrams, or the next few",
    "reorder 20%": "Swaps a share of telegrams, or the next few, with the one after",
    "freeze": "Repeats the last telegram in place of each new one",
    "replay 10s": "Sends what passed 10 s earlier in place of live traffic",
    "crosstalk": "Sends another pair's telegrams, all relays up, in place of live traffic",
}
_NAMES = [example.split()[0] for example in VOCABULARY]
_PREFIX = re.compile(r"\s*(?:line\s*)?(?:(a\s*>\s*b|b\s*>\s*a)\s*)?:", re.IGNORECASE)


@dataclass(frozen=True)
class Fault:
    name: str
    amount: float = 0  # seconds, a probability or a baud rate
    count: int = 0  # bytes or telegrams, for what happens only so many times
    jitter: float = 0

    def __str__(self) -> str:
        if self.count:
            return f"{self.name} {self.count}"
        if self.name in ("delay", "replay"):
            jitter = f" jitter {format_duration(self.jitter)}" if self.jitter else ""
            return f"{self.name} {format_duration(self.amount)}{jitter}"
        if self.name in ("drop", "duplicate", "reorder"):
            return f"{self.name} {self.amount * 100:g}%"
        return f"{self.name} {self.amount:g}" if self.name in ("ber", "baud") else self.name


def parse_line_command(text: str) -> tuple[tuple[str, ...], Fault]:
    """The directions and the fault in `cut`, `a>b: cut` and the like."""
    directions: tuple[str, ...] = DIRECTIONS
    if prefix := _PREFIX.match(text):
        text = text[prefix.end() :]
        if prefix[1]:
            directions = ("".join(prefix[1].lower().split()),)
    words = Words(text)
    fault = _parse_fault(words.choose(_NAMES, "line command"), words)
    words.finish()
    return directions, fault


def _parse_fault(name: str, words: Words) -> Fault:
    match name:
        case "delay":
            delay, has_jitter, jitter = words.rest().lower().partition("jitter")
            return Fault(name, _hold(delay), jitter=_hold(jitter) if has_jitter else 0)
        case "replay":
            return Fault(name, _hold(words.rest()))
        case "ber":
            return Fault(name, parse_share(words.rest().lower(), "a bit error rate"))
        case "baud":
            return Fault(name, parse_whole(words.take(), "the baud rate", 1, 10_000_000))
        case "burst" | "noise":
            return Fault(name, count=parse_whole(words.take(), "the number of bytes", 1, 65_536))
        case "drop" | "duplicate" | "reorder":
            amount = words.rest().lower()
            if amount.isdecimal():
                return Fault(name, count=parse_whole(amount, "the number of telegrams", 0, 10**6))
            return Fault(name, parse_share(amount, f"the share to {name}"))
    return Fault(name)


def _hold(text: str) -> float:
    seconds = parse_duration(text)
    if seconds > LONGEST_HOLD:
        raise BadInput(f"the line holds at most {format_duration(LONGEST_HOLD)} of traffic")
    return seconds
