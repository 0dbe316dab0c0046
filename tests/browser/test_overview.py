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
