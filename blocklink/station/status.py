"""The indications that a station shows besides its instrument's."""

from functools import cache

from blocklink.instruments import PANELS, Value
from blocklink.instruments.panel import Indication, count, lamp
from blocklink.link import REASONS, Link, MuxHealth
from blocklink.station.paper.rules import FORM_WORDS

LINK_COUNTERS = (
    count("link_failures", "Times the link has failed"),
    count("lost", "Gaps in the far end's numbers: telegrams never accepted"),
    count("rejected_crc", "Frames with a bad CRC"),
    count("rejected_address", "Telegrams from or for another station"),
    count("rejected_mismatch", "Telegrams from an unlike instrument or version"),
    count("rejected_sequence", "Telegrams repeated or out of order"),
    count("rejected_stale", "Telegrams with an echo too old, or not ours"),
    count("noise_bytes", "Bytes that were part of no telegram"),
)
STATUS = (
    Indication("power", ("on", "off"), "The station's supply"),
    Indication("link", ("up", "failed"), "Whether the far end's word can be trusted", "failed"),
    Indication("link_fail", ("flickering", "yellow"), "LINK FAIL: steady when failed"),
    Indication("link_reason", tuple(REASONS), "Why the link has failed", "power"),
    Indication("mux_ok", ("off", "green"), "MUX OK"),
    Indication("mux_fail", ("off", "red"), "MUX FAIL: shut down"),
    Indication("mux_alarm", ("off", "on"), "The MUX has a fault"),
)
BELL = (
    Indication("bell_code", ("none",), "The last complete code heard", "none", is_bell_code=True),
    count("bell_beats", "Beats heard"),
)
PAPER = (
    Indication("block_working", ("normal", "suspended"), "Suspended: the LSS stays red", None),
    Indication("telephone", ("working", "lost"), "Lost: total interruption", None),
    Indication("authority", ("none", *FORM_WORDS), "The last form issued", None),
    count("authority_count", "Forms issued"),
    count("private_number", "The last private number given"),
)
REGISTER = count("register_entries", "Entries in the Train Signal Register")


@cache
def declared_indications(instrument: str) -> dict[str, Indication]:
    """Everything that a station with this instrument shows."""
    panel = PANELS[instrument]
    bell, paper = BELL if panel.bell_button else (), PAPER if panel.lines else ()
    shown = (*panel.indications, *bell, *STATUS, *LINK_COUNTERS, *paper, REGISTER)
    return {indication.name: indication for indication in shown}


def status_lamps(link: Link, mux: MuxHealth, working: bool) -> dict[str, Value]:
    return {
        "power": "on",
        "link": lamp(link.up, "up", "failed"),
        "link_fail": lamp(link.up, "flickering", "yellow"),
        "link_reason": link.reason,
        "mux_ok": lamp(working, "green"),
        "mux_fail": lamp(not working, "red"),
        "mux_alarm": lamp(mux.alarm, "on"),
    }
