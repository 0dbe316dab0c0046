"""The two pages without a browser: the manual's answers, and links that are wrong or extreme."""

import json
import re
from pathlib import Path
from urllib.parse import parse_qsl

import pytest
from streamlit.testing.v1 import AppTest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "teaching.md").read_text("utf-8")
EXERCISES = re.split(r"\n\d+\. ", MANUAL.split("## Exercises")[1].split("\n## ")[0])[1:]


def opened(link):
    name, _, query = link.partition("?")
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=300)
    app.switch_page(f"pages/{name}.py")
    app.query_params.update(parse_qsl(query))
    app.run()
    assert not app.exception
    return app


def shown(link):
    app = opened(link)
    if link.startswith("lab"):
        return app.table[0].value.to_csv()
    _, prepared = app.session_state["kept_flipbook"]
    book = json.loads(prepared.json)
    value = float(dict(parse_qsl(link.partition("?")[2])).get("at", book["opening_value"]))
    (frame,) = (frame for frame in book["frames"] if float(frame["value"]) == value)
    return frame["sentence"]


@pytest.mark.parametrize("exercise", EXERCISES, ids=range(1, len(EXERCISES) + 1))
def test_the_manuals_answers_are_what_its_links_show(exercise):
    text = " ".join(map(shown, re.findall(r"`((?:learn|lab)\?[^`]+)`", exercise)))
    figures = re.findall(r"\*\*(.+?)\*\*", exercise)
    assert figures
    for figure in figures:
        assert re.search(rf"(?<![\d.]){re.escape(figure)}(?!\.?\d)", text), (figure, text)


@pytest.mark.parametrize("series", ["0", "-3", "1e3", "²", "9" * 5000])
def test_a_bad_series_number_gives_the_first(series):
    assert opened(f"learn?lesson=8&case=x&series={series}").number_input[0].value == 1


@pytest.mark.parametrize(
    ("query", "sentence"),
    [
        ("points=400,100", "Change-points must rise"),
        ("values=a", "as numbers"),
        ("values=1e300,-1e300", "too large"),
        ("values=1e200,-1e200&shape=Trend+changes", "too large"),
    ],
)
def test_an_impossible_signal_gives_a_sentence(query, sentence):
    assert sentence in opened(f"lab?signal=Build+one&{query}").error[0].value


def test_the_smallest_study_runs():
    app = opened("lab?signal=Build+one&shape=Trend+changes&length=10&points=5&sd=0&runs=1")
    assert len(app.table[0].value) == 4
