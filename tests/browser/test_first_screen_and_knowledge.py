"""The Analyse page as an analyst uses it: the first screen, the URL, and what they tell it."""

import json
import re

import pandas as pd
from browser.analyst import (
    download,
    heading,
    main,
    open_downloads,
    press,
    slider,
    tell_events,
    upload,
    upload_example,
)
from playwright.sync_api import expect

from benchmarks.browser import settle
from pages.ui.analysis.session import LONG

LAPTOP = {"viewport": {"width": 1440, "height": 900}}


def saved(page, name):
    return download(page, page.get_by_role("button", name=name)).path()


def test_the_first_screen_holds_the_answer_and_the_settings(visit):
    page = visit(**LAPTOP)
    upload_example(page, "sensor.csv")
    expect(page.get_by_role("link", name="Also changed: vib, pressure, humidity")).to_be_visible()
    for part in (
        heading(page),
        page.get_by_role("slider", name="Number of change-points"),
        *(page.locator(f".st-key-option_{name}") for name in ("model", "selector", "threshold")),
    ):
        expect(part).to_be_in_viewport(ratio=0.9)


def test_a_phone_shows_the_answer_with_its_date_on_one_line(visit):
    page = visit(viewport={"width": 390, "height": 844})
    expect(page.get_by_test_id("stSidebar")).to_have_attribute("data-collapsed", "true")
    upload_example(page, "sensor.csv")
    date = heading(page).get_by_text(re.compile(r"^2025-01-01 \S+$"))
    expect(date).to_have_css("white-space", "nowrap")
    assert main(page).evaluate("main => main.scrollWidth <= main.clientWidth")


def test_back_undoes_a_setting_and_keeps_the_file_and_a_reload_asks_for_it(visit):
    page = visit()
    upload_example(page, "sales.csv")
    press(page, "Use the published method")
    expect(page).to_have_url(re.compile("refine=false"))
    settle(page)
    for _ in range(2):
        page.go_back()
        expect(page).to_have_url(re.compile(r"\?source=Upload$"))
        expect(page.get_by_role("button", name="Use the published method")).to_be_visible()
        settle(page)
        expect(heading(page)).to_contain_text("rose 18%")
    press(page, "Use the published method")
    expect(page).to_have_url(re.compile("refine=false"))
    page.reload()
    expect(main(page)).to_contain_text("Upload your data again")
    upload_example(page, "sales.csv")
    expect(page.get_by_role("button", name="Back to automatic")).to_be_visible()


def test_the_switches_keep_their_values_when_a_run_is_cut_short(visit, random):
    # A long series takes two runs, and the first of them mounts the switches afresh.
    page = visit("?source=Upload")
    upload(page, pd.Series(random.normal(size=LONG), name="x").rename_axis("n"))
    upload_example(page, "sales.csv")
    upload(page, pd.Series(random.normal(size=LONG + 1), name="y").rename_axis("n"))
    slider(page).press("ArrowRight")
    settle(page)
    expect(page.locator(".st-key-residuals input")).to_be_checked()
    expect(page).to_have_url(re.compile(r"\?source=Upload&count=1&file=\w+$"))


def test_a_simulations_link_gives_the_same_answer(visit):
    page = visit("?source=Simulate&selector=threshold&threshold=0.8")
    before = heading(page).inner_text()
    page.get_by_label("Seed").fill("5")
    page.get_by_label("Seed").press("Enter")
    expect(heading(page)).not_to_have_text(before)
    page.locator(".st-key-residuals label").click()
    expect(page).to_have_url(re.compile("residuals=false"))
    settle(page)
    expect(heading(visit(page.url.rpartition("/")[2]))).to_have_text(heading(page).inner_text())


def test_an_event_and_a_comment_are_saved_and_go_on_to_more_rows(visit):
    page, name = visit(), "<b>![Launch](/x.png)</b>"
    upload_example(page, "sales.csv")
    tell_events(page, f"2024-03-12, {name}")
    expect(heading(page)).to_contain_text(f"After {name}: +18%")
    assert "Launch" not in page.url
    open_downloads(page)
    page.get_by_label("Your comment").fill("It worked")
    page.get_by_label("Your comment").blur()
    settle(page)
    assert "It worked" in saved(page, "Report").read_text("utf-8")
    export = saved(page, "Analysis (JSON)").read_bytes()
    assert json.loads(export)["comment"] == "It worked"
    page.keyboard.press("Escape")

    upload_example(page, "sales_tomorrow.csv")
    # A closed popover must not bring the old file's events back with the next click.
    page.locator(".st-key-residuals label").click()
    expect(page).to_have_url(re.compile(r"\?source=Upload&residuals=false$"))
    page.get_by_text("Reopen a saved analysis").click()
    file = {"name": "saved.json", "mimeType": "application/json", "buffer": export}
    page.locator(".st-key-saved input[type=file]").set_input_files(file)
    expect(main(page)).to_contain_text("30 more rows")
    press(page, "Known events")
    expect(page.get_by_label("A line for each")).to_have_value(f"2024-03-12, {name}")
    assert not main(page).locator("img, h3 b").count()


def test_the_changes_are_edited_by_keyboard(visit):
    page = visit()
    page.locator(".st-key-editor summary").press("Enter")
    which, when = page.get_by_label("Edit the change at"), page.get_by_label("First row after it")
    when.fill("1940")
    when.press("Enter")
    expect(heading(page)).to_contain_text("2 change-points")
    settle(page)
    which.press_sequentially("1899")
    which.press("Enter")
    expect(page.get_by_role("button", name="Move", exact=True)).to_be_visible()
    page.locator(".st-key-remove button").press("Enter")
    expect(heading(page)).to_contain_text("after 1939")
    page.locator(".st-key-undo button").press("Enter")
    expect(heading(page)).to_contain_text("2 change-points")
