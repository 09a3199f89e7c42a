"""How late a link failure is shown, against a bare timer set for the same deadline."""

import asyncio
from collections.abc import Iterator
from time import monotonic

from benchmarks.figure import Figure, percentile
from benchmarks.pairs import Watch, run, start_pairs
from blocklink.runtime.station_driver import StationDriver

_ROUNDS, _PAIRS = 4, 50


def measure() -> Iterator[Figure]:
    samples = [sample for _ in range(_ROUNDS) for sample in run(_fail_some_links())]
    assert min(shown for shown, _ in samples) >= 0, "a link failed before its time"
    later = percentile([shown - bare for shown, bare in samples], 0.99) * 1e3
    bare = percentile([bare for _, bare in samples], 0.99) * 1e3
    yield Figure(
        f"Link-fail detection (99th percentile of {len(samples)})",
        f"{later:.1f} ms after the timer",
        f"bare timer: {bare:.1f} ms late",
        "5 ms after the timer",
        later <= 5,
    )


async def _fail_some_links() -> list[tuple[float, float]]:
    pairs = await start_pairs(_PAIRS)
    return await asyncio.gather(*(_lateness(a, b, 0.05 * n) for n, (a, b) in enumerate(pairs)))


async def _lateness(a: StationDriver, b: StationDriver, after: float) -> tuple[float, float]:
    await asyncio.sleep(after)
    await b.close()
    await asyncio.sleep(0.1)
    loop, deadline = asyncio.get_running_loop(), a.station.link.expires
    shown: asyncio.Future[float] = loop.create_future()
    rang: asyncio.Future[float] = loop.create_future()
    a.listeners.append(Watch("link", shown.set_result))
    loop.call_later(deadline - monotonic(), lambda: rang.set_result(monotonic()))
    lateness = await shown - deadline, await rang - deadline
    await a.close()
    return lateness
