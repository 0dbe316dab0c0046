"""The pages' logic, without a browser."""

import numpy as np
import pandas as pd
import pytest
from dashboard.visitor import drag, headline, upload

import idetect_core as idc
from idetect_core.analysis.analysis import Analysis
from pages.ui.common.text import JOINER, inert, prose


@pytest.fixture
def sales(step):
    days = pd.date_range("2021-01-01", periods=100, name="day")
    return pd.DataFrame({"sales": step.round(2), "costs": step[::-1].round(2) * 2}, days).to_csv()


def test_it_opens_on_the_nile(app):
    assert headline(app) == "1 change-point: the level fell 23% (−248) from 1,098 to 850 after 1898"
    assert app.dataframe[0].value["Last before"].tolist() == ["1898"]


@pytest.mark.slow
def test_every_example_and_its_code(app, capsys):
    for name in app.selectbox(key="example").options:
        app.session_state["tab"] = "Python"
        app.selectbox(key="example").select(name).run()
        exec(app.code[0].value, {})
        assert capsys.readouterr().out.splitlines()[0] == headline(app)


@pytest.mark.slow
def test_the_slider_reruns_no_detection_and_the_code_follows_it(
    app, sales, monkeypatch, tmp_path, capsys
):
    upload(app, sales)
    app.selectbox(key="reading_column").select("costs").run()
    with monkeypatch.context() as patch:
        patch.delattr(Analysis, "run")
        app.session_state["tab"] = "Python"
        drag(app, 4)
    assert app.code[0].value.count(".at(4)") == 1
    (tmp_path / "sales.csv").write_text(sales)
    monkeypatch.chdir(tmp_path)
    exec(app.code[0].value, {})
    assert capsys.readouterr().out.splitlines()[0] == headline(app)


@pytest.mark.slow
def test_one_click_to_the_published_method_and_back(app):
    app.button(key="published").click().run()
    assert (app.selectbox(key="option_model").value, app.toggle(key="option_refine").value) == (
        "constant",
        False,
    )
    app.button(key="published").click().run()
    assert app.selectbox(key="option_noise").value == "auto"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" ", "empty"),
        ("name\nx\ny\nz\n", "number"),
        ("1\n2\n", "too few"),
        ("1\n2\ninf\n4\n5\n", "infinite"),
    ],
)
@pytest.mark.slow
def test_bad_data_gets_a_sentence_and_the_settings_stay(app, text, cause):
    app.selectbox(key="option_selector").select("sdll").run()
    upload(app, text)
    assert not app.exception
    assert cause in app.error[0].value
    assert app.selectbox(key="option_selector").value == "sdll"


@pytest.mark.slow
def test_an_impossible_option_keeps_the_data(app, sales):
    upload(app, sales)
    before = headline(app)
    app.number_input(key="option_threshold").set_value(-1.0).run()
    assert "above zero" in app.error[0].value
    assert headline(app) == before
    app.button(key="reset").click().run()
    assert not app.error
    assert headline(app) == before


def test_an_ambiguous_file_gets_a_question(app):
    upload(
        app,
        "date,x\n"
        + "".join(f"{d:02}/{m:02}/2020,{9 * (m > 2)}\n" for m in (1, 2, 3, 4) for d in (3, 5, 9)),
    )
    assert headline(app).endswith("?")
    app.selectbox(key="answer").select(0).run()
    assert headline(app) == "1 change-point: the level rose from 0 to 9 after 2020-02-09"


@pytest.mark.slow
def test_paste_and_simulate(app):
    app.radio(key="source").set_value("Paste").run()
    assert "Paste your data" in app.info[0].value
    app.text_area(key="paste").set_value("\n".join(["1"] * 9 + ["5"] * 9)).run()
    assert headline(app).endswith("after row 9")
    app.radio(key="source").set_value("Simulate").run()
    app.selectbox(key="signal").select("custom").run()
    assert headline(app).startswith("2 change-points")
    app.text_input(key="points").set_value("900").run()
    assert "from 1 to 499" in app.error[0].value


@pytest.mark.slow
def test_a_saved_analysis_waits_for_its_data_and_picks_its_column(app, sales):
    saved = idc.detect(idc.read_series(sales.encode(), "costs"), selector="ssic").at(3)
    upload(app, saved.to_json(), "a.json", key="saved")
    assert "Now upload its data" in app.info[0].value
    upload(app, sales)
    assert headline(app) == saved.headline
    assert app.selectbox(key="option_selector").value == "ssic"
    assert app.selectbox(key="reading_column").value == "costs"


@pytest.mark.slow
def test_the_overview_ranks_groups_and_opens_one(app, random):
    rows = [
        (name, year, round(size * (year >= 2000) + random.normal(), 3))
        for name, size in (("flat", 0), ("large", 30), ("small", 5))
        for year in range(1980, 2020)
    ]
    upload(app, pd.DataFrame(rows, columns=["shop", "year", "sales"]).to_csv(index=False))
    app.switch_page("pages/overview.py").run()
    assert headline(app) == "2 of 3 series changed"
    assert [app.button(key=f"open_{rank}").label for rank in (1, 2)] == [
        "**1\\. large**",
        "**2\\. small**",
    ]
    app.button(key="open_2").click().run()
    assert headline(app).endswith("after 1999")
    assert app.selectbox(key="reading_group_0").value == "small"


@pytest.mark.parametrize("tab", ["Segments", "Residual checks"])
@pytest.mark.slow
def test_the_other_tabs(app, tab):
    app.session_state["tab"] = tab
    app.run()
    if tab == "Segments":
        assert app.dataframe[0].value["Level"].tolist() == ["1,098", "850"]
    else:
        assert np.sum(["check_circle" in each.value for each in app.markdown]) == 3


def test_the_table_has_probabilities_or_says_why_it_has_strengths(app):
    assert {"Probability", "Strength"} & set(app.dataframe[0].value) == {"Probability"}
    app.button(key="published").click().run()
    assert {"Probability", "Strength"} & set(app.dataframe[0].value) == {"Strength"}
    assert any("gives no probabilities" in caption.value for caption in app.caption)


def test_markdown_is_disarmed_without_changing_the_words():
    text = "![a](http://x.test) www.x.test me@x.test :red[b] $c$ <b>"
    shown = inert(text)
    assert not any(live in shown for live in ("://", "www.", "@x", ":red", " $c", " <b"))
    assert shown.replace("\\", "").replace(JOINER, "") == text
    assert prose("x](2024-03-12)") == "x\\](:violet[2024-03-12])"
