"""The pages fit the screen, and the controls fit a finger."""

from tests.web.pages.browser import PHONE, TABLETS, overlapping_or_cut_off, use_narrow_font
from tests.web.pages.desks.support import open_desks


def test_a_stations_page_fits_and_the_check_would_notice_if_not(page, bench):
    open_desks(page, bench[0].url)
    assert overlapping_or_cut_off(page) == []
    page.evaluate("""() => {
      document.querySelector(".legend").style.fontSize = "200px";
      document.querySelector("main").style.minWidth = "2000px";
    }""")
    found = overlapping_or_cut_off(page)
    assert "HTML overflows" in found
    assert any("overlaps TRAIN GOING TO" in fault for fault in found)


def test_the_bench_page_fits_the_wide_font_and_a_narrow_one(page, bench):
    def heading_width():
        return page.get_by_role("heading", name="blocklink").bounding_box()["width"]

    page.set_viewport_size(TABLETS[0])
    open_desks(page, bench[-1])
    assert page.locator(".timeline b", has_text="line").first.bounding_box()["height"] < 20
    assert overlapping_or_cut_off(page) == []
    wide = heading_width()
    assert wide > 78, "the tests need DejaVu Sans: apt install fonts-dejavu-core"
    use_narrow_font(page)
    assert overlapping_or_cut_off(page) == []


def test_every_control_is_big_enough_for_a_finger_on_a_phone(page, bench):
    page.set_viewport_size(PHONE)
    open_desks(page, bench[-1])
    too_small = page.locator(
        "main :is(button, select, input, .face [tabindex]):visible"
    ).evaluate_all(
        """controls => controls.filter((control) => {
          const { width, height } = control.getBoundingClientRect();
          return Math.min(width, height) < 24;
        }).map((control) => control.ariaLabel ?? control.textContent)"""
    )
    assert too_small == []
