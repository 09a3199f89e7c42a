import os
import resource
import time
from pathlib import Path

import pytest

from blocklink.capture.framing import Direction, Port
from blocklink.capture.recorder import Recorder
from blocklink.errors import BadInput
from tests.capture.traffic import read, telegram
from tests.support.net import until


def start(path):
    statuses = []
    recorder = Recorder(path, [Port("A")], statuses.append)
    return (
        recorder,
        lambda data: recorder.record("A", Direction.SENT, data, time.monotonic()),
        statuses,
    )


def recorded(path):
    content = path.read_bytes()
    return [packet.data for packet in read(content)[0]] if content else []


async def test_telegrams_and_noise_reach_the_file_without_closing_it(tmp_path):
    recorder, record, _ = start(path := tmp_path / "a.pcapng")
    for byte in telegram():
        record(bytes([byte]))
    record(b"noise")
    await until(lambda: recorded(path) == [telegram(), b"noise"])
    record(telegram()[:5])
    recorder.close()
    await until(lambda: recorded(path)[2:] == [telegram()[:5]])


async def test_earlier_captures_are_kept(tmp_path):
    for n in (1, 2, 3):
        recorder, record, statuses = start(path := tmp_path / "a.pcapng")
        record(telegram(n))
        await until(lambda: recorded(path))
        recorder.close()
    assert "kept as" in statuses[0]
    kept = [recorded(tmp_path / name) for name in ("a.1.pcapng", "a.2.pcapng", "a.pcapng")]
    assert kept == [[telegram(1)], [telegram(2)], [telegram(3)]]


async def test_another_file_is_never_overwritten_and_a_bad_path_is_named(tmp_path):
    (settings := tmp_path / "a.toml").write_text("name = 'A'")
    with pytest.raises(BadInput, match="is not a capture"):
        start(settings)
    assert settings.read_text() == "name = 'A'"
    for path in (tmp_path, tmp_path / "missing" / "a.pcapng"):
        with pytest.raises(BadInput, match="cannot capture to"):
            start(path)


async def test_a_full_disk_is_reported_once():
    recorder, record, statuses = start(Path("/dev/full"))
    for n in range(20):
        record(telegram(n))
    await until(lambda: statuses)
    recorder.close()
    assert len(statuses) == 1 and "no space left" in statuses[0]


async def test_a_half_written_packet_is_removed_and_the_capture_goes_on(tmp_path):
    recorder, record, statuses = start(path := tmp_path / "a.pcapng")
    record(telegram(1))
    await until(lambda: recorded(path))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 10, limits[1]))
    try:
        record(telegram(2))
        await until(lambda: statuses)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    record(telegram(3))
    await until(lambda: len(statuses) == 2)
    recorder.close()
    assert "without 1 packets" in statuses[1]
    assert recorded(path) == [telegram(1), telegram(3)]


async def test_a_stalled_writer_holds_nobody_up(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    recorder, record, statuses = start(pipe)
    for n in range(5000):
        record(telegram(n))
    assert len(statuses) == 1 and "cannot keep up" in statuses[0]
    recorder.close()
    assert recorded(pipe) == [telegram(n) for n in range(4096)]
