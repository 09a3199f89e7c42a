import asyncio

import pytest

from tests.runtime.test_station_driver import AwkwardStore
from tests.support.net import until
from tests.web.served import served


async def test_the_state_follows_a_command():
    async with served() as (_, http):
        response = await http.post("/api/command", json={"command": "  KEY  sm in"})
        assert (response.status, await response.json()) == (200, {"reply": "done"})
        state = await (await http.get("/api/state")).json()
        assert (await http.get("/healthz")).status == 200
    assert (state["station"], state["instrument"]) == ("A", "bpac-single")
    assert {"sm_key": "green", "cancel_count": 0}.items() <= state["indications"].items()
    assert state["controls"]["positions"]["sm"] == "in"
    assert state["link"].keys() == {"age", "timeout", "sent", "accepted", "quality"}
    assert state["settings"]["timeout"] == 1


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        (b'{"command": "key shunt out"}', 409, "release"),
        (b'{"command": "press tgtt"}', 400, "did you mean 'tgt'"),
        (b'{"command": "autto on"}', 400, "did you mean 'auto'"),
        (b'{"command": "%s"}' % (b"x" * 1025), 400, "at most 1024 bytes"),
        (b'{"command": "\\ud800"}', 400, "unknown command"),
        (b'{"command": 3}', 400, "send JSON"),
        (b'["key sm in"]', 400, "send JSON"),
        (b"key sm in", 400, "send JSON"),
        (b"\xff\xfe\xff", 400, "send JSON"),
        (b"[" * 16_000, 400, "send JSON"),
        (b"", 400, "send JSON"),
        (b" " * 100_000, 413, "at most"),
    ],
    ids=lambda value: ascii(value)[:30],
)
async def test_a_bad_or_refused_command_gets_its_reason(body, status, reason):
    async with served() as (_, http):
        response = await http.post("/api/command", data=body)
        assert response.status == status
        assert reason in (await response.json())["error"]


async def test_the_register_holds_an_entry_that_the_state_has_already_counted(tmp_path):
    store = AwkwardStore(tmp_path)
    async with served(store=store) as (driver, http):
        await driver.command("remark first")
        entries = driver.station.indications["register_entries"]
        store.may_write.clear()
        remark = asyncio.create_task(driver.command("remark on its way to the disk"))
        await until(lambda: driver.station.indications["register_entries"] > entries)
        asyncio.get_running_loop().call_later(0.3, store.may_write.set)
        assert "on its way to the disk" in await (await http.get("/api/register")).text()
        await remark
