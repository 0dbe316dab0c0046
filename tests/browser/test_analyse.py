"""The landing page in Chromium."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from browser.analyst import CHART, NO_DATA, download, heading, open_downloads, slider, trace, upload
from playwright.sync_api import expect

import idetect_core as idc
from benchmarks.browser import settle
from benchmarks.families import make
from idetect_core.result import answer_of

HOSTILE = "=1+![x](/x.png) <a href='/test'>%{y}</a> www.a.test"


def plotted(page, count):
    page.wait_for_selector(f".scrubber:not(.scrubber-sketching) [data-count='{count}']")


@pytest.fixture
def kinks(random):
    values = np.abs(np.arange(300) % 150 - 75) / 5 + random.normal(size=300)
    return pd.Series(values, pd.date_range("2021-03-01", periods=300, name="day"), name="sales")


def test_what_is_drawn_while_held_is_what_is_exported(visit, kinks):
    page, result = visit(NO_DATA, timezone_id="America/Los_Angeles"), idc.detect(kinks)
    upload(page, kinks)
    expect(heading(page)).to_have_text(result.headline)
    assert trace(page, "data")["x"][0].startswith("2021-03-01T00:00")

    box = slider(page).bounding_box()
    page.mouse.move(box["x"] + 10, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.85 * box["width"], box["y"] + box["height"] / 2, steps=5)
    count = int(slider(page).input_value())
    plotted(page, count)
    assert count > 10
    assert trace(page, "fit")["y"] == pytest.approx(result.at(count).fitted, abs=1e-3)
    assert trace(page, "residuals")["y"] == pytest.approx(result.at(count).residuals, abs=1e-3)
    assert len(trace(page, "changes")["x"]) == 3 * count
    page.mouse.up()

    expect(heading(page)).to_have_text(result.at(count).headline)
    settle(page)
    open_downloads(page)
    saved = download(page, page.get_by_role("button", name="Analysis (JSON)")).path()
    assert json.loads(saved.read_text())["change_points"] == result.at(count).change_points.tolist()
    fit = pd.read_csv(download(page, page.get_by_role("button", name="Data and fit")).path())
    assert fit["fitted"].to_numpy() == pytest.approx(result.at(count).fitted)


def test_keys_box_reset_and_page_switch(visit, kinks):
    page = visit(NO_DATA)
    upload(page, kinks)
    slider(page).press("ArrowRight")
    expect(heading(page)).to_contain_text("4 change-points")
    page.get_by_label("Exact count").fill("9")
    page.get_by_label("Exact count").press("Enter")
    expect(heading(page)).to_contain_text("9 change-points")
    for name, says in (("Many series", "series changed"), ("Analyse", "9 change-points")):
        page.get_by_role("link", name=name).click()
        expect(heading(page)).to_contain_text(says)
    expect(slider(page)).to_have_value("9")
    page.get_by_role("button", name="Back to automatic 3").click()
    expect(heading(page)).to_contain_text("3 change-points")


def test_the_selectors_are_marked_for_the_series_on_show(visit, kinks):
    page = visit()
    page.get_by_role("button", name="Compare selectors").click()
    legend = page.locator(".scrubber-path .legendtext", has_text="Automatic")
    expect(legend).to_have_text([re.compile(": 1$")] * 2)
    upload(page, kinks)
    expect(legend).to_have_text([re.compile(": 3$")] * 2)


def test_a_long_series_keeps_its_spike_its_zoom_and_its_detail(visit, random):
    values = np.repeat([0, 2], 25_000) + random.normal(size=50_000)
    values[12_345] = 40
    page = visit(NO_DATA)
    upload(page, pd.Series(values, name="x").rename_axis("n"))
    assert max(trace(page, "data")["y"]) == 40
    assert len(trace(page, "data")["y"]) < 2000
    top = f"{CHART}._fullLayout.yaxis.range[1]"
    assert page.evaluate(top) < 10 and trace(page, "beyond")["text"] == ["40"]
    page.get_by_label("Show the spikes in full").click()
    page.wait_for_function(f"{top} > 40")
    page.evaluate(f"Plotly.relayout({CHART}, {{'xaxis.range': [24900, 25100]}})")
    page.wait_for_function(f"{CHART}.data[0].y.length < 210")
    assert trace(page, "data")["y"][1:-1] == pytest.approx(values[24_900:25_100])
    slider(page).press("Home")
    expect(heading(page)).to_contain_text("Shown with 0")
    plotted(page, 0)
    settle(page)
    assert page.evaluate(f"{CHART}.layout.xaxis.range") == [24900, 25100]
    assert np.ptp(trace(page, "fit")["y"]) == 0


def test_names_stay_text_and_the_report_and_chart_can_be_saved(visit, step, tmp_path):
    page = visit(NO_DATA)
    labels = pd.Index(
        [f"<img src=x> item {chr(97 + i // 10)}{chr(97 + i % 10)}" for i in range(100)], name="time"
    )
    upload(page, pd.Series(step, labels, name=HOSTILE), name="![a](b).csv")
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("![x](/x.png)")
    assert not main.locator("a[href*=test], img, svg a").count()

    assert (
        download(page, page.get_by_label("Save this view as PNG"))
        .path()
        .read_bytes()
        .startswith(b"\x89PNG")
    )
    assert "<svg" in download(page, page.get_by_label("Save this view as SVG")).path().read_text()
    open_downloads(page)
    slide = download(page, page.get_by_text("Slide chart (SVG)")).path().read_text()
    assert "1 change" in slide and "img src=x" in slide and "<a " not in slide
    expect(page.get_by_text("Slide chart (SVG)")).to_be_hidden()
    settle(page)
    open_downloads(page)
    report = download(page, page.get_by_role("button", name="Report"))
    assert set(report.suggested_filename) <= set("abcdefghijklmnopqrstuvwxyz0123456789-.")
    report.save_as(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("h1")).to_contain_text("1 change")
    expect(page.locator(".subject")).to_contain_text(HOSTILE)
    expect(page.locator(".js-plotly-plot")).to_have_count(4)
    assert not page.locator("a[href], img, svg a").count()
    assert download(page, page.get_by_text("Save chart as PNG")).path().stat().st_size > 10_000


def test_ten_visitors_each_see_their_own_data(visit):
    pages = [visit("?source=Paste", viewport={"width": 900, "height": 400}) for _ in range(10)]
    for number, page in enumerate(pages):
        # Only the headlines are compared, so the ten charts are left waiting for their library.
        page.evaluate("() => { window.idetectPlotly = new Promise(() => {}); }")
        text = "x\n" + "1\n" * (20 + number) + f"{5 + number}\n" * 30
        file = {"name": "same.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.locator(".st-key-upload input[type=file]").set_input_files(file)
    for number, page in enumerate(pages):
        own = re.compile(rf"from 1 to {5 + number} .*after row {20 + number}$")
        expect(heading(page)).to_contain_text(own)


@pytest.mark.parametrize(
    "family", ["compound_growth_that_slows", "monthly_growing_cycle_with_a_drop", "an_outage"]
)
def test_each_scale_is_drawn_as_it_is_fitted(visit, family):
    series = make(family, 2)[0].rename("units").rename_axis("time")[-400:]
    page, result = visit(NO_DATA), idc.detect(series)
    upload(page, series)
    expect(heading(page)).to_have_text(result.headline)
    assert trace(page, "fit")["y"] == pytest.approx(result.trend, rel=1e-4)
    if not np.allclose(result.fitted, result.trend, rtol=1e-4):
        before = trace(page, "fit")["y"]
        page.locator(".st-key-cycles label").click()
        fit = f"{CHART}.data.find((trace) => trace.meta === 'fit').y"
        page.wait_for_function(f"before => {fit}.some((y, i) => y !== before[i])", arg=before)
        expect(heading(page)).to_have_text(result.headline)
    assert trace(page, "fit")["y"] == pytest.approx(result.fitted, rel=1e-4)


@pytest.mark.parametrize("model", ["auto", "spread"])
def test_the_band_follows_the_slider(visit, random, model):
    series = pd.Series(random.normal(size=390) * np.repeat([1, 6, 1], 130), name="x")
    page, result = visit(f"{NO_DATA}&model={model}"), idc.detect(series, model)
    upload(page, series.rename_axis("n"))
    for count in (2, 1, 0, 4):
        slider(page).fill(str(count))
        plotted(page, count)
        low, high = answer_of(result.at(count)).band
        assert trace(page, "band")["y"] == pytest.approx([*high, *low[::-1]], abs=1e-6)
        assert len(trace(page, "changes")["x"]) == 3 * count


def test_another_reading_is_one_click_away(visit, kinks):
    page, result = visit(NO_DATA), idc.detect(kinks)
    upload(page, kinks)
    rival = page.locator('[class*="st-key-rival_"]').last
    number = int(re.search(r"rival_(\d)", rival.get_attribute("class"))[1])
    rival.get_by_role("button").click()
    expect(page.get_by_text("scores worse than the default")).to_be_visible()
    expect(heading(page)).to_have_text(result.reading(number).headline)
    expect(slider(page)).to_have_value(str(len(result.reading(number).change_points)))
    page.get_by_role("tab", name="Python").click()
    expect(page.get_by_test_id("stCode")).to_contain_text(f".reading({number})")
    page.locator(".st-key-rival_0 button").click()
    expect(heading(page)).to_have_text(result.headline)
