"""What a driver may rely on."""

import copy
from math import inf

import pytest

from blocklink.errors import BadInput, Refused
from blocklink.settings import Settings
from blocklink.wire import Deframer
from tests.station.support import Section, lone, restarted


def leaves(tree, path=()):
    for key, value in tree.items():
        yield from leaves(value, (*path, key)) if isinstance(value, dict) else [(*path, key)]


def test_nothing_is_sent_until_it_is_stored():
    station = lone()
    station.command("key sm in", 0.0)
    assert station.transmit(1.0) is None and station.deadline == inf
    station.saved(1.0)
    assert station.deadline <= 1.0 and station.transmit(1.0)


def test_entries_wait_with_the_state_and_are_then_let_go():
    station = lone()
    station.command("remark One", 0.0)
    first = copy.deepcopy(snapshot := station.unsaved)
    station.command("remark Two", 0.0)
    assert snapshot == first != station.unsaved
    assert [entry.text for entry in station.unsaved_entries] == ["One", "Two"]
    station.saved(0.0)
    assert station.unsaved is None and station.unsaved_entries == []


def test_a_quiet_link_stores_and_shows_nothing():
    section = Section("bpac-single", "wait 2s")
    disk, revision = section.a.disk, section.a.revision
    section.play("wait 60s")
    assert section.a.disk is disk and section.a.revision == revision


def test_a_station_that_cannot_store_is_silent_and_takes_no_entry():
    section = Section("bpac-single")
    station, now = section.a, section.rig.now
    station.command("remark Waiting", now)
    station.not_saved(now)
    assert station.indications["link_reason"] == "storage"
    assert station.transmit(now + 1) is None
    with pytest.raises(Refused, match="cannot store"):
        station.command("private_number Test", now + 1)
    station.command("power off", now + 1)
    station.command("power on", now + 1)
    station.saved(now + 2)
    assert "Waiting" in station.texts()
    assert station.indications["mux_ok"] == "green"


def test_a_command_comes_before_its_effects_and_a_refusal_is_told():
    station = lone()
    station.take_events()
    station.do("key sm in")
    with pytest.raises(Refused):
        station.do("key shunt out")
    assert [event.name for event in station.take_events()] == ["command", "sm_key", "refused"]
    assert station.take_events() == []


def test_press_is_done_only_after_the_release():
    station = lone()
    assert station.command("press bell", 5.0).done_at == 6.0
    assert station.held == {"bell"}
    station.advance(6.0)
    assert not station.held


def test_with_the_power_off_only_power_is_obeyed_and_that_is_not_stored():
    station = lone()
    station.do("key sm in", "power off")
    assert (station.indications["sm_key"], station.transmit(1.0)) == ("off", None)
    with pytest.raises(Refused, match="power is off"):
        station.do("remark Dark")
    station = restarted(station)
    assert station.powered and station.positions["sm"] == "in"


def test_sequence_start_serves_the_first_start_only():
    station = lone(settings=Settings(sequence_start=7))
    first = station.transmit(1.0)
    station.do("power off", "power on", now=2.0)
    before, after = Deframer().feed(first + station.transmit(3.0))
    assert before.sequence == 7 and after.sequence > 1000


@pytest.mark.parametrize(("instrument", "end"), [("sge-double", "A"), ("bpac-single", "B")])
def test_another_stations_state_is_refused(instrument, end):
    with pytest.raises(BadInput, match="belongs to bpac-single at station A"):
        lone(instrument, end, stored=lone().disk)


def test_any_damage_to_the_stored_state_is_refused():
    station = lone()
    station.do("fault lss", "received_number 36", "authority", "train enters")
    harmless = {"seen", "title", "link_has_worked"}
    paths = [path for path in leaves(station.disk) if not harmless & set(path)]
    assert len(paths) > 60
    for path in paths:
        part = stored = copy.deepcopy(station.disk)
        for key in path[:-1]:
            part = part[key]
        part[path[-1]] = [] if path[-1] != "wall" else "yesterday"
        with pytest.raises(BadInput):
            lone(stored=stored)
