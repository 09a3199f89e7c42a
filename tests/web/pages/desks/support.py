"""What the tests of the desks share."""

from tests.web.pages.browser import Desk

MARKUP = "<img src=x onerror=alert(1)><b>खड़गपुर</b>"


def open_desks(page, url):
    page.goto(url)
    desks = Desk(page, "A"), Desk(page, "B")
    desks[0].shows("MUX OK: green")
    return desks
