"""Editing and zooming on the chart, with a real mouse. The page opens on the Nile."""

import re

import numpy as np
import pandas as pd
from browser.analyst import (
    CHART,
    NO_DATA,
    drag,
    heading,
    main,
    point,
    press,
    slider,
    tell_events,
    trace,
    upload,
)
from playwright.sync_api import expect

from benchmarks.browser import settle


def drawn(page, meta, places):
    lines = f"{CHART}.data.find((trace) => trace.meta === '{meta}').x.filter((x, i) => i % 3 === 0)"
    page.wait_for_function(f"places => String({lines}) === String(places)", arg=places)
    settle(page)


def labels(page):
    return page.locator(".scrubber-chart .annotation")


def in_view(page):
    return page.wait_for_function(f"{CHART}?._fullLayout?.xaxis.range").json_value()


def test_add_move_remove_and_undo(visit):
    page = visit()
    page.mouse.click(*point(page, 1940.4))
    drawn(page, "own", [1940.5])
    expect(heading(page)).to_contain_text("2 change-points")
    whole = in_view(page)
    drag(page, 1940.5, 1950.4)
    drawn(page, "own", [1950.5])
    assert in_view(page) == whole
    page.mouse.click(*point(page, 1898.5))
    drawn(page, "changes", [])
    expect(heading(page)).to_contain_text("after 1950")
    page.get_by_role("tab", name="Python").click()
    edits = ".edit(add=[70]).edit(add=[80], remove=[70]).edit(remove=[28])"
    expect(page.get_by_test_id("stCode")).to_contain_text(edits)

    press(page, "Undo")
    drawn(page, "changes", [1898.5])
    slider(page).press("Control+z")
    drawn(page, "own", [1940.5])
    press(page, "Undo")
    drawn(page, "own", [])
    expect(page.locator(".scrubber-undo")).to_be_disabled()


def test_quick_clicks_all_count_and_the_slider_keeps_them(visit):
    page = visit()
    for year in (1920, 1940, 1960):
        page.mouse.click(*point(page, year + 0.5))
    drawn(page, "own", [1920.5, 1940.5, 1960.5])
    slider(page).press("Home")
    expect(heading(page)).to_contain_text("3 change-points")
    drawn(page, "changes", [])
    page.get_by_label("Exact count").fill("0")
    page.get_by_label("Exact count").press("Enter")
    expect(page.get_by_label("Exact count")).to_have_value("3")
    slider(page).fill("6")
    expect(heading(page)).to_contain_text("6 change-points")
    settle(page)
    page.mouse.click(*point(page, 1940.5))
    drawn(page, "own", [1920.5, 1960.5])
    expect(slider(page)).to_have_value("5")


def test_a_refused_edit_gets_its_sentence_and_loses_nothing(visit):
    page = visit()
    page.mouse.click(*point(page, 1940.5))
    drawn(page, "own", [1940.5])
    tell_events(page, "1899, <b>Dam</b> %{x}")
    drawn(page, "known", [1898.5])
    expect(labels(page).first).to_contain_text("<b>Dam</b> %{x}: −2")
    before = heading(page).inner_text()
    drag(page, 1898.5, 1910.5)
    expect(page.locator(".scrubber-refusal")).to_contain_text("after 1898 is a known event")
    expect(heading(page)).to_have_text(before)
    page.mouse.click(*point(page, 1940.5))
    drawn(page, "own", [])
    expect(page.locator(".scrubber-refusal")).to_be_hidden()


def test_an_episode_is_one_event_and_goes_with_one_click(visit, random):
    values = np.repeat([100, 170, 100, 120], [100, 6, 144, 150]) + random.normal(size=400) / 2
    page = visit(NO_DATA)
    upload(page, pd.Series(values, pd.date_range("2023", periods=400, name="day"), name="x"))
    episode = labels(page).filter(has_text=re.compile(r"^6 days at \+\d\d%$"))
    expect(episode).to_have_count(1)
    expect(labels(page).filter(has_text=re.compile(r"^\+20% after 2023-09-07$"))).to_have_count(1)
    assert len(trace(page, "changes")["x"]) == 3
    page.mouse.click(*point(page, "2023-04-11"))
    expect(slider(page)).to_have_value("1")
    expect(episode).to_have_count(0)


def test_a_zoom_is_no_edit_and_survives_settings_and_pages(visit):
    page = visit()
    whole = in_view(page)
    drag(page, 1919.7, 1960.3)
    expect(page.get_by_role("button", name="Analyse only this range")).to_be_visible()
    zoomed = in_view(page)
    press(page, "Use the published method")
    expect(page.get_by_role("button", name="Back to automatic")).to_be_visible()
    settle(page)
    assert in_view(page) == zoomed != whole
    page.get_by_role("link", name="Many series").click()
    expect(heading(page)).to_contain_text("many series")
    page.get_by_role("link", name="Analyse").click()
    page.wait_for_function(f"end => {CHART}?._fullLayout?.xaxis.range[1] === end", arg=zoomed[1])
    settle(page)
    page.mouse.dblclick(*point(page, 1940))
    expect(page.get_by_role("button", name="Analyse only this range")).to_be_hidden()
    settle(page)
    assert in_view(page) == whole
    # The setting was the only step.
    press(page, "Undo")
    expect(page.get_by_role("button", name="Use the published method")).to_be_visible()
    expect(page.locator(".scrubber-undo")).to_be_disabled()


def test_one_click_from_a_zoom_to_that_range_and_back(visit):
    page = visit()
    drag(page, 1919.7, 1960.3)
    press(page, "Analyse only this range")
    expect(main(page)).to_contain_text("Analysed only 1920 to 1960")
    expect(heading(page)).to_contain_text("No change")
    press(page, "Analyse all rows")
    drawn(page, "changes", [1898.5])
    assert in_view(page)[0] < 1871


def test_a_tap_edits_nothing_and_nor_does_a_click_that_closes_a_menu(visit):
    page = visit(has_touch=True)
    page.touchscreen.tap(*point(page, 1920.5))
    press(page, "Known events")
    expect(page.get_by_label("A line for each")).to_be_visible()
    page.mouse.click(*point(page, 1880.5))
    expect(page.get_by_label("A line for each")).to_be_hidden()
    page.mouse.click(*point(page, 1940.5))
    drawn(page, "own", [1940.5])
