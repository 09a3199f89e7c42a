import asyncio
import logging
from pathlib import Path

import aiomqtt
import pytest

from blocklink.transports import broker as brokers
from blocklink.transports.loop import cancel_and_wait
from tests.support.broker import Mosquitto
from tests.support.net import until
from tests.transports.rigs import telegram

LOGIN = ("sm", "right-secret")


def open_files():
    return len(list(Path("/dev/fd").iterdir()))


@pytest.fixture
def mosquitto(tmp_path, cleanup, monkeypatch):
    monkeypatch.setattr(brokers, "RETRY_AFTER", 0.02)
    return lambda **options: cleanup.enter_context(Mosquitto(tmp_path, **options))


async def test_a_broker_may_start_late_die_and_return(mosquitto, start):
    broker = mosquitto(started=False)
    a, b = await start(broker.url(), end="A"), await start(broker.url(), end="B")
    for sequence in (1, 2):
        await until(lambda n=sequence: a.count("refused") == b.count("refused") == n)
        a.transport.send_latest(b"stale")
        await asyncio.sleep(0.1)
        broker.start()
        await a.connected()
        await b.connected()
        a.transport.send_latest(telegram(sequence))
        await b.hears(telegram(sequence))
        broker.kill()
    assert (a.heard, b.heard) == (b"", telegram(1) + telegram(2))
    said = [status.split()[0] for status in b.statuses[:5]]
    assert said == ["cannot", "connected", "lost", "cannot", "connected"]


async def test_a_broker_killed_in_heavy_traffic_is_missed_by_every_client(
    mosquitto, start, monkeypatch
):
    monkeypatch.setattr(brokers, "KEEPALIVE", 600)
    broker = mosquitto()
    ends = [await (await start(broker.url(), end=end)).connected() for end in "ABABAB"]
    async with asyncio.timeout(20):
        while not all(end.count("lost") for end in ends):
            for end in ends:
                end.transport.send_latest(telegram(1))
            if len(ends[0].heard) > 5000:
                broker.kill()
            await asyncio.sleep(0)


async def test_an_abandoned_attempt_leaves_no_socket_open(mosquitto, start):
    broker = mosquitto()
    before = open_files()
    for _ in range(20):
        end = await start(broker.url(), end="A")
        await asyncio.sleep(0)
        await end.transport.close()
    await asyncio.sleep(0.1)
    await until(lambda: open_files() <= before)


async def test_a_retained_telegram_is_ignored(mosquitto, start):
    broker = mosquitto()
    async with broker.client() as other:
        await other.publish("test/link/A>B", telegram(1), qos=1, retain=True)
        b = await (await start(broker.url(), end="B")).connected()
        await other.publish("test/link/A>B", telegram(2))
        await b.hears(telegram(2))
    assert b.heard == telegram(2)


async def test_telegrams_go_at_qos_0_unretained_and_the_url_picks_the_end(mosquitto, start):
    broker = mosquitto()
    b = await (await start(broker.url("yard/7", end="b"), end="A")).connected()
    async with broker.client() as other:
        await other.subscribe("#", qos=1)
        b.transport.send_latest(telegram(1))
        message = await anext(other.messages)
        assert (message.topic.value, message.qos) == ("yard/7/link/B>A", 0)
        await other.subscribe("#", qos=1)  # would bring a retained copy
        b.transport.send_latest(telegram(2))
        assert (await anext(other.messages)).payload == telegram(2)


async def test_many_small_messages_all_arrive_but_a_huge_one_is_ignored(mosquitto, start):
    broker = mosquitto()
    b = await (await start(broker.url(), end="B")).connected()
    async with broker.client() as other:
        await other.publish("test/link/A>B", bytes(1_000_000))
        for sequence in range(500):
            await other.publish("test/link/A>B", telegram(sequence))
        await b.hears(telegram(499))
    assert b.heard == b"".join(map(telegram, range(500)))
    assert b.count("ignoring") == 1


@pytest.mark.parametrize(
    ("login", "words"),
    [(("sm", "wrong-secret"), "refused the username or password"), (None, "wants a login")],
)
async def test_a_bad_login_is_reported_once(mosquitto, start, caplog, login, words):
    caplog.set_level(logging.DEBUG)
    end = await start(mosquitto(login=LOGIN).url(login=login), end="A")
    await end.reports(words)
    descriptors = open_files()
    await asyncio.sleep(0.4)
    assert open_files() <= descriptors + 3
    assert len(end.statuses) == 1
    assert "secret" not in end.statuses[0] + caplog.text


async def test_the_login_can_come_from_the_environment(mosquitto, start, monkeypatch):
    monkeypatch.setenv(brokers.USERNAME_VARIABLE, LOGIN[0])
    monkeypatch.setenv(brokers.PASSWORD_VARIABLE, LOGIN[1])
    end = await start(mosquitto(login=LOGIN).url(login=None), end="A")
    await end.reports("connected")


async def test_tls_checks_the_certificate_and_the_host_name(mosquitto, start):
    broker = mosquitto(tls=True)
    for url in (broker.url(ca=None), broker.url().replace("127.0.0.1", "localhost")):
        end = await start(url, end="A")
        await end.reports("certificate is not trusted")
        await end.transport.close()


async def test_mixing_up_the_tls_and_plain_ports_is_explained(mosquitto, start, monkeypatch):
    monkeypatch.setattr(brokers, "TIMEOUT", 0.2)
    plain = await start(f"mqtt://127.0.0.1:{mosquitto(tls=True).port}", end="A")
    await plain.reports("needs mqtts://")
    await plain.transport.close()
    secure = await start(f"mqtts://127.0.0.1:{mosquitto().port}", end="A")
    await secure.reports("TLS failed")


async def test_a_frozen_broker_is_noticed(mosquitto, start, monkeypatch):
    monkeypatch.setattr(brokers, "KEEPALIVE", 1)
    broker = mosquitto()
    end = await (await start(broker.url(), end="A")).connected()
    broker.freeze()
    await until(lambda: end.transport.send_latest(telegram(1)) or end.count("lost"))


async def test_closing_does_not_wait_for_a_frozen_broker(mosquitto, start):
    broker = mosquitto()
    stalled = await (await start(broker.url(), end="A")).connected()
    broker.freeze()
    dialling = await start(broker.url(), end="B")
    stalled.transport.send_latest(bytes(16_000_000))
    await asyncio.sleep(0.1)
    await asyncio.wait_for(asyncio.gather(stalled.transport.close(), dialling.transport.close()), 4)


async def test_a_session_can_say_goodbye_when_it_is_stopped(mosquitto):
    async def session(client):
        try:
            await client.publish("online", b"yes")
            await asyncio.Event().wait()
        finally:
            await client.publish("online", b"goodbye")

    broker = mosquitto()
    async with broker.client() as other:
        await other.subscribe("online")
        task = asyncio.create_task(
            brokers.stay_connected(
                brokers.Broker.parse(broker.url()),
                session,
                lambda _: None,
                will=aiomqtt.Will("online", b"died"),
            )
        )
        assert (await anext(other.messages)).payload == b"yes"
        await cancel_and_wait(task)
        assert (await anext(other.messages)).payload == b"goodbye"
