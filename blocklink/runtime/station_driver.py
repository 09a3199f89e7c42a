"""Runs one pure `Station` on the event loop: a transport, timers and an optional store."""

import asyncio
from dataclasses import asdict
from datetime import datetime
from random import SystemRandom
from time import monotonic

from blocklink.errors import BadInput
from blocklink.instruments import Panel
from blocklink.operators import StationMaster
from blocklink.operators.master import VERBS
from blocklink.runtime.alarm import Alarm
from blocklink.runtime.automatic import AutomaticWorking
from blocklink.runtime.driver import Driver, Unavailable
from blocklink.runtime.records import StationState
from blocklink.settings import Settings
from blocklink.station import Event, Reply, Station, parse_command
from blocklink.storage.register.sources import Scratch
from blocklink.storage.store import Store, StoreError
from blocklink.text import Words
from blocklink.transports import Transport

MOST_WAITING_COMMANDS = 256
RETRY_STORING_AFTER = 1.0
REVIEW_LINK_EVERY = 1.0


class StationDriver(Driver):
    def __init__(
        self,
        panel: Panel,
        end: str,
        settings: Settings,
        transport: Transport,
        *,
        store: Store | None = None,
        title: str = "",
    ) -> None:
        super().__init__(end)
        self.title = title or f"Station {end}"
        self.transport = transport
        self._store = store
        stored = store.load() if store else None
        try:
            self.station = Station(
                panel,
                end,
                settings,
                now=monotonic(),
                entropy=SystemRandom(),
                stored=stored,
                calendar=lambda now: datetime.now().astimezone(),
                title=title,
            )
        except BadInput as error:
            raise store.refusal(str(error)) if store and stored else error from None
        if store and self.station.unsaved_entries[0].number != store.last_entry + 1:
            raise store.refusal("the register does not end where the stored state says it does")
        self.register = store.register if store else Scratch()
        self.started_blank = stored is None
        self.master = StationMaster(self.station, monotonic())
        self._automatic = AutomaticWorking(self.master, self.command)
        self._alarm = Alarm(self._step)
        self._review_alarm = Alarm(self._review_link)
        self._running = False
        self._announced_revision = self.station.revision
        self._turn = asyncio.Lock()
        self._waiting_commands = 0
        self._storing: asyncio.Task[None] | None = None
        self._not_writing = asyncio.Event()
        self._not_writing.set()
        self._storage_error = ""

    async def start(self) -> None:
        await self.transport.start(self._receive, self.report)
        if self._store:
            self._store.claim()
        self._running = True
        self._step()
        self._review_link()

    async def close(self) -> None:
        self._running = False
        self._automatic.stop()
        self._alarm.cancel()
        self._review_alarm.cancel()
        await self.transport.close()
        if self._storing and not self._storage_error:
            await asyncio.wait([self._storing], timeout=0.5)
        if self._storing:
            self._storing.cancel()
        if isinstance(self.register, Scratch):
            self.register.close()

    def state(self) -> StationState:
        station, link = self.station, self.station.link
        age = link.age(monotonic())
        return {
            "station": self.name,
            "instrument": station.panel.name,
            "title": self.title,
            "indications": dict(station.indications),
            "controls": {"positions": dict(station.positions), "held": sorted(station.held)},
            "auto": self.master.status,
            "settings": asdict(station.settings),
            "link": {
                "age": None if age is None else round(age, 3),
                "timeout": station.settings.timeout,
                "sent": link.sent,
                "accepted": link.accepted,
                "quality": link.quality(),
            },
        }

    async def command(self, text: str) -> str:
        if self.master.takes(text):
            answer = self.master.obey(text, monotonic())
            self._automatic.wake()
            self._announce(())
            return answer
        if self._waiting_commands >= MOST_WAITING_COMMANDS:
            raise Unavailable("too many commands are waiting; send fewer at a time")
        self._waiting_commands += 1
        try:
            async with self._turn:
                reply = await self._begin(text)
        finally:
            self._waiting_commands -= 1
        if monotonic() < reply.done_at:
            while (left := reply.done_at - monotonic()) > 0:
                await asyncio.sleep(left + 0.001)
            self._step()
            await self.caught_up()
        if self._storage_error and Words(text).verb != "why":
            raise Unavailable(f"obeyed, but not stored: {self._storage_error}")
        return reply.text

    async def caught_up(self) -> None:
        """Waits for any write in progress, so that the register holds all that has been shown."""
        await self._not_writing.wait()

    def obey_at_once(self, text: str) -> None:
        """For a hardware panel: the release of a button must not be queued or refused."""
        try:
            self.station.command(text, monotonic())
        finally:
            self._step()

    async def _begin(self, text: str) -> Reply:
        """One command at a time, each stored before the next, so that telegrams go in between."""
        while not self._not_writing.is_set():
            await self._not_writing.wait()
        if not self._running:
            raise Unavailable("the station is starting or stopping")
        try:
            return self.station.command(text, monotonic())
        except BadInput:
            parse_command(text, self.station.panel, also=VERBS)  # the same error, with every verb
            raise
        finally:
            self._step()
            await self.caught_up()
            await asyncio.sleep(0)

    def _receive(self, data: bytes) -> None:
        station, now = self.station, monotonic()
        accepted = station.link.accepted
        station.receive(data, now)
        if station.link.accepted != accepted:
            self.transport.vouch(station.settings.timeout)
        for listener in self.listeners:
            listener.on_received(self.name, data, now)
        self._step()

    def _step(self) -> None:
        """After any input: stores, sends, sets the timer and tells the listeners."""
        if not self._running:
            return
        station, now = self.station, monotonic()
        station.advance(now)
        if station.has_unsaved:
            if isinstance(self.register, Scratch):
                self.register.append(station.unsaved_entries)
                station.saved(now)
            elif self._store and self._storing is None:
                self._not_writing.clear()
                self._storing = asyncio.create_task(self._keep_storing(self._store))
        if frame := station.transmit(now):
            self.transport.send_latest(frame)
        self._alarm.set(station.deadline)
        if frame:
            for listener in self.listeners:
                listener.on_sent(self.name, frame, now)
        if station.events or station.revision != self._announced_revision:
            self._announced_revision = station.revision
            if events := station.take_events():
                self.master.notice(events, now)
            self._announce(events)

    def _review_link(self) -> None:
        now = monotonic()
        self._review_alarm.set(now + REVIEW_LINK_EVERY)
        if note := self.station.link.review(now):
            self._announce([Event(now, "note", note)])

    async def _keep_storing(self, store: Store) -> None:
        """Writes on a thread: a slow disk holds back telegrams, but never link-fail detection."""
        station = self.station
        while (unsaved := station.unsaved) is not None:
            try:
                await asyncio.to_thread(store.save, unsaved, tuple(station.unsaved_entries))
            except StoreError as error:
                self._note_storage(str(error))
                station.not_saved(monotonic())
                self._step()
                self._not_writing.set()
                await asyncio.sleep(RETRY_STORING_AFTER)
                self._not_writing.clear()
            else:
                if station.unsaved == unsaved:
                    self._note_storage("")
                    station.saved(monotonic())
        self._storing = None
        self._not_writing.set()
        self._step()

    def _note_storage(self, error: str) -> None:
        if error != self._storage_error:
            self._storage_error = error
            self.report(
                f"{error}; this station stays silent and safe, and keeps trying"
                if error
                else "the state is being stored again"
            )
