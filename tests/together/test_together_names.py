"""The columns that are named, and their dates, against known truth at every count."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from benchmarks.tables import CHANGED, stepped, white

FIXTURES = Path(__file__).parents[1] / "fixtures"


def dated(name):
    return pd.read_csv(FIXTURES / f"together_{name}.csv.gz", index_col=0, parse_dates=True)


def named(result):
    """The set of columns at each change-point."""
    return {each.change_point: set(each.moved) for each in result.changes().itertuples()}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "family", ["two groups, two dates", "teeth in 3 of 10", "three columns, each on its own"]
)
def test_at_every_count_a_true_change_names_its_own_columns(family, seed):
    case = CHANGED[family](np.random.default_rng(seed))
    result = idc.detect_together(case.frame)
    assert case.right(result.change_points)
    truth = dict(zip(result.change_points.tolist(), case.moved, strict=True))
    so_far = {}
    for count in range(1, len(truth) + 6):
        now = named(result.at(count))
        assert len(now) == count and so_far.items() <= now.items()
        assert all(now[point] == truth[point] for point in now.keys() & truth.keys())
        so_far = now


def test_one_of_two_groups_is_not_all_the_columns():
    result = idc.detect_together(dated("two_groups_two_dates"))
    groups = {100: {f"c{j}" for j in range(8)}, 250: {f"c{j}" for j in range(8, 20)}}
    assert named(result) == groups
    assert named(result.at(1)).items() < groups.items()
    assert "8 of 20 columns moved at once after 2024-04-09" in result.at(1).headline


def test_a_change_that_a_low_count_hides_is_not_added_to_another():
    values = white(np.random.default_rng(0), 4, 300)
    result = idc.detect_together(stepped(values, (100, slice(4), 9), (200, slice(1), -18)).frame)
    (first,) = result.at(1).changes().itertuples()
    whole = result.changes().set_index("change_point")
    assert first.sizes == whole.loc[first.change_point, "sizes"]
    assert abs(first.sizes[0]) == pytest.approx(9 if first.change_point == 100 else 18, abs=0.5)


def test_columns_that_move_on_their_own_dates_are_kept_apart():
    changes = idc.detect_together(dated("each_on_its_own_date")).changes()
    assert sorted(changes["moved"]) == [[f"c{j}"] for j in range(8)]
    dates = {each.moved[0]: str(each.last_before.date()) for each in changes.itertuples()}
    assert (dates["c5"], dates["c4"]) == ("2024-03-12", "2024-03-26")


@pytest.mark.slow
@pytest.mark.parametrize("family", ["5 of 6, a week apart", "two groups, a week apart"])
def test_changes_a_week_apart_are_kept_apart(family):
    cases = [CHANGED[family](np.random.default_rng(seed)) for seed in range(10)]
    assert sum(case.right(idc.detect_together(case.frame).change_points) for case in cases) >= 8


def test_columns_that_share_a_change_but_not_its_day_say_so():
    values = white(np.random.default_rng(0), 3, 300)
    apart = stepped(values, (100, slice(1), 8), (102, slice(1, 2), 8), dates="D").frame
    result = idc.detect_together(apart)
    assert result.intervals().tolist() == [[100, 102]]
    assert "moved within 2 days of each other, the first after 2021-04-10" in result.headline
    at_once = idc.detect_together(stepped(values, (100, slice(2), 8), dates="D").frame)
    assert at_once.intervals().tolist() == [[100, 100]] and "at once" in at_once.headline


def test_a_run_whose_columns_each_pass_for_a_walk_has_its_changes():
    result = idc.detect_together(pd.read_csv(FIXTURES / "together_intervals.csv.gz"))
    truth = [52, 97, 143, 192, 224, 259, 290, 316]
    assert result.change_points.tolist() == pytest.approx(truth, abs=2)
    assert sum(len(columns) == 2 for columns in named(result).values()) >= 7
