import asyncio
import socket

import pytest

from blocklink.errors import BadInput
from blocklink.transports import base, dialler, listener
from tests.support.net import free_port, until
from tests.transports.rigs import read_through, sequences, telegram

GARBAGE = b"GET / HTTP/1.1\r\n"


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def call(port, cleanup):
    def call():
        caller = cleanup.enter_context(socket.create_connection(("127.0.0.1", port)))
        caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        caller.setblocking(False)
        return caller

    return call


@pytest.fixture
async def end(start, port):
    return await start(f"listen://127.0.0.1:{port}")


@pytest.fixture
def clock(monkeypatch):
    """Moves the listener's idea of the time, which otherwise stands still."""
    now = [1000.0]
    for module in ("base", "tcp", "listener"):
        monkeypatch.setattr(f"blocklink.transports.{module}.monotonic", lambda: now[0])
    return lambda seconds: now.__setitem__(0, now[0] + seconds)


@pytest.fixture
async def server(port, monkeypatch):
    """Accepts every call and says nothing."""
    monkeypatch.setattr(dialler, "SILENCE_LIMIT", 0.05)
    monkeypatch.setattr(dialler, "RETRY_AFTER", 0.01)
    calls = []
    server = await asyncio.start_server(lambda _, writer: calls.append(writer), "127.0.0.1", port)
    yield calls
    server.close()
    for writer in calls:
        writer.close()


async def is_heard(end, caller, data):
    before = len(end.heard)
    caller.send(data)
    for _ in range(20):
        await asyncio.sleep(0.001)
    return data in end.heard[before:]


async def test_a_busy_port_is_refused_at_once(end, start, port):
    with pytest.raises(BadInput, match=f"{port}: address already in use; stop the program"):
        await start(f"listen://127.0.0.1:{port}")


async def test_the_dialler_may_start_first_and_says_so_once(start, port, monkeypatch):
    monkeypatch.setattr(dialler, "RETRY_AFTER", 0.01)
    url = f"tcp://127.0.0.1:{port}"
    near = await start(url)
    await near.reports("refused")
    await asyncio.sleep(0.1)
    await start(f"listen://127.0.0.1:{port}")
    await near.reports("connected")
    assert near.statuses == [
        f"cannot reach {url}: connection refused; retrying",
        f"connected to {url}",
    ]


async def test_both_ends_send_at_once_and_probe_for_a_dead_host(end, start, port):
    for each in (await start(f"tcp://127.0.0.1:{port}"), end):
        await each.connected()
        sock = each.transport._peer.stream.get_extra_info("socket")
        assert sock.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        assert sock.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)


async def test_a_station_redials_a_half_open_connection_and_says_so_once(server, start, port):
    near = await start(f"tcp://127.0.0.1:{port}")
    near.transport.vouch(0.01)
    await until(lambda: len(server) >= 4)
    assert (near.count("connected"), near.count("nothing heard"), len(near.statuses)) == (1, 1, 2)
    await until(lambda: server[-1].write(b"alive") or near.count("connected") == 2)


async def test_silence_never_redials_a_device_server_or_a_bridge(server, start, port):
    station = await start(f"socket://127.0.0.1:{port}")
    station.transport.vouch(0.01)
    await (await start(f"tcp://127.0.0.1:{port}")).connected()
    await station.connected()
    await asyncio.sleep(0.25)
    assert len(server) == 2


async def test_a_stalled_writer_keeps_only_the_newest_telegram(end, call):
    peer = call()
    await end.connected()
    end.transport.send_latest(bytes(16_000_000))  # more than the system will buffer
    for sequence in range(100):
        end.transport.send_latest(telegram(sequence))
    assert sequences((await read_through(peer.fileno(), telegram(99)))[16_000_000:]) == [99]


async def test_the_backlog_is_bounded_and_overflow_is_reported_once(end, call):
    peer = call()
    await end.connected()
    for _ in range(64):
        end.transport.send(bytes(base.BACKLOG_LIMIT // 8))
    assert end.count("dropping bytes") == 1
    while not end.count("caught up"):
        assert await asyncio.get_running_loop().sock_recv(peer, 1 << 20)


async def test_only_bytes_sent_just_before_a_connection_reach_it(end, call, clock):
    end.transport.send(b"stale")
    end.transport.send_latest(b"old telegram")
    clock(1)
    end.transport.send(b"fresh")
    assert await read_through(call().fileno(), b"fresh") == b"fresh"


async def test_a_stray_never_displaces_a_vouched_peer(end, call, clock):
    peer, stray = call(), call()
    assert await is_heard(end, peer, telegram(1))
    end.transport.vouch(60)
    clock(59)
    assert not await is_heard(end, stray, GARBAGE)
    assert not await is_heard(end, stray, telegram(2))
    end.transport.send_latest(telegram(3))
    await read_through(peer.fileno(), telegram(3))
    with pytest.raises(BlockingIOError):
        stray.recv(1)


async def test_a_restarted_peer_replaces_its_half_open_connection(end, call, clock):
    assert await is_heard(end, call(), telegram(1))
    end.transport.vouch(1.5)
    clock(2.1)
    assert await is_heard(end, call(), telegram(2))


async def test_a_silent_stray_that_called_first_gives_way_at_once(end, call):
    call()
    await end.connected()
    assert await is_heard(end, call(), telegram(1))


@pytest.mark.parametrize("station", [True, False])
async def test_garbage_from_strays_that_called_first_locks_nobody_out(end, call, clock, station):
    if station:
        end.transport.send_latest(telegram(0))
    strays, peer = [call() for _ in range(3)], call()

    async def everyone_talks():
        for stray in strays:
            await is_heard(end, stray, GARBAGE)
        return await is_heard(end, peer, telegram(1))

    assert not await everyone_talks()
    clock(1.1)
    await everyone_talks()
    clock(1.1)
    assert await everyone_talks()


async def test_another_pairs_station_has_one_turn_and_then_gives_way(end, call, clock):
    end.transport.send_latest(telegram(0))
    foreign, peer = call(), call()
    assert await is_heard(end, foreign, telegram(1))
    assert not await is_heard(end, peer, telegram(2))
    clock(listener.TURN)
    assert await is_heard(end, foreign, telegram(1))
    assert await is_heard(end, peer, telegram(2))


async def test_without_vouching_recent_bytes_are_health(end, call, clock):
    peer, stray = call(), call()
    for _ in range(3):
        assert await is_heard(end, peer, b"any protocol")
        clock(1.5)
        assert not await is_heard(end, stray, GARBAGE)


async def test_a_peer_displaced_while_quiet_gets_its_place_back(end, call, clock):
    peer, stray = call(), call()
    assert await is_heard(end, peer, b"hello")
    clock(10)
    assert await is_heard(end, stray, GARBAGE)
    stray.close()
    await end.reports("lost")
    assert await is_heard(end, peer, b"still here")


async def test_a_crowd_of_strays_is_bounded_and_leaves_room_for_the_peer(end, call):
    crowd = [call() for _ in range(2 * listener.MOST_CALLERS)]
    await until(lambda: is_closed(crowd[listener.MOST_CALLERS]))
    assert sum(not is_closed(stray) for stray in crowd) == listener.MOST_CALLERS
    assert await is_heard(end, call(), telegram(1))


def is_closed(caller):
    try:
        return caller.recv(1) == b""
    except BlockingIOError:
        return False
