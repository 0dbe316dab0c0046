"""What the analyst tells the page: events, ranges, edits, rates and saved analyses."""

import json

import pytest
from dashboard.visitor import (
    ROOT,
    arrive,
    box,
    example,
    headline,
    plain,
    shown,
    tell,
    upload,
    words,
)

import idetect_core as idc
from idetect_core.output.exports import fit_table, to_csv
from idetect_core.output.words.analysis_notes import CAUSE
from idetect_core.result import answer_of
from idetect_core.saved.writing import with_comment

pytestmark = pytest.mark.slow

STEPS = "x\n" + "1\n2\n" * 15 + "8\n9\n" * 15


def firsts(app):
    return shown(app).changes()["first_after"].astype(str).tolist()


def place(app, time, instead_of=None):
    app.selectbox(key="edit_change").set_value(instead_of).run()
    app.text_input(key="edit_time").set_value(time)
    app.button(key="place").click().run()


def printed(app, monkeypatch, capsys, folder=ROOT / "examples"):
    app.session_state["tab"] = "Python"
    monkeypatch.chdir(folder)
    exec(app.run().code[0].value, names := {})
    return capsys.readouterr().out.splitlines()[0], names


def test_events_are_typed_or_uploaded_and_measured(shop):
    tell(shop, known="12 March 2024 the *launch*")
    upload(shop, "What;When\nNew logo;20.6.2023\n", "events.csv", "list_of")
    assert box(shop, "told_known").value.endswith("*\n2023-06-20, New logo")
    assert "After the *launch*: +18%" in headline(shop)
    assert "after New logo: no clear effect" in words(shop)
    assert words(shop).count(CAUSE) == 1


def test_a_list_whose_dates_read_either_way_gets_a_question(shop):
    upload(shop, "12/03/2024,Launch\n", "events.csv", "list_of")
    next(button for button in shop.button if button.label == "Day first").click().run()
    assert box(shop, "told_known").value == "2024-03-12, Launch"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("known", "soon, Launch", "names no time"),
        ("known", "03/04/2024 Launch", "either of two days"),
        ("known", "2031-01-01, Launch", "the series runs from 2023-01-01"),
        ("ignore", "2024-02-01 to 2024-01-01", "ends before it begins"),
        ("first", "2024-13-45", "not a date"),
        ("min_size", "large", "such as '5%'"),
    ],
)
def test_a_refusal_loses_neither_the_text_nor_the_answer(shop, name, text, cause):
    before = headline(shop)
    tell(shop, **{name: text})
    assert cause in plain(shop.error[0].value)
    assert (headline(shop), box(shop, f"told_{name}").value) == (before, text)


def test_rows_without_times_are_counted_as_the_chart_counts_them(app):
    upload(app, STEPS)
    tell(app, known="31, Switch")
    assert shown(app).change_points.tolist() == [30]
    tell(app, first="11", ignore="20 to 21")
    assert "only row 11 to row 60. Ignored 2 rows (row 20, row 21)" in words(app)
    tell(app, last="61")
    assert "from 1 to 60" in app.error[0].value


def test_the_table_adds_moves_removes_and_undoes(app):
    place(app, "1940")
    assert firsts(app) == ["1899", "1940"]
    place(app, "1901", instead_of=28)
    assert firsts(app) == ["1901", "1940"]
    place(app, "never")
    assert "'never'" in app.error[0].value
    assert app.text_input(key="edit_time").value == "never"
    app.selectbox(key="edit_change").set_value(69).run()
    app.button(key="remove").click().run()
    assert firsts(app) == ["1901"]
    app.button(key="undo").click().run()
    assert firsts(app) == ["1901", "1940"]


def test_edits_survive_other_settings_and_can_still_be_undone(app):
    place(app, "1940")
    app.selectbox(key="option_selector").select("ssic").run()
    assert firsts(app) == ["1899", "1940"]
    app.button(key="undo").click().run()
    assert (firsts(app), app.selectbox(key="option_selector").value) == (["1899", "1940"], "auto")
    app.button(key="undo").click().run()
    assert firsts(app) == ["1899"]


def test_undo_takes_back_a_refused_entry_and_nothing_else(app):
    place(app, "1940")
    tell(app, known="soon, Dam")
    app.button(key="undo").click().run()
    assert not app.error
    assert (firsts(app), box(app, "told_known").value) == (["1899", "1940"], "")


def test_an_edit_outlasts_an_event_at_its_place(app):
    place(app, "1940")
    tell(app, known="1940, War")
    tell(app, known="")
    assert firsts(app) == ["1899", "1940"]


def test_a_calendars_events_outside_the_data_are_passed_over(shop):
    calendar = "2019-01-01,Old\n2023-01-01,First\n2024-03-12,Launch\n2031-01-01,Plan\n"
    upload(shop, calendar, "events.csv", "list_of")
    assert box(shop, "told_known").value == "2024-03-12, Launch"
    assert "Passed over 3 events" in shop.toast[0].value
    assert not shop.error


def test_the_table_edits_a_file_that_runs_newest_first(app):
    header, *rows = example("sales.csv").splitlines()
    upload(app, "\n".join([header, *rows[::-1]]))
    place(app, "2023-06-01")
    assert "2023-06-01" in firsts(app)
    place(app, "2023-06-05", instead_of=151)
    assert {"2023-06-01", "2023-06-05"} & {*firsts(app)} == {"2023-06-05"}


def test_all_of_it_is_in_the_code_and_comes_back_from_the_json(shop, monkeypatch, capsys):
    texts = {"ignore": "2023-12-25, 2023-11-24 to 2023-11-27", "first": "2023-02", "min_size": "5%"}
    tell(shop, known="2024-03-12, Launch, at last")
    tell(shop, **texts)
    place(shop, "2023-06-01")
    box(shop, "comment").set_value("It <b>worked</b>").run()
    line, names = printed(shop, monkeypatch, capsys)
    assert line == headline(shop)
    assert "It &lt;b&gt;worked" in names["report"]

    saved = json.loads(shown(shop).to_json()) | {"comment": "Again"}
    upload(shop, STEPS, "other.csv")
    upload(shop, example("sales.csv"))
    assert not shop.session_state["told_known"]
    upload(shop, json.dumps(saved), "saved.json", "saved")
    assert headline(shop) == line
    assert box(shop, "told_known").value == "2024-03-12, Launch, at last"
    assert {name: box(shop, f"told_{name}").value for name in texts} == texts
    assert box(shop, "comment").value == "Again"


@pytest.mark.parametrize("by_file", [True, False])
def test_coming_back_with_more_rows(shop, by_file):
    tell(shop, known="2024-03-12, Launch")
    box(shop, "comment").set_value("Mine").run()
    saved = with_comment(shown(shop).to_json(), "Mine")
    upload(shop, example("sales_tomorrow.csv"), "tomorrow.csv")
    assert "Launch" not in headline(shop)
    if by_file:
        upload(shop, saved, "saved.json", "saved")
    else:
        shop.button(key="carry").click().run()
    assert "after launch" in headline(shop).lower()
    assert box(shop, "comment").value == "Mine"
    assert "Since the saved analysis: 30 more rows." in words(shop)
    tell(shop, min_size="2%")
    assert "Status" in shop.dataframe[0].value


def test_a_rate_and_its_saved_analysis(app, monkeypatch, capsys):
    upload(app, example("conv.csv"), "conv.csv")
    app.selectbox(key="reading_column").select("conversions").run()
    app.selectbox(key="reading_out_of").select("visitors").run()
    rate, saved = headline(app), shown(app).to_json()
    assert "points" in rate
    assert app.get("page_link")[0].proto.label == "Also changed: conv\\_rate"
    assert printed(app, monkeypatch, capsys)[0] == rate
    app.selectbox(key="reading_column").select("visitors").run()
    assert app.selectbox(key="reading_out_of").value is None
    upload(app, saved, "saved.json", "saved")
    assert (headline(app), app.selectbox(key="reading_out_of").value) == (rate, "visitors")


def test_a_simulated_rate_and_its_code(tmp_path, monkeypatch, capsys):
    app = arrive(source="Simulate", signal="R1 rate")
    assert "points" in headline(app)
    (tmp_path / "rate-fit.csv").write_text(to_csv(fit_table(answer_of(shown(app)))))
    assert printed(app, monkeypatch, capsys, tmp_path)[0] == headline(app)


def test_spread_and_the_other_columns(app):
    upload(app, example("sensor.csv"), "sensor.csv")
    (link,) = app.get("page_link")
    assert link.proto.label == "Also changed: vib, pressure, humidity"
    app.selectbox(key="reading_column").select("humidity").run()
    app.selectbox(key="option_model").select("spread").run()
    expected = idc.detect(idc.read_series(ROOT / "examples/sensor.csv", "humidity"), "spread")
    assert headline(app) == expected.headline
