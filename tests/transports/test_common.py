"""What every transport promises, tested the same way on each."""

import asyncio
import random
from itertools import pairwise

import pytest

from blocklink.transports.base import CHUNK
from tests.support.net import until
from tests.transports.rigs import KINDS, sequences, telegram, urls

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")


@pytest.fixture(params=KINDS)
async def pair(request, tmp_path, cleanup, start):
    near_url, far_url = urls(request.param, tmp_path, cleanup)
    if request.param in ("pty", "listen"):
        near, far = await start(near_url), await start(far_url)
    else:
        far, near = await start(far_url), await start(near_url)
    return await near.connected(), await far.connected(), far_url


async def test_bursts_of_every_byte_pass_unchanged_both_ways(pair):
    near, far, _ = pair
    outward, inward = (bytes(range(256)) + random.Random(n).randbytes(30_000) for n in (1, 2))
    for at in range(0, len(outward), 100):
        near.transport.send(outward[at : at + 100])
    far.transport.send(inward)
    await until(lambda: len(far.heard) >= len(outward) and len(near.heard) >= len(inward))
    assert (far.heard, near.heard) == (outward, inward)


async def test_telegrams_arrive_whole_and_the_newest_always_arrives(pair):
    near, far, _ = pair
    for sequence in range(2000):
        near.transport.send_latest(telegram(sequence))
    await far.hears(telegram(1999))
    assert sequences(far.heard)[-1] == 1999


async def test_a_flood_comes_a_chunk_at_a_time_with_the_loop_turning_between(pair):
    near, far, _ = pair
    far.transport.send(bytes(12 * CHUNK))
    sizes = [0]
    async with asyncio.timeout(20):
        while sizes[-1] < 12 * CHUNK:
            await asyncio.sleep(0)
            sizes.append(len(near.heard))
    assert max(after - before for before, after in pairwise(sizes)) <= 2 * CHUNK


async def test_it_carries_on_when_the_far_end_goes_and_comes_back(pair, start):
    near, far, far_url = pair
    await far.transport.close()
    if "mqtt" not in far_url:
        await until(lambda: not near.transport.connected)
    near.transport.send_latest(b"to nobody")
    far = await start(far_url)
    await until(lambda: near.transport.send_latest(b"again") or b"again" in far.heard)
    await until(lambda: far.transport.send_latest(b"back") or b"back" in near.heard)
    assert all(near.transport.name in status for status in near.statuses)
    assert all(one != other for one, other in pairwise(near.statuses))


async def test_closing_is_prompt_final_and_can_be_repeated(pair):
    near, far, _ = pair
    near.transport.send(bytes(1_000_000))
    reported = list(near.statuses)
    async with asyncio.timeout(5):
        await near.transport.close()
        await near.transport.close()
    near.transport.send(b"late")
    near.transport.send_latest(b"late")
    far.transport.send(b"late")
    await asyncio.sleep(0.03)
    assert not near.transport.connected
    assert (near.heard, near.statuses) == (b"", reported)
    assert b"late" not in far.heard
