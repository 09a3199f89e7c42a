import asyncio
import os
import termios
import time

import pytest
import serial

from blocklink.errors import BadInput
from blocklink.transports import serial_port
from blocklink.wire import Deframer
from tests.support.net import free_port
from tests.transports.rigs import Adapter, read_through, sequences, ser2net, telegram

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")


@pytest.fixture
def adapter(tmp_path, cleanup, monkeypatch):
    monkeypatch.setattr(serial_port, "RETRY_AFTER", 0.01)
    adapter = Adapter(tmp_path / "usb-Arduino_Uno-if00")
    cleanup.callback(adapter.unplug)
    return adapter


@pytest.fixture
def open_pty(tmp_path):
    return lambda: os.open(tmp_path / "tty", os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)


async def test_a_missing_port_and_a_plain_file_are_refused_at_once(start, tmp_path):
    with pytest.raises(BadInput, match="no such port; 'blocklink ports' lists them"):
        await start(str(tmp_path / "ttyUSB9"))
    (tmp_path / "notes").write_text("keep")
    with pytest.raises(BadInput, match="not a serial port"):
        await start(str(tmp_path / "notes"))
    assert (tmp_path / "notes").read_text() == "keep"


async def test_a_port_is_held_exclusively_until_it_is_closed(start, adapter):
    first = await start(str(adapter.path))
    with pytest.raises(BadInput, match="another program has it open"):
        await start(str(adapter.path))
    await first.transport.close()
    assert (await start(str(adapter.path))).transport.connected


@pytest.mark.parametrize(
    ("query", "baud", "speed"),
    [("", 1200, termios.B1200), ("", 0, termios.B2400), ("?baud=9600", 1200, termios.B9600)],
)
async def test_the_speed_is_the_urls_or_else_the_stations(start, adapter, query, baud, speed):
    await start(f"{adapter.path}{query}", baud=baud)
    assert termios.tcgetattr(adapter.port)[4] == speed


async def test_settings_reach_the_port_though_a_pty_refuses_dtr(start, adapter, monkeypatch):
    seen, really_open = [], serial.Serial.open

    def spy(port):
        seen.append((port.dtr, port.rts, port.parity))
        really_open(port)

    monkeypatch.setattr(serial.Serial, "open", spy)
    await start(f"{adapter.path}?dtr=off&rts=off&stopbits=2&parity=even")
    assert seen == [(False, False, "E")]
    assert termios.tcgetattr(adapter.port)[2] & termios.CSTOPB


async def test_unplugging_is_reported_once_and_replugging_recovers(start, adapter):
    end = await start(str(adapter.path))
    adapter.unplug()
    await end.reports("unplugged")
    end.transport.send_latest(b"stale")
    await asyncio.sleep(0.2)
    adapter.plug_in()
    await end.connected()
    end.transport.send_latest(b"fresh")
    assert await read_through(adapter.wire, b"fresh") == b"fresh"
    assert [status.split()[0] for status in end.statuses] == ["opened", "lost", "opened"]


async def test_silence_and_boot_text_never_reopen_the_port(start, adapter):
    end = await start(str(adapter.path))
    await asyncio.sleep(0.3)
    boot_text = b"rst:0x1 (POWERON_RESET),boot:0x13\r\n"
    os.write(adapter.wire, boot_text + telegram(1))
    await end.hears(telegram(1))
    deframer = Deframer()
    assert (len(deframer.feed(bytes(end.heard))), deframer.noise_bytes) == (1, len(boot_text))
    assert len(end.statuses) == 1


async def test_a_stalled_port_keeps_the_newest_telegram_without_spinning(start, adapter):
    end = await start(str(adapter.path))
    termios.tcflow(adapter.port, termios.TCOOFF)
    used = time.process_time()
    for sequence in range(30):
        end.transport.send_latest(telegram(sequence))
        await asyncio.sleep(0.01)
    assert time.process_time() - used < 0.15
    termios.tcflow(adapter.port, termios.TCOON)
    assert sequences(await read_through(adapter.wire, telegram(29))) == [0, 29]


async def test_a_port_stalled_in_mid_write_still_closes(start, adapter):
    end = await start(str(adapter.path))
    end.transport.send(bytes(500_000))
    await asyncio.sleep(0.1)
    await asyncio.wait_for(end.transport.close(), 5)
    assert (await start(str(adapter.path))).transport.connected


async def test_a_device_server_may_start_late(start):
    end = await start(f"rfc2217://127.0.0.1:{free_port()}")
    await end.reports("connection refused; retrying")


async def test_a_server_that_ignores_dtr_is_explained(start, adapter, cleanup):
    end = await start(
        f"rfc2217://127.0.0.1:{ser2net('telnet(rfc2217),tcp', adapter.path, cleanup)}"
    )
    await end.reports("add ?ign_set_control")


async def test_a_pty_holds_nothing_stale_for_the_next_program(start, tmp_path, open_pty):
    end = await start(f"pty:{tmp_path}/tty")
    end.transport.send_latest(b"before anyone opened it")
    first = open_pty()
    await end.connected()
    end.transport.send_latest(b"never read")
    os.close(first)
    await end.reports("closed")
    second = open_pty()
    await end.connected()
    end.transport.send_latest(b"fresh\n")
    assert await read_through(second, b"fresh\n") == b"fresh\n"
    assert end.heard == b""  # raw: no echo
    os.close(second)


async def test_a_stalled_pty_drops_old_telegrams_whole(start, tmp_path, open_pty, cleanup):
    end = await start(f"pty:{tmp_path}/tty")
    cleanup.callback(os.close, reader := open_pty())
    await end.connected()
    for sequence in range(20_000):
        end.transport.send_latest(telegram(sequence))
    assert len(sequences(await read_through(reader, telegram(19_999)))) < 5000


async def test_a_pty_never_takes_a_path_that_is_in_use(start, tmp_path):
    (tmp_path / "notes").write_text("keep")
    (tmp_path / "link").symlink_to("elsewhere")
    await start(f"pty:{tmp_path}/tty")
    for name, words in [
        ("notes", "file exists"),
        ("link", "file exists"),
        ("tty", "another program"),
        ("missing/tty", "no such file"),
    ]:
        with pytest.raises(BadInput, match=words):
            await start(f"pty:{tmp_path}/{name}")
    assert (tmp_path / "notes").read_text() == "keep"
    assert (tmp_path / "tty").is_char_device()


async def test_a_pty_replaces_a_killed_programs_link_and_removes_its_own(start, adapter, tmp_path):
    dangling, reused = tmp_path / "tty", adapter.path.with_name("reused")
    dangling.symlink_to("/dev/pts/99999")
    reused.symlink_to(adapter.path.readlink())
    os.utime(reused, (0, 0), follow_symlinks=False)  # older than the pty that now has its number
    for link in (dangling, reused):
        end = await start(f"pty:{link}")
        assert link.is_char_device() and link.readlink() != adapter.path.readlink()
        await end.transport.close()
        assert not link.is_symlink()
