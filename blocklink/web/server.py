"""Serves an application behind the guard, and stops promptly whoever is still connected."""

import errno
import logging
from asyncio import InvalidStateError
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.http import HttpProcessingError

from blocklink.errors import BadInput
from blocklink.transports.base import explain
from blocklink.web.address import Address
from blocklink.web.guard import make_guard

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",  # or another page could frame the panel and steal a click
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
# Not worth a traceback: a client's nonsense, or aiohttp tripping over a request as it shuts down.
_HARMLESS = (HttpProcessingError, ConnectionError, web.RequestPayloadError, InvalidStateError)

_log = logging.getLogger(__name__)
_log.addFilter(lambda record: not isinstance((record.exc_info or (0, 0))[1], _HARMLESS))


@asynccontextmanager
async def serving(
    app: web.Application, address: Address, token: str | None = None
) -> AsyncIterator[str]:
    """Gives the server's URL. Raises `BadInput` if the address cannot be used."""
    app.middlewares.insert(0, make_guard(address.guarded_by(token).host, token))
    app.on_response_prepare.append(_add_headers)
    runner = web.AppRunner(
        app, access_log=None, logger=_log, shutdown_timeout=0.1, auto_decompress=False
    )
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, *address).start()
        except OSError as error:
            busy = error.errno == errno.EADDRINUSE
            mend = "stop the program that has it, or choose another port" if busy else "check it"
            raise BadInput(f"cannot serve HTTP on {address}: {explain(error)}; {mend}") from None
        yield f"http://{address._replace(port=runner.addresses[0][1])}"
    finally:
        await runner.cleanup()


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
