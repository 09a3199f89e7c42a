"""The words after `authority`: all that the station cannot see for itself."""

import re
from dataclasses import dataclass
from typing import Any

from blocklink.errors import BadInput
from blocklink.text import Words, choose, quoted


@dataclass(frozen=True)
class Request:
    """`None` and the empty string leave a thing as it was last said, or as it can be seen."""

    purpose: str = ""
    telephone: bool | None = None
    automatic: bool | None = None
    single_working: bool | None = None  # temporary single line on a double line
    line: str = ""  # right or wrong
    direction: str = ""
    shunting: str = ""
    km: str = ""
    identification: str = ""
    certified: bool = False
    all_arrived: bool = False


def _phrases(field: str, value: object, *phrases: str) -> dict[str, tuple[str, object]]:
    return dict.fromkeys(phrases, (field, value))


_PHRASES = {
    **_phrases("purpose", "relief", "relief engine", "relief train", "relief"),
    **_phrases("purpose", "shunt", "shunt", "shunting"),
    **_phrases("purpose", "reset", "before reset"),
    **_phrases("purpose", "enquiry", "enquiry"),
    **_phrases("purpose", "reply", "reply"),
    **_phrases("purpose", "open", "open"),
    **_phrases("purpose", "restored", "restored", "telephone restored", "phone restored"),
    **_phrases("purpose", "cancel", "cancel"),
    **_phrases("telephone", False, "no telephone", "no phone"),
    **_phrases("telephone", True, "telephone", "phone"),
    **_phrases("automatic", True, "automatic"),
    **_phrases("automatic", False, "absolute"),
    **_phrases("single_working", True, "temporary single line"),
    **_phrases("single_working", False, "both lines"),
    **_phrases("line", "right", "right line"),
    **_phrases("line", "wrong", "wrong line"),
    **_phrases("direction", "Up", "up"),
    **_phrases("direction", "Down", "down"),
    **_phrases("shunting", "block back", "block back"),
    **_phrases("shunting", "block forward", "block forward"),
    **_phrases("shunting", "following", "following"),
    **_phrases("certified", True, "certified"),
    **_phrases("all_arrived", True, "all arrived"),
}
_LONGEST_PHRASE = 3
_POST = r"[0-9]{1,4}(?:[./][0-9]{1,3})?"
_VALUES = {
    "km": ("km", re.compile(rf"{_POST}(?:-{_POST})?"), "km 128/4, or km 128-131"),
    "id": ("identification", re.compile(r"[0-9a-z/-]{1,12}"), "id 47"),
}


def parse_request(words: Words) -> Request:
    rest = re.sub(r"\s*[-\u2010-\u2015]\s*", "-", words.rest().lower())
    left = re.sub("[,_]", " ", rest).split()
    said: dict[str, Any] = {}
    while left:
        phrase, field, value = _take_phrase(left)
        if said.setdefault(field, value) != value:
            raise BadInput(f"{quoted(phrase)} contradicts the words before it")
    if "shunting" in said and said.setdefault("purpose", "shunt") != "shunt":
        raise BadInput(f"'{said['shunting']}' goes only with 'shunt'")
    if "all_arrived" in said and said.get("purpose") != "restored":
        raise BadInput("'all arrived' goes only with 'restored'")
    if said.get("purpose") == "restored" and said.get("telephone") is False:
        raise BadInput("'restored' contradicts 'no telephone'")
    return Request(**said)


def _take_phrase(left: list[str]) -> tuple[str, str, object]:
    if left[0] in _VALUES:
        word, value = left.pop(0), left.pop(0) if left else ""
        field, pattern, example = _VALUES[word]
        if not pattern.fullmatch(value):
            raise BadInput(f"{quoted(value)} cannot follow '{word}'; write it like {example}")
        return f"{word} {value}", field, value.upper()
    lengths = range(_LONGEST_PHRASE, 0, -1)
    known = (phrase for n in lengths if (phrase := " ".join(left[:n])) in _PHRASES)
    phrase = next(known, " ".join(left[:2]))
    choose(phrase, [*_PHRASES, *_VALUES], "words for an authority")
    del left[: len(phrase.split())]
    return phrase, *_PHRASES[phrase]
