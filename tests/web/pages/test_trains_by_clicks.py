"""A whole train on each instrument, by one mouse, on the bench page of real processes."""

import pytest
from playwright.sync_api import expect

from blocklink.bench.runner import simulate
from blocklink.bench.scenario import load_scenario
from blocklink.instruments import PANELS
from tests.web.pages.browser import LAPTOP, TABLETS, Desk, overlapping_or_cut_off, quick_bench


def send(a):
    a.switch("LSS control")
    a.shows("LSS: green")
    a.train("Send train")
    expect(a.column.page.locator("#track")).to_contain_text("Train from A in section, 24 axles")
    a.shows("LSS: red")
    a.switch("LSS control")


def receive(b):
    b.switch("HOME control")
    b.shows("HOME: green")
    b.train("Receive train")
    b.shows("HOME: red")
    b.switch("HOME control")


def block_panel(a, b):
    a.switch("SM KEY")
    if a.column.locator(".screen").count():
        a.press("TRAIN GOING TO")
        expect(a.column.locator(".active .cap")).to_have_css("fill", "rgb(255, 255, 255)")
        a.press("BELL")
    else:
        a.press("BELL + TGT")
    a.shows("TRAIN GOING TO: green")
    b.shows("TRAIN COMING FROM: green")
    send(a)
    b.shows("TRAIN COMING FROM: red", "TOL: red", "BUZZER: sounding")
    b.column.locator("[data-press=ackn], [data-press=receive_ackn]").click()
    b.shows("BUZZER: silent")
    receive(b)
    a.shows("TRAIN GOING TO: off")
    b.shows("TRAIN COMING FROM: off", "LINE CLOSED: yellow")


def sge(a, b):
    b.switch("SM KEY")
    b.find("radio", "Commutator: line clear").click()
    expect(b.why).to_have_text("Refused: the plunger is not held.")
    b.latch("Plunger")
    b.turn("Commutator: line clear")
    a.shows("Upper needle, train going to: line clear")
    send(a)
    b.turn("Commutator: train on line")
    a.shows("Upper needle, train going to: train on line")
    receive(b)
    b.turn("Commutator: line closed")
    b.latch("Plunger")
    a.shows("Upper needle, train going to: line closed")


def daido(a, b):
    def turn(here, far, position):
        far.latch("PB1 + PB2")
        expect(here.guide).to_contain_text(f"Turn the handle to {position.upper()}")
        here.shows("Galvanometer: on")
        here.turn(f"Block handle: {position}")
        far.latch("PB1 + PB2")

    a.switch("SM KEY")
    b.switch("SM KEY")
    turn(b, a, "train coming from")
    turn(a, b, "train going to")
    send(a)
    b.shows("TRAIN ON LINE: red", "BUZZER 1: sounding")
    b.press("PB1")
    a.shows("BUZZER 1: silent")
    receive(b)
    b.shows("BUZZER 2: sounding")
    turn(a, b, "line closed")
    turn(b, a, "line closed")
    b.shows("TRAIN ON LINE: off", "BUZZER 2: silent")


def direction_panel(a, b):
    a.shows("UP arrow: white")
    send(a)
    b.shows("UP arrow: red")
    receive(b)
    a.shows("UP arrow: white")
    a.switch("SM KEY")
    a.turn("Direction switch: down")
    b.shows("DOWN arrow: white", "UP arrow: off")


def multiplexer(a, b):
    a.switch("Relay 3")
    b.switch("Relay 16")
    b.shows("Relay 3 received: up", "Relay 4 received: down")
    a.shows("Relay 16 received: up")


WORKING = {
    "bpac": block_panel,
    "sge": sge,
    "daido": daido,
    "auto": direction_panel,
    "mux": multiplexer,
}


def assert_all_that_is_fitted_is_drawn(desk, panel, end):
    def drawn(attribute):
        script = f"parts => parts.map(part => part.dataset.{attribute})"
        return set(desk.column.locator(f"[data-{attribute}]").evaluate_all(script))

    def fitted(declared):
        return {part.name for part in declared if end in part.ends}

    assert {name for name in drawn("press") if "+" not in name} == fitted(panel.buttons)
    assert drawn("control") == {"power", *fitted(panel.controls)}
    seen_without_a_lamp = drawn("control") | {"sm_key"}
    assert drawn("shows") | seen_without_a_lamp >= fitted(panel.indications)
    assert not desk.column.get_by_role("img", name=": unknown").count()


@pytest.mark.parametrize("instrument", PANELS)
def test_a_whole_train_by_clicks_and_its_saved_scenario(page, processes, instrument):
    with quick_bench(processes, instrument) as (*_, url):
        page.goto(url)
        a, b = Desk(page, "A"), Desk(page, "B")
        for end, desk in (("A", a), ("B", b)):
            desk.shows("LINK FAIL: flickering")
            assert_all_that_is_fitted_is_drawn(desk, PANELS[instrument], end)

        WORKING[instrument.partition("-")[0]](a, b)

        for viewport in (*TABLETS, LAPTOP):
            page.set_viewport_size(viewport)
            assert overlapping_or_cut_off(page) == [], viewport
        with page.expect_download() as download:
            page.get_by_role("link", name="Save scenario").click()
        replay = simulate(load_scenario(download.value.path()))

    assert download.value.suggested_filename.endswith(".scenario")
    assert replay.passed, replay.failure
    seen = {(end, event.name, event.value) for end, event in replay.history}
    assert ("B", "out3", "up") in seen if instrument == "mux" else ("A", "lss", "green") in seen
