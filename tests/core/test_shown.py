"""The rules between the score and the answer, each on a description that is made by hand."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from idetect_core.auto.shown import RULES, shown
from idetect_core.auto.shown.bursts import without_bursts
from idetect_core.auto.shown.excursions import with_excursions
from idetect_core.auto.shown.minor import lowest, without_minor, without_small, without_usual
from idetect_core.auto.shown.others import with_patterns, with_spreads
from idetect_core.auto.shown.turns import with_turns
from series import levels

import idetect_core as idc
from idetect_core.analysis.intake import observe, sample_of
from idetect_core.analysis.measures import mean_pieces
from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model.description import Cycle, Description, Noise, Setting, Term
from idetect_core.models.base import LEVEL
from idetect_core.options import Options
from idetect_core.result import answer_of

WALK = {"noise": Noise(0.0, 64.0), "wanders": True}
ROWS = np.arange(600)


def jumps(values, splits, options=None, **more):
    """The values, described by jumps at these splits in noise of size 1."""
    options, splits = options or Options(), np.array(splits, np.int64)
    found = Description(
        "constant", Setting(), Noise(), 1.0, splits, np.full(len(splits), LEVEL, np.int8)
    )
    sample = sample_of(observe(values, options, None), options)
    return Fitting(sample, replace(found, **more), options)


def line(fitting, description):
    fitting = replace(fitting, description=description)
    rows, fit = np.arange(len(fitting.sample.values)), fitting.trend.fit(description.splits)
    return fitting.levels(fit, np.searchsorted(description.splits, rows, "right"), fit.time(rows))


def bursts(count, tallest=10):
    """A step at 1,500, after so many bursts of five values."""
    x, starts = levels(0, 6, each=1500, dated=False).to_numpy().copy(), 40 * np.arange(1, count + 1)
    x[starts[:, None] + np.arange(5)] += np.append(tallest, np.full(count - 1, 10))[:, None]
    return x, sorted([*starts, *(starts + 5), 1500])


def test_bursts_that_recur_become_outliers():
    found = without_bursts(jumps(*bursts(30)))
    assert found.splits.tolist() == [1500]
    assert found.setting.outliers.tolist() == [40 * k + j for k in range(1, 31) for j in range(5)]


def test_a_burst_stays_if_it_stands_out_or_if_they_are_few():
    assert without_bursts(jumps(*bursts(30, tallest=60))).splits.tolist() == [40, 45, 1500]
    assert without_bursts(jumps(*bursts(3))).splits.tolist() == bursts(3)[1]


def test_a_burst_from_which_the_series_does_not_come_back_leaves_a_change():
    x, splits = bursts(30)
    x[1495:1500] += 14
    assert without_bursts(jumps(x, sorted([*splits, 1495]))).splits.tolist() == [1495]


def test_a_jump_such_as_a_walk_makes_all_the_time_is_set_aside(random):
    steps = random.normal(size=600)
    steps[25::50], steps[400] = np.resize([15, -15], 12), 80
    fitting = jumps(steps.cumsum(), [125, 400], **WALK)
    found = without_usual(fitting)
    assert (found.splits.tolist(), found.spare.tolist(), found.minor) == ([400], [125], 1)
    for spared in ({"given": np.array([125])}, {"noise": Noise()}):
        other = replace(fitting, description=replace(fitting.description, **spared))
        assert without_usual(other).splits.tolist() == [125, 400]


@pytest.mark.parametrize(
    ("heights", "kept"),
    [((0, 0.7, 50), [2000]), ((0, 6, 100), [1000, 2000]), ((0, 0.7, 1.5), [1000, 2000])],
    ids=["small beside both", "large beside the noise", "large beside the other"],
)
def test_a_minor_change_is_small_beside_the_others_and_the_noise(heights, kept):
    found = without_minor(jumps(levels(*heights, each=1000), [1000, 2000]))
    assert found.splits.tolist() == kept
    assert found.spare.tolist() == [1000] * found.minor == [1000] * (2 - len(kept))


def test_two_neighbours_are_not_set_aside_at_once():
    assert np.flatnonzero(lowest(np.array([0.5, 0.4, 2, 0.9, 0.9, 1]))).tolist() == [1, 4]


def test_a_drift_is_traced_by_its_few_turns(random):
    truth = np.interp(ROWS, [0, 200, 400, 600], [0, 200, -100, 100])
    fitting = jumps(truth + random.normal(size=600).cumsum() / 3, [], **WALK)
    found = with_turns(fitting)
    assert found.splits == pytest.approx([200, 400], abs=10)
    assert line(fitting, found) == pytest.approx(fitting.sample.values, abs=15)
    assert not len(with_turns(jumps(truth, [])).splits)


def test_a_jump_in_a_drift_is_drawn_at_its_own_size(random):
    slide = np.interp(ROWS, [0, 600], [0, -120])
    fitting = jumps(slide - 30 * (ROWS >= 300) + random.normal(size=600).cumsum(), [300], **WALK)
    assert np.diff(line(fitting, fitting.description))[299] < -50
    assert np.diff(line(fitting, with_turns(fitting)))[299] == pytest.approx(-30, abs=4)


def test_a_jump_is_not_held_if_the_line_would_be_worse_than_none(random):
    noise = 4 * random.normal(size=600) * (np.abs(ROWS - 300) > 10)
    x = noise + 14 * (ROWS >= 300) * np.exp(-np.abs(ROWS - 300) / 8)
    fitting = jumps(x, [300], noise=Noise(0.0, 1.0), wanders=True, sigma=1.0)
    assert np.std(x - line(fitting, with_turns(fitting))) < x.std()


def test_a_surge_that_the_line_misses_is_drawn(random):
    surge, noise = 40 * np.exp(-(((ROWS - 300) / 8) ** 2) / 2), random.normal(size=600)
    swinging = partial(jumps, splits=[], noise=Noise(0.7))
    fitting = swinging(surge + noise)
    found = with_excursions(fitting)
    assert 2 <= len(found.splits) <= 4 and (np.abs(found.splits - 300) < 30).all()
    assert line(fitting, found) == pytest.approx(surge, abs=8)
    for other in (noise, surge + np.roll(surge, 150) + noise):
        assert not len(with_excursions(swinging(other)).splits)
    assert not len(with_excursions(swinging(surge + noise, options=Options("constant"))).splits)


def test_a_dip_is_not_drawn_where_the_values_never_were(random):
    # One peak of the cycle stays at the level of its troughs.
    hours, cycle = np.arange(2400), Cycle("", 240.0, 0.0, (10.0, 0.0))
    x = 10 * np.cos(2 * np.pi * hours / 240) + 0.3 * random.normal(size=2400)
    x[1170:1230] = -9
    fitting = jumps(x, [], noise=Noise(0.6), setting=Setting(cycles=(cycle,)))
    assert line(fitting, with_excursions(fitting)).min() > x.min()


def test_stairs_down_from_a_jump_become_one_episode(random):
    fading = np.where(ROWS >= 300, 60 * np.exp((300 - ROWS) / 12), 0)
    fitting = jumps(fading + random.normal(size=600), [300, 304, 308, 314, 322, 338])
    found = with_excursions(fitting)
    assert len(found.splits) <= 4 and found.splits[0] == 300
    assert line(fitting, found) == pytest.approx(fading, abs=8)


def test_a_change_of_spread_takes_its_place_or_shares_a_jumps():
    found = with_spreads(jumps(levels(0, 9, 0), [100, 200], spreads=np.array([50, 200])))
    assert found.splits.tolist() == [50, 100, 200]
    assert (found.spreads.tolist(), found.shared.tolist()) == ([50], [200])


@pytest.mark.parametrize(("start", "own"), [(50, [50]), (104, [])])
def test_a_new_pattern_is_a_change_unless_it_comes_with_a_jump(start, own):
    setting = Setting(terms=(Term("pattern", (7.0, 1.0, start), (1.0, 0.0)),))
    found = with_patterns(jumps(levels(0, 9, dated=False).to_numpy(), [100], setting=setting))
    assert (found.splits.tolist(), found.patterns.tolist()) == ([*own, 100], own)


def test_only_the_rules_that_acted_are_named():
    series, splits = levels(0, 0.7, 50, 55, each=1000), [1000, 2000, 3000]
    found = shown(jumps(series, splits, Options(min_size=10)))
    assert found.rules == (RULES[without_minor], RULES[without_small])
    assert (found.splits.tolist(), found.spare.tolist()) == ([2000], [3000, 1000])
    assert shown(jumps(series, splits, Options(selector="ssic"))).splits.tolist() == splits


def test_explain_tells_what_the_score_chose_and_what_happened_then():
    series = levels(100, 104, 114)
    plain, told = (idc.detect(series, min_size=size).explain().iloc[0] for size in (None, 6))
    columns = ["scored_changes", "changes", "then", "behind"]
    assert plain[columns].tolist() == [2, 2, "", 0]
    assert told[columns].tolist() == [2, 1, RULES[without_small], 0]
    assert told["score"] == plain["score"]


@pytest.mark.parametrize(
    ("heights", "least", "points"),
    [
        ((1000, 700, 850), "25%", [100]),
        ((1000, 700, 850), 200, [100]),
        ((1000, 700, 850), "35%", []),
        ((100, 120, 140, 160, 180), 30, []),
        ((100, 200, 220, 320), 50, [100, 300]),
        ((100, 60, 100), "50%", [200]),
    ],
)
def test_the_smallest_size_judges_and_tells_each_change_at_its_true_size(heights, least, points):
    result = idc.detect(levels(*heights), min_size=least)
    table, after = result.changes(), np.array(points, int) // 100
    assert result.change_points.tolist() == points
    assert table["before"].tolist() == pytest.approx(np.take(heights, after - 1), abs=1)
    assert table["after"].tolist() == pytest.approx(np.take(heights, after), abs=1)
    assert ((table["size_low"] < table["size"]) & (table["size"] < table["size_high"])).all()
    assert (table["size_high"] - table["size_low"] < 2).all()


def test_an_episode_that_is_large_enough_one_way_stays_whole():
    series = levels(100, 60, 100, each=(100, 8, 100))
    assert idc.detect(series, min_size="50%").change_points.tolist() == [100, 108]


def crash():
    steps = 0.007 * np.random.default_rng(0).normal(size=600) - 0.003 * (abs(ROWS - 300) < 80)
    return idc.detect(60 * np.exp((steps - 0.25 * (ROWS == 300)).cumsum()))


PINNED = {
    "smallest size": lambda: idc.detect(levels(1000, 700, 850), min_size="25%"),
    "two pins": lambda: idc.detect(levels(100, 200, 220, 320), min_size=50),
    "crash": crash,
    "event": lambda: idc.detect(levels(*ROWS[:300] / 20, each=1), "constant", known=["2024-05-30"]),
}


@pytest.mark.parametrize("case", PINNED)
@pytest.mark.slow
def test_the_table_the_line_and_the_slider_agree_at_every_count(case):
    result = PINNED[case]()
    analysis = answer_of(result).analysis
    spans, polynomials = mean_pieces(analysis)
    data = analysis.trend.problem.data
    for count in range(analysis.least_count, len(result.change_points) + 5):
        other, alive = result.at(count), (spans[:, 2] <= count) & (count < spans[:, 3])
        parts = [
            np.polyval(terms[::-1], np.arange(end - start))
            for (start, end, _, _), terms in zip(spans[alive], polynomials[alive], strict=True)
        ]
        drawn = analysis.mean.from_own_scale(data.centre + data.scale * np.concatenate(parts))
        assert drawn == pytest.approx(other.trend, rel=1e-3, abs=1e-2)
        table = other.changes().query("kind != 'slope'")
        points, slope = table["change_point"], table.get("slope_before", 0)
        assert other.trend[points] == pytest.approx(table["after"].to_numpy())
        before = (table["before"] - slope).to_numpy()
        assert other.trend[points - 1] == pytest.approx(before, rel=1e-3)


def test_pins_are_saved_and_go_with_their_change():
    series = levels(1000, 700, 850)
    result = idc.detect(series, min_size="25%")
    assert idc.restore(result.to_json(), series).trend == pytest.approx(result.trend)
    assert result.edit(remove=[100]).trend == pytest.approx(series.mean())
    assert result.at(0).trend == pytest.approx(series.mean())
    assert result.at(2).trend == pytest.approx(np.repeat([1000, 700, 850], 100), abs=0.5)
