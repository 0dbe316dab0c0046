import re

import numpy as np
from playwright.sync_api import expect

from benchmarks.browser import settle
from idetect_core.teaching.quiz import Quiz

PROJECTOR = {"width": 1280, "height": 720}


def says(page, text):
    expect(page.locator(".lesson-says")).to_contain_text(text)


def at_time(page, time):
    """The screen position of a time on the chart's top panel."""
    page.wait_for_selector(".lesson-chart .main-svg")
    return page.locator(".lesson-chart").evaluate(
        """(chart, time) => {
            const box = chart.getBoundingClientRect(), axis = chart._fullLayout.xaxis;
            return [box.left + axis._offset + axis.l2p(time), box.top + 120];
        }""",
        time,
    )


def assert_fits_the_window(page):
    """The whole chart is in view, and under it the control and the sentence."""
    page.wait_for_function(
        """() => {
            const box = (part) => document.querySelector(`.lesson-${part}`).getBoundingClientRect();
            return box("chart").bottom <= box("footer").top + 1
                && Math.max(box("controls").bottom, box("says").bottom) <= innerHeight;
        }""",
        timeout=20_000,
    )


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("radio", name=name)).first.click()


def test_a_link_opens_its_frame_on_a_cold_server_and_the_scan_plays(cold_server, open_page):
    page = open_page(cold_server, "learn?lesson=4&at=6", viewport={"width": 800, "height": 1000})
    says(page, "Detected: 77")
    press(page, "Step forward")
    says(page, "Restart: 1–77")
    # Which frame is on show at any moment of the play depends on the machine.
    press(page, "Step forward")
    says(page, "interval 71–77")
    page.wait_for_url(re.compile(r"lesson=4&at=8"))
    page.locator(".lesson-range").fill("0")
    says(page, "interval 1–10")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    page.get_by_label("Speed").select_option("10")
    press(page, "Play")
    says(page, "found 2 change-points (38, 77)")
    expect(page.locator(".lesson-play")).to_have_text("Play")
    # In one turn of the browser, so that the play cannot end between the two clicks.
    labels = page.locator(".lesson-play").evaluate(
        "button => [1, 2].map(() => (button.click(), button.textContent))"
    )
    assert labels == ["Pause", "Play"]


def test_dragging_redraws_while_held_and_the_whole_course_can_be_walked(visit):
    page = visit("learn?lesson=99&case=%3Cb%3E&at=nan", viewport=PROJECTOR)
    page.mouse.move(*at_time(page, 25.5))
    page.mouse.down()
    page.mouse.move(*at_time(page, 60.5), steps=5)
    says(page, "No split does better")
    page.wait_for_function(
        """([selector, x]) => {
            const box = document.querySelector(selector)?.getBoundingClientRect();
            return box && Math.abs(box.x + box.width / 2 - x) < 2;
        }""",
        arg=[".lesson-chart .subplot.x2y2 .point", at_time(page, 60.5)[0]],
    )
    page.mouse.up()
    page.wait_for_url(re.compile("at=60"))

    for number, text in enumerate(
        ["σ = 1", "whole series", "interval 1–10", "changes are found", "kept", "published"], 2
    ):
        press(page, "Next:")
        says(page, text)
        expect(page).to_have_url(re.compile(rf"learn\?lesson={number}$"))
        assert page.get_by_test_id("stMain").evaluate("main => main.scrollTop") == 0
        assert_fits_the_window(page)
        expect(page.locator(".katex").first).to_be_attached()
        assert not page.locator(".katex-error").count()
    page.set_viewport_size(PROJECTOR | {"height": 620})
    assert_fits_the_window(page)


def test_the_address_and_the_picture_agree_through_back_and_a_visit_to_the_lab(visit):
    page = visit("learn?lesson=2&case=constant&at=1.5", viewport=PROJECTOR)
    value = page.locator(".lesson-value")
    expect(value).to_have_text("1.50")
    entries = page.evaluate("history.length")
    for expected in ("1.55", "1.60"):
        page.locator(".lesson-range").press("ArrowRight")
        page.wait_for_url(re.compile(f"at={expected}$"))
    assert page.evaluate("history.length") == entries

    press(page, "How sure")
    says(page, "The answer has 1 jump")
    assert_fits_the_window(page)
    page.go_back()
    expect(value).to_have_text("1.60")

    page.get_by_role("link", name="Lab").click()
    page.get_by_text("Which method finds the changes?").wait_for()
    page.get_by_role("link", name="Learn").click()
    expect(value).to_have_text("1.60")
    expect(page).to_have_url(re.compile(r"learn\?lesson=2&case=constant&at=1.60$"))
    page.go_back()
    page.get_by_text("Which method finds the changes?").wait_for()


def test_the_scan_plays_a_stated_part_of_the_visitors_data_and_keeps_it_out_of_the_url(visit):
    page = visit("learn?lesson=4&case=own")
    expect(page.get_by_text("Open a series on the Analyse page")).to_be_visible()
    page.get_by_role("link", name="Go to Analyse").click()
    name = "![x](http://127.0.0.1:1/x.png) <b>kg</b>"
    values = np.repeat([0, 9], [700, 500]) + np.random.default_rng(0).normal(size=1200)
    content = "\n".join([name, *map(str, values)]).encode()
    page.wait_for_selector(".scrubber-chart .main-svg")
    file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": content}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    page.get_by_text("mine.csv:").wait_for()
    settle(page)
    page.get_by_role("link", name="Learn").click()
    press(page, "The scan")
    press(page, "Your data")
    start = page.get_by_label("Play 500 values, starting at")
    start.fill("501")
    start.press("Enter")
    says(page, "interval 501–510")
    caption = page.get_by_test_id("stCaptionContainer")
    expect(caption).to_contain_text("values 501–1,000 of 1,200")
    assert caption.inner_text().replace("\u2060", "").startswith(f"{name}: values 501")
    page.locator(".lesson-range").press("End")
    says(page, "700")
    settle(page)
    assert page.url.endswith("learn?lesson=4&case=own")


def test_marks_are_scored_against_the_truth(visit):
    page = visit("learn?lesson=8&case=medium&series=12", viewport=PROJECTOR)
    true = Quiz(12, "medium").true_points
    for time in (*true[1:], 8, 293, 293):
        page.mouse.click(*at_time(page, int(time) + 0.5))
    expect(page.locator(".lesson-marks")).to_have_text(
        f"Your marks: {', '.join(map(str, [8, *true[1:]]))}"
    )
    expect(page.locator(".lesson-chart")).not_to_contain_text("Truth")
    press(page, "Show the truth")
    page.get_by_text(f"{len(true) - 1} found, 1 missed, 1 false").first.wait_for()
    expect(page.locator(".lesson-chart")).to_contain_text("Truth")
    assert_fits_the_window(page)
    press(page, "Start again")
    expect(page.locator(".lesson-says")).to_be_empty()
    page.locator(".lesson-board").press("Enter")
    expect(page.locator(".lesson-marks")).to_have_text("Your marks: 293")
    press(page, "Hard")
    expect(page.locator(".lesson-marks")).to_have_text("No marks.")
