"""What `detect_together` finds, and what it makes of awkward tables."""

import doctest

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import idetect_core as idc
from benchmarks.tables import CHANGED, UNCHANGED, assorted, stepped, white
from idetect_core import together_result as module
from idetect_core.together_result import answer_behind


def sensors(length=400, seed=0):
    """`temp` rises by 2 and `flow` falls by 300 after row 150."""
    noise = np.random.default_rng(seed).normal(size=(length, 3))
    frame = pd.DataFrame(noise * [0.5, 100, 1] + [20, 5000, 9], columns=["temp", "flow", "volt"])
    frame.iloc[150:] += [2, -300, 0]
    return frame.set_axis(pd.date_range("2024", periods=length, name="day"))


def right(family, seed):
    """A turn that walks happen to share is no false alarm: it is marked as untested."""
    case = family(np.random.default_rng(seed))
    result = idc.detect_together(case.frame)
    tested = ~answer_behind(result).gradual
    return case.right(result.change_points[tested | bool(case.points)])


@pytest.mark.slow
def test_nine_tables_in_ten_get_the_right_answer_and_no_family_fails():
    # Steps of 1σ cannot be dated to within half a month. docs/together.md has that limit.
    changed = {name: each for name, each in CHANGED.items() if "a month apart" not in name}
    quiet = {f"no change: {name}": each for name, each in UNCHANGED.items()}
    scores = {
        name: sum(right(family, seed) for seed in range(100, 103))
        for name, family in (changed | quiet).items()
    }
    assert min(scores.values()) and sum(scores.values()) >= 0.92 * 3 * len(scores), scores


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a recession", "intervals of a run", "teeth in 3 of 10"])
def test_changes_that_the_columns_show_alone_are_not_lost(name):
    assert sum(right(CHANGED[name], seed) for seed in range(20)) >= 17


def test_the_columns_that_moved_are_named_with_sizes_in_their_own_units():
    frame = sensors()
    result = idc.detect_together(frame)
    (change,), moves = result.changes().itertuples(), result.moves().set_index("column")
    assert (change.change_point, change.moved, change.kind) == (150, ["temp", "flow"], "level")
    assert change.last_before == frame.index[149]
    steps = frame[150:].mean() - frame[:150].mean()
    assert change.sizes == pytest.approx(steps[["temp", "flow"]].to_dict())
    assert moves.loc["flow", "size_low"] < -300 < moves.loc["flow", "size_high"]
    assert "moved at once after 2024-05-29" in result.headline


@pytest.mark.slow
def test_units_and_the_order_of_the_columns_do_not_matter():
    frame = stepped(assorted(np.random.default_rng(1)), (250, slice(0, 10, 2), 2.5)).frame
    first = idc.detect_together(frame).changes()
    second = idc.detect_together((frame * 10.0 ** np.arange(-30, 30, 5)).iloc[:, ::-1]).changes()
    assert first["change_point"].tolist() == second["change_point"].tolist() == [250]
    assert sorted(second["moved"][0]) == first["moved"][0] == [0, 2, 4, 6, 8]
    assert second["strength"][0] == pytest.approx(first["strength"][0], rel=1e-3)


def test_a_shared_bend_is_a_change_of_slope():
    moves = idc.detect_together(CHANGED["a shared bend"](np.random.default_rng(0)).frame).moves()
    assert set(moves["kind"]) == {"slope"}
    assert moves["size"].tolist() == pytest.approx([0.05] * 3, abs=0.005)


@pytest.mark.slow
def test_location_intervals_cover_the_truth():
    covered = []
    for seed in range(60):
        case = stepped(white(np.random.default_rng(seed), 10, 400), (170, slice(5), 0.5))
        covered += [low <= 170 <= high for low, high in idc.detect_together(case.frame).intervals()]
    assert len(covered) > 54 and np.mean(covered) > 0.88


def test_useless_columns_are_named_and_left_out():
    frame = sensors().assign(flat=3.0, empty=np.nan, site="north", few=np.nan, wild=1.0)
    frame.iloc[:2, -2], frame.iloc[5, -1] = [1, 2], np.inf
    result = idc.detect_together(frame)
    assert result.left_out == {
        "flat": "is constant",
        "empty": "is empty",
        "site": "does not hold numbers",
        "few": "has too few values",
        "wild": "has an infinite value",
    }
    assert "Left out: flat, which is constant." in result.notes
    assert result.changes().equals(idc.detect_together(sensors()).changes())


@pytest.mark.slow
def test_rows_keep_their_numbers_when_missing_ignored_or_newest_first():
    frame = sensors()
    holed = frame.copy()
    holed.iloc[20:40] = holed.iloc[145:160] = np.nan
    assert idc.detect_together(holed).intervals().tolist() == [[145, 160]]
    ranged = idc.detect_together(frame, between=("2024-03", None), ignore=[("2024-08", "2024-09")])
    assert ranged.change_points.tolist() == [150]
    assert not len(idc.detect_together(frame, between=(None, "2024-05-29")).change_points)
    newest = idc.detect_together(frame[::-1])
    assert newest.change_points.tolist() == [250] == newest.changes()["change_point"].tolist()
    assert newest.changes()["sizes"][0]["temp"] > 0
    assert idc.detect_together(frame.sample(frac=1, random_state=0)).change_points.tolist() == [150]


@pytest.mark.slow
def test_tables_come_in_many_forms():
    frame = sensors()
    forms = (
        frame.to_numpy(),
        frame.reset_index(),
        frame.astype("Float64"),
        frame["temp"],
        dict(frame.items()) | {"volt": frame["volt"][50:]},
        pa.Table.from_pandas(frame.reset_index()),
    )
    assert [idc.detect_together(each).change_points.tolist() for each in forms] == [[150]] * 6


def test_the_result_does_not_follow_later_edits_of_the_table():
    values = sensors().to_numpy(copy=True)
    result = idc.detect_together(values)
    values[:] = 0
    assert result.changes()["sizes"][0][0] == pytest.approx(2, abs=0.2)


@pytest.mark.slow
def test_the_path_is_nested_and_agrees_with_the_ranks():
    case = CHANGED["few, then many, then one"](np.random.default_rng(0))
    result = idc.detect_together(case.frame)
    assert result.changes().sort_values("rank")["change_point"].tolist() == result.path[:3].tolist()
    for count in (0, 1, 2, 5, len(result.path)):
        fit = result.at(count)
        assert fit.change_points.tolist() == sorted(result.path[:count])
        assert all(fit.changes()["moved"]) and len(fit.changes()) == count
    assert " of 40 columns moved at once" in result.headline
    assert result.at(0).headline == "Shown with 0 change-points; the data support 3"
    assert result.at(5).headline.startswith("Shown with 5 change-points; the data support 3. Most")
    assert result.at(1).at(3).to_json() == result.to_json()
    with pytest.raises(idc.InputError, match="The path ends at"):
        result.at(len(result.path) + 1)


def test_no_segment_is_shorter_than_asked():
    frame = CHANGED["teeth in 3 of 10"](np.random.default_rng(0)).frame
    result = idc.detect_together(frame, min_segment=60)
    assert np.diff([0, *np.sort(result.path), 600]).min() >= 60


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("sensor.csv", {}, "Pass a DataFrame"),
        (np.ones((3, 2)), {}, "has 3 rows"),
        (np.ones((9, 2, 2)), {}, "Pass a DataFrame"),
        (np.ones((9, 2)), {}, "'0' is constant"),
        ({"a": [1, 2, 3, 4], "b": [1, 2]}, {}, "side by side"),
        (pd.DataFrame(np.eye(5)[:, :2], columns=["a", "a"]), {}, "named 'a'"),
        (np.eye(9), {"min_segment": 5}, "do not fit"),
        (np.eye(9), {"period": 7}, "does not fit twice"),
    ],
)
def test_bad_input_gets_its_cause(table, options, cause):
    with pytest.raises(idc.InputError, match=cause):
        idc.detect_together(table, **options)


def odd_table(rng):
    """Short or long columns that are exact, rounded, huge, tiny, growing or mostly missing."""
    length, columns = int(rng.choice([4, 5, 7, 12, 30, 60, 150])), []
    for _ in range(rng.integers(1, 6)):
        step = rng.choice([0, 3, 1e4]) * (np.arange(length) >= rng.integers(length))
        noise = rng.standard_t(2, length) * rng.choice([0, 1, 1])
        bent = np.abs(np.arange(length) - rng.integers(length))
        shapes = (noise, noise.cumsum(), noise.round(), noise + bent, np.exp(noise.clip(-5, 5)))
        values = (shapes[rng.integers(5)] + step) * rng.choice([1, 1, 1e-200, 1e200])
        columns.append(np.where(rng.random(length) < rng.choice([0, 0, 0.1, 0.7]), np.nan, values))
    dates = pd.to_datetime(np.sort(rng.integers(0, 3 * length, length)), unit="D")
    return pd.DataFrame(
        np.transpose([*columns, rng.normal(size=length)]), [None, dates][rng.integers(2)]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= 6)) for n in range(40)]
)
def test_any_table_gives_an_answer_that_hangs_together(seed):
    frame = odd_table(np.random.default_rng(seed))
    result = idc.detect_together(frame)
    for fit in (result, result.at(len(result.path))):
        points, (low, high), moves = fit.change_points, fit.intervals().T, fit.moves()
        assert np.all(np.diff([0, *points, len(frame)]) > 0)
        assert np.all((low <= points) & (points <= high))
        assert set(moves["change_point"]) == set(points)
        assert np.isfinite(moves[["size", "strength"]].to_numpy()).all()
        assert "nan" not in fit.headline and fit.to_json() and fit.plot().data


def test_the_examples_in_the_docstrings_hold():
    failed, attempted = doctest.testmod(module)
    assert attempted > failed == 0
