"""The page of many series in Chromium."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from idetect_core.batch import LARGE_SERIES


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
    page.locator(".st-key-together_count").get_by_role("slider").press("ArrowRight")
    expect(page.get_by_role("heading", name="2 change-points: most notably")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Report").click()
    assert "<h1>2 change-points: most notably" in download.value.path().read_text("utf-8")
