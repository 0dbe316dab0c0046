"""The dashboard's controls for reading a file."""

from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

STACKED = Path(__file__).parents[1] / "fixtures" / "reading" / "stacked_tables.csv"


def page():
    import streamlit as st

    from idetect_core.errors import InputError
    from pages.ui.data.question import ask
    from pages.ui.data.source import current_document, source_controls, uploader

    uploader()
    try:
        st.text(source_controls().description)
    except InputError as error:
        ask(current_document(), error)


def uploaded(name, content):
    app = AppTest.from_function(page, default_timeout=120).run()
    return app.file_uploader(key="upload").set_value((name, content, "text/plain")).run()


@pytest.mark.slow
def test_a_stacked_table_is_picked_from_a_box():
    app = uploaded("report.csv", STACKED.read_bytes())
    box = app.selectbox(key="reading_sheet")
    assert f'"{box.label}" picks another' in app.text[0].value
    assert 'values from "Sign-ups"' in box.select("Nth day, Sign-ups").run().text[0].value


def test_json_lines_are_uploaded():
    app = uploaded("log.jsonl", b'{"t": 1, "ms": 5}\n{"t": 2, "ms": 9}\n{"t": 3, "ms": 4}\n')
    assert '3 rows: values from "ms"' in app.text[0].value


def test_a_refusal_names_the_box():
    message = uploaded("words.csv", b"day,n\n").error[0].value
    assert '"Delimiter"' in message and "delimiter=" not in message
