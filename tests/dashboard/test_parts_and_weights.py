"""The total of a long table with its breakdown, and columns of standard errors or exposure."""

import numpy as np
import pandas as pd
import pytest
from dashboard.visitor import address, arrive, drag, example, shown, upload, words

pytestmark = pytest.mark.slow


def offers(app):
    assert not app.exception
    return [each.key for each in app.button if str(each.key).startswith("offer_")]


def run_script(app, name, text, folder, monkeypatch):
    """The variables that the Python tab's script defines."""
    app.session_state["tab"] = "Python"
    app.run()
    (folder / name).write_text(text)
    monkeypatch.chdir(folder)
    variables = {}
    exec(app.code[0].value, variables)
    return variables


def test_the_breakdown_follows_the_slider_and_is_in_the_script(app, tmp_path, monkeypatch):
    assert "Breakdown" not in [tab.label for tab in app.tabs]
    upload(app, example("shops.csv"), "shops.csv")
    app.button(key="offer_total").click().run()
    assert not app.session_state["reading_options"]
    assert words(app).count("accounts for") == 2
    assert app.dataframe[0].value["Part"].tolist()[::4] == ["north", "online"]
    drag(app, 1)
    assert words(app).count("accounts for") == 1

    script = run_script(app, "shops.csv", example("shops.csv"), tmp_path, monkeypatch)
    table = script["result"].breakdown(script["parts"])
    assert len(table) == 5
    assert table["size"].sum() == pytest.approx(shown(app).changes()["size"].item())

    app.session_state["tab"] = "Breakdown"
    app.selectbox(key="reading_aggregate").select("mean").run()
    assert "not the sum of its parts" in app.error[0].value
    app.selectbox(key="reading_group_0").select("north").run()
    assert "Breakdown" not in [tab.label for tab in app.tabs] and not app.exception


def test_prices_are_not_offered_added_up(app):
    upload(app, example("shops.csv").replace("units", "price"))
    assert app.subheader[0].value.startswith("Which") and offers(app) == []


@pytest.mark.parametrize(
    ("kind", "columns"),
    [("exposure", ["cases", "population"]), ("standard_errors", ["rate", "se"])],
)
def test_a_weighting_column_is_offered_linked_saved_updated_and_scripted(
    app, random, tmp_path, monkeypatch, kind, columns
):
    people = random.uniform(2e3, 9e4, 60).round()
    cases = random.poisson(people * np.repeat([0.01, 0.005], 30))
    table = pd.DataFrame(
        {"population": people, "cases": cases, "rate": cases / people, "se": cases**0.5 / people},
        pd.Index(range(1960, 2020), name="year"),
    )[columns]
    old, new = table[:50].to_csv(), table.to_csv()

    def weighting(app):
        assert shown(app).change_points.tolist() == [30]
        source = app.session_state["work"].source
        return source.weighting.kind, [source.series.name, source.weighting.column.name]

    upload(app, old, "old.csv")
    app.button(key="offer_weights").click().run()
    assert weighting(app) == (kind, columns) and offers(app) == []
    assert app.session_state["tab"] == "Segments"
    script = run_script(app, "old.csv", old, tmp_path, monkeypatch)
    assert script["result"].changes().equals(shown(app).changes())

    linked = arrive(**address(app))
    upload(linked, old, "old.csv")
    assert weighting(linked) == (kind, columns)
    linked.selectbox(key=f"reading_{kind}").select(None).run()
    assert linked.session_state["work"].source.weighting is None
    upload(linked, shown(app).to_json(), "saved.json", "saved")
    assert weighting(linked) == (kind, columns)

    upload(app, new, "new.csv")
    app.button(key="carry").click().run()
    assert weighting(app) == (kind, columns)
    assert "Since the saved analysis: 10 more rows." in shown(app).notes


def test_other_files_keep_these_boxes_among_the_reading_options(app):
    upload(app, example("regions.csv"))
    in_sidebar = {box.key for box in app.sidebar.selectbox}
    assert offers(app) == [] and not {"reading_exposure", "reading_standard_errors"} & in_sidebar
    app.selectbox(key="reading_exposure").select("south").run()
    assert app.session_state["work"].source.weighting.kind == "exposure"
    assert app.sidebar.selectbox(key="reading_exposure").value == "south"


def test_the_table_of_trends_has_the_average_growth(app, random):
    years = pd.Index(range(1980, 2020), name="year")
    rates = 50 * 1.03 ** np.arange(40) * np.exp(random.normal(0, 0.003, 40))
    upload(app, pd.DataFrame({"rate": rates, "se": 0.003 * rates}, years).to_csv())
    app.button(key="offer_weights").click().run()
    assert "Growth a year" in app.dataframe[0].value
    growth = words(app).partition("the average growth a year is ")[2].partition("%")[0]
    assert float(growth) == pytest.approx(3, abs=0.1)
