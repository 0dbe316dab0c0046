"""Where things stand on the Analyse page, and what a widget shows when it is used again."""

import numpy as np
import pandas as pd
import pytest
from dashboard.visitor import arrive, example, headline, plain, upload

pytestmark = pytest.mark.slow


def place_of(app, text):
    """The index, among the page's top-level elements, of the one that holds this text."""
    assert not app.exception
    for index, child in app.main.children.items():
        for element in child if hasattr(child, "children") else [child]:
            if element.type in ("markdown", "caption", "subheader") and text in plain(
                element.value
            ):
                return index
    raise AssertionError(f"{text!r} is not on the page.")


def test_a_second_question_does_not_show_the_first_answer():
    rows = [
        f"{year},{sex},{topic},{year % 7}"
        for sex in ("men", "women")
        for topic in ("employed", "retired")
        for year in range(1990, 2010)
    ]
    app = arrive(source="Upload")
    upload(app, "\n".join(["year,sex,topic,people", *rows]))
    first_question = headline(app)
    app.selectbox(key="answer").select_index(1).run()
    assert headline(app) != first_question
    box = app.selectbox(key="answer")
    # The browser empties a box only if it is told to.
    assert box.value is None and box.proto.set_value


def test_taking_up_an_offer_does_not_move_the_answer():
    app = arrive(source="Upload")
    upload(app, example("rates.csv"), "rates.csv")
    before = place_of(app, headline(app))
    app.button(key="offer_weights").click().run()
    assert place_of(app, headline(app)) == before


def test_only_an_unusual_last_value_is_told_above_the_answer(random):
    sales = pd.Series(100 + random.normal(0, 2, 60), pd.date_range("2024", periods=60), name="n")
    app = arrive(source="Upload")
    sales.iloc[-1] = 50
    upload(app, sales.to_csv())
    assert place_of(app, "That is unusual") < place_of(app, headline(app))
    sales.iloc[-1] = np.median(sales)
    upload(app, sales.to_csv())
    assert place_of(app, "is ordinary") > place_of(app, headline(app))
