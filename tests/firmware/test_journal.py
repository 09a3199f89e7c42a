"""The EEPROM journal, with the power cut at every byte of a write."""

from collections import Counter
from random import Random

import pytest

from tests.firmware.build import Dialogue, probe

SLOT, STATE = 32, 17


class Journal(Dialogue):
    def open(self, image, owner="B"):
        """The boot count, and the state recovered or `None`."""
        self.image = bytearray(image)
        boots, _, state = self.ask("open", owner, image.hex()).partition(" ")
        return int(boots), bytes.fromhex(state) or None

    def keep(self, state, outcome="held"):
        """Each write made, in order."""
        *writes, result = self.ask("keep", state.hex()).split()
        assert result == outcome
        writes = [tuple(map(int, write.split(":"))) for write in writes]
        for address, byte in writes:
            self.image[address] = byte
        return writes


@pytest.fixture
def journal():
    with Journal(probe("journal")) as dialogue:
        yield dialogue


@pytest.fixture
def after_reboot():
    with Journal(probe("journal")) as dialogue:
        yield dialogue.open


@pytest.mark.parametrize(("slots", "fill"), [(2, 0x00), (4, 0xFF)])
def test_a_cut_at_any_byte_leaves_the_old_state_or_the_new(journal, after_reboot, slots, fill):
    random, old = Random(slots), None
    boots, _ = journal.open(bytes([fill]) * slots * SLOT)
    for _ in range(3 * slots):
        image, new = bytes(journal.image), random.randbytes(STATE)
        for address, byte in journal.keep(new):
            # A cell that loses power while it is being written may hold anything.
            for torn in (image[address], 0xFF, 0x00, byte | random.getrandbits(8), byte):
                image = image[:address] + bytes([torn]) + image[address + 1 :]
                next_boot, state = after_reboot(image)
                assert state in (old, new)
                assert next_boot == boots + 1 or old is None
        assert after_reboot(image) == (boots + 1, new)
        old = new


def test_cuts_in_boot_after_boot_never_repeat_a_boot_count_that_was_stored(journal):
    random, image = Random(1), bytearray(b"\xff" * 4 * SLOT)
    stored_boots, possible = 0, {None}
    for _ in range(600):  # past the wrap of the one-byte seal
        boots, state = journal.open(image)
        assert boots > stored_boots and state in possible
        new = random.randbytes(STATE)
        writes = journal.keep(new)
        made = random.choice([len(writes), random.randrange(len(writes))])
        for address, byte in writes[:made]:
            image[address] = byte
        stored_boots, possible = (boots, {new}) if made == len(writes) else (0, {state, new})


def test_damage_to_the_newest_record_never_brings_back_an_older_state(journal, after_reboot):
    boots, _ = journal.open(b"\xff" * 4 * SLOT)
    states = [bytes([n]) * STATE for n in range(6)]
    for state in states:
        newest = journal.keep(state)[0][0] // SLOT
    for address in range(len(journal.image)):
        damaged = bytearray(journal.image)
        damaged[address] ^= 0x10
        next_boot, state = after_reboot(damaged)
        harmless = address // SLOT != newest or address % SLOT == SLOT - 1
        assert state == (states[-1] if harmless else None)
        assert next_boot > boots


def test_another_end_or_sketch_starts_blank_but_counts_on(journal):
    boots, _ = journal.open(b"\xff" * 4 * SLOT, owner="B")
    journal.keep(bytes(STATE))
    assert journal.open(journal.image, owner="A") == (boots + 1, None)


def test_what_another_program_left_in_the_eeprom_is_no_state(journal):
    random = Random(2)
    for _ in range(20):
        assert journal.open(random.randbytes(1024))[1] is None
        journal.keep(b"s" * STATE)
        assert journal.open(journal.image)[1] == b"s" * STATE


def test_wear_is_spread_and_an_unchanged_state_costs_none(journal):
    journal.open(b"\xff" * 1024)
    wear = Counter()
    for n in range(10 * 32):
        wear.update(address for address, _ in journal.keep(n.to_bytes(STATE)))
        assert journal.keep(n.to_bytes(STATE)) == []
    assert max(wear.values()) == 10


def test_a_cell_that_does_not_read_back_is_a_failure(journal):
    journal.open(b"\xff" * 2 * SLOT)
    journal.ask("wear", SLOT + 12)
    journal.keep(bytes(STATE), outcome="failed")
