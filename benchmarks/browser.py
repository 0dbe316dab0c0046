"""Starting the dashboard and driving it in Chromium, for benchmarks and tests."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from playwright.sync_api import Browser, Page, Playwright
from playwright.sync_api import TimeoutError as PlaywrightTimeout

ROOT = Path(__file__).parents[1]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
CHARTS_DRAWN = """[...document.querySelectorAll('.scrubber-chart')]
    .every((chart) => chart.data || !chart.offsetParent)"""
"""JavaScript that is true once every visible chart with a slider has been drawn."""
DRAWING_PATIENCE = 15_000
"""How long `settle` waits for that, in milliseconds."""


def chromium_path() -> str | None:
    """The first Chromium on the PATH. The build that has no windows takes least processor time."""
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    found = map(shutil.which, names)
    return next(filter(None, found), None)


def launch(playwright: Playwright, flags: Sequence[str] = ()) -> Browser:
    """Start this machine's Chromium without a window, with any further command-line flags."""
    return playwright.chromium.launch(executable_path=chromium_path(), args=[*QUIET, *flags])


@contextmanager
def running_dashboard() -> Iterator[str]:
    """The address of a fresh server, which is stopped afterwards."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "idetect_core", "--port", str(port), "--no-browser"]
    process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL)
    try:
        for _ in range(600):
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


def settle(page: Page) -> None:
    """Wait until the page has content and its script has been at rest for a moment."""
    page.wait_for_selector(
        '[data-testid="stMain"] [data-testid="stElementContainer"]', state="attached"
    )
    resting = 0
    while resting < 4:
        page.wait_for_timeout(100)
        state = page.get_by_test_id("stApp").get_attribute("data-test-script-state")
        resting = resting + 1 if state == "notRunning" else 0
    # On a busy machine plotly may load after the script has ended.
    with suppress(PlaywrightTimeout):
        page.wait_for_function(CHARTS_DRAWN, timeout=DRAWING_PATIENCE)
