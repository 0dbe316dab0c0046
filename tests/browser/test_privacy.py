"""The server asks nothing of the outside and puts no upload on disk, from its first request."""

import os
import select
import socket
import socketserver
import subprocess
import sys
import threading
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
main(["--port", sys.argv[2], "--no-browser", "--allow-host", "class.localhost"])
"""


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    """A server's port, and the file that lists its misdeeds since it started."""
    tmp_path = tmp_path_factory.mktemp("server")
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


@pytest.fixture
def proxy(watched):
    """The port of a proxy on this machine that passes everything on, the Host header included."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", watched[0])) as server:
                other_end = {self.request: server, server: self.request}
                while True:
                    sender = select.select(list(other_end), [], [])[0][0]
                    if not (content := sender.recv(65536)):
                        return
                    other_end[sender].sendall(content)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        yield relay.server_address[1]
        relay.shutdown()


def handshake_status(port, **headers):
    """The HTTP status with which the server answers a page that opens its WebSocket."""
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    handshake = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    connection.request("GET", "/_stcore/stream", headers=handshake | headers)
    status = connection.getresponse().status
    connection.close()
    return status


def test_a_foreign_page_is_turned_away_and_a_large_upload_stays_in_memory(watched, open_page):
    port, log = watched
    assert handshake_status(port, Origin="http://elsewhere.invalid") == 403
    assert log.read_text() == ""

    page = open_page(f"http://127.0.0.1:{port}", "overview")
    content = b"x\n" + b"1.0000000000000000000\n" * 50_000 + b"7.0000000000000000000\n" * 50_000
    file = {"name": "large.csv", "mimeType": "text/csv", "buffer": content}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    expect(page.get_by_text("1 of 1 series changed")).to_be_visible()
    assert log.read_text() == ""


def test_behind_a_proxy_only_the_allowed_name_is_served(watched, proxy, open_page):
    other = f"other.localhost:{proxy}"
    assert handshake_status(proxy, Host=other, Origin=f"http://{other}") == 403

    # Browsers take any name under .localhost for this machine, without looking it up.
    page = open_page(f"http://class.localhost:{proxy}")
    content = b"x\n" + b"1\n2\n" * 20 + b"8\n9\n" * 20
    file = {"name": "small.csv", "mimeType": "text/csv", "buffer": content}
    page.locator(".st-key-upload input[type=file]").set_input_files(file)
    expect(page.get_by_text("small.csv: One column").first).to_be_attached()
    assert watched[1].read_text() == ""
