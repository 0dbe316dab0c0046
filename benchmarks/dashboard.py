"""Time the dashboard in Chromium: from upload to chart, and frames while the slider is held."""

import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, Page, sync_playwright

import idetect_core as idc
from benchmarks.browser import launch, running_dashboard, settle
from benchmarks.common import heading, print_machine, row
from idetect_core.output.charts.axes import View
from idetect_core.output.charts.slider_data import pack
from idetect_core.result import answer_of

ROUNDS = 3
DRAG = """async ([first, last]) => {
  const range = document.querySelector("#scrubber-range");
  const chart = document.querySelector(".scrubber-chart");
  const frames = 60, began = performance.now();
  for (let i = 1; i <= frames; i++) {
    range.value = Math.round(first + ((last - first) * i) / frames);
    range.dispatchEvent(new Event("input"));
    do await new Promise(requestAnimationFrame); while (chart.dataset.count !== range.value);
  }
  return (1000 * frames) / (performance.now() - began);
}"""
SHOWN = "n => document.querySelector('.scrubber')?.scrubber?.data?.length === n"


def cases() -> dict[str, np.ndarray]:
    noise, rows = np.random.default_rng(0).normal(size=10**6), np.arange(10**6)
    return {
        "365 rows, 3 steps": (noise + 2 * (rows // 100 % 2))[:365],
        "10⁵ rows, 9 steps": (noise + 2 * (rows // 10**4 % 2))[: 10**5],
        "10⁵ rows, 2 changes of spread": (noise * (1 + 2 * (rows // 40_000 % 2)))[: 10**5],
        "10⁶ rows, 9 steps": noise + 2 * (rows // 10**5 % 2),
        "10⁶ rows, 19,999 steps": noise + 4 * (rows // 50 % 2),
        "10⁶ rows, 9 bends": noise + np.abs(rows % 200_000 - 100_000) / 5000,
        "10⁶ rows, random walk": noise.cumsum(),
        "10⁶ rows, prices (a geometric walk)": 100 * np.exp(noise.cumsum() / 1000),
        "10⁶ rows, smooth curve in noise": noise + 5 * np.sin(rows / 10**5),
    }


def upload(page: Page, file: Path, length: int) -> float:
    began = perf_counter()
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    page.wait_for_function(SHOWN, arg=length)
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    return perf_counter() - began


def visit(browser: Browser, url: str, file: Path, length: int) -> tuple[float, int, float]:
    """Seconds from upload to chart, the length of the path, and frames a second."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.set_default_timeout(300_000)
    page.goto(url)
    page.wait_for_function(SHOWN, arg=100)
    seconds = upload(page, file, length)
    settle(page)
    longest = int(page.locator("#scrubber-range").get_attribute("max") or 0)
    frames = page.evaluate(DRAG, [0, longest])
    page.close()
    return seconds, longest, frames


def main() -> None:
    for model in ("constant", "linear"):
        # Compilation is timed by benchmarks.startup.
        result = idc.detect(np.random.default_rng(0).normal(size=300).cumsum(), model)
        pack(answer_of(result), View())
    print_machine()
    heading("Dashboard", ["CSV with timestamps", "upload to chart, s", "path", "frames a second"])
    with (
        tempfile.TemporaryDirectory() as folder,
        running_dashboard() as url,
        sync_playwright() as p,
    ):
        browser = launch(p)
        for name, values in cases().items():
            file, times = (
                Path(folder) / "series.csv",
                pd.date_range("2020", periods=len(values), freq="min"),
            )
            pd.DataFrame({"time": times, "value": values.round(4)}).to_csv(file, index=False)
            visits = np.array([visit(browser, url, file, len(values)) for _ in range(ROUNDS)])
            (seconds, longest, frames), each = np.median(visits, axis=0), visits[:, 0]
            spread = f"{each.min():.1f}–{each.max():.1f}"
            row(name, f"{seconds:.1f} ({spread})", f"{longest:,.0f}", f"{frames:.0f}")


if __name__ == "__main__":
    main()
