"""The summary of a fitted trend, mostly on models that are made by hand."""

from dataclasses import replace

import numpy as np
import pytest
from series import levels

import idetect_core as idc
from idetect_core.analysis.intake import observe, sample_of
from idetect_core.analysis.slider import mean_pieces
from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model.changes import Changes, Origin, Subject
from idetect_core.auto.model.description import Description, Noise, NuisanceTerms, Tails, Term
from idetect_core.auto.summary import summarised
from idetect_core.auto.summary.jumps import Staircase, Yardstick, weak_local_minima
from idetect_core.auto.summary.others import with_patterns, with_spreads
from idetect_core.models.base import LEVEL, SLOPE
from idetect_core.options import Options
from idetect_core.result import answer_of

WALK, HEAVY = {"noise": Noise(0.0, 64.0)}, {"tails": Tails(7.0, 100.0)}
ROWS = np.arange(600)


def jumps(values, splits, options=None, origins=Origin.FOUND, **more):
    """The values, described by jumps at these splits in noise of size 1."""
    options = options or Options()
    found = Description(
        "constant", NuisanceTerms(), Noise(), 1.0, Changes.at(splits, LEVEL, origins)
    )
    sample = sample_of(observe(values, options, None), options)
    return Fitting(sample, replace(found, **more), options)


def summary(*arguments, **more):
    return summarised(jumps(*arguments, **more)).description


def line(fitting):
    """That of its summary, at every row."""
    found = summarised(fitting).description
    fitting = replace(fitting, description=found)
    rows, fit = np.arange(len(fitting.sample.values)), fitting.trend.fit(found.splits)
    return fitting.levels(fit, np.searchsorted(found.splits, rows, "right"), fit.time(rows))


def test_prominence_is_as_its_formula_says():
    stairs = Staircase(np.array([100, 105, 400]), np.array([6.0, -4.0, 3.0]), 1000)
    stick = Yardstick(glance=10, averaging_rows=20, steady=1.0, scatter=8.0, spikes=5.0)
    visibility, duration = 2 / (1 / 100 + 1 / 5) / 10, 2 / (1 / 295 + 1 / 600)
    found = stick.prominences(stairs, np.arange(3))
    assert found[0] == pytest.approx((6 * visibility) ** 2 / (9 + 5 * (1 - 10 * visibility / 25)))
    assert found[2] == pytest.approx(9 / (1 + 8 * 20 / duration))
    # Without the second, the first has the mean height of the 300 rows after it.
    assert stick.prominences(stairs, np.array([0, 2]))[0] == pytest.approx(
        (2 + 4 * 5 / 300) ** 2 / (1 + 8 / 7.5)
    )


def test_a_jump_such_as_a_walk_makes_all_the_time_is_minor(random):
    steps = random.normal(size=600)
    steps[25::50], steps[400] = np.resize([15, -15], 12), 80
    found = summary(steps.cumsum(), [125, 400], **WALK)
    assert found.changes.places_of(Origin.FOUND).tolist() == [400]
    assert found.reserve.places_of(Origin.MINOR).tolist() == [125]
    given = summary(steps.cumsum(), [125, 400], origins=[Origin.GIVEN, Origin.FOUND], **WALK)
    assert given.given.tolist() == [125] and not len(given.reserve)


def test_a_slight_jump_is_minor_except_in_plain_noise():
    series, splits = levels(0, 0.7, 6, each=1000), [1000, 2000]
    assert summary(series, splits, **HEAVY).splits.tolist() == [2000]
    assert summary(series, splits).splits.tolist() == splits
    assert summary(series, splits, noise=Noise(0.3)).splits.tolist() == splits


@pytest.mark.parametrize(
    ("heights", "kept"),
    [((0, 0.7, 50), [2000]), ((0, 6, 100), [1000, 2000])],
    ids=["small beside both", "large beside the noise"],
)
def test_in_plain_noise_a_minor_jump_is_small_beside_the_largest_and_the_noise(heights, kept):
    assert summary(levels(*heights, each=1000), [1000, 2000]).splits.tolist() == kept


def test_a_jump_that_lasts_needs_less_height_than_a_brief_one():
    lasting = summary(levels(0, 1, 0, each=1000), [1000, 2000], **HEAVY)
    brief = summary(levels(0, 3, 0, each=(1500, 6, 1494)), [1500, 1506], **HEAVY)
    assert (len(lasting.splits), len(brief.splits)) == (2, 0)


def test_lasting_steps_stand_out_in_a_faint_drift_and_not_in_a_strong_one():
    series, splits = levels(*np.resize([0, 4], 11), each=400), np.arange(400, 4400, 400)

    def found(walk):
        return len(summary(series, splits, noise=Noise(0.0, walk)).changes.places_of(Origin.FOUND))

    assert (found(1 / 1024), found(1 / 16)) == (10, 0)


def test_prominent_steps_in_a_drift_all_stay_however_many_they_are(random):
    splits = np.arange(1, 401) * 50 + random.integers(-10, 10, 400)
    x = levels(*np.resize([0, 7], 401), each=np.diff(splits, prepend=0, append=20_050), dated=False)
    assert summary(x, splits, noise=Noise(0.0, 4.0**-7)).splits.tolist() == splits.tolist()


def test_teeth_in_heavy_tails_stay_and_a_flicker_does_not():
    teeth = levels(*np.resize([0, 3], 400), each=10)
    assert len(summary(teeth, np.arange(10, 4000, 10), **HEAVY).splits) == 399
    flicker = levels(*np.resize([0, 3], 201), each=[10] * 200 + [2000])
    assert len(summary(flicker, np.arange(10, 2001, 10), **HEAVY).splits) <= 1


def test_two_neighbours_are_not_set_aside_at_once():
    assert np.flatnonzero(weak_local_minima(np.array([0.5, 0.4, 2, 0.9, 0.9, 1]))).tolist() == [
        1,
        4,
    ]


def test_a_drift_is_drawn_with_its_few_gradual_turns(random):
    truth = np.interp(ROWS, [0, 200, 400, 600], [0, 200, -100, 100])
    fitting = jumps(truth + random.normal(size=600).cumsum() / 3, [], **WALK)
    found = summarised(fitting).description
    assert found.gradual == pytest.approx([200, 400], abs=10) and found.model == "linear"
    assert line(fitting) == pytest.approx(fitting.sample.values, abs=15)
    assert not len(summary(truth, []).splits)


def test_steps_and_a_drift_have_the_same_summary(random):
    x = np.interp(ROWS, [0, 280, 320, 600], [0, 0, 12, 12]) + random.normal(size=600)
    drift = summary(x, [], noise=Noise(0.0, 1 / 16))
    steps = summary(x, np.arange(284, 320, 4), noise=Noise(0.0, 4.0**-7))
    assert len(drift.splits) == len(steps.splits) > 0
    assert drift.splits == pytest.approx(steps.splits, abs=8)


def test_bends_that_trace_a_curve_are_gradual_and_a_lone_bend_is_found(random):
    def bends(values, splits):
        changes = Changes.at(splits, SLOPE)
        fitting = jumps(values + random.normal(size=600), [], noise=Noise(0.3), model="linear")
        return summarised(
            replace(fitting, description=replace(fitting.description, changes=changes))
        )

    curve = bends(20 * np.sin(ROWS / 190), np.arange(30, 600, 30))
    assert not curve.keeps_bends and 0 < len(curve.description.gradual) < 5
    lone = bends(np.abs(ROWS - 300) / 10, [301])
    assert lone.keeps_bends and lone.description.changes.origins.tolist() == [Origin.FOUND]


def test_the_line_is_plain_least_squares():
    result = crash()
    analysis = answer_of(result).analysis
    problem, fit = analysis.trend.problem, answer_of(result).fit
    weights = problem.weights if len(problem.weights) else np.ones(600)
    columns = [np.ones(600), ROWS * (result.model != "constant")]
    for place, kind in zip(result.change_points, analysis.description.kinds, strict=True):
        columns += [1.0 * (place <= ROWS)] * bool(kind & LEVEL)
        columns += [np.maximum(ROWS - place + 1, 0)] * bool(kind & SLOPE)
    design, roots = np.transpose(columns), np.sqrt(weights)
    best = np.linalg.lstsq(design * roots[:, None], problem.data.values * roots, rcond=None)[0]
    assert problem.data.values - fit.residuals == pytest.approx(design @ best, abs=1e-6)


def test_a_line_is_preferred_that_draws_a_jump_at_its_size(random):
    slide = np.interp(ROWS, [0, 260, 340, 600], [0, 0, -40, -40])
    x = slide - 30 * (ROWS >= 300) + random.normal(size=600).cumsum() / 3
    assert np.diff(line(jumps(x, [300], **WALK)))[299] == pytest.approx(-30, abs=7)


def test_a_surge_that_the_model_took_for_noise_is_drawn(random):
    surge, noise = 40 * np.exp(-(((ROWS - 300) / 8) ** 2) / 2), random.normal(size=600)
    found = summary(surge + noise, [], noise=Noise(0.7))
    assert 2 <= len(found.gradual) <= 4 and (np.abs(found.gradual - 300) < 30).all()
    recurring = sum(np.roll(surge, 100 * k) for k in range(6))
    for other in (noise, recurring + noise):
        assert not len(summary(other, [], noise=Noise(0.7)).splits)


def test_a_change_of_spread_takes_its_place_or_shares_a_jumps():
    found = with_spreads(jumps(levels(0, 9, 0), [100, 200]).description, np.array([50, 203]), 1)
    assert found.splits.tolist() == [50, 100, 200]
    both = Subject.MEAN | Subject.SPREAD
    assert found.changes.subjects.tolist() == [Subject.SPREAD, Subject.MEAN, both]


@pytest.mark.parametrize(("start", "own"), [(50, [50]), (104, [])])
def test_a_new_pattern_is_a_change_unless_it_comes_with_a_jump(start, own):
    nuisance = NuisanceTerms(terms=(Term("pattern", (7.0, 1.0, start), (1.0, 0.0)),))
    found = with_patterns(jumps(levels(0, 9, dated=False).to_numpy(), [100], nuisance=nuisance))
    assert (found.splits.tolist(), found.places_about(Subject.CYCLE).tolist()) == ([*own, 100], own)


def test_explain_tells_what_the_score_chose_and_what_happened_then():
    series = levels(100, 104, 114)
    plain, told = (idc.detect(series, min_size=size).explain().iloc[0] for size in (None, 6))
    columns = ["scored_changes", "changes", "then", "behind"]
    assert plain[columns].tolist() == [2, 2, "", 0]
    assert told[columns].tolist() == [2, 1, "left out 1 change under the smallest size", 0]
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


CASES = {
    "smallest size": lambda: idc.detect(levels(1000, 700, 850), min_size="25%"),
    "a small one between": lambda: idc.detect(levels(100, 200, 220, 320), min_size=50),
    "crash": crash,
    "event": lambda: idc.detect(levels(*ROWS[:300] / 20, each=1), "constant", known=["2024-05-30"]),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_table_the_line_and_the_slider_agree_at_every_count(case):
    result = CASES[case]()
    analysis = answer_of(result).analysis
    spans, polynomials = mean_pieces(analysis)
    data = analysis.trend.problem.data
    for count in range(analysis.given_count, len(result.change_points) + 5):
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


def test_the_line_keeps_the_changes_that_are_too_small_to_report():
    series, truth = levels(1000, 700, 850), np.repeat([1000, 700, 850], 100)
    result = idc.detect(series, min_size="25%")
    assert result.trend == pytest.approx(truth, abs=0.5)
    assert idc.restore(result.to_json(), series).trend == pytest.approx(result.trend)
    assert result.at(0).trend == pytest.approx(series.mean())
    assert result.at(2).trend == pytest.approx(truth, abs=0.5)


def test_a_selector_in_a_drift_stops_where_its_curve_says(random):
    x = np.interp(ROWS, [0, 200, 400, 600], [0, 200, -100, 100]) + random.normal(size=600).cumsum()
    analysis = answer_of(idc.detect(x)).analysis
    counts, strengths = analysis.counts_by_selector, analysis.strengths(analysis.path.gains)
    assert analysis.description.noise.drifts and counts["ssic"] == analysis.ssic.argmin() >= 2
    assert counts["threshold"] == np.sum(strengths >= 1)
