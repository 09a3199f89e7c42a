import random
import signal
import socket
import subprocess
import sys

import pytest
import serial

from tests.support.net import free_port

BRIDGE = [sys.executable, "-m", "blocklink", "bridge"]


@pytest.fixture
def bridge():
    processes = []

    def start(*urls):
        process = subprocess.Popen(
            [*BRIDGE, *urls], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        processes.append(process)
        for url in urls:
            assert url in process.stdout.readline()
        return process

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def call(port):
    return socket.create_connection(("127.0.0.1", port), timeout=20)


def test_a_burst_crosses_unchanged_to_a_late_reader_and_ctrl_c_ends_it(bridge):
    ports = free_port(), free_port()
    process = bridge(*(f"listen://127.0.0.1:{port}" for port in ports))
    burst = random.Random(1).randbytes(3_000_000)
    with call(ports[0]) as receiver, call(ports[1]) as sender:
        sender.sendall(burst)
        sender.shutdown(socket.SHUT_WR)
        assert receiver.makefile("rb").read(len(burst)) == burst
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=20)[1], process.returncode) == ("", 0)


def test_a_serial_program_talks_to_tcp_and_sigterm_removes_the_pty(bridge, tmp_path):
    port, path = free_port(), tmp_path / "tty"
    process = bridge(f"pty:{path}", f"listen://127.0.0.1:{port}")
    data = bytes(range(256)) * 200
    with serial.Serial(str(path), timeout=20) as program, call(port) as caller:
        caller.sendall(data)
        assert program.read(len(data)) == data
        program.write(data)
        assert caller.makefile("rb").read(len(data)) == data
        process.terminate()
        assert process.wait(20) == 0
    assert not path.is_symlink()


def test_a_missing_port_is_one_line_and_leaves_nothing_behind(tmp_path):
    urls = [f"pty:{tmp_path}/tty", f"{tmp_path}/ttyUSB9"]
    result = subprocess.run([*BRIDGE, *urls], capture_output=True, text=True, timeout=60)
    assert result.returncode == 2
    assert result.stderr == (
        f"blocklink: cannot open {urls[1]}: no such port; 'blocklink ports' lists them\n"
    )
    assert not list(tmp_path.iterdir())
