"""The reading options, while a visitor corrects how a file is read."""

from playwright.sync_api import expect

from benchmarks.browser import settle


def test_the_options_stay_open_after_a_correction_until_they_are_folded(visit):
    page = visit()
    rows = [f"{1990 + year};{1 + year // 15}.{100 + year % 7}" for year in range(30)]
    content = "\n".join(["year;sold", *rows]).encode()
    file = {"name": "sold.csv", "mimeType": "text/csv", "buffer": content}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    decimal_box = page.locator(".st-key-reading_decimal")
    expect(page.get_by_text("What does 1.100")).to_be_visible()

    decimal_box.get_by_role("combobox").click()
    page.get_by_role("option", name="Point: 1.5").click()
    expect(page.get_by_text("What does 1.100")).to_be_hidden()
    settle(page)
    assert decimal_box.is_visible()

    page.get_by_text("Preview and reading options").click()
    settle(page)
    expect(decimal_box).to_be_hidden()
