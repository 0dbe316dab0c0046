"""Each rule around the search of `detect_together`, on a table that needs it."""

import numpy as np
import pytest

import idetect_core as idc
from benchmarks.tables import CHANGED, drifting, shared, trends, white
from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.changes import Changes
from idetect_core.auto.model.description import Description, Noise, NuisanceTerms
from idetect_core.models import MODELS
from idetect_core.models.base import LEVEL
from idetect_core.options import Options
from idetect_core.together import backgrounds, common_drift, detection, search
from idetect_core.together.columns import Columns
from idetect_core.together.naming import every_column
from idetect_core.together.panel import Panel
from idetect_core.together_result import answer_behind

ROWS = np.arange(400)[:, None]


def noise(width, length=400, seed=0):
    return white(np.random.default_rng(seed), width, length)


def levels(*splits):
    splits = np.array(splits, np.int64)
    return Description("constant", NuisanceTerms(), Noise(), 1.0, Changes.at(splits, LEVEL))


@pytest.fixture
def together(monkeypatch):
    """Detect as if each column alone had `found` these splits, and had `shown` those."""

    def run(values, found=None, shown=None):
        def each_alone(columns: Columns, options: Options):
            for j in range(len(columns.names)):
                own = (found or {}).get(j, ())
                description = levels(*(shown or {}).get(j, own))
                yield Analysis(columns.series(j), options, description, (levels(*own),))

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


def test_a_jump_that_each_walk_would_leave_out_is_reported_if_they_share_it():
    frame = CHANGED["random walks"](np.random.default_rng(1003)).frame.iloc[:, :3]
    assert idc.detect_together(frame).change_points.tolist() == [250]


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
    monkeypatch.setattr(detection, "POOLING_ROUNDS", 0)
    assert len(together(values).moves()) > 10


@pytest.mark.slow
def test_trending_neighbours_do_not_talk_columns_out_of_a_plain_shared_step(monkeypatch):
    """A line fits such a step nearly as well, so not every column is found every time."""
    signal = np.hstack([0.75 * (ROWS >= 200)] * 2 + [1.2 * ROWS / 400] * 8)

    def found():
        results = (idc.detect_together(signal + noise(10, seed=seed)) for seed in range(12))
        named = (each.changes()["moved"].tolist() for each in results)
        return sum(each in ([[0]], [[1]], [[0, 1]]) for each in named)

    with_the_rule = found()
    monkeypatch.setattr(backgrounds, "_without_needless_slope", lambda fits, every, choice: choice)
    assert with_the_rule >= 8 and found() < with_the_rule


def test_a_column_that_was_taken_for_a_walk_may_turn_out_to_step(together):
    panel = answer_behind(together(noise(2) + 9 * (ROWS >= 200), {0: (200,)})).analysis.panel
    walk = panel.models[1].with_background(False, Noise(walk=64.0), np.array([], np.int64))
    _, column = backgrounds.pooled(Panel((panel.models[0], walk), 3), np.array([200]))
    assert not column.description.noise.drifts and column.strong_splits.tolist() == [200]


@pytest.mark.slow
def test_a_faint_drift_in_every_column_is_no_change(monkeypatch):
    """Alone, four in five of these columns show a change."""
    tables = [drifting(np.random.default_rng(seed), 10) for seed in range(5)]
    assert sum(len(idc.detect_together(each).change_points) == 0 for each in tables) >= 4
    monkeypatch.setattr(detection, "POOLING_ROUNDS", 0)
    assert len(idc.detect_together(tables[0]).change_points) > 0


def test_a_background_that_most_columns_need_is_cheap_for_the_rest():
    """The second background costs a column alone 20, and gains most of them only 12."""
    costs, prior_costs = np.array([[12.0, 0.0]] * 9 + [[0.0, 40.0]]), np.array([0.0, 20.0])

    def choices(rows):
        return backgrounds.most_probable(rows, prior_costs, np.full(len(rows), np.inf)).tolist()

    assert choices(costs[:1]) == [0]
    assert choices(costs) == [1] * 9 + [0]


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
    panel = answer_behind(together(noise(3) + 4 * (ROWS >= 200), {0: (200,)})).analysis.panel
    assert search.pruned(panel, np.array([50, 193, 194, 320]), every_column).tolist() == [200]


def test_a_column_that_steps_between_two_places_gets_its_own(together):
    values = noise(3) + 2 * (ROWS >= [180, 200, 220])
    panel = answer_behind(together(values, {0: (180,), 1: (200,), 2: (220,)})).analysis.panel
    halves = np.array([[True, True, False], [False, True, True]])
    assert search._with_own_changes(panel, np.array([180, 220]), halves).tolist() == [180, 200, 220]


@pytest.mark.parametrize(
    ("sizes", "following"),
    [
        ([1.0, 1.1, 0.9, 1.2, 0.8, 1.0, 1.1, 1.0, 0.9, 0.1], 9),
        ([1.0, -1.0] * 4, 0),
        ([0.2, 0.4, 0.8, 1.0, 1.2, 1.5, 1.8] * 3, 15),
        ([1.0, 1.1], 0),
    ],
    ids=["all but one", "opposite ways", "sizes that differ widely", "as chance gives"],
)
def test_a_turn_is_shared_if_the_wandering_columns_agree_on_its_direction(sizes, following):
    assert common_drift.followers(np.array(sizes)).sum() == following


@pytest.mark.slow
def test_a_climb_that_wandering_columns_share_is_descriptive_and_points_upward():
    case = CHANGED["a recession"](np.random.default_rng(0))
    result = idc.detect_together(case.frame)
    turns = result.moves().query("evidence == 'descriptive'")
    foot = turns[turns["change_point"] == turns["change_point"].min()]
    assert case.right(result.change_points) and "columns turned" in result.headline
    assert len(foot) > case.frame.shape[1] / 2 and (foot["size"] > 0).all()


@pytest.mark.slow
def test_the_turns_that_correlated_walks_take_by_chance_are_not_reported(monkeypatch):
    tables = [shared(np.random.default_rng(seed), 6, 0.9, 200).cumsum(axis=0) for seed in range(8)]

    def quiet():
        return sum(len(idc.detect_together(each).change_points) == 0 for each in tables)

    assert quiet() >= 7
    monkeypatch.setattr(common_drift, "DRIFT_CHANCE", 200)
    assert quiet() <= 3


@pytest.mark.parametrize(("height", "rows"), [(0.0, []), (30.0, [100, 120])])
def test_a_climb_is_beyond_a_walk_and_a_known_jump_is_not(height, rows):
    values = noise(1).cumsum() + height * np.clip((ROWS[:, 0] - 100) / 20, 0, 1)
    values[300:] += 12
    beyond = common_drift.beyond_its_drift(values, Noise(walk=64.0), np.array([300]))
    assert np.intersect1d(beyond, [100, 120, 300]).tolist() == rows
