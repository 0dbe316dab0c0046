"""Where the settings go: into the URL, and not to the next file."""

import json
import re

import pandas as pd
import pytest
from dashboard.visitor import (
    address,
    arrive,
    box,
    drag,
    example,
    headline,
    shown,
    tell,
    upload,
    words,
)
from series import levels

from idetect_core.result import answer_of
from pages.ui.analysis.settings import IN_VIEW

pytestmark = pytest.mark.slow


def test_a_simulations_url_has_all_its_settings():
    app = arrive(source="Simulate")
    app.selectbox(key="option_selector").select("sdll").run()
    app.number_input(key="option_sigma").set_value(9.5).run()
    app.toggle(key="option_cycle").set_value(False).run()
    app.toggle(key="residuals").set_value(False).run()
    tell(app, known="300, Mine")
    tell(app, ignore="5 to 9", last="1500")
    again = arrive(**address(app))
    assert not again.toggle(key="residuals").value
    ours, theirs = (answer_of(shown(each)).analysis.options.changed() for each in (app, again))
    assert theirs == ours | {"known": ((299, ""),)}
    assert len(theirs) == 6


def test_the_url_has_no_words_and_asks_for_the_file_again(app):
    upload(app, example("conv.csv"), "conv.csv")
    app.selectbox(key="reading_column").select("conversions").run()
    app.selectbox(key="reading_out_of").select("visitors").run()
    app.number_input(key="option_period").set_value(7).run()
    tell(app, known="2024-06-29, secret\n1 May 2024 secret")
    box(app, "comment").set_value("secret").run()
    tell(app, ignore="secret")
    link = address(app)
    assert not any(word in str(link) for word in ("secret", "conv", "visitors"))

    same, other = arrive(**link), arrive(**link)
    assert "again" in same.info[0].value
    assert address(same) == link
    upload(same, example("conv.csv"))
    assert same.selectbox(key="reading_out_of").value == "visitors"
    assert same.number_input(key="option_period").value == 7
    assert "From 2024-06-29" in headline(same)
    upload(other, example("sales.csv"))
    assert address(other) == {"source": "Upload"}


def test_a_link_keeps_the_reading_and_the_count(app):
    rival = next(button for button in app.button if button.key.startswith("rival_"))
    rival.click().run()
    drag(app, 9)
    assert address(app) == {"reading": rival.key.removeprefix("rival_"), "count": "9"}
    again = arrive(**address(app))
    assert (
        answer_of(shown(again)).analysis.rival_index
        == answer_of(shown(app)).analysis.rival_index
        > 0
    )
    assert (headline(again), address(again)) == (headline(app), address(app))
    again.selectbox(key="option_model").select("linear").run()
    assert address(again) == {"model": "linear"}


def test_a_link_keeps_the_group_and_its_count_for_the_same_file_only(app):
    shops = {"north": levels(10, 10), "secret": levels(10, 20, 30)}
    text = pd.concat(shops, names=["shop", "day"]).rename("sales").to_csv()
    upload(app, text)
    app.selectbox(key="reading_group_0").select("secret").run()
    drag(app, 6)
    link = address(app)
    assert (link["group"], link["count"]) == ("2", "6") and "secret" not in str(link)

    same, other = arrive(**link), arrive(**link)
    assert address(same) == link
    upload(same, text)
    assert same.selectbox(key="reading_group_0").value == "secret"
    assert (headline(same), address(same)) == (headline(app), link)
    upload(other, levels(10, 20).to_csv())
    assert len(shown(other).change_points) == 1 and address(other) == {"source": "Upload"}


@pytest.mark.parametrize("query", [{"count": "-1", "reading": "99"}, {"count": "²", "group": "x"}])
def test_a_count_or_a_reading_that_cannot_be_gives_way_to_the_automatic_one(app, query):
    broken = arrive(**query)
    assert (headline(broken), address(broken)) == (headline(app), {})


@pytest.mark.parametrize("query", [{}, {"model": "linear"}, {"model": "mixed"}])
def test_back_to_automatic_gives_the_automatic_count_and_keeps_the_model(query):
    app = arrive(**query)
    before = headline(app)
    app.button(key="published").click().run()
    app.selectbox(key="option_selector").select("sdll").run()
    app.number_input(key="option_threshold").set_value(0.5).run()
    drag(app, 9)
    assert app.button(key="published").label == "Back to automatic"
    app.button(key="published").click().run()
    assert (headline(app), address(app)) == (before, query)


def test_back_to_automatic_keeps_a_model_that_was_picked_under_the_published_method(app):
    app.button(key="published").click().run()
    app.selectbox(key="option_model").select("linear").run()
    app.button(key="published").click().run()
    assert address(app) == {"model": "linear"}


def test_refine_is_off_for_other_selectors_only_if_the_visitor_wants_it_so(app):
    def refined_under(selector, app=app):
        app.selectbox(key="option_selector").select(selector).run()
        return answer_of(shown(app)).analysis.options.refine

    assert not refined_under("hybrid")
    assert refined_under("sdll", arrive(**address(app)))
    assert refined_under("ssic")
    refined_under("hybrid")
    for wanted in (True, False):
        app.toggle(key="option_refine").set_value(wanted).run()
    assert not refined_under("ssic")
    refined_under("auto")
    app.button(key="published").click().run()
    assert not refined_under("sdll")


def test_a_damaged_url_falls_back_to_the_defaults(app):
    broken = arrive(model="x", step="-1", sigma="nan", refine="3", window="1e18", example="None")
    assert (headline(broken), address(broken)) == (headline(app), {})


def test_a_files_settings_stay_with_it(shop):
    shop.number_input(key="option_period").set_value(7).run()
    shop.selectbox(key="option_selector").select("ssic").run()
    tell(shop, known="2024-03-12, Launch")
    before = headline(shop)
    shop.radio(key="source").set_value("Example").run()
    assert answer_of(shown(shop)).analysis.options.changed() == {"selector": "ssic"}
    shop.radio(key="source").set_value("Upload").run()
    assert headline(shop) == before

    shop.switch_page("pages/overview.py").run()
    assert shop.number_input(key="many_period").value is None
    shop.switch_page("pages/analyse.py").run()
    assert headline(shop) == before
    upload(shop, example("conv.csv"))
    assert answer_of(shown(shop)).analysis.options.changed() == {"selector": "ssic"}


def test_a_columns_sizes_stay_with_it(app):
    upload(app, example("conv.csv"))
    app.number_input(key="option_sigma").set_value(100.0).run()
    tell(app, min_size="50", first="2024-02")
    app.selectbox(key="reading_column").select("conv_rate").run()
    assert answer_of(shown(app)).analysis.options.changed() == {"between": ("2024-02", None)}


@pytest.mark.parametrize(
    ("query", "values"),
    [
        ({}, ("3", "auto")),
        ({"selector": "ssic", "model": "linear", "noise": "gaussian"}, ("3", "auto")),
        ({"selector": "sdll", "model": "linear", "noise": "gaussian"}, ("3", "1.25")),
    ],
)
def test_a_grey_value_is_one_that_typing_would_not_change(query, values):
    app = arrive(**query)
    boxes, before = [app.number_input(key=f"option_{name}") for name in IN_VIEW[2:]], headline(app)
    assert tuple(box.placeholder for box in boxes) == values
    assert ("Piecewise constant" in app.selectbox(key="option_model").label) == (not query)
    for each, text in zip(boxes, values, strict=True):
        each.set_value(None if text == "auto" else json.loads(text))
    assert headline(app.run()) == before


def test_the_selector_box_says_who_is_in_charge(app):
    def standing():
        options = answer_of(shown(app)).analysis.options
        says = re.search(r"\*\*The ([^*]+) is in charge", words(app))[1]
        return app.selectbox(key="option_selector").value, options.by_selector, says

    automatic = "auto", False, "automatic answer"
    assert standing() == automatic
    app.number_input(key="option_threshold").set_value(0.9).run()
    assert standing() == ("hybrid", True, "paper’s Hybrid rule")
    app.number_input(key="option_threshold").set_value(None).run()
    assert standing() == automatic
    app.selectbox(key="option_selector").select("hybrid").run()
    assert standing() == ("hybrid", True, "paper’s Hybrid rule")
    app.button(key="published").click().run()
    assert standing() == ("hybrid", True, "published method")
    assert "weekly and other cycles" in words(app)
    app.number_input(key="option_sigma").set_value(90.0).run()
    app.selectbox(key="option_selector").select("auto").run()
    assert standing() == automatic
    assert address(app) == {"model": "constant"}


def test_a_failed_check_shows_beside_the_answer(app):
    assert "failed_checks" not in [button.key for button in app.button]
    app = arrive(source="Simulate", noise="gaussian")
    app.selectbox(key="errors").select("ar1").run()
    assert "autocorrelation" in app.button(key="failed_checks").label
    app.button(key="failed_checks").click().run()
    assert app.session_state["tab"] == "Residual checks"
