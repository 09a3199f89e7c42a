import subprocess

import pytest

from blocklink.wire import SIZE, Deframer
from tests.firmware.avr import LINK_LAMP, OUTPUT, STEP_MS, Board, PythonStation, address_of
from tests.firmware.build import image
from tests.hardware.rig import Section

BOARDS = pytest.mark.parametrize("model", ["uno", "mega"])
ALL = set(range(1, 17))


def linked_mux(model):
    board = Board(model, "RelayMux", PythonStation("mux"))
    board.command_peer(*(f"relay {n} up" for n in ALL))
    board.until(lambda: board.lit >= ALL)
    board.peer_shows(link="up")
    return board


def test_relay_mux_fits_in_8_kb_of_flash_and_512_bytes_of_ram_on_an_uno():
    sizes = subprocess.check_output(["avr-size", image("uno", "RelayMux")], text=True)
    text, data, bss = map(int, sizes.splitlines()[1].split()[:3])
    assert text + data <= 8000 and data + bss <= 512


@BOARDS
def test_each_input_and_output_is_its_own_relay(model):
    with Board(model, "RelayMux", PythonStation("mux")) as board:
        board.peer_shows(link="up")
        assert board.ever_lit == {LINK_LAMP}, "an output came up unbidden"
        for bit in range(5):  # no two terminals share a pattern
            up = {n for n in ALL if n >> bit & 1}
            board.set("open", *ALL)
            board.set("close", *up)
            board.command_peer(*(f"relay {n} {'up' if n in up else 'down'}" for n in ALL))
            board.peer_shows(**{f"out{n}": "up" if n in up else "down" for n in ALL})
            board.until(lambda up=up: board.lit - {LINK_LAMP} == up)


@pytest.mark.parametrize("direction", ["hears", "is_heard"])
def test_a_cut_either_way_drops_every_output_within_the_timeout(direction):
    with linked_mux("uno") as board:
        assert board.strokes(LINK_LAMP, 1.1) >= 2
        setattr(board, direction, False)
        assert 0.7 < board.until(lambda: not board.lit & ALL) <= 1.5
        assert board.strokes(LINK_LAMP, 1) == 0 and board.lit == {LINK_LAMP}
        setattr(board, direction, True)
        board.until(lambda: board.lit >= ALL)


@BOARDS
def test_the_watchdog_drops_the_outputs_of_a_hung_board_and_restarts_it(model):
    with linked_mux(model) as board:
        board.ask("hang")
        assert 0.3 < board.until(lambda: not board.lit & ALL) < 0.6
        board.until(lambda: board.lit >= ALL)
        board.peer_shows(link="up", link_failures=1)


def test_bounce_is_ignored_and_a_tap_shorter_than_a_telegram_is_not():
    with linked_mux("uno") as board:
        for _ in range(20):
            for verb in ("close", "open"):
                board.ask(verb, 1)
                board.step(7)
        for _ in range(5):
            board.tap(2)
            board.wait(0.16)
        board.wait(0.5)
        rose = [event.name for event in board.peer.take_events() if event.value == "up"]
        assert (rose.count("out1"), rose.count("out2")) == (0, 5)


def test_the_link_rides_through_the_wrap_of_millis_and_still_times_out():
    with Board("uno", "RelayMux", PythonStation("mux")) as board:
        board.step(1)
        almost = (2**32 - 3000).to_bytes(4, "little")
        board.ask("ram", address_of("timer0_millis", board.elf), almost.hex())
        board.command_peer("relay 1 up")
        board.wait(2)
        assert board.strokes(1, 2) == 0 and 1 in board.lit
        millis = board.ask("ram", address_of("timer0_millis", board.elf))[:8]
        assert int.from_bytes(bytes.fromhex(millis), "little") < 2000
        board.hears = False
        assert board.until(lambda: 1 not in board.lit) <= 1.5


def test_each_boot_numbers_its_telegrams_far_from_the_others():
    with Board("uno", "RelayMux", PythonStation("mux")) as board:
        firsts = []
        for _ in range(5):
            board.sent = b""
            board.until(lambda: len(board.sent) >= SIZE)
            firsts.append(Deframer().feed(board.sent)[0].sequence)
            board.ask("reset")
    assert all(abs(a - b) > 10**8 for n, a in enumerate(firsts) for b in firsts[:n])


def test_it_works_an_sge_instrument_from_bare_contacts():
    line_closed, line_clear, plunger = 1, 2, 4
    with Board("uno", "RelayMux", PythonStation("sge-double")) as board:
        board.set("close", line_closed)
        board.until(lambda: line_closed in board.lit)
        for _ in range(2):
            board.tap(plunger)
            board.wait(0.3)
        board.set("open", line_closed)
        board.set("close", line_clear)
        board.peer_shows(upper_needle="line_clear", bell_code="2")
        board.command_peer("signal lss off")
        board.peer_shows(lss="green")


@BOARDS
def test_as_a_panel_it_takes_line_clear_from_pin_presses_and_lights_the_tgt_pin(model):
    section = Section("bpac-single")
    with Board(model, "RelayMux", section.panel) as board:
        board.between_steps = lambda: section.simulator.wait(STEP_MS / 1000)
        board.until(lambda: board.shows("line_closed yellow"))
        assert OUTPUT["tgt green"] not in board.ever_lit
        board.set("close", section.input("key sm in"))
        board.tap(section.input("press bell"), section.input("press tgt"))
        board.until(lambda: board.shows("tgt green"))
        assert section.simulator.indications("B")["tcf"] == "green"
