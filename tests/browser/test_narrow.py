"""The pages on a phone and on a tablet."""

import pandas as pd
import pytest
from browser.analyst import CHART, NO_DATA, heading, on_track, point, press, slider, trace, upload
from playwright.sync_api import expect
from series import levels

from benchmarks.browser import ROOT, settle

PHONE = {"viewport": {"width": 360, "height": 2400}, "has_touch": True}
CUT_OFF = """() => {
  const main = document.querySelector('[data-testid=stMain]');
  const parts = main.querySelectorAll(':is(.stButton, .stPopover, .stPageLink) p, .scrubber-says');
  const isCut = (part) => [part, ...part.children].some((each) =>
    each.scrollWidth > each.clientWidth + 1 || each.scrollHeight > each.clientHeight + 1);
  return [...parts]
    .filter((part) => isCut(part) || part.getBoundingClientRect().right > innerWidth)
    .map((part) => part.innerText);
}"""
COLLISIONS = """() => {
  const parts = '.main-svg text, .modebar-btn', found = [];
  for (const chart of document.querySelectorAll('.js-plotly-plot')) {
    const frame = chart.getBoundingClientRect();
    const boxes = [...chart.querySelectorAll(parts)]
      .map((part) => [part.textContent, part.getBoundingClientRect()])
      .filter(([, box]) => box.width);
    boxes.forEach(([text, a], index) => {
      if (a.left < frame.left - 1 || a.right > frame.right + 1) found.push([text, 'the edge']);
      for (const [other, b] of boxes.slice(index + 1)) {
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        if (across > 1 && down > 4) found.push([text, other]);
      }
    });
  }
  return found;
}"""


@pytest.mark.parametrize(
    "path",
    ["?known=1899,1905,1913", "learn?lesson=6", "learn?lesson=7", "learn?lesson=9", "lab?runs=5"],
)
def test_no_label_overprints_another_on_a_phone(visit, path):
    page = visit(path, viewport={"width": 390, "height": 2400}, has_touch=True)
    page.locator(".xtitle, .x2title").first.wait_for()
    assert page.evaluate(COLLISIONS) == []


def test_labels_make_room_when_the_window_narrows(visit):
    page = visit("?known=1890,1903,1916")
    page.locator(".annotation-text").nth(2).wait_for()
    page.set_viewport_size({"width": 800, "height": 1100})
    page.wait_for_function("document.querySelector('.js-plotly-plot').layout.width < 800")
    assert page.evaluate(COLLISIONS) == []


def test_the_breakdown_keeps_its_labels_apart_on_a_tablet(visit):
    page = visit(NO_DATA, viewport={"width": 800, "height": 1800})
    page.locator(".st-key-upload input[type=file]").set_input_files(ROOT / "examples" / "shops.csv")
    press(page, "All groups, added up")
    page.get_by_role("tab", name="Breakdown").click()
    expect(page.locator(".st-key-parts_chart .bartext")).to_have_count(5)
    settle(page)
    assert page.evaluate(COLLISIONS) == []


def test_long_words_fit_a_phone(visit, random):
    name = "Net revenue of all the shops, in thousands of euros"
    wandering = pd.Series(1000 + 5 * random.normal(size=400).cumsum(), name=name).rename_axis("n")
    page = visit(NO_DATA, **PHONE)
    upload(page, wandering[:390], "revenue_of_all_the_shops_in_the_north_2024_final.csv")
    upload(page, wandering, "newer.csv")
    expect(page.get_by_role("button", name="Update my analysis")).to_be_visible()
    for _ in range(2):
        expect(page.locator(".scrubber-verdict")).not_to_contain_text("Working out")
        settle(page)
        assert page.evaluate(COLLISIONS) == []
        assert page.evaluate(CUT_OFF) == []
        page.set_viewport_size({"width": 520, "height": 2400})
        page.wait_for_function(f"{CHART}.layout.width > 400")
    page.set_viewport_size(PHONE["viewport"])
    page.wait_for_function(f"{CHART}.layout.width < 400")
    page.evaluate("document.querySelector('.scrubber').scrubber.zoomTo({range: [100, 300]})")
    press(page, "Analyse only this range")
    expect(page.get_by_role("button", name="Analyse all rows")).to_be_visible()
    settle(page)
    assert page.evaluate(CUT_OFF) == []


def test_a_label_near_another_change_points_to_its_own(visit):
    page = visit(NO_DATA, viewport={"width": 820, "height": 1100})
    series = levels(100, 130, 170, 145, 200, each=[130, 35, 35, 35, 165])
    upload(page, series.rename("x").rename_axis("day"))
    labels = page.locator(".scrubber-chart .annotation-text").filter(has_text="%")
    expect(labels).to_have_count(4)
    lines = [point(page, time)[0] for time in trace(page, "changes")["x"][::3]]
    pointing = 0
    for label in labels.all():
        box, text = label.bounding_box(), label.text_content()
        left, right = box["x"], box["x"] + box["width"]
        near = [line for line in lines if left - 10 < line < right + 10]
        if len(near) > 1:
            assert text[0] == "◂" or text[-1] == "▸"
            tip = left if text[0] == "◂" else right
            assert min(abs(line - tip) for line in near) < 8
            pointing += 1
    assert pointing


def test_a_finger_drags_the_slider(visit):
    page = visit(**PHONE)
    expect(page.locator(".scrubber-verdict")).to_contain_text("Chance")
    settle(page)
    screen = page.context.new_cdp_session(page)

    def touch(kind, *places):
        fingers = [{"x": x, "y": y} for x, y in places]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

    start = on_track(page, 1)
    touch("touchStart", start)
    for count in (2, 3, 4):
        touch("touchMove", on_track(page, count))
        page.wait_for_selector(f".scrubber-chart[data-count='{count}']")
    assert on_track(page, 1) == start
    expect(heading(page)).to_contain_text("1 change-point")
    touch("touchEnd")
    expect(heading(page)).to_contain_text("4 change-points")
    expect(slider(page)).to_have_value("4")
