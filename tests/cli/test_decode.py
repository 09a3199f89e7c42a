import socket
import subprocess

from tests.capture.traffic import read, telegram
from tests.capture.tshark import dissect
from tests.support.broker import Mosquitto
from tests.support.net import wait_until
from tests.support.processes import BLOCKLINK, Processes, environment, run_blocklink

FRAME = telegram(relays=4)
IN_WORDS = "1>2 seq 00000001 echo 00000001  mux, link up: relay3\n1 good telegram\n"


def test_hex_from_the_command_line_or_standard_input():
    assert run_blocklink("decode", *FRAME.hex(" ").split()).stdout == IN_WORDS
    assert run_blocklink("decode", "-", input=FRAME.hex()).stdout == IN_WORDS


def test_a_missing_file_is_named(tmp_path):
    result = run_blocklink("decode", "gone.pcapng", cwd=tmp_path)
    assert result.returncode == 2
    assert result.stderr == "blocklink: gone.pcapng: No such file or directory\n"


def test_captures_of_a_real_station_and_line_survive_kill_9(tmp_path):
    at_a, at_line = tmp_path / "a.pcapng", tmp_path / "line.pcapng"
    with Processes(tmp_path) as processes:
        a, b, line = processes.pair_and_line(
            *("--instrument", "mux", "--set", "timeout=5s"),
            a=("--capture", at_a),
            b=("--capture", "/dev/full"),
            line=("--capture", at_line),
        )
        line.do("b>a: noise 12")
        b.do("relay 7 up")
        a.expect(out7="up", noise_bytes=12)
        for path in (at_a, at_line):
            wait_until(lambda: "relay7" in run_blocklink("decode", path).stdout)  # noqa: B023
        assert b.log.count("cannot write the capture") == 1

    assert read(at_a.read_bytes())[0][0].port == ("A", 5.0)
    shown = run_blocklink("decode", "--changes", at_a).stdout
    assert "A received REJECTED noise: 12 bytes" in shown and "relay7 down -> up" in shown
    fields = "frame.interface_name", "frame.packet_flags_direction", "source", "relay.relay7"
    for path, ports in ((at_a, "A"), (at_line, "AB")):
        rows = [tuple(row.values()) for row in dissect(path.read_bytes(), *fields)]
        ways = {(port, int(direction, 0), source) for port, direction, source, _ in rows}
        inbound, outbound = 1, 2
        expected = {("A", outbound, "1"), ("A", inbound, "2"), ("A", inbound, "")}
        expected |= {("B", outbound, "2"), ("B", inbound, "1")}
        assert ways == {way for way in expected if way[0] in ports}
        assert {source for *_, source, up in rows if up in ("1", "True")} == {"2"}


def monitor(*arguments):
    return subprocess.Popen(
        [*BLOCKLINK, "monitor", *map(str, arguments)],
        env=environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_monitor_shows_traffic_as_it_comes_and_sends_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        with monitor(url, "--capture", tmp_path / "m.pcapng") as process:
            try:
                server.settimeout(60)
                wire, _ = server.accept()
                wire.sendall(FRAME + b"boot")
                _, first, second = (process.stdout.readline() for _ in range(3))
            finally:
                process.terminate()
            assert process.stdout.read() == "1 good telegram; 4 bytes of noise\n"
        with wire:
            assert wire.recv(1) == b""
    assert first.endswith("mux, link up: relay3\n") and second.endswith("4 bytes: 'boot'\n")
    assert process.returncode == 0
    assert [p.data for p in read((tmp_path / "m.pcapng").read_bytes())[0]] == [FRAME, b"boot"]


def test_monitor_hears_both_directions_through_a_broker(tmp_path):
    with Mosquitto(tmp_path) as broker, Processes(tmp_path) as processes:
        url = f"mqtt://127.0.0.1:{broker.port}/bench"
        for end in "AB":
            processes.station(end, url)
        with monitor(url, "--changes") as process:
            try:
                routes = set()
                while routes != {"1>2", "2>1"}:
                    line = process.stdout.readline()
                    assert line
                    routes |= {"1>2", "2>1"} & set(line.split())
            finally:
                process.terminate()
