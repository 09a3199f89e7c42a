import pytest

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
    assert state["link"].keys() == {"age", "timeout", "sent", "accepted"}
    assert state["settings"]["timeout"] == 1


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        (b'{"command": "key shunt out"}', 409, "release"),
        (b'{"command": "press tgtt"}', 400, "did you mean 'tgt'"),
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
