import asyncio
import contextlib
import gc

import pytest

from blocklink.transports import make_transport
from blocklink.transports.loop import new_loop
from tests.transports.rigs import End


def pytest_asyncio_loop_factories(config, item):
    """Every test runs on the product's own loop; some also on the one that Windows uses."""
    loops = {"default": new_loop}
    if item.path.name == "test_tcp.py" or "comes_back" in item.name:
        loops["selector"] = asyncio.SelectorEventLoop
    return loops


@pytest.fixture
async def start():
    """Starts transports, closes them afterwards, and fails if a callback or task crashed."""
    crashes, ends = [], []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: crashes.append(context))

    async def start(url, **options):
        end = End(make_transport(url, **options))
        ends.append(end)
        await end.transport.start(end.heard.extend, end.statuses.append)
        return end

    yield start
    await asyncio.gather(*(end.transport.close() for end in ends))
    gc.collect(1)
    assert not crashes


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack
