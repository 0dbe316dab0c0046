"""What an analyst does and sees on the Analyse page."""

from playwright.sync_api import expect

from benchmarks.browser import ROOT, settle

CHART = "document.querySelector('.scrubber-chart')"
NO_DATA = "?source=Upload"
"""The page without its example, which a test that starts with an upload need not wait for."""


def upload(page, table, name="data.csv"):
    file = {"name": name, "mimeType": "text/csv", "buffer": table.to_csv().encode()}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    page.wait_for_function(
        f"document.querySelector('.scrubber')?.scrubber?.data?.length === {len(table)}"
    )
    settle(page)


def trace(page, meta):
    page.wait_for_function(f"{CHART}?.data")
    return page.evaluate(f"{CHART}.data.find((trace) => trace.meta === '{meta}')")


def download(page, locator):
    with page.expect_download() as started:
        locator.click()
    return started.value


def heading(page):
    return main(page).locator("h3").first


def slider(page):
    return page.get_by_role("slider", name="Number of change-points")


def main(page):
    return page.get_by_test_id("stMain")


def upload_example(page, name):
    page.locator(".st-key-upload input[type=file]").set_input_files(ROOT / "examples" / name)
    expect(main(page)).to_contain_text(f"{name}:")
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).click()


def open_downloads(page):
    page.locator(".st-key-downloads button").first.click()
    expect(page.get_by_text("Slide chart (PNG)")).to_be_visible()
    settle(page)


def tell_events(page, text):
    press(page, "Known events")
    page.get_by_label("A line for each").fill(text)
    press(page, "Measure")
    settle(page)
    page.keyboard.press("Escape")


def point(page, place):
    """Where on the screen a place of the time axis is."""
    page.wait_for_function(f"{CHART}?._fullLayout")
    frame = page.locator(".scrubber-chart").bounding_box()
    pixels = f"place => (axis => axis._offset + axis.d2p(place))({CHART}._fullLayout.xaxis)"
    return frame["x"] + page.evaluate(pixels, place), frame["y"] + frame["height"] / 2


def drag(page, start, end):
    page.mouse.move(*point(page, start))
    page.mouse.down()
    page.mouse.move(*point(page, end), steps=4)
    page.mouse.up()


def on_track(page, count):
    """Where on the screen a count of the slider is."""
    page.wait_for_selector(".scrubber-bars div", state="attached")
    box = page.locator(".scrubber-bars").bounding_box()
    across = "count => document.querySelector('.scrubber').scrubber.track.across(count)"
    return box["x"] + page.evaluate(across, count), box["y"] + box["height"]


def hold_slider(page, count):
    """Drag it to a count, and do not let go."""
    page.mouse.move(*on_track(page, int(slider(page).input_value())))
    page.mouse.down()
    page.mouse.move(*on_track(page, count), steps=3)
    page.wait_for_selector(f".scrubber-chart[data-count='{count}']")


def painted(page, colour):
    """Where on the screen the last sketch has this colour."""
    return page.locator(".scrubber-sketch").evaluate(
        """(canvas, colour) => {
            const { width, height } = canvas, { x, y } = canvas.getBoundingClientRect(), found = [];
            const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
            const has = (i) => colour.every((part, c) => Math.abs(data[4 * i + c] - part) < 4);
            for (let i = 0; i < width * height; i++) {
                if (has(i)) found.push([x + (i % width) + 0.5, y + Math.floor(i / width) + 0.5]);
            }
            return found;
        }""",
        list(bytes.fromhex(colour[1:])),
    )
