"""A station's API, served on the test's own event loop."""

from contextlib import asynccontextmanager

import aiohttp

from blocklink.web.address import Address
from blocklink.web.api import make_app
from blocklink.web.server import serving
from tests.runtime.drivers import running


@asynccontextmanager
async def served(token=None, **station):
    """The driver, and a browser-like session whose base is its URL."""
    async with (
        running(**station) as driver,
        serving(make_app(driver), Address("127.0.0.1", 0), token) as url,
        aiohttp.ClientSession(url, cookie_jar=aiohttp.CookieJar(unsafe=True)) as session,
    ):
        yield driver, session
