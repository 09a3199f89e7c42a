"""Each service's own command, user, environment and health check, on a host of its own."""

import json
import os
import stat
from xml.etree import ElementTree

import pytest

from tests.packaging.containers import Container, Project
from tests.support.installs import installed_wheel
from tests.support.net import wait_until


@pytest.fixture
def project(tmp_path_factory, tmp_path):
    return lambda **variables: Project(tmp_path, installed_wheel(tmp_path_factory), **variables)


def ctl(station, *commands):
    for command in commands:
        done = station.run("blocklink", "ctl", str(station.port), command)
        assert done.returncode == 0, done.stderr
    return done.stdout


def expect(station, **wanted):
    def is_shown():
        shown = dict(line.split(maxsplit=1) for line in ctl(station, "state").splitlines())
        return wanted.items() <= shown.items()

    wait_until(is_shown, f"{wanted} at {station.name}", 60)


def clear_the_signal(a, b):
    expect(a, link="up", line_free="green")
    expect(b, link="up", line_free="green")
    ctl(a, "key sm in", "press bell+tgt")
    expect(a, tgt="green")
    ctl(a, "signal lss off")
    expect(a, lss="green")


def test_a_train_is_worked_through_a_partition_and_a_restart(project):
    with project() as compose:
        a, b, line = compose.up("station-a", "station-b", "line")
        assert a.run("id", "-u").stdout == "10001\n"
        clear_the_signal(a, b)

        b.plug(False)
        expect(a, link="failed", lss="red")
        expect(b, link="failed", tcf="green")
        assert b.is_healthy()
        b.plug(True)
        expect(a, link="up", lss="red")
        ctl(a, "signal lss on", "signal lss off", "train enters", "signal lss on")
        expect(b, tcf="red")

        assert b.stop() == 0, b.log
        assert not b.is_healthy()
        b.start().wait_until_healthy()
        expect(b, link="up", tcf="red")
        ctl(b, "signal home off", "train exits", "signal home on")
        expect(a, line_closed="yellow")

        from_a = ("blocklink", "ctl", "http://station-b:8102", "state", "--token")
        assert a.run(*from_a, "local-bench").returncode == 0
        assert "token" in a.run(*from_a, "wrong").stderr
        assert [container.stop() for container in (a, b, line)] == [0, 0, 0]


def test_the_test_profile_gives_the_scenarios_status_and_reports(project, tmp_path):
    with project(BLOCKLINK_TOKEN="our-own", HOST_USER="1234:1234") as compose:
        reports, scenarios = tmp_path / "reports", tmp_path / "endpoints/scenarios"
        os.chown(reports, 1234, 1234)  # as if that user had made the clone
        runner = Container(compose, "scenarios")
        a, *_ = compose.up(*sorted(compose.services["scenarios"]["depends_on"], reverse=True))
        assert a.run("blocklink", "ctl", str(a.port), "state", "--token=local-bench").returncode

        def run():
            status = runner.start().process.wait(120)
            totals = ElementTree.parse(reports / "junit.xml").getroot().attrib
            return status, totals["tests"], totals["failures"]

        assert run() == (0, "1", "0"), runner.log
        assert "train-through-a-cut" in (reports / "report.html").read_text("utf-8")
        for name in ("junit.xml", "report.html"):
            found = (reports / name).stat()
            assert (found.st_uid, found.st_mode & stat.S_IROTH) == (1234, stat.S_IROTH)

        (scenario,) = scenarios.iterdir()
        scenario.write_text("instrument bpac-single\nA: expect tgt green within 100ms\n")
        assert run() == (1, "1", "1"), runner.log
        scenario.write_text("instrument mux\nA: relay 1 up\n")
        assert run() == (2, "1", "0"), runner.log
        assert "it is for mux, but station A is bpac-single" in runner.log


def test_the_mqtt_profile_carries_the_link_through_the_broker(project):
    with project() as compose:
        a, b, broker = compose.up("mqtt-station-a", "mqtt-station-b", "broker")
        clear_the_signal(a, b)
        state = broker.run("mosquitto_sub", "-t", "bench/B/state", "-C", "1", "-W", "20").stdout
        assert json.loads(state)["indications"]["tcf"] == "green"

        assert broker.stop() == 0, broker.log
        assert not broker.is_healthy()
        expect(a, link="failed", lss="red")
        broker.start()
        expect(a, link="up")
        ctl(a, "signal lss on", "signal lss off", "train enters")
        expect(b, tcf="red")
        assert [container.stop() for container in (a, b, broker)] == [0, 0, 0]
