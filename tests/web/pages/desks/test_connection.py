"""A page that loses its station, a station that loses its page, and what is served."""

import signal
import urllib.error
import urllib.request

from playwright.sync_api import expect

from tests.web.pages.browser import Desk
from tests.web.pages.desks.support import open_desks


def test_a_button_held_by_a_page_that_goes_is_released(page, bench):
    for url in (bench[0].url, bench[-1]):
        visitor = page.context.new_page()
        open_desks(visitor, url)[0].latch("CANCEL CO-OP")
        bench[1].expect(cancel_coop="yellow")
        visitor.close()
        bench[1].expect(cancel_coop="off")


def test_a_page_goes_dark_without_its_station_and_reconnects(page, bench):
    def expect_dark(desk):
        expect(desk.column.get_by_text("No connection to station A")).to_be_visible()
        desk.shows("LINE CLOSED: unknown")
        assert not desk.column.locator(".lamp:not([data-lit=off])").count()

    station = bench[0]
    desks = [open_desks(page, bench[-1])[0], open_desks(page.context.new_page(), station.url)[0]]
    station.kill()
    for desk in desks:
        expect_dark(desk)
    Desk(page, "B").shows("MUX OK: green")
    station.start().ready()
    for desk in desks:
        desk.shows("LINE CLOSED: yellow")

    station.popen.send_signal(signal.SIGSTOP)  # its socket stays open, and says nothing
    try:
        expect_dark(desks[1])
    finally:
        station.popen.send_signal(signal.SIGCONT)
    desks[1].shows("MUX OK: green")


def test_a_page_goes_dark_if_only_its_socket_falls_silent(page, bench):
    silent = False

    def intercept(socket):
        station = socket.connect_to_server()
        station.on_message(lambda message: silent or socket.send(message))

    page.route_web_socket("**/api/events", intercept)
    a, _ = open_desks(page, bench[0].url)
    silent = True
    a.shows("MUX OK: unknown")


def test_only_the_pages_own_files_are_served_and_only_to_its_own_origin(running):
    def status(path, **headers):
        try:
            request = urllib.request.Request(running[-1] + path, headers=headers)
            with urllib.request.urlopen(request) as answer:
                return answer.status
        except urllib.error.HTTPError as error:
            return error.code

    with urllib.request.urlopen(running[-1]) as answer:
        assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
    assert status("/A/api/state") == 200
    assert status("/A/api/state", Origin="http://elsewhere.invalid") == 403
    assert status("/ui/static/..%2Fassets.py") == 404
