import asyncio

import aiohttp
import pytest

from blocklink.web import events as stream
from tests.support.net import until
from tests.web.served import served


async def ask(socket, command, label=1):
    """The reply, and the states that came before it."""
    await socket.send_json({"id": label, "command": command})
    states = []
    while "status" not in (message := await socket.receive_json()):
        states.append(message)
    return message, states


async def test_the_state_comes_first_and_then_every_change_however_brief():
    async with served() as (driver, http), http.ws_connect("/api/events") as socket:
        first = await socket.receive_json()
        assert (first["indications"]["home"], first["events"]) == ("red", [])
        await driver.command("signal home off")
        await driver.command("signal home on")
        reply, (off, on) = await ask(socket, "why link", "mine")
    assert (reply["id"], reply["status"]) == ("mine", 200)
    assert (off["indications"]["home"], on["indications"]["home"]) == ("green", "red")
    assert "home red -> green" in [event["text"] for event in off["events"]]


async def test_bad_messages_are_answered_and_the_socket_lives_on():
    async with served() as (_, http), http.ws_connect("/api/events") as socket:
        await socket.receive_json()
        await socket.send_bytes(b"\xff")
        assert (await socket.receive_json())["status"] == 400
        assert (await ask(socket, "pres bell"))[0]["status"] == 400
        assert (await ask(socket, "key shunt out"))[0]["status"] == 409
        assert (await http.get("/api/events")).status == 400


async def test_a_button_is_let_go_with_the_last_socket_that_holds_it():
    async with served() as (driver, http):
        await driver.command("hold reset")
        one, other = [await http.ws_connect("/api/events") for _ in range(2)]
        await ask(one, "hold bell + cancel_coop")
        await ask(other, "hold bell")
        await one.close()
        await until(lambda: driver.station.held == {"reset", "bell"})
        await other.close()
        await until(lambda: driver.station.held == {"reset"})


async def test_a_button_is_let_go_when_pings_go_unanswered(monkeypatch):
    monkeypatch.setattr(stream, "PING_AFTER", 0.2)
    async with served() as (driver, http), http.ws_connect("/api/events", autoping=False) as mute:
        await mute.send_json({"command": "hold cancel_coop"})
        await until(lambda: driver.station.held)
        await until(lambda: not driver.station.held)


async def test_a_client_that_stops_reading_is_dropped_and_others_miss_nothing(monkeypatch):
    monkeypatch.setattr(stream, "MOST_WAITING_MESSAGES", 8)
    monkeypatch.setattr(stream, "PING_AFTER", 600)
    async with served() as (driver, http):
        driver.title = "x" * 100_000  # to fill the system's buffers sooner
        stalled, healthy = [await http.ws_connect("/api/events") for _ in range(2)]
        await stalled.send_json({"command": "hold cancel_coop"})
        await until(lambda: driver.station.held)
        await ask(healthy, "why link")
        for turn in range(2000):
            _, states = await ask(healthy, f"signal home {'on' if turn % 2 else 'off'}")
            assert states[-1]["indications"]["home"] == ("red" if turn % 2 else "green")
            if not driver.station.held:
                return
            await asyncio.sleep(0)
        pytest.fail("the stalled client was never dropped")


async def test_the_number_of_clients_is_bounded(monkeypatch):
    monkeypatch.setattr(stream, "MOST_CLIENTS", 1)
    async with served() as (_, http), http.ws_connect("/api/events"):
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            await http.ws_connect("/api/events")
