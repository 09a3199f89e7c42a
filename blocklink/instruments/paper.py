"""What the register and paper working may ask of an instrument.

An instrument's package answers with `PAPER = PaperHooks(...)` in a module named `paper`.
Every hook has a default. See docs/extending/paper.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, NamedTuple

from blocklink.instruments.block import BlockInstrument
from blocklink.instruments.entries import COMMON_ENTRIES, EntryRule
from blocklink.instruments.panel import Panel
from blocklink.instruments.registry import instrument_module, registration


class BlockStatus(NamedTuple):
    """What the station master can see from the instrument."""

    line_clear: bool = False  # it shows Line Clear for a train from here
    sending: bool = False  # it is set for a train from here
    receiving: bool = False  # it is set for a train from the far end, or has blocked that line
    set_but_not_clear: bool = False  # automatic block: the arrow for a train from here is red
    shunt_key_out: bool = False
    shows_occupied: bool = False  # an axle counter shows the line ahead occupied
    failure: str = ""  # why it cannot give Line Clear, apart from the link and the LSS


def out_of_step(instrument: BlockInstrument) -> dict[str, str]:
    failed = instrument.dispatch.tally.failed or instrument.receive.tally.failed
    return {"Block instrument": "the two ends are out of step"} if failed else {}


@dataclass(frozen=True)
class PaperHooks:
    entries: tuple[EntryRule, ...] = COMMON_ENTRIES
    status: Callable[[Any], BlockStatus] = lambda instrument: BlockStatus()
    failures: Callable[[Any], dict[str, str]] = out_of_step  # each failed part, with its cause
    far_controls: Callable[[Any], dict[str, str]] = lambda instrument: {}  # more for `entries`
    needs_link: tuple[str, ...] = ()  # indications that mean nothing while the link is failed
    lss_failure_suspends: str = ""  # the clause, if a failed LSS stops the whole instrument
    automatic: bool = False  # it works automatic block
    axle_counter: bool = False  # it has one, and so the words `authority before reset`


def paper_hooks(panel: Panel) -> PaperHooks:
    if find_spec(".paper", registration(panel.name).package) is None:
        return PaperHooks()
    hooks: PaperHooks = instrument_module(panel, "paper").PAPER
    return hooks
