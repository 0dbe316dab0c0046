"""The server asks nothing of the outside and puts no upload on disk, from its first request."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from http.client import HTTPConnection

import pytest
from playwright.sync_api import expect

from benchmarks.browser import ROOT

WATCHED_SERVER = """
import sys, tempfile
from streamlit import net_util
from idetect_core.cli import main

log, temporary = open(sys.argv[1], "w", buffering=1), tempfile.gettempdir()

def watch(event, given):
    if event == "open" and str(given[0]).startswith(temporary):
        print("temporary file", file=log)
    if event in ("socket.connect", "socket.getaddrinfo"):
        host = given[1][0] if event == "socket.connect" else given[0]
        if host not in ("127.0.0.1", "localhost"):
            print("stopped:", event, given, file=log)
            raise OSError("not from a test")

# Stand-ins for Streamlit's look-ups; the hook stops any other way out.
net_util.get_external_ip = net_util.get_internal_ip = lambda: print("look-up", file=log)
sys.addaudithook(watch)
main(["--port", sys.argv[2], "--no-browser"])
"""


@pytest.fixture
def watched(tmp_path):
    """A server's port, before any request, and the file in which its misdeeds are listed."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log, temporary = tmp_path / "log", tmp_path / "temporary"
    temporary.mkdir()
    command = [sys.executable, "-c", WATCHED_SERVER, log, str(port)]
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | {"TMPDIR": str(temporary)}) as server:
        try:
            for _ in range(1200):
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            yield port, log
        finally:
            server.kill()


def test_a_foreign_page_is_turned_away_and_a_large_upload_stays_in_memory(watched, open_page):
    port, log = watched
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    handshake = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
        "Origin": "http://elsewhere.invalid",
    }
    connection.request("GET", "/_stcore/stream", headers=handshake)
    assert connection.getresponse().status == 403
    connection.close()
    assert log.read_text() == ""

    page = open_page(f"http://127.0.0.1:{port}", "overview")
    content = b"x\n" + b"1.0000000000000000000\n" * 50_000 + b"7.0000000000000000000\n" * 50_000
    file = {"name": "large.csv", "mimeType": "text/csv", "buffer": content}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    expect(page.get_by_text("1 of 1 series changed")).to_be_visible()
    assert log.read_text() == ""
