"""One station, with every nuisance at once. None may delay link-fail detection, or its exit."""

import asyncio
import itertools
import json
import os
import signal
import socket
import sys
import time
from contextlib import suppress

import aiohttp
import pytest

from tests.support.net import until
from tests.support.processes import Processes

pytestmark = pytest.mark.skipif(os.name != "posix", reason="freezes a process with SIGSTOP")

TIMEOUT = 1.5
SLACK = 0.25  # for a busy machine to schedule the process

WITH_OUTPUT_BLOCKED_AT_SIGUSR1 = """
import os, runpy, signal
def block(*_):
    unread, pipe = os.pipe()
    os.dup2(pipe, 1)
signal.signal(signal.SIGUSR1, block)
runpy.run_module("blocklink", run_name="__main__")
"""
UPGRADE = (
    b"GET /api/events HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
    b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)


async def flood_by_post(session, url, answered):
    """Each command is logged with its padding, which soon fills a pipe."""
    for position in itertools.cycle(("up", "down")):
        body = {"command": f"relay 3{' ' * 990}{position}"}
        async with session.post(f"{url}/api/command", json=body) as response:
            answered.append(response.status)


async def flood_by_socket(session, url):
    async with session.ws_connect(f"{url}/api/events") as deaf:
        for _ in range(20_000):
            await deaf.send_str('{"command": "relay 99 up"}')
            await asyncio.sleep(0)


async def quietly(flood):
    with suppress(aiohttp.ClientError, ConnectionError):
        await flood


async def listen(session, url, heard):
    async with session.ws_connect(f"{url}/api/events") as events:
        async for message in events:
            heard += json.loads(message.data)["events"]


@pytest.fixture
def pair(tmp_path):
    launcher = (sys.executable, "-c", WITH_OUTPUT_BLOCKED_AT_SIGUSR1)
    with Processes(tmp_path) as processes:
        yield processes.pair("--instrument", "mux", launcher=launcher)


async def test_floods_stalled_clients_and_a_blocked_log_delay_nothing(pair):
    a, b = pair
    b.do("relay 1 up")
    a.expect(out1="up")
    a.popen.send_signal(signal.SIGUSR1)
    heard, answered = [], []
    with (
        socket.create_connection(("127.0.0.1", a.port)) as stalled_browser,
        socket.create_connection(("127.0.0.1", a.port)) as half_a_request,
    ):
        stalled_browser.sendall(UPGRADE)
        half_a_request.sendall(b"POST /api/command HTTP/1.1\r\nHost: 127.0.0.1\r\n")
        half_a_request.sendall(b"Content-Length: 50\r\n\r\n{")
        async with aiohttp.ClientSession() as session:
            floods = [flood_by_post(session, a.url, answered) for _ in range(20)]
            others = listen(session, a.url, heard), flood_by_socket(session, a.url)
            tasks = [asyncio.create_task(quietly(work)) for work in (*others, *floods)]
            started = time.time()
            await until(lambda: len(answered) > 100 and time.time() > started + TIMEOUT, timeout=90)
            assert (a["link_failures"], b["link_failures"]) == (0, 0)

            b.popen.send_signal(signal.SIGSTOP)
            frozen_at = time.time()
            (dropped,) = await until(lambda: [event for event in heard if event["name"] == "out1"])
            assert 0 < dropped["time"] - frozen_at < TIMEOUT + SLACK
            assert set(answered) <= {200, 503}

            a.popen.terminate()
            await until(lambda: a.popen.poll() is not None, "the exit", timeout=2)
            assert a.popen.returncode == 0
            await asyncio.gather(*tasks)
    assert "Traceback" not in a.log
