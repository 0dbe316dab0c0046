"""Controls, and events with an end, without a browser."""

import pandas as pd
import pytest
from dashboard.visitor import ROOT, address, arrive, example, headline, shown, tell, upload, words

import idetect_core as idc
from idetect_core.analysis import analysis
from idetect_core.output.charts import slider_data
from idetect_core.output.charts.axes import View
from idetect_core.result import answer_of

pytestmark = pytest.mark.slow

REGIONS = example("regions.csv")


def pick(app, *names):
    app.multiselect(key="reading_controls").set_value(list(names)).run()


def coded(app):
    app.session_state["tab"] = "Python"
    scope = {}
    exec(app.run().code[0].value, scope)
    return scope["result"]


@pytest.fixture
def north(app):
    upload(app, REGIONS, "regions.csv")
    pick(app, "south")
    return app


def test_a_control_and_an_end_are_in_the_answer_the_code_and_the_link(north, monkeypatch):
    assert north.multiselect(key="reading_controls").options == ["south", "temperature"]
    tell(north, known="2024-05-06 to 2024-05-26, Campaign")
    table = pd.read_csv(ROOT / "examples" / "regions.csv", index_col=0, parse_dates=True)
    known = {"2024-05-06..2024-05-26": "Campaign"}
    wanted = idc.detect(table["north"], controls=table[["south"]], known=known)
    assert headline(north) == wanted.headline
    monkeypatch.chdir(ROOT / "examples")
    assert coded(north).headline == wanted.headline
    assert "south" not in str(address(north))
    again = arrive(**address(north))
    upload(again, REGIONS, "regions.csv")
    assert shown(again).fitted == pytest.approx(wanted.fitted)


def test_controls_come_back_from_the_json_and_go_on_to_more_rows(north):
    export, wanted = shown(north).to_json(), headline(north)
    pick(north)
    assert "south" not in headline(north)
    upload(north, export, "saved.json", "saved")
    assert headline(north) == wanted
    assert north.multiselect(key="reading_controls").value == ["south"]
    upload(north, REGIONS + "2024-10-01,350,570,10\n", "newer.csv")
    north.button(key="carry").click().run()
    assert "south" in headline(north) and "1 more row" in words(north)


def test_another_group_can_be_the_control(north, tmp_path, monkeypatch):
    wanted, long = shown(north).fitted, tmp_path / "long.csv"
    table = pd.read_csv(ROOT / "examples" / "regions.csv").drop(columns="temperature")
    table.melt("date", var_name="region", value_name="orders").to_csv(long, index=False)
    upload(north, long.read_text(), long.name)
    north.selectbox(key="reading_group_0").set_value("north").run()
    assert north.multiselect(key="reading_controls").options == ["south"]
    pick(north, "south")
    assert shown(north).fitted == pytest.approx(wanted)
    monkeypatch.chdir(tmp_path)
    assert coded(north).fitted == pytest.approx(wanted)


def test_a_refused_control_can_be_taken_back(app, step):
    upload(app, pd.DataFrame({"x": step, "copy": 2 * step}).to_csv(index=False))
    pick(app, "copy")
    assert "is the series itself" in app.error[0].value
    pick(app)
    assert headline(app).startswith("1 change-point")


def test_the_chart_does_not_wait_for_the_posterior(step, monkeypatch):
    monkeypatch.setattr(analysis, "posterior", lambda *_: pytest.fail("It was drawn."))
    result = idc.detect(step, known=[20])
    assert slider_data.pack(answer_of(result), View(residuals=True))[1] and result.headline
