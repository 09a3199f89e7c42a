import pytest

from tests.support.processes import Processes
from tests.web.pages.browser import LAPTOP, chromium


@pytest.fixture(scope="module")
def browser():
    """Not for the session: while Playwright runs, no asyncio test can."""
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """Fails the test on a script error, a breach of the page's policy, or a request elsewhere."""
    faults = []
    with browser.new_context(viewport=LAPTOP, has_touch=True, reduced_motion="reduce") as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda asked: "//127.0.0.1:" in asked.url or faults.append(asked.url))
        yield page
    assert not faults


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started
