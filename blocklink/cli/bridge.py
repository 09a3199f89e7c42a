"""`blocklink bridge`: joins any two transports."""

from typing import Annotated

import typer


def command(
    first: Annotated[str, typer.Argument(metavar="URL", help="One side, such as COM3.")],
    second: Annotated[
        str, typer.Argument(metavar="URL", help="The other, such as listen://127.0.0.1:7000.")
    ],
) -> None:
    """Join two links, passing every byte on unchanged.

    A URL is listen://HOST:PORT, tcp://HOST:PORT, a serial port (COM3, /dev/ttyUSB0?baud=9600),
    rfc2217://HOST:PORT, socket://HOST:PORT, pty:PATH or mqtt://HOST/PREFIX?end=A.
    Ctrl-C stops it.
    """
    import asyncio
    import time

    from blocklink.transports import make_transport
    from blocklink.transports.loop import run_until_stopped

    one, other = make_transport(first), make_transport(second)

    def log(status: str) -> None:
        print(time.strftime("%H:%M:%S"), status, flush=True)

    async def bridge() -> None:
        try:
            await one.start(other.send, log)
            await other.start(one.send, log)
            await asyncio.Event().wait()
        finally:
            await asyncio.gather(one.close(), other.close())

    run_until_stopped(bridge())
