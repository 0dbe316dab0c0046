"""The latest values, the paper's answer and the figure for print, in Chromium."""

import numpy as np
import pandas as pd
from browser.analyst import (
    CHART,
    NO_DATA,
    download,
    heading,
    main,
    open_downloads,
    press,
    slider,
    trace,
    upload,
)
from playwright.sync_api import expect

from benchmarks.browser import settle


def daily(values):
    return pd.Series(values, pd.date_range("2024", periods=len(values), name="day"), name="sales")


def test_an_unusual_last_value_stands_out_and_is_marked_at_every_count(visit, random):
    values = np.repeat([100, 130], 60) + random.normal(0, 2, 120)
    page = visit(NO_DATA)
    upload(page, daily(np.append(values, 100)))
    expect(page.locator(".st-key-unusual")).to_contain_text("below the expected 130")
    page.wait_for_function(f"{CHART}.data.find((trace) => trace.meta === 'unusual').y.length")
    slider(page).fill("4")
    expect(heading(page)).to_contain_text("4")
    settle(page)
    assert trace(page, "unusual")["y"] == [100]

    upload(page, daily(values), "ordinary.csv")
    expect(page.locator(".st-key-latest_line")).to_contain_text("is ordinary")
    assert page.locator(".st-key-unusual").count() == 0
    assert trace(page, "unusual")["y"] == []
    assert "The paper’s answer" not in main(page).inner_text()


def test_the_papers_answer_is_a_click_away_and_goes_into_the_figure_and_methods(visit, random):
    page = visit(NO_DATA)
    upload(page, daily(100 + random.normal(size=400).cumsum()))
    line = main(page).get_by_text("The method as published finds")
    count = line.inner_text().partition("finds ")[2].split()[0]
    press(page, "Show it")
    expect(slider(page)).to_have_value(count)
    expect(line).to_have_count(0)

    page.get_by_role("tab", name="Methods").click()
    expect(main(page).locator("code")).to_contain_text("Anastasiou")
    open_downloads(page)
    figure = download(page, page.get_by_role("button", name="SVG", exact=True))
    assert figure.suggested_filename == "sales-figure.svg"
    assert f"{count} change-points" in figure.path().read_text()
