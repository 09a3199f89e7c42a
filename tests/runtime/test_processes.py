"""Real station processes, treated as badly as real ones are."""

import re
import signal
import socket
import sys
import time
from datetime import datetime

import pytest

from blocklink.errors import BlocklinkError
from tests.support.net import free_port, wait_until
from tests.support.processes import Processes, linked, run_blocklink

resource = pytest.importorskip("resource")

TIMEOUT = 1.5
SLACK = 0.25  # for a busy machine to schedule the process

AS_ON_WINDOWS_WITH_A_LEAPING_CLOCK = """
import datetime, itertools, runpy, sys, time
sys.modules.update(dict.fromkeys("uvloop fcntl termios tty pty pwd grp resource".split()))
true_time, leaps = time.time, itertools.cycle([0, 86_400, -86_400])
time.time = lambda: true_time() + next(leaps)
time.time_ns = lambda: int(time.time() * 1e9)
class Leaping(datetime.datetime):
    now = classmethod(lambda cls, tz=None: cls.fromtimestamp(time.time(), tz))
datetime.datetime = Leaping
runpy.run_module("blocklink", run_name="__main__")
"""


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as processes:
        yield processes


def clear_the_signal(a, b):
    a.do("key sm in", "hold bell+tgt")
    a.expect(tgt="green")
    b.expect(tcf="green")
    a.do("release bell+tgt", "signal lss off")
    a.expect(lss="green")


def logged_at(process, words):
    found = wait_until(lambda: re.search(rf"(?m)^(\S+ \S+) \w+ {words}$", process.log), words)
    return datetime.fromisoformat(found[1]).timestamp()


def test_a_frozen_peer_puts_the_signal_back_and_kill_9_loses_no_train(processes):
    a, b = processes.pair()
    clear_the_signal(a, b)
    b.popen.send_signal(signal.SIGSTOP)
    frozen_at = time.time()
    assert 0 < logged_at(a, "lss green -> red") - frozen_at < TIMEOUT + SLACK
    b.popen.send_signal(signal.SIGCONT)
    linked(a, b)
    assert (a["lss"], a["tgt"]) == ("red", "green")

    a.do("signal lss on", "signal lss off", "train enters")
    a.kill()
    a.start().ready()
    assert (a["tgt"], a["lss"]) == ("red", "red")
    linked(a, b)
    b.expect(tcf="red")
    for station in (b, a):
        station.kill()
    assert b.start().ready()["tcf"] == "red"  # from its own disk: A is not there to tell it
    linked(a.start(), b)
    assert (a["line_free"], b["line_free"], b["axle_counter"]) == ("red", "red", "normal")

    a.do("signal lss on")
    b.do("signal home off", "train exits", "signal home on")
    a.expect(line_closed="yellow")


def test_line_clear_over_a_pty(processes, tmp_path):
    a = processes.station("A", f"pty:{tmp_path / 'port'}").ready()
    clear_the_signal(*linked(a, processes.station("B", tmp_path / "port")))


def test_a_full_disk_fails_safe_says_so_and_recovers(processes):
    a, b = processes.pair()
    clear_the_signal(a, b)
    _, ceiling = resource.prlimit(a.popen.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(a.popen.pid, resource.RLIMIT_FSIZE, (8000, ceiling))
    with pytest.raises(BlocklinkError, match="obeyed, but not stored"):
        a.do("signal home off")
    assert (a["lss"], a["link_reason"], a["mux_fail"]) == ("red", "storage", "red")
    assert "cannot store" in a.do("why link")
    wait_until(lambda: "silent and safe" in a.log)
    b.expect(link="failed")

    resource.prlimit(a.popen.pid, resource.RLIMIT_FSIZE, (ceiling, ceiling))
    a.expect(link="up", mux_ok="green", lss="red", tgt="green")
    a.kill()
    assert a.start().ready().state()["controls"]["positions"]["home"] == "off"


def test_all_three_work_as_on_windows_and_while_the_wall_clock_leaps(processes):
    launcher = (sys.executable, "-c", AS_ON_WINDOWS_WITH_A_LEAPING_CLOCK)
    a, b, line = processes.pair_and_line(launcher=launcher)
    clear_the_signal(a, b)
    assert (a["link_failures"], b["link_failures"]) == (0, 0)
    assert len({entry[:10] for entry in a.log.splitlines()}) > 1
    line.do("a>b: cut")
    assert line.state()["faults"] == {"a>b": ["cut"], "b>a": []}
    a.expect(lss="red", link="failed")
    assert [process.stop() for process in (a, b, line)] == [0, 0, 0]


def test_what_is_busy_or_missing_is_named_and_nothing_is_changed(processes, tmp_path):
    port = free_port()
    link = f"listen://127.0.0.1:{port}"
    a = processes.station("A", link, "--title", "भुवनेश्वर").ready()
    a.do("key sm in")
    assert a.state()["title"] == "भुवनेश्वर"
    before = {path: path.read_bytes() for path in (tmp_path / "A").iterdir()}
    elsewhere = ("--state", tmp_path / "new")
    for arguments, complaint in [
        (("--state", tmp_path / "A", "--link", link, "--http", a.port), "in use by another"),
        ((*elsewhere, "--link", link, "--http", 0), f"{port}: address already in use"),
        ((*elsewhere, "--link", link, "--http", a.port), f"{a.port}: address already in use"),
        ((*elsewhere, "--link", tmp_path / "ttyUSB9", "--http", 0), "ttyUSB9"),
        ((*elsewhere, "--http", "0.0.0.0:0"), "needs --token"),
        ((*elsewhere, "--set", "cycle=50ms"), "280 bits at 2400 baud take 117ms"),
    ]:
        ended = run_blocklink("station", *arguments)
        assert ended.returncode == 2
        assert complaint in ended.stderr
        assert ended.stderr.count("\n") == 1
    assert {path: path.read_bytes() for path in (tmp_path / "A").iterdir()} == before
    assert not (tmp_path / "new").exists()

    with socket.create_connection(("127.0.0.1", a.port)) as stranger:
        stranger.sendall(b"\x16\x03\x01 not HTTP\r\n\r\n")
        assert b"400" in stranger.recv(1000)
    assert a.stop() == 0
    assert "Traceback" not in a.log
