"""`--capture`, for a station or a line."""

from contextlib import AsyncExitStack
from pathlib import Path

from blocklink.capture.framing import Direction, Port
from blocklink.capture.recorder import Recorder
from blocklink.runtime.driver import Driver, Listener


def attach_capture(stack: AsyncExitStack, driver: Driver, path: Path, ports: list[Port]) -> None:
    recorder = Recorder(path, ports, driver.report)
    stack.callback(recorder.close)
    driver.listeners.append(_Tap(recorder, at_line=driver.name == "line"))


class _Tap(Listener):
    """Directions are always a station's: what the line receives from A, A has sent."""

    def __init__(self, recorder: Recorder, at_line: bool) -> None:
        self._recorder = recorder
        self._outward = Direction.RECEIVED if at_line else Direction.SENT
        self._inward = Direction.SENT if at_line else Direction.RECEIVED

    def on_sent(self, end: str, data: bytes, now: float) -> None:
        self._recorder.record(end, self._outward, data, now)

    def on_received(self, end: str, data: bytes, now: float) -> None:
        self._recorder.record(end, self._inward, data, now)
