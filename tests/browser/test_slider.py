"""The slider's bars and marks, the strip, and what follows the drag, in Chromium."""

import re

import numpy as np
import pandas as pd
import pytest
from browser.analyst import (
    CHART,
    NO_DATA,
    heading,
    hold_slider,
    main,
    on_track,
    painted,
    point,
    press,
    slider,
    tell_events,
    trace,
    upload,
)
from playwright.sync_api import expect

import idetect_core as idc
from benchmarks.browser import settle
from idetect_core.output.charts import comparisons, style
from idetect_core.output.charts.axes import View
from idetect_core.output.words.chances import chance
from idetect_core.result import answer_of

BOXES = "parts => parts.map((part) => part.getBoundingClientRect().toJSON())"


@pytest.fixture
def steps(random):
    """Two plain jumps, after rows 100 and 200, and a faint one after 300."""
    values = np.repeat([10, 16, 11, 11.45], 100) + random.normal(size=400)
    return pd.Series(values.round(3), pd.RangeIndex(1, 401, name="t"), name="x")


@pytest.fixture
def walk():
    values = np.random.default_rng(0).normal(size=500).cumsum()
    return pd.Series(values.round(3), pd.RangeIndex(1, 501, name="t"), name="x")


def verdict(page):
    return page.locator(".scrubber-verdict")


def boxes(page, selector):
    return page.locator(selector).evaluate_all(BOXES)


def middle(box):
    return box["x"] + box["width"] / 2


def by_text(page, selector):
    """The middle of each of these parts, with its text."""
    texts = page.locator(selector).all_inner_texts()
    return list(zip(map(middle, boxes(page, selector)), texts, strict=True))


def bar_heights(page, counts):
    bars = boxes(page, ".scrubber-bars div")
    places = [on_track(page, count)[0] for count in counts]
    return np.array([min(bars, key=lambda bar: abs(middle(bar) - x))["height"] for x in places])


def explains(result, series):
    share = 1 - np.sum(result.residuals**2) / np.sum((series - series.mean()) ** 2)
    return f"The line explains {share:.0%} of the variation"


def test_the_bars_are_the_counts_chances_and_the_marks_stand_at_the_selectors(visit, steps):
    page, result = visit(NO_DATA), idc.detect(steps)
    upload(page, steps)
    chances, chosen = result.count_probability, len(result.change_points)
    expect(verdict(page)).to_contain_text(f"Chance: {chances[chosen]:.0%}")
    likely = chances[chances > 0.01]
    heights = bar_heights(page, likely.index)
    assert len(likely) > 1 and not bar_heights(page, [0, 1, len(result.path)]).any()
    assert np.abs(heights / heights.max() - likely / likely.max()).max() < 0.08

    numbers = {round(x): int(text) for x, text in by_text(page, ".scrubber-numbers span")}
    figures = {numbers[round(x)]: text for x, text in by_text(page, ".scrubber-bars span")}
    assert len(figures) > 1 and figures == {count: chance(chances[count]) for count in figures}

    counts = sorted(set(answer_of(result).analysis.counts_by_selector.values()))
    marks = [middle(mark) for mark in boxes(page, ".scrubber-stops i")]
    assert marks == pytest.approx([on_track(page, count)[0] for count in counts], abs=1)
    for name in ("Automatic", "Threshold", "sSIC", "SDLL"):
        expect(page.locator(".scrubber-stops")).to_contain_text(name)

    x, y = on_track(page, 20)
    page.mouse.click(x, y - 10)
    expect(heading(page)).to_contain_text("Shown with 20 change-points; the data support")
    expect(page.locator(".scrubber-unlikely")).to_contain_text("Chance: under 1%, against")
    support = heading(page).inner_text().split("the data support")[1].split(".")[0]
    expect(verdict(page)).to_contain_text(f"The data support{support}.")
    assert explains(result.at(20), steps) in page.locator(".scrubber-fit").inner_text()


def test_gradual_turns_get_what_each_adds_and_no_percentage_of_a_count(visit, walk):
    page, result = visit(NO_DATA), idc.detect(walk)
    upload(page, walk)
    expect(page.locator(".scrubber-key")).to_contain_text("Bars: ")
    assert "what each change adds to the fit" in page.locator(".scrubber-key").inner_text()
    assert page.locator(".scrubber-bars span").count() == 0
    counts = range(len(result.change_points) // 2 + 1, len(result.change_points) + 2)
    added = -np.diff([np.sum(result.at(count).residuals ** 2) for count in range(counts.stop)])
    wanted = 2 + 26 * added[counts.start - 1 :] / added.max()
    assert bar_heights(page, counts) == pytest.approx(wanted, abs=0.1)

    abrupt = chance(1 - result.count_probability[0]).replace("<", "under ")
    for count in (0, 2, 12):
        hold_slider(page, count)
        assert verdict(page).inner_text() == f"Chance of any abrupt change: {abrupt}."
        assert explains(result.at(count), walk) in page.locator(".scrubber-fit").inner_text()
        page.mouse.up()
        expect(page.locator(".scrubber-ahead")).to_have_count(0)
        settle(page)


@pytest.mark.parametrize("width", [1440, 800])
def test_plausible_counts_get_most_of_the_track_and_a_drag_meets_every_count(visit, steps, width):
    page, result = visit(NO_DATA, viewport={"width": width, "height": 1400}), idc.detect(steps)
    upload(page, steps)
    expect(verdict(page)).to_contain_text("The data support")
    box, longest = page.locator(".scrubber-bars").bounding_box(), len(result.path)
    page.mouse.move(box["x"], box["y"] + box["height"])
    page.mouse.down()
    met = []
    for x in np.arange(box["x"], box["x"] + box["width"] + 2, 2):
        page.mouse.move(x, box["y"])
        met.append(int(slider(page).input_value()))
    assert met == sorted(met) and set(met) == set(range(longest + 1)) and longest > 40
    assert np.mean(np.array(met) <= 7) > 0.65
    page.wait_for_selector(f".scrubber-chart[data-count='{longest}']")
    thumb = page.locator(".scrubber-thumb").bounding_box()
    assert middle(thumb) == pytest.approx(box["x"] + box["width"], abs=1)
    page.mouse.up()
    page.keyboard.press("ArrowLeft")
    assert slider(page).input_value() == str(longest - 1)


def test_the_count_comes_back_with_a_reload_and_with_the_back_button(visit):
    page = visit()
    automatic = heading(page).inner_text()
    for count in (4, 7):
        slider(page).fill(str(count))
        expect(page).to_have_url(re.compile(rf"\?count={count}$"))
        settle(page)
    page.go_back()
    expect(slider(page)).to_have_value("4")
    expect(heading(page)).to_contain_text("4 change-points")
    page.reload()
    expect(slider(page)).to_have_value("4")
    expect(heading(page)).to_contain_text("4 change-points")
    press(page, "Back to automatic")
    expect(heading(page)).to_have_text(automatic)
    expect(page).not_to_have_url(re.compile("count"))


def test_the_strip_has_the_chance_nearby_but_not_what_the_user_gave(visit, steps):
    page, result = visit(NO_DATA), idc.detect(steps)
    upload(page, steps)
    caption = "Chance of an abrupt change within 4 rows"
    expect(page.locator(".scrubber-chart")).to_contain_text(caption)
    strip = trace(page, "strip")
    assert strip["x"] == pytest.approx(np.arange(1, 400) + 0.5)
    nearby = np.convolve(result.probability, np.ones(9), "same").clip(0, 1)
    assert strip["y"] == pytest.approx(nearby[1:], abs=1e-6)
    assert min(strip["y"][99], strip["y"][199]) > 0.95
    slider(page).press("Home")
    expect(heading(page)).to_contain_text("Shown with 0")
    settle(page)
    assert trace(page, "strip")["y"] == strip["y"]
    tell_events(page, "51, Nothing")
    expect(heading(page)).to_contain_text("Nothing")
    settle(page)
    assert trace(page, "strip")["y"][49] < 0.2 < 0.95 < trace(page, "strip")["y"][99]


def test_the_published_method_says_that_it_has_strengths_instead(visit, steps):
    page = visit(NO_DATA)
    upload(page, steps)
    press(page, "Use the published method")
    expect(verdict(page)).to_have_text("The published method gives no probabilities.")
    expect(page.locator(".scrubber-chart")).to_contain_text("Strength of each change")
    expect(page.locator(".scrubber-stops")).to_contain_text("Hybrid")
    settle(page)
    assert page.locator(".scrubber-strengths").count() == 1
    heights = bar_heights(page, range(20))
    assert min(heights[1:3]) > 2 * max(heights[5:]) > 0
    assert {100.5, 200.5} <= set(trace(page, "strip")["x"])


def test_the_fit_and_the_residuals_are_sketched_while_the_slider_is_held(visit, steps):
    page = visit(NO_DATA)
    upload(page, steps)
    before = heading(page).inner_text()
    hold_slider(page, 0)
    axes = f"(({{ yaxis, yaxis2 }}) => [yaxis._offset + yaxis.l2p({steps.mean()}), yaxis2._offset])"
    top = page.locator(".scrubber-chart").bounding_box()["y"]
    level, panel = top + np.array(page.evaluate(f"{axes}({CHART}._fullLayout)"))
    assert np.array(painted(page, style.FIT))[:, 1] == pytest.approx(level, abs=2)
    x, y = np.array(painted(page, style.DATA)).T
    raised = (x > point(page, 101)[0]) & (x < point(page, 200)[0])
    assert y.min() >= panel - 1 and y[raised].mean() < y[~raised].mean() - 10
    expect(heading(page)).to_have_text(before)


@pytest.mark.parametrize(("growth", "cycles"), [(0, True), (0.006, False)])
def test_what_would_have_been_follows_the_slider(visit, random, growth, cycles):
    days, rows = pd.date_range("2024", periods=300, name="day"), np.arange(300)
    south = 200 * np.exp(random.normal(0, 0.1, 300))
    lift = 1 + 0.2 * ((rows >= 100) & (rows < 130)) + 0.1 * (rows >= 220)
    north = south * lift * np.exp(growth * rows + random.normal(0, 0.01, 300))
    table = pd.DataFrame({"north": north, "<b>south</b>": south}, days).round(2)
    page = visit(f"{NO_DATA}&cycles={str(cycles).lower()}")
    upload(page, table)
    page.locator(".st-key-reading_controls input").click()
    page.get_by_role("option", name="<b>south</b>").click()
    page.keyboard.press("Escape")
    expect(heading(page)).to_contain_text("allowing for <b>south</b>")
    tell_events(page, "2024-04-10 to 2024-05-09, Sale\n2024-08-08, Launch")
    expect(main(page)).to_contain_text("uring Sale")
    known = {"2024-04-10..2024-05-09": "Sale", "2024-08-08": "Launch"}
    result = idc.detect(table["north"], controls=table.iloc[:, 1:], known=known)
    for count in (3, 12):
        slider(page).fill(str(count))
        page.wait_for_selector(f".scrubber:not(.scrubber-sketching) [data-count='{count}']")
        page.wait_for_function(
            f"document.querySelector('.scrubber').scrubber.overlay?.count === {count}"
        )
        settle(page)
        answer, view = answer_of(result.at(count)), View(cycles=cycles, predicted=True)
        wanted = comparisons.without_events(answer, view)
        assert len(wanted["without"]["y"]) == 30 + 80 + 2
        assert len(wanted["lift"]["y"]) == len(wanted["without_band"]["y"]) == 2 * 30 + 1
        wanted["predicted"] = {"y": comparisons.by_controls(answer, view)["y"][:-1]}
        for meta, points in wanted.items():
            drawn, exact = (np.array(each["y"], float) for each in (trace(page, meta), points))
            assert drawn == pytest.approx(exact, rel=1e-4, nan_ok=True)
    assert painted(page, style.TRUTH)
