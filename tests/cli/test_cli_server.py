"""What the dashboard relies on in Streamlit and Starlette, though they do not promise it."""

import asyncio
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser
from streamlit import net_util
from streamlit.testing.v1 import AppTest

from idetect_core.cli.dashboard import allowed_hosts, keep_private
from idetect_core.errors import InputError


@pytest.fixture(autouse=True)
def undone(monkeypatch):
    monkeypatch.setattr(MultiPartParser, "spool_max_size", 1 << 20)
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: "looked up")


def upload_reaches_disk():
    async def body():
        yield b'--b\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n'
        yield b"1\n" * 1_000_000 + b"\r\n--b--\r\n"

    headers = Headers({"content-type": "multipart/form-data; boundary=b"})
    # After the browser tests, this thread has a running loop of its own.
    with ThreadPoolExecutor(1) as pool:
        form = pool.submit(asyncio.run, MultiPartParser(headers, body()).parse()).result()
    with form["f"].file as file:
        return file.name is not None


def test_uploads_stay_in_memory_and_no_address_is_looked_up(capsys):
    assert upload_reaches_disk()
    keep_private()
    assert not upload_reaches_disk()
    assert net_util.get_external_ip() is net_util.get_internal_ip() is None
    assert capsys.readouterr().err == ""


def test_a_patch_that_no_longer_fits_is_reported(monkeypatch, capsys):
    monkeypatch.delattr(MultiPartParser, "spool_max_size")
    keep_private()
    assert "starlette may pass large uploads" in capsys.readouterr().err
    assert net_util.get_external_ip() is None


@pytest.mark.slow
def test_streamlit_tells_the_back_button_and_the_page_survives_if_not(monkeypatch):
    def page():
        import streamlit as st
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        from pages.ui.analysis import address

        st.text(f"{get_script_run_ctx().is_history_navigation} {address.arrival()}")

    monkeypatch.setattr("pages.ui.analysis.address.get_script_run_ctx", object)
    # Streamlit leaves its script as the main module, which later tests' processes would run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    assert AppTest.from_function(page, default_timeout=120).run().text[0].value == "False None"


def test_only_an_open_server_with_no_names_answers_under_any_name():
    assert allowed_hosts("127.0.0.1", []) == ["127.0.0.1", "localhost"]
    assert allowed_hosts("0.0.0.0", []) == ["*"]
    named = allowed_hosts("0.0.0.0", ["stats.example.org"])
    assert "stats.example.org" in named and "*" not in named
    for address in ("https://stats.example.org", "stats.example.org:8080"):
        with pytest.raises(InputError, match="Leave out any http"):
            allowed_hosts("127.0.0.1", [address])
