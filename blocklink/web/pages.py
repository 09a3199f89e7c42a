"""`/` and `/ui/...` on a station or the line. The `/ui/` routes serve the page and are no API."""

import asyncio
from collections.abc import Callable
from time import monotonic
from typing import Any

from aiohttp import web

from blocklink.runtime.driver import Driver
from blocklink.runtime.station_driver import StationDriver
from blocklink.web.assets import add_assets, scenario_file
from blocklink.web.description import describe_line, describe_panel
from blocklink.web.guide import Situation, next_step
from blocklink.web.journal import Journal, StationJournal
from blocklink.web.recorder import write_scenario
from blocklink.web.telegram_log import TelegramLog


def add_pages(app: web.Application, driver: Driver) -> None:
    add_assets(app)
    if isinstance(driver, StationDriver):
        journal: Journal = _add_station_routes(app, driver)
    else:
        journal = Journal(monotonic())
        _add_json(app, "/ui/description", describe_line)
        _add_json(app, "/ui/view", dict)
    driver.listeners.append(journal)
    _add_json(app, "/ui/events", journal.recent)
    _add_json(app, "/ui/recording", journal.recording)


def _add_station_routes(app: web.Application, driver: StationDriver) -> StationJournal:
    station = driver.station
    journal = StationJournal(station, monotonic())
    telegrams, situation = TelegramLog(), Situation(station)
    driver.listeners += [telegrams, situation]

    def view() -> dict[str, Any]:
        """All that the page polls for, because `/api/events` does not carry it."""
        return {
            "link": driver.state()["link"],
            "why": {asked: station.unmet(asked) for asked in (*station.panel.questions, "link")},
            "soft_buttons": sorted(station.instrument.timers.running.keys() & station.panel.button),
            "step": next_step(situation)._asdict(),
            "telegrams": telegrams.in_words(monotonic()),
            "movements": journal.movements(),
        }

    async def scenario(request: web.Request) -> web.Response:
        recordings = {driver.name: journal.recording()}
        return scenario_file(await asyncio.to_thread(write_scenario, recordings))

    _add_json(app, "/ui/description", lambda: describe_panel(station.panel, station.end))
    _add_json(app, "/ui/view", view)
    app.router.add_get("/ui/scenario", scenario)
    return journal


def _add_json(app: web.Application, path: str, read: Callable[[], object]) -> None:
    async def serve(request: web.Request) -> web.Response:
        return web.json_response(read())

    app.router.add_get(path, serve)
