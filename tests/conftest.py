import numpy as np
import pytest
from hypothesis import settings
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import local_script_runner

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the browser tests as slow, and run them first.

    They are the longest. One worker starts on them at once, and the others take over from the end
    of its queue when they run out of work, so that all finish together.
    """
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: "browser" not in item.fixturenames)


@pytest.fixture(scope="session", autouse=True)
def thrifty_app_tests():
    """Spare Streamlit's AppTest two chores that have no bearing on the pages.

    For each new app it reads the metadata of every installed package, to look for components; the
    pages use no packaged one. And it checks every millisecond whether a script has ended, each
    time taking the interpreter from that script.
    """
    poll = local_script_runner.require_widgets_deltas

    def wait_for_script(runner, timeout):
        runner._script_thread.join(timeout)
        # This returns at once if the script has ended, and otherwise stops it and raises.
        poll(runner, timeout=1)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest_scanner, "scan_component_manifests", list)
        patch.setattr(local_script_runner, "require_widgets_deltas", wait_for_script)
        yield


@pytest.fixture
def random():
    return np.random.default_rng(2024)


@pytest.fixture
def step(random):
    """100 values that rise by 6σ after the 50th."""
    return np.repeat([10.0, 16.0], 50) + random.normal(size=100)
