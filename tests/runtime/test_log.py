import io
import re
import sys
import threading
from time import monotonic

from blocklink.runtime import log
from blocklink.station import Event
from tests.support.net import wait_until


class Tap(io.BytesIO):
    is_open = threading.Event()

    def write(self, data):
        self.is_open.wait(30)
        return super().write(data)


def test_a_blocked_log_is_bounded_and_owns_up_to_its_gap(monkeypatch):
    tap = Tap()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(tap, "cp1252"))
    monkeypatch.setattr(log, "MOST_WAITING_LINES", 10)
    logger = log.DataLogger("A")
    logger.on_change([Event(monotonic(), "lss", "green", "red")] * 100)
    tap.is_open.set()
    wait_until(lambda: tap.getvalue().count(b"\n") >= 10)
    logger.on_status("पुरी\x1b[2J")
    wait_until(lambda: b"[2J" in tap.getvalue())
    logger.close()

    *changes, gap, last = tap.getvalue().decode().splitlines()
    assert re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} A lss red -> green", changes[0])
    assert f" {100 - len(changes)} lines are missing" in gap
    assert last.endswith(r"A \u092a\u0941\u0930\u0940\x1b[2J")
