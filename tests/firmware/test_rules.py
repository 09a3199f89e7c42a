"""The C and Python handshake tables take the same step, whatever the states and conditions."""

import re

import pytest

from blocklink.instruments.bpac.handshake import (
    RECEIVER_RULES,
    SENDER_RULES,
    Receiver,
    Sender,
    When,
    next_state,
)
from tests.firmware.build import FIRMWARE, Dialogue, probe

_HEADER = (FIRMWARE / "Blocklink" / "src" / "station" / "handshake.h").read_text("utf-8")
BITS = {When[name]: int(bit) for name, bit in re.findall(r"BL_(\w+) = 1 << (\d)", _HEADER)}
FACTS = [{when for when, bit in BITS.items() if facts >> bit & 1} for facts in range(256)]


def test_c_knows_every_condition_of_this_panel():
    assert set(When) - set(BITS) == {When.WITHDRAWN}  # which only bpac-double-ser has


@pytest.mark.parametrize(
    ("side", "rules", "own", "other"),
    [("sender", SENDER_RULES, Sender, Receiver), ("receiver", RECEIVER_RULES, Receiver, Sender)],
    ids=["sender", "receiver"],
)
def test_every_step_is_the_same(side, rules, own, other):
    with Dialogue(probe("rules")) as c:
        for state in own:
            for far in range(8):  # three relays, so codes that mean nothing too
                steps = c.ask(side, int(state), far).split()
                for facts, step in zip(FACTS, steps, strict=True):
                    expected = next_state(rules, state, other(far), facts.__contains__) or state
                    assert own(int(step)) is expected, (state, other(far), facts)
