"""A real server on this machine and real Chromium. In CI, a missing browser is a failure."""

import os
from functools import partial

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.browser import chromium_path, launch, running_dashboard, settle

PATIENCE = 300_000
"""Milliseconds, for every condition: a busy machine may have the kernels to compile first."""
expect.set_options(timeout=PATIENCE)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def server(browser):
    with running_dashboard() as url:
        yield url


@pytest.fixture
def open_page(browser):
    """Opens a path as a new visitor. Script errors and outside requests fail the test."""
    contexts, faults = [], []

    def opened(url, path="", **settings):
        def screen(request):
            if request.url.startswith("http") and not request.url.startswith(url):
                faults.append(f"outside request: {request.url}")

        context = browser.new_context(**{"viewport": {"width": 1440, "height": 1100}} | settings)
        contexts.append(context)
        context.on("request", screen)
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(f"{url}/{path}")
        settle(page)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def visit(server, open_page):
    return partial(open_page, server)
