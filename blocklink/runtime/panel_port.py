"""`--panel URL`: runs a station's hardware panel on the event loop."""

from collections.abc import Sequence
from random import SystemRandom
from time import monotonic

from blocklink.hardware import BoardPanel, Wiring
from blocklink.hardware.board import SETTINGS
from blocklink.runtime.alarm import Alarm
from blocklink.runtime.driver import Listener
from blocklink.runtime.station_driver import StationDriver
from blocklink.station import Event
from blocklink.transports import make_transport


class PanelPort(Listener):
    def __init__(self, driver: StationDriver, url: str, wiring: Wiring) -> None:
        self._driver = driver
        self._transport = make_transport(url, end="A", baud=SETTINGS.baud)
        self._alarm = Alarm(self._step)
        self._board = BoardPanel(
            driver.station,
            wiring,
            obey=driver.obey_at_once,
            report=driver.report,
            first_sequence=SystemRandom().getrandbits(32),
        )

    async def __aenter__(self) -> None:
        await self._transport.start(self._receive, self._driver.report)
        self._driver.listeners.append(self)
        self._step()

    async def __aexit__(self, *exception: object) -> None:
        self._driver.listeners.remove(self)
        await self._transport.close()
        self._alarm.cancel()

    def on_change(self, events: Sequence[Event]) -> None:
        # Not at once: the change may come from a command that the panel is still giving.
        if events:
            self._alarm.set(monotonic())

    def _receive(self, data: bytes) -> None:
        link = self._board.link
        accepted = link.accepted
        self._board.receive(data, monotonic())
        if link.accepted != accepted:
            self._transport.vouch(SETTINGS.timeout)
        self._step()

    def _step(self) -> None:
        if frame := self._board.transmit(monotonic()):
            self._transport.send_latest(frame)
        self._alarm.set(self._board.deadline)
