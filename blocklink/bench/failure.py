"""What is shown with a failure: the stations' own reasons, the last events, the lamps, the seed."""

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress

from blocklink.bench.rig import ENDS, Rig
from blocklink.errors import CheckFailed
from blocklink.station import vocabulary
from blocklink.station.station import NOTHING_IN_THE_WAY

_LAST_EVENTS = 15
_AT_REST = ("off", "down", "none", 0)


def reasons(rig: Rig, lamps: Iterable[tuple[str, str]]) -> list[str]:
    """The answers to `why` that bear on these lamps, each given with its end."""
    answers = []
    for end, question in dict.fromkeys(ask for lamp in lamps for ask in _questions(rig, *lamp)):
        with suppress(CheckFailed):  # the station has gone, and the first failure matters more
            (answer,) = rig.do([end], f"why {question}")
            if not answer.text.startswith(NOTHING_IN_THE_WAY):
                answers.append(f"{end}: why {question} -> {answer.text}")
    return answers


def _questions(rig: Rig, end: str, lamp: str) -> Iterator[tuple[str, str]]:
    panels = rig.pair.panels
    far = ENDS[1 - ENDS.index(end)]
    declared = next((i.explained_by for i in panels[end].indications if i.name == lamp), "")
    for asked in rig.pair.ends:
        for command in vocabulary(panels[asked]):
            verb, _, question = command.partition(" ")
            if asked == far:
                helps = declared == f"far {question}"
            else:  # a failed link can explain any lamp
                helps = question in (declared, "link") or question in lamp
            if verb == "why" and helps:
                yield asked, question


def describe_rig(rig: Rig) -> str:
    told = [(who, event) for who, event in rig.history if not event.name.startswith("relays_")]
    lines = ["  Last events:" if told else "  No events yet."]
    lines += [f"  {event.at:10.3f}s {who:4} {event}" for who, event in told[-_LAST_EVENTS:]]
    lines.append("  Showing (all else is off, down, none or 0):")
    for end in rig.pair.ends:
        # A no-break space keeps each name on the same line as its value.
        lit = (f"{name}\xa0{at}" for name, at in rig.indications(end).items() if at not in _AT_REST)
        panel = textwrap.fill(
            ", ".join(lit), 96, initial_indent=f"  {end}: ", subsequent_indent=" " * 5
        )
        lines.append(panel.replace("\xa0", " "))
    return "\n".join([*lines, f"  Seed {rig.seed}, at {rig.now:.3f}s."])
