"""Working the stations and the line from the page."""

import re
import shutil

from playwright.sync_api import expect

from blocklink.line import VOCABULARY
from tests.support.installs import ROOT, pip
from tests.support.net import free_port, wait_until
from tests.web.pages.browser import PHONE, TABLETS, overlapping_or_cut_off
from tests.web.pages.desks.support import MARKUP, open_desks

COUNT_TONES = """
  window.tones = [];
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (when) {
    tones.push(this.type);
    start.call(this, when);
  };
"""


def held(station):
    return station.state()["controls"]["held"]


def centre(locator):
    box = locator.bounding_box()
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


def test_the_link_is_cut_worked_round_on_paper_and_restored(page, bench):
    a, b = open_desks(page, bench[-1])
    line = page.get_by_role("region", name="Line faults")
    line.get_by_role("button", name="Cut").click()
    expect(line.locator("mark")).to_have_text(["cut"])
    a.shows("LINK FAIL: yellow", "FREE / OCCUPIED: red")
    expect(page.locator(".gauges")).to_contain_text("At B: link failed (silence)")
    a.press("BELL + TGT")
    expect(a.why).to_contain_text("Nothing happened: the link has failed")

    for desk in (a, b):
        desk.press("Paper working")
        desk.press("Suspend")
        expect(desk.column).to_contain_text("BLOCK WORKING SUSPENDED", use_inner_text=True)
    a.column.get_by_label("Sender names the train").fill("12020 Up Express")
    a.press("Describe")
    b.press("Give number")
    expect(b.column.locator(".paper output")).to_contain_text("Private number")
    a.column.get_by_label("Sender records that number").fill(f"{bench[1]['private_number']:02}")
    a.press("Record")
    a.press("Issue")
    with page.expect_popup() as printable:
        a.column.get_by_role("link", name="Open authority").click()
    expect(printable.value.locator("body")).to_contain_text("T/C 1425")
    printable.value.close()
    a.train("Send train")
    expect(page.locator("#track")).to_contain_text("Train from A")
    b.train("Receive train")

    line.get_by_role("button", name="Restore").click()
    expect(line).to_contain_text("No faults on the line")
    for desk, station in zip((a, b), bench, strict=False):
        station.expect(line_free="green")  # which sounds the buzzer again
        for step in ("Press ACKN", "then resume block working"):
            expect(desk.guide).to_contain_text(step)
            desk.press("Do it")
        desk.open("Panel")
        desk.shows("LINK FAIL: flickering", "LINE CLOSED: yellow")
    expect(page.get_by_role("tabpanel", name="Timeline")).to_contain_text("link failed → up")


def test_markup_stays_text_and_the_register_keeps_its_ink(page, bench):
    a, _ = open_desks(page, bench[-1])
    expect(a.column.get_by_role("heading")).to_have_text(MARKUP)
    register = a.open("Register")
    register.get_by_label("Kind of entry").select_option("red_remark")
    register.get_by_label("Text of the entry").fill(MARKUP)
    a.press("Enter")
    entry = register.get_by_role("row").filter(has_text=MARKUP)
    expect(entry).to_have_css("color", "rgb(192, 24, 16)")
    bench[0].do(f"correct {entry.get_by_role('cell').first.inner_text()} Trolley on line")
    expect(entry.locator("s").last).to_have_text(MARKUP)
    expect(page.get_by_role("tabpanel", name="Timeline")).to_contain_text(MARKUP)
    assert not page.locator("img").count()

    a, _ = open_desks(page, bench[0].url)
    expect(a.column.get_by_role("heading")).to_have_text(MARKUP)


def test_two_buttons_from_the_keyboard(page, bench):
    a, _ = open_desks(page, bench[0].url)
    a.find("button", "Hold TRAIN GOING TO").focus()
    page.keyboard.press("Enter")
    expect(a.why).to_have_text("Nothing stands in the way now: press bell+tgt.")
    page.keyboard.press("Tab")
    expect(a.find("button", "BELL")).to_be_focused()
    page.keyboard.down("Space")
    a.shows("TRAIN GOING TO: green")
    page.keyboard.up("Space")
    wait_until(lambda: held(bench[0]) == ["tgt"])


def test_two_buttons_by_two_fingers(page, bench):
    a, _ = open_desks(page, bench[0].url)
    fingers = [
        {"id": n, **centre(a.find("button", name))}
        for n, name in enumerate(("BELL", "TRAIN GOING TO"))
    ]
    screen = page.context.new_cdp_session(page)
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": fingers})
    a.shows("TRAIN GOING TO: green")
    assert held(bench[0]) == ["bell", "tgt"]
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    wait_until(lambda: not held(bench[0]))
    a.find("switch", "LSS control").tap()
    a.shows("LSS: green")


def test_power_off_darkens_every_lamp(page, bench):
    a, _ = open_desks(page, bench[0].url)
    page.get_by_role("button", name="Lamps in words").click()
    expect(a.find("img", "LINE CLOSED: yellow").get_by_text("yellow")).to_be_visible()
    a.switch("Power")
    assert not a.column.locator(".lamp:not([data-lit=off])").count()
    a.switch("Power")
    a.shows("LINE CLOSED: yellow")


def test_an_instrument_with_no_face_of_its_own_is_drawn_plainly(page, bench):
    plain = 'export { default } from "./plain.js";'
    page.route(
        "**/bpac.js", lambda route: route.fulfill(body=plain, content_type="text/javascript")
    )
    a, b = open_desks(page, bench[-1])
    a.latch("TGT")
    a.press("BELL")
    b.shows("TCF: green")


def test_an_instrument_installed_with_pip_brings_its_own_face(page, processes, tmp_path):
    source = shutil.copytree(ROOT / "examples" / "lamp-block", tmp_path / "source")
    pip("install", "--no-deps", "--no-build-isolation", "--target", tmp_path / "site", source)
    link, installed = f"listen://127.0.0.1:{free_port()}", {"PYTHONPATH": str(tmp_path / "site")}
    station = processes.station("A", link, "--instrument=lamp-single", env=installed).ready()
    a, _ = open_desks(page, station.url)
    expect(a.column.locator(".plate").first).to_have_text("LAMP BLOCK")
    a.latch("ASK")
    assert held(station) == ["ask"]


def test_do_it_keeps_the_focus_and_keys_work_the_common_actions(page, bench):
    a, b = open_desks(page, bench[-1])
    expect(a.guide).to_contain_text("BELL and TGT")
    a.find("button", "Do it").focus()
    for next_step in ("LSS", "train"):
        expect(a.find("button", "Do it")).to_be_enabled()
        page.keyboard.press("Enter")
        expect(a.guide).to_contain_text(next_step)
    a.shows("LSS: green")
    expect(a.find("button", "Do it")).to_be_focused()
    page.keyboard.press("s")
    expect(page.locator("#track")).to_contain_text("Train from A")
    page.get_by_label("Amount of delay").press("c")
    page.get_by_role("button", name="Keys").click()
    expect(page.get_by_role("row", name="Shift+R")).to_contain_text("Receive the train at B")
    page.keyboard.press("Escape")
    page.keyboard.press("Shift+R")
    b.shows("FREE / OCCUPIED: green")
    assert bench[2].state()["faults"]["a>b"] == []


def test_the_automatic_station_master_shares_a_cancellation_that_counts_down(page, bench):
    a, b = open_desks(page, bench[-1])
    b.press("Automatic")
    expect(b.find("button", "Do it")).to_be_hidden()
    a.press("BELL + TGT")
    a.shows("TRAIN GOING TO: green")
    a.column.get_by_label("Guide me through").select_option("cancel")
    expect(a.guide).to_contain_text(re.compile("cancel|co-op", re.IGNORECASE))
    page.get_by_role("heading", name="blocklink").click()  # a list keeps keys for itself
    timer = b.column.get_by_role("timer")
    for _ in range(200):
        if timer.count():
            break
        page.keyboard.press("d")
        page.wait_for_timeout(200)
    expect(timer).to_have_text(re.compile(r"Cancellation 1:5\d"))
    for size in (PHONE, *TABLETS):
        page.set_viewport_size(size)
        assert overlapping_or_cut_off(page) == [], size


def test_the_automatic_station_master_offers_a_train(page, bench):
    a, b = open_desks(page, bench[-1])
    b.press("Automatic")
    b.press("Offer a train")
    expect(a.find("img", re.compile("TRAIN COMING FROM: (green|red)"))).to_be_visible()


def test_a_blank_start_asks_first_and_at_both_ends_clears_the_track(page, bench):
    a, b = open_desks(page, bench[-1])
    a.train("Send train")
    for desk in (a, b):
        desk.open("Faults")
        desk.press("power off")
    for desk, answer in ((a, "Yes"), (b, "Cancel"), (b, "Yes")):
        expect(page.locator("#track")).to_contain_text("Train from A")
        assert bench[1]["power"] == "off"
        desk.press("power on blank")
        page.get_by_role("dialog").get_by_role("button", name=answer).click()
    expect(page.locator("#track")).to_contain_text("No train in section")


def test_the_bell_is_heard_with_its_meaning_until_muted(page, bench):
    page.add_init_script(COUNT_TONES)
    a, b = open_desks(page, bench[-1])
    a.press("Ring")
    expect(b.column).to_contain_text("Heard 2: is line clear")
    assert page.evaluate("tones") == ["sine"] * 6
    a.train("Send train")
    wait_until(lambda: page.evaluate("tones").count("square") >= 2)

    page.get_by_role("button", name="Mute").click()
    before = page.evaluate("tones")
    a.press("BELL")
    b.shows("Bell beats heard: 3")
    assert page.evaluate("tones") == before
    a.train("Push back")
    expect(page.locator("#track")).to_contain_text("No train in section")


def test_lost_axles_stay_in_the_section_until_a_reset(page, bench):
    a, b = open_desks(page, bench[-1])
    a.train("Send train")
    expect(page.locator("#track")).to_contain_text("Train from A")
    b.train("Lose 2 axles")
    expect(page.locator("#track")).to_contain_text("2 axles not counted out")
    b.press("RESET")
    expect(b.why).to_contain_text("not giving reset co-operation")
    a.latch("RESET CO-OP")
    b.shows("CO-OP: yellow")
    b.press("RESET")
    b.shows("RESETS: 1", "FREE / OCCUPIED: green")
    expect(page.locator("#track")).to_contain_text("No train in section")
    page.get_by_role("tab", name="Telegrams").click()
    expect(page.get_by_role("tabpanel", name="Telegrams")).to_contain_text("up_count=24")


def test_the_line_has_a_control_for_every_fault(page, bench):
    page.goto(bench[2].url)
    page.get_by_label("Direction").select_option("b>a")
    timeline = page.get_by_role("tabpanel", name="Timeline")
    for example in VOCABULARY.keys() - {"restore"}:
        page.locator(f"[data-fault={example.split()[0]}] button").click()
        expect(timeline).to_contain_text(f"b>a: {example}")
    expect(page.locator(".active-faults")).to_contain_text("B → A: delay 300ms")
    assert bench[2].state()["faults"]["a>b"] == []
    page.get_by_label("Amount of delay").fill("soon")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("'soon' is not a duration")
