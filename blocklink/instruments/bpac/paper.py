"""What a block panel means to the register and to paper working."""

from blocklink.instruments import entries
from blocklink.instruments.bpac.rules import BlockPanel
from blocklink.instruments.entries import (
    ANY,
    EntryKind,
    EntryRule,
    Side,
    Wording,
    blocking,
    counter,
)
from blocklink.instruments.paper import BlockStatus, PaperHooks


def _awaits_pilot(prefix: str, where: str) -> EntryRule:
    text = f"Axle counter reset; it awaits a piloted train{where}"
    wording = Wording(EntryKind.COUNTER, None, text, red=True)
    return EntryRule(f"{prefix}axle_counter", ANY, "preparatory", wording)


_TRAIN_OUT = Wording(EntryKind.ARRIVED, Side.DISPATCH, "Train out of the section")
_ENTRIES = (
    EntryRule("tgt", ANY, "green", entries.LINE_CLEAR_OBTAINED),
    EntryRule("tgt", "green", "flashing_green", entries.OBTAINED_CANCELLED),
    EntryRule("tgt", "green", "off", entries.OBTAINED_CANCELLED),
    EntryRule("tgt", "red", "flashing_green", _TRAIN_OUT),
    EntryRule("tgt", ANY, "off", entries.CLOSED_AHEAD),
    EntryRule("tcf", ANY, "green", entries.LINE_CLEAR_GIVEN),
    EntryRule("tcf", "green", "flashing_green", entries.GIVEN_CANCELLED),
    EntryRule("tcf", "green", "off", entries.GIVEN_CANCELLED),
    EntryRule("tcf", ANY, "red", entries.TRAIN_COMING),
    EntryRule("tcf", ANY, "off", entries.CLOSED_IN_REAR),
    EntryRule("shunt", ANY, "out", blocking("Shunt key taken out")),
    EntryRule("shunt", ANY, "in", blocking("Shunt key put back")),
    EntryRule("lcb", ANY, "out", blocking("LCB key taken out: line in rear blocked")),
    EntryRule("lcb", ANY, "in", blocking("LCB key put back")),
    EntryRule("far_shunt", ANY, "out", blocking("Shunt key taken out at the far end")),
    EntryRule("far_shunt", ANY, "in", blocking("Shunt key put back at the far end")),
    EntryRule("far_lcb", ANY, "out", blocking("Line ahead blocked by the far end's LCB key")),
    EntryRule("far_lcb", ANY, "in", blocking("Block on the line ahead removed by the far end")),
    counter("cancel_count", "Cancellation"),
    *entries.COMMON_ENTRIES,
    _awaits_pilot("", ""),
    _awaits_pilot("dispatch_", " on the dispatch line"),
    _awaits_pilot("receive_", " on the receive line"),
)


def _status(panel: BlockPanel) -> BlockStatus:
    tgt, tcf = panel.arrow(panel.block.sender), panel.arrow(panel.block.receiver)
    return BlockStatus(
        line_clear=tgt == "green",
        sending=tgt != "off",
        receiving=tcf != "off" or not (panel.single_line or panel.key_in),
        shunt_key_out=panel.positions.get("shunt") == "out",
        shows_occupied=not panel.dispatch.free,
    )


def _failures(panel: BlockPanel) -> dict[str, str]:
    failures = {}
    for section in panel.sections:
        if section.tally.failed:
            line = "dispatch" if section is panel.dispatch else "receive"
            which = "" if panel.single_line else f" of the {line} line"
            failures[f"Axle counter{which}"] = "its count cannot be trusted"
    return failures


def _far_key(panel: BlockPanel) -> dict[str, str]:
    """Blocking is entered at both stations (ECoR 4.46.4, SER 3.22)."""
    name = "far_shunt" if panel.single_line else "far_lcb"
    return {name: "in" if panel.far.key_in else "out"} if panel.far_bits else {}


PAPER = PaperHooks(_ENTRIES, _status, _failures, _far_key, axle_counter=True)
