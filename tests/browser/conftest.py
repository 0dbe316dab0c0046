"""A real server on this machine and real Chromium. In CI, a missing browser is a failure.

Most of these tests' time goes into Chromium. So they share a server, a browser and its caches, and
each visit gets a new tab, which to Streamlit is a new session.
"""

import os
from contextlib import ExitStack
from functools import cache, partial

import pytest
from playwright.sync_api import expect, sync_playwright

import idetect_core as idc
from benchmarks.browser import chromium_path, launch, running_dashboard, settle
from idetect_core import warming

PATIENCE = 120_000
"""Milliseconds to wait for any one condition. The machine may be busy, or have a kernel to
compile."""
WINDOW = {"width": 1440, "height": 1100}
"""The size of a tab in pixels, unless a test asks for another."""
SCRIPT_FLAGS = [
    # Keep the compiled scripts of Streamlit and plotly for the next tab, and look for them first.
    "--no-flush-bytecode",
    "--no-script-streaming",
    # A tab is too short-lived to repay the optimising compiler, or frequent garbage collection.
    "--no-turbofan",
    "--min-semi-space-size=64",
    "--max-semi-space-size=64",
]
"""Flags for V8, Chromium's JavaScript engine. The sizes are in megabytes."""
THRIFTY_FLAGS = [
    # Without a graphics card, Chromium would imitate one on the processor.
    "--disable-gpu",
    "--disable-software-rasterizer",
    # Tabs share one process, and so its compiled scripts.
    "--renderer-process-limit=1",
    "--disable-site-isolation-trials",
    f"--js-flags={' '.join(SCRIPT_FLAGS)}",
]
"""Flags that save Chromium work and change nothing on the page."""
NO_ANIMATIONS = """{
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(`*, ::before, ::after {
    animation: none !important;
    transition: none !important;
  }`);
  document.adoptedStyleSheets.push(sheet);
}"""
"""A script that stops Streamlit's spinners, which would repaint the page 60 times a second."""

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    # On a new machine, compile the main kernels now, while no condition's clock is running.
    idc.detect(warming.SERIES).changes()
    warming._exercise()
    with sync_playwright() as playwright:
        yield launch(playwright, THRIFTY_FLAGS)


@pytest.fixture(scope="session")
def shared_context(browser):
    """Gives the one browser context, with its caches, for settings such as `has_touch=True`."""

    @cache
    def context_with(**settings):
        context = browser.new_context(viewport=WINDOW, **settings)
        context.set_default_timeout(PATIENCE)
        context.add_init_script(NO_ANIMATIONS)
        # This blank tab stays open, so that the tabs' process lives on between tests.
        context.new_page()
        return context

    return context_with


@pytest.fixture(scope="session")
def server(browser):
    """The address of the server that the tests share."""
    with running_dashboard() as url:
        yield url


@pytest.fixture
def cold_server(browser):
    """The address of a server that has had no visitor yet."""
    with running_dashboard() as url:
        yield url


def forget_visitors(context, url):
    """Close every tab but the blank one, and delete what the site stored in the browser."""
    blank, *tabs = context.pages
    for tab in tabs:
        tab.close()
    context.clear_cookies()
    devtools = context.new_cdp_session(blank)
    devtools.send("Storage.clearDataForOrigin", {"origin": url, "storageTypes": "local_storage"})
    devtools.detach()


@pytest.fixture
def open_page(shared_context):
    """Opens a path as a new visitor. Script errors and outside requests fail the test."""
    faults = []
    with ExitStack() as afterwards:

        def opened(url, path="", viewport=WINDOW, **settings):
            def screen(request):
                if request.url.startswith("http") and not request.url.startswith(url):
                    faults.append(f"outside request: {request.url}")

            context = shared_context(**settings)
            context.on("request", screen)
            afterwards.callback(context.remove_listener, "request", screen)
            afterwards.callback(forget_visitors, context, url)
            page = context.new_page()
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.set_viewport_size(viewport)
            page.goto(f"{url}/{path}")
            settle(page)
            return page

        yield opened
    assert not faults


@pytest.fixture
def visit(server, open_page):
    """Opens a path of the shared server as a new visitor."""
    return partial(open_page, server)
