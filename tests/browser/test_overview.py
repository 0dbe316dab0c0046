"""The page of many series in Chromium."""

import numpy as np
import pandas as pd
import pytest
from browser.analyst import download, heading, hold_slider, painted, point, slider
from playwright.sync_api import expect

import idetect_core as idc
from benchmarks.browser import settle
from idetect_core.batch import LARGE_SERIES
from idetect_core.output.charts import style


def test_a_batch_that_is_large_enough_for_processes_is_ranked(visit):
    table = pd.DataFrame(np.ones((20, LARGE_SERIES), int)).add_prefix("shop ")
    table.loc[10:, "shop 777"] = 5
    table.index = pd.date_range("2024", periods=20, name="day")
    page = visit("overview")
    file = {"name": "shops.csv", "mimeType": "text/csv", "buffer": table.to_csv().encode()}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    expect(page.get_by_text(f"1 of {LARGE_SERIES:,} series changed")).to_be_visible()
    expect(page.locator(".st-key-open_1")).to_contain_text("shop 777")


def test_the_changes_that_series_share_are_drawn_under_a_slider_and_reported(visit):
    values = np.random.default_rng(0).normal(size=(300, 3)) + 50
    values[120:, :2] += [6, -6]
    days = pd.date_range("2024", periods=300, name="day")
    table = pd.DataFrame(values, days, ["temp", "<i>flow</i>", "volt"])
    page = visit("overview")
    file = {"name": "plant.csv", "mimeType": "text/csv", "buffer": table.to_csv().encode()}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    expect(page.get_by_text("2 of 3 series changed")).to_be_visible()
    page.get_by_text("Changed together").click()
    expect(page.get_by_role("heading", name="moved at once after 2024-04-29")).to_be_visible()
    chart = page.locator(".st-key-together_map")
    expect(chart.locator(".heatmaplayer image")).to_be_visible()
    expect(chart.locator(".ytick", has_text="<i>flow</i>")).to_be_visible()

    hold_slider(page, 6)
    expect(page.locator(".scrubber-sketching [data-count='6']")).to_be_attached()
    sketched = [x for x, _ in painted(page, style.OWN)]
    result = idc.detect_together(table).at(6)
    lines = [point(page, str(days[row] - pd.Timedelta("12h")))[0] for row in result.change_points]
    assert all(np.abs(np.array(sketched) - line).min() < 2 for line in lines)
    assert all(np.abs(np.array(lines) - x).min() < 2 for x in sketched)
    expect(heading(page)).to_contain_text("1 change-point:")
    page.mouse.up()
    expect(heading(page)).to_have_text(result.headline)
    expect(page.locator(".scrubber-sketching")).to_have_count(0)
    expect(chart.locator(".scatterlayer .point")).to_have_count(len(result.moves()))

    for name in ("Learn", "Many series"):
        page.get_by_role("link", name=name).click()
        settle(page)
    expect(slider(page)).to_have_value("6")
    with page.expect_download() as download:
        page.get_by_role("button", name="Report").click()
    assert "6 change-points" in download.value.path().read_text("utf-8")


def shops(count, length=120):
    """A long table in which every shop's units rise after row 60, and no shop's revenue does."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2024", periods=length, name="day")
    units = 50 + rng.normal(size=(length, count)) + 6 * (np.arange(length) >= 60)[:, None]
    wide = pd.DataFrame(units.round(2), days).add_prefix("shop ")
    long = wide.melt(var_name="shop", value_name="units", ignore_index=False)
    return long.assign(revenue=rng.normal(900, 9, len(long)).round(2))


def opened(visit, table, path="overview"):
    page = visit(path, viewport={"width": 1280, "height": 720})
    file = {"name": "shops.csv", "mimeType": "text/csv", "buffer": table.to_csv().encode()}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    return page


def test_the_list_keeps_its_page_and_offers_the_other_column_of_values(visit):
    page = opened(visit, shops(14))
    expect(page.get_by_text("The values are from 'units'")).to_be_visible()
    page.get_by_label("Page, of 2").fill("2")
    page.keyboard.press("Enter")
    page.locator(".st-key-open_13 button").click()
    expect(slider(page)).to_be_attached()
    settle(page)
    page.get_by_role("link", name="Many series").click()
    expect(page.get_by_text("14 of 14 series changed")).to_be_visible()
    expect(page.get_by_label("Page, of 2")).to_have_value("2")
    settle(page)
    page.locator(".st-key-overview_column input").click()
    page.get_by_role("option", name="revenue").click()
    expect(page.get_by_text("0 of 14 series changed")).to_be_visible()
    expect(page.get_by_label("Page, of 2")).to_have_value("1")


@pytest.mark.parametrize("count", [8, 40])
def test_in_a_low_window_the_dates_show_and_a_hasty_report_has_the_new_count(visit, count):
    page = opened(visit, shops(count), "overview?view=Changed+together")
    expect(page.locator(".heatmaplayer image")).to_be_visible()
    settle(page)
    dates = page.locator(".xtick text, .x2tick text").all()
    feet = [box["y"] + box["height"] for box in (each.bounding_box() for each in dates)]
    assert min(feet) < page.locator(".scrubber-controls").bounding_box()["y"]

    class Haste:
        """Lets go of the slider and clicks, with no time for Python in between."""

        def click(self):
            page.evaluate("""() => {
                document.querySelector('.scrubber').scrubber.commit(4);
                document.querySelector('[class*=together_file_0] button').click();
            }""")

    assert "Shown with 4 change-points" in download(page, Haste()).path().read_text("utf-8")
