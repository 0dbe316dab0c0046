"""Nothing that the analyst did is lost: Undo and Redo, and coming back with more rows."""

import pandas as pd
from browser.analyst import (
    heading,
    main,
    point,
    press,
    slider,
    tell_events,
    trace,
    upload,
    upload_example,
)
from playwright.sync_api import expect
from series import levels

import idetect_core as idc
from benchmarks.browser import ROOT, settle


def leave_out(page, label, text):
    press(page, "Leave out")
    page.get_by_label(label).fill(text)
    press(page, "Apply")
    settle(page)
    page.keyboard.press("Escape")
    settle(page)


def on_show(page):
    """The headline, the count, the visitor's own changes, and the settings in the URL."""
    settle(page)
    own = trace(page, "own")["x"][::3]
    return heading(page).inner_text(), int(slider(page).input_value()), own, page.url


def choose_export(page, export):
    file = {"name": "saved.json", "mimeType": "application/json", "buffer": export.encode()}
    page.get_by_text("Reopen a saved analysis").click()
    page.locator(".st-key-saved input[type=file]").set_input_files(file)


def test_each_action_is_one_step_that_keeps_the_others_and_can_be_redone(visit):
    page = visit()
    states = [on_show(page)]

    def reached(count, own):
        expect(slider(page)).to_have_value(str(count))
        expect(heading(page)).not_to_have_css("opacity", "0.3")
        states.append(on_show(page))
        assert states[-1][1:3] == (count, own)
        assert states[-1] != states[-2]

    page.mouse.click(*point(page, 1940.4))
    reached(2, [1940.5])
    slider(page).fill("4")
    reached(4, [1940.5])
    tell_events(page, "1899, Dam")
    reached(4, [1940.5])
    leave_out(page, "Ignore these", "1960 until 1962")
    reached(4, [1940.5])
    leave_out(page, "Up to", "1935")
    reached(int(slider(page).input_value()), [])
    press(page, "Analyse all rows")
    reached(4, [1940.5])

    for button, wanted in (("Undo", states[-2::-1]), ("Redo", states[1:])):
        for state in wanted:
            press(page, button)
            expect(page).to_have_url(state[-1])
            expect(slider(page)).to_have_value(str(state[1]))
            assert on_show(page) == state
        expect(page.get_by_role("button", name=button)).to_be_disabled()


def test_a_control_keeps_the_edits_and_is_undone_alone(visit):
    page = visit()
    upload_example(page, "regions.csv")
    page.mouse.click(*point(page, "2024-02-01"))
    expect(page.locator(".scrubber-undo")).to_be_enabled()
    before = on_show(page)
    assert len(before[2]) == 1
    page.get_by_label("Controls", exact=True).click()
    page.get_by_role("option", name="south").click()
    page.keyboard.press("Escape")
    expect(heading(page)).to_contain_text("south")
    # A bend is drawn on the last day before the change, and a jump at noon of that day.
    assert [place[:10] for place in on_show(page)[2]] == [before[2][0][:10]]
    press(page, "Undo")
    expect(heading(page)).not_to_contain_text("south")
    assert on_show(page) == before


def test_an_export_waits_for_its_data_and_the_script_gives_the_updates_headline(visit, monkeypatch):
    sales = idc.read_series(ROOT / "examples/sales.csv")
    page = visit()
    choose_export(page, idc.detect(sales, known={"2024-03-12": "Launch"}).to_json())
    expect(page.get_by_text("Now upload its data")).to_be_visible()

    unrelated = pd.Series(levels(50, each=800).to_numpy(), pd.date_range("2023", periods=800))
    upload(page, unrelated.rename(sales.name).rename_axis("date"))
    expect(page.get_by_text("The saved analysis is of another series")).to_be_visible()
    expect(main(page)).not_to_contain_text("Since the saved analysis")

    upload_example(page, "sales_tomorrow.csv")
    expect(main(page)).to_contain_text("30 more rows")
    expect(heading(page)).to_contain_text("New: ")
    page.get_by_role("tab", name="Python").click()
    monkeypatch.chdir(ROOT / "examples")
    exec(page.get_by_test_id("stCode").locator("code").text_content(), names := {})
    assert names["result"].headline == heading(page).inner_text().replace("\u2060", "")


def test_an_update_with_late_rows_keeps_a_removal_and_says_what_it_left_out(visit):
    series = levels(100, 108, 102, 102).rename("x").rename_axis("day")
    page = visit()
    upload(page, series[:380].drop(series.index[230:260]), "before.csv")
    page.mouse.click(*point(page, "2024-07-18 12:00"))
    expect(slider(page)).to_have_value("1")
    leave_out(page, "Up to", "2025-01-10")
    upload(page, series, "after.csv")
    press(page, "Update my analysis")
    expect(main(page)).to_contain_text("30 rows arrived late")
    expect(main(page)).to_contain_text("The new rows were not analysed")
    expect(slider(page)).to_have_value("1")
    expect(main(page)).not_to_contain_text("revised")
    expect(main(page)).not_to_contain_text("same as before")
