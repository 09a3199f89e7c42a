"""One measured figure, and the small sums that every benchmark needs."""

import socket
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    measured: str
    baseline: str = ""
    target: str = ""
    met: bool = True


def best_seconds(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each job's quickest run. They take turns, so that a busy spell slows them all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            began = perf_counter()
            job()
            best[index] = min(best[index], perf_counter() - began)
    return best


def percentile(samples: Sequence[float], share: float) -> float:
    return sorted(samples)[min(len(samples) - 1, int(share * len(samples)))]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])
