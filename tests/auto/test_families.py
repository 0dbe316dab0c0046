"""The default on each family of series, and what each of its rules is there for."""

from functools import cache

import numpy as np
import pytest

import idetect_core as idc
from benchmarks import accuracy, stories
from benchmarks.awkward import dated
from benchmarks.everyday import ar
from benchmarks.families import AWKWARD, EVERYDAY, make, share_right
from benchmarks.sensitivity import constant

rng = np.random.default_rng
NEVER = 10**9
pytestmark = pytest.mark.slow


@cache
def percent_right(family):
    return share_right(family, range(20))


@pytest.mark.parametrize("family", EVERYDAY + AWKWARD)
def test_most_series_of_each_family_are_exactly_right(family):
    """A family that is right in 90% of runs falls under 15 of 20 once in a hundred times."""
    assert percent_right(family) >= 75


@pytest.mark.parametrize(("families", "claimed"), [(EVERYDAY, 96), (AWKWARD, 96)])
def test_together_they_are_right_as_often_as_is_claimed(families, claimed):
    error = np.sqrt(claimed * (100 - claimed) / (20 * len(families)))
    assert np.mean(list(map(percent_right, families))) >= claimed - 2.5 * error


@pytest.mark.parametrize(
    ("name", "off", "family", "seeds"),
    [
        ("LEARN_FROM", NEVER, "M3", 8),
        ("SHORTEST_SPREAD", NEVER, "noisy_middle", 6),
        ("FLICKERS", NEVER, "pass_or_fail", 6),
        ("LEAST_RUNS", NEVER, "values_filled_forward", 3),
        ("LEAST_VARIATION", NEVER, "compound_growth", 3),
        ("MOST_OTHER_CYCLES", 1, "two_undated_cycles", 8),
        ("PLAIN_OF_LARGEST", 0, "a_large_step_and_a_faint_one", 2),
        ("JUMP_TOLERANCE", 0, "price_with_a_crash", 8),
        ("TREND_TOLERANCE", NEVER, "slide_between_plateaus", 3),
    ],
)
def test_a_family_needs_the_rule(name, off, family, seeds):
    """With the constant `name` at a value that switches its rule `off`, fewer series are right."""
    with constant(name, off):
        without = share_right(family, range(seeds))
    assert share_right(family, range(seeds)) > without


def count(x):
    return len(idc.detect(x).change_points)


def a_walk_has_no_year(seed):
    return "cycle" not in " ".join(idc.detect(dated(ar(rng(seed), 1200, 0.3).cumsum())).notes)


def a_bent_trend_has_turns(seed):
    return count(np.cumsum(1 + rng(seed).normal(size=60) + ar(rng(seed + 99), 60, 0.9))) > 0


def a_walks_large_steps_stay_off(seed):
    return count(rng(seed).standard_t(4, 1000).cumsum()) <= 5


def a_heavy_walk_has_nothing_strong(seed):
    changes = idc.detect(rng(seed).standard_t(3, 300).cumsum()).changes()
    return "strong" not in changes["evidence"].tolist()


def ragged_spikes_hide_no_step(seed):
    random = rng(seed)
    x = 200 + np.repeat([0, 5], 1000) + random.normal(0, 0.2, 2000)
    for row in range(150, 2000, 300):
        x[row - 1] -= random.uniform(0, 20)
        x[row : row + random.integers(1, 4)] = 0
    return 1000 in idc.detect(x).change_points


def teeth_are_no_bursts(seed):
    return count(np.tile(np.repeat([0, 8, 0], [12, 12, 6]), 25) + rng(seed).normal(size=750)) == 50


def wild_values_hide_nothing(seed):
    x, _ = make("five_day_week", seed)
    x.iloc[[40, 41, 200]] = -1e20, -1e20, 1e9
    result = idc.detect(x)
    return (result.change_points.tolist(), result.outliers.tolist()) == ([170], [40, 41, 200])


def a_missing_stair_is_not_made_up(seed):
    stairs = np.repeat(2 * np.arange(100), np.where(np.arange(100) == 50, 40, 20))
    return count(stairs + rng(seed).normal(size=2020)) == 99


def test_a_cycle_and_an_outlier_that_prop_up_a_misplaced_edge_give_way():
    """On this draw the nuisance terms have to be refitted and the contest held a second time."""
    result, right = stories.an_outage_and_a_nudge(np.random.default_rng(500_041))
    assert right and not len(result.outliers)


def test_uneven_weak_teeth_are_not_taken_for_correlation():
    def teeth(seed):
        levels = np.repeat(2.5 * (np.arange(40) % 2), rng(seed).integers(6, 20, 40))
        return levels + rng(seed + 99).normal(size=len(levels))

    assert sum(abs(count(teeth(seed)) - 39) <= 4 for seed in range(20)) >= 18


def test_the_papers_short_teeth_are_not_taken_for_a_cycle_when_unevenly_spaced():
    samples = (accuracy.uneven(accuracy.SIGNALS["SW3"], seed)[0] for seed in range(10))
    assert sum(abs(count(x) - 119) <= 5 for x in samples) >= 7


def test_steps_in_correlated_noise_are_not_taken_for_a_drift():
    steps = np.repeat([0, 2.5, 0, 2.5, 0], 200)
    assert sum(count(steps + ar(rng(seed), 1000, 0.7)) == 4 for seed in range(100)) >= 70


def exact_teeth_are_not_filled_forward(seed):
    return count(np.repeat([0, 1] * 15, 20 + seed)) == 29


def a_wanderers_jump_is_drawn_as_it_is(seed):
    t = np.arange(400)
    trend = np.where(t < 250, 0, (t - 250) / 4 - 15)
    drawn = idc.detect(trend + rng(seed).normal(size=400).cumsum()).trend
    return bool(abs(drawn[250] - drawn[249] + 15) < 7)


def growth_is_judged_where_it_shows(seed):
    steps = 0.01 + 0.03 * rng(seed).normal(size=1500) + 2.5 * (np.arange(1500) == 20)
    return 20 not in idc.detect(np.exp(steps.cumsum())).change_points


@pytest.mark.parametrize(
    ("name", "off", "holds", "seeds"),
    [
        ("FEW_PERIODS_COST", 0, a_walk_has_no_year, 10),
        ("WILD", 1e200, wild_values_hide_nothing, 2),
        ("IRREGULAR_SHARE", 1e-300, a_missing_stair_is_not_made_up, 6),
        ("RETURN_SHARE", 1, exact_teeth_are_not_filled_forward, 1),
    ],
)
def test_a_property_needs_the_rule(name, off, holds, seeds):
    """`holds(seed)` is usually true, and less often with the rule of constant `name` off."""
    with constant(name, off):
        without = sum(map(holds, range(seeds)))
    assert sum(map(holds, range(seeds))) > max(without, 0.7 * seeds)


@pytest.mark.parametrize(
    ("holds", "seeds"),
    [
        (a_walks_large_steps_stay_off, 20),
        (a_heavy_walk_has_nothing_strong, 20),
        (teeth_are_no_bursts, 2),
        (ragged_spikes_hide_no_step, 8),
        (growth_is_judged_where_it_shows, 6),
        (a_wanderers_jump_is_drawn_as_it_is, 20),
    ],
)
def test_a_property_usually_holds(holds, seeds):
    assert sum(map(holds, range(seeds))) > 0.7 * seeds


def test_a_trend_whose_slope_wanders_mostly_has_turns():
    assert sum(map(a_bent_trend_has_turns, range(20))) > 10


@pytest.mark.parametrize("length", [30, 300])
def test_a_random_walk_seldom_has_a_strong_change(length):
    walks = (rng(seed).normal(size=length).cumsum() for seed in range(100))
    assert np.mean([any(idc.detect(x).changes()["evidence"] == "strong") for x in walks]) <= 0.05


def test_a_crash_in_a_walk_stays_strong():
    x = (rng(0).normal(size=300) - 20 * (np.arange(300) == 150)).cumsum()
    assert idc.detect(x).changes().set_index("change_point").loc[150, "evidence"] == "strong"
