"""Changed together, without a browser."""

import json

import numpy as np
import pandas as pd
import pytest
from dashboard.visitor import arrive, headline, upload, words

import idetect_core as idc
from idetect_core.output.together import figure
from idetect_core.together_result import answer_behind

pytestmark = pytest.mark.slow


@pytest.fixture
def table(random):
    values = 50 + random.normal(size=(300, 3))
    values[100:, :2] += [6, -6]
    values[260:, 1:] += 6
    return pd.DataFrame(values, pd.date_range("2024", periods=300, name="day"), list("abc"))


def opened(table):
    app = arrive().switch_page("pages/overview.py")
    app.query_params["view"] = "Changed together"
    upload(app.run(), table.to_csv())
    return app


def test_a_saved_table_reopens_at_its_count_and_goes_on_to_more_rows(table):
    app = opened(table.round(2))
    saved = idc.detect_together(table.round(2)).at(1)
    upload(app, saved.to_json(), "saved.json", "together_saved")
    assert headline(app) == saved.headline
    upload(app, idc.detect_together(table.round(2)[:240]).to_json(), "old.json", "together_saved")
    assert headline(app).startswith("2 change-points") and "60 more rows" in words(app)
    upload(app, idc.detect(table["a"]).to_json(), "one.json", "together_saved")
    assert "not a saved analysis of series" in app.error[0].value
    assert headline(app).startswith("2 change-points")


def test_the_sketch_has_the_moves_of_every_count(table):
    result = idc.detect_together(table)
    path = json.loads(figure.pack(answer_behind(result))[1])
    chosen = [move for move in path["moves"] if move[0] < 2]
    assert sorted(chosen, key=lambda move: path["places"][move[0]]) == [
        [int(np.argmax(result.path == point)), row, way]
        for point, row, way in ((100, 0, 1), (100, 1, -1), (260, 1, 1), (260, 2, 1))
    ]
    for count in (1, 3, 8):
        assert sum(move[0] < count for move in path["moves"]) == len(result.at(count).moves())
    assert min(path["strengths"][1:3]) > 1 > max(path["strengths"][3:])
