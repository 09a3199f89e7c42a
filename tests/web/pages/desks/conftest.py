"""One bench of real processes for each file of tests."""

import pytest

from tests.support.processes import Processes, linked
from tests.web.pages.browser import quick_bench
from tests.web.pages.desks.support import MARKUP


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with (
        Processes(tmp_path_factory.mktemp("bench")) as processes,
        quick_bench(processes, "bpac-single-ser", "2s", a=["--title", MARKUP]) as bench,
    ):
        yield bench


@pytest.fixture
def bench(running):
    a, b, line, _ = running
    line.do("restore")
    for command in ("auto off", "goal none", "power off", "power on blank", "key sm in"):
        a.do(command)
        b.do(command)
    linked(a, b)
    return running
