"""Each rule around the search of `detect_together`, on a table that needs it."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import idetect_core as idc
from benchmarks.tables import trends, white
from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.changes import Changes
from idetect_core.auto.model.description import Description, Noise, Setting
from idetect_core.models import MODELS
from idetect_core.models.base import LEVEL
from idetect_core.options import Options
from idetect_core.together import detection, search
from idetect_core.together.columns import Columns
from idetect_core.together.refitting import refitted
from idetect_core.together.turns import shared_turns
from idetect_core.together_result import answer_behind

ROWS = np.arange(400)[:, None]


def noise(width, length=400, seed=0):
    return white(np.random.default_rng(seed), width, length)


def levels(*splits):
    splits = np.array(splits, np.int64)
    return Description("constant", Setting(), Noise(), 1.0, Changes.at(splits, LEVEL))


@pytest.fixture
def together(monkeypatch):
    """Detect as if each column alone had `found` these splits, and had `shown` those."""

    def run(values, found=None, shown=None):
        def each_alone(columns: Columns, options: Options):
            for j in range(len(columns.names)):
                own = (found or {}).get(j, ())
                description = levels(*(shown or {}).get(j, own))
                alone = Analysis(columns.series(j), options, description, (levels(*own),))
                yield alone, columns.rows(j)

        monkeypatch.setattr(detection, "each_alone", each_alone)
        return idc.detect_together(values)

    return run


def test_a_move_that_takes_a_few_rows_is_one_change_and_a_brief_peak_is_two(together):
    found = {0: (200, 204), 1: (200, 204)}
    settling = together(noise(2) + 8 * (ROWS >= 200) + 6 * (ROWS >= 204), found)
    assert settling.change_points.tolist() == [200]
    peak = together(noise(2) + 8 * (ROWS >= 200) - 8 * (ROWS >= 204), found)
    assert peak.change_points.tolist() == [200, 204]
    stairs = together(noise(2) + 8 * (ROWS >= 200) + 6 * (ROWS >= 230), {0: (200, 230)})
    assert stairs.change_points.tolist() == [200, 230]


def test_a_change_is_minor_only_if_it_is_in_every_column_that_moved(together):
    values, found = (
        noise(2) + 50 * (ROWS >= 100) + 3 * (ROWS >= 300),
        {0: (100, 300), 1: (100, 300)},
    )
    minor = together(values, found, {0: (100,), 1: (100,)})
    assert minor.change_points.tolist() == [100] and minor.path[1] == 300
    assert "Left out 1 change too small to matter beside the rest." in minor.notes
    assert together(values, found, {0: (100,)}).change_points.tolist() == [100, 300]


def test_a_column_that_steps_all_the_time_does_not_drown_the_others(together):
    values, steps = noise(3, 1000), tuple(range(25, 1000, 40))
    values[150:, :2] += 4
    values[:, 2] += 1.5 * (np.searchsorted(steps, np.arange(1000), "right") % 2)
    result = together(values, {0: (150,), 1: (150,), 2: steps})
    assert result.change_points.tolist() == [150]
    assert any("usual behaviour of column 2" in note for note in result.notes)


def test_frequent_steps_that_columns_share_are_changes(together):
    values, steps = noise(6, 1000), tuple(range(25, 1000, 40))
    values[:, :2] += 2 * (np.searchsorted(steps, np.arange(1000), "right") % 2)[:, None]
    found = together(values, {0: steps, 1: steps}).change_points
    assert found.tolist() == pytest.approx(steps, abs=2)


@pytest.mark.slow
def test_a_faint_trend_in_every_column_is_no_shared_step(together, monkeypatch):
    values = trends(np.random.default_rng(0), 20, 0.7)
    assert len(together(values).moves()) <= 2
    monkeypatch.setattr(detection, "REFITS", 0)
    assert len(together(values).moves()) > 10


def test_trending_neighbours_do_not_talk_columns_out_of_a_plain_shared_step(together):
    values = noise(10)
    values[:, :2] += 0.75 * (ROWS >= 200)
    values[:, 2:] += np.linspace(0, 1.2, 400)[:, None]
    changes = together(values, {0: (200,), 1: (200,)}).changes()
    assert changes["moved"].tolist() == [[0, 1]]


def test_a_column_that_was_taken_for_a_walk_may_turn_out_to_step(together):
    panel = answer_behind(together(noise(2) + 9 * (ROWS >= 200), {0: (200,)})).shared.panel
    walk = panel.models[1].refitted(False, (Noise(walk=64.0),))[1]
    models = refitted((panel.models[0], walk), np.array([200]), np.ones((1, 2), bool))
    assert not models[1].description.noise.drifts and models[1].plain.tolist() == [200]


def test_a_faint_step_that_each_column_took_for_a_slope_is_found(together):
    values = noise(6) + 0.45 * (ROWS >= 200)
    level = answer_behind(together(values)).shared.panel
    sloping = replace(level, models=tuple(m.refitted(True, (Noise(),))[1] for m in level.models))
    assert detection.behind_slopes(sloping).places.tolist() == pytest.approx([200], abs=10)
    assert not len(detection.behind_slopes(level).places)


def test_wild_rows_that_were_not_flagged_neither_make_a_change_nor_hide_one(together):
    values = noise(4)
    values[200:, 0] += 1
    values[[90, 398], [0, 1]] += 60, -30
    assert together(values).change_points.tolist() == pytest.approx([200], abs=10)


@pytest.mark.slow
def test_a_plain_change_in_one_column_is_no_weaker_for_many_others(together):
    values = noise(60)
    values[200:, 0] += 0.7
    (move,) = together(values, {0: (200,)}).moves().itertuples()
    alone = MODELS["constant"].threshold * np.sqrt(2 * np.log(400))
    assert move.strength == pytest.approx(move.contrast / alone)


def test_pruning_drops_what_is_weak_or_crowded_and_moves_the_rest(together):
    panel = answer_behind(together(noise(3) + 4 * (ROWS >= 200), {0: (200,)})).shared.panel
    assert search.pruned(panel, np.array([50, 193, 194, 320])).tolist() == [200]


class Wanderer:
    """As much of a column's own answer as `shared_turns` reads."""

    def __init__(self, split, size):
        self.splits, self.kinds = np.array([split]), np.array([LEVEL])
        self.measures = SimpleNamespace(size=np.array([size]))


@pytest.mark.parametrize(
    ("splits", "sizes", "places"),
    [
        ([190, 195, 200, 205, 210, 20], [1] * 6, [200]),
        ([190, 195, 200, 205, 210, 215], [1, -1] * 3, []),
        ([190, 195, 200, 205, 20, 380], [1] * 6, []),
        ([195, 205], [1, 1], []),
    ],
    ids=["most", "opposite ways", "too few", "as chance gives"],
)
def test_a_turn_is_shared_if_most_wanderers_take_it_the_same_way(splits, sizes, places):
    own = [(Wanderer(*each), np.arange(400)) for each in zip(splits, sizes, strict=True)]
    assert [turn.place for turn in shared_turns(dict(enumerate(own)), 400)] == places
