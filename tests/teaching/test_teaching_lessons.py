"""What each lesson tells the student to notice must be true of what it computes."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from idetect_core import detect
from idetect_core.options import PUBLISHED
from idetect_core.study.scores import count_matches
from idetect_core.teaching import isolation, playback, threshold
from idetect_core.teaching.assumptions import assumptions
from idetect_core.teaching.one_change import one_change
from idetect_core.teaching.probabilities import probabilities
from idetect_core.teaching.pruning import pruning
from idetect_core.teaching.published_method import PublishedMethod
from idetect_core.teaching.quiz import LENGTH, LEVELS, SHORTEST_SEGMENT, Quiz, Score
from idetect_core.teaching.step_size import SPACING, step_size


def frame_at(book, value):
    (frame,) = (frame for frame in book.frames if frame.value == value)
    return frame


def number(pattern, frame):
    return float(re.search(pattern.replace("#", r"(-?\d+(?:\.\d+)?)"), frame.sentence)[1])


def test_the_contrast_is_the_cusum_in_the_units_of_the_data(step):
    values = 1000 * step
    splits, heights = PublishedMethod(values).contrasts(20, 80)
    expected = [
        np.sqrt((b - 20) * (80 - b) / 60) * abs(values[20:b].mean() - values[b:80].mean())
        for b in splits
    ]
    assert heights == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["jump", "kink"])
def test_the_contrast_squared_is_what_a_split_saves(kind):
    frames = one_change(kind).frames
    totals = [number("add up to #", f) + number("contrast is #", f) ** 2 for f in frames]
    assert np.ptp(totals) < 1.5  # The sentence rounds both.
    (best,) = (frame for frame in frames if "No split does better" in frame.sentence)
    assert abs(int(best.value) - 60) <= 2


def test_a_kink_has_the_rounder_peak():
    def near_the_top(kind):
        heights = np.array([number("contrast is #", frame) for frame in one_change(kind).frames])
        return np.sum(heights > 0.95 * heights.max())

    assert near_the_top("kink") > 3 * near_the_top("jump")


def test_jumps_inflate_the_spread_but_not_the_estimate_from_differences():
    frames = threshold.sigma_from_differences().frames
    assert number("values says #", frames[-1]) > 4
    assert all(abs(number("differences says #", frame) - 1) < 0.15 for frame in frames)


def test_the_constant_trades_false_alarms_against_misses():
    alarms, misses = threshold.error_rates(np.array([0.6, 1.05, 1.5, 2.0]))
    assert np.all(np.diff(alarms) <= 0) and np.all(np.diff(misses) > 0)
    assert alarms[0] > 90 and alarms[-1] == 0 and misses[0] > 0


@pytest.mark.parametrize("kind", ["teeth", "pair"])
def test_only_the_isolating_interval_passes(kind):
    book, (first, second, *_) = (
        isolation.isolation(kind),
        isolation.EXAMPLES[kind].signal.change_points,
    )
    assert frame_at(book, book.opening_value).sentence.endswith("nothing is detected.")
    alone = frame_at(book, str(second))
    assert "holds 1 change." in alone.sentence
    assert abs(number("detected at #", alone) - first) <= 1
    assert "holds 1 change." in max(book.frames, key=lambda f: number("peaks at #", f)).sentence


@pytest.mark.parametrize("kind", ["paper", "teeth", "trend"])
def test_playback_follows_the_record_of_detect(kind):
    part = playback.example(kind)
    result = detect(part.values, part.model, "threshold", part.step, record=True, **PUBLISHED)
    says = [frame.sentence for frame in playback.playback(part).frames]
    shown = [re.search(r"interval (\d+)–(\d+)", s).groups() for s in says if "peaks" in s]
    assert shown == [(str(each.start + 1), str(each.end)) for each in result.scans[0]]
    detections = [i for i, sentence in enumerate(says) if "Detected" in sentence]
    assert len(detections) == len(result.change_points) > 0
    assert all(says[i + 1].startswith("Restart") for i in detections)


def test_the_papers_example_finds_77_and_then_38():
    frames = playback.playback(playback.example("paper")).frames
    hits = [
        re.findall(r"\d+–\d+|\d+(?=\.$)", f.sentence) for f in frames if "Detected" in f.sentence
    ]
    assert hits == [["71–100", "77"], ["1–40", "38"]]


def test_an_excerpt_keeps_its_place_in_a_long_series(random):
    values = np.repeat([0.0, 9.0], [1700, 1300]) + random.normal(size=3000)
    part = playback.excerpt(detect(pd.Series(values, name="<b>%{x}")), 1501)
    book = playback.playback(part)
    assert len(part.values) == playback.LONGEST_EXCERPT
    assert any(frame.sentence.endswith("Detected: 1,700.") for frame in book.frames)
    assert book.layout["yaxis"]["title"]["text"] == "&lt;b&gt;&#37;{x}"


@pytest.mark.parametrize("model", ["constant", "linear"])
@pytest.mark.parametrize(
    "values",
    [[5.0] * 30, [0.0] * 4 + [1.0] * 4, [1, 2, np.nan, 3, 9, 8, 9, 7, 9, 8], [1e200, -1e200] * 9],
)
def test_awkward_series_play_to_the_end(values, model):
    book = playback.playback(playback.excerpt(detect(values, model)))
    assert json.loads(book.to_json())["frames"][-1]["sentence"].startswith("Nothing is left")


def test_a_step_beyond_the_spacing_loses_changes_and_saves_little():
    book = step_size()
    found = {int(f.value): number("#% are found", f) for f in book.frames}
    work = {int(f.value): number("# intervals on average", f) for f in book.frames}
    assert min(share for step, share in found.items() if step <= SPACING) > 90 > 50 > found[90]
    assert work[1] - work[SPACING] > 4 * (work[SPACING] - work[90]) > 0


def test_pruning_names_each_selector_once_and_they_disagree():
    stops = [
        f.sentence.split("Stopping here: ")[1] for f in pruning().frames if "Stopping" in f.sentence
    ]
    assert len(stops) > 1
    assert sorted(re.findall(r"\w+", " ".join(stops))) == ["Hybrid", "SDLL", "Threshold", "sSIC"]
    assert frame_at(pruning(), "5").sentence.endswith("SDLL.")
    assert frame_at(pruning(), "7").sentence.endswith("Threshold.")


@pytest.mark.parametrize(
    ("kind", "remedy"),
    [
        ("tails", "outliers."),
        ("correlation", "correlated noise"),
        ("trend", "answer: trend with no change"),
    ],
)
@pytest.mark.slow
def test_each_fault_fools_the_published_method_and_not_the_default(kind, remedy):
    book = assumptions(kind)
    mild, severe = book.frames[0], frame_at(book, book.opening_value)
    truth = number("truth has #", severe)
    assert number("method reports #", mild) == truth < number("method reports #", severe)
    best = severe.sentence.partition(" Next, ")[0]
    assert remedy in best and (not truth or f" with {truth:.0f} " in best)


def _chances(frame):
    """Of no change, and of one near the truth; and the bars."""
    figures = [int(each) for each in re.findall(r"(\d+)%", frame.sentence)]
    bars = frame.traces[-1]["y"]
    assert bars.sum() == pytest.approx(100) and bars[0] == pytest.approx(figures[0], abs=1)
    return figures[0], figures[-1]


@pytest.mark.slow
def test_a_shrinking_jump_loses_its_date_before_it_is_doubted():
    none, near = np.transpose([_chances(frame) for frame in probabilities("jump").frames])
    assert none[-1] < 5 and near[-1] > 90 and none[0] > 60 and near[0] < 10
    assert np.any((none < 15) & (near < 70))


@pytest.mark.slow
def test_correlation_spreads_the_chances():
    none, near = np.transpose([_chances(frame) for frame in probabilities("correlation").frames])
    assert none[0] < 5 < none[-2:].max() and near[0] > 90 and near[-2:].min() < 60


def test_a_drift_turns_the_jump_into_a_gradual_turn_that_has_no_probability():
    first, *_, last = probabilities("drift").frames
    assert first.sentence.startswith("The answer has 1 jump.") and _chances(first)[1] > 90
    assert "no jump, and draws the rest with" in last.sentence and _chances(last)[0] > 60


def test_a_mark_claims_one_change_only():
    assert count_matches(np.array([52]), np.array([50, 54]), 5) == 1
    assert count_matches(np.array([57, 46]), np.array([50, 54]), 5) == 2
    assert Score.of(np.array([49, 51, 200]), np.array([50, 100])) == Score(1, 1, 2)
    assert [Score(*s).points for s in ((3, 0, 0), (1, 1, 2), (0, 2, 0))] == [100, 40, 0]


@pytest.mark.slow
def test_quizzes_are_seeded_keep_their_changes_apart_and_differ_between_levels():
    for number in range(1, 20):
        quizzes = [Quiz(number, level) for level in LEVELS]
        assert len({tuple(quiz.true_points) for quiz in quizzes}) == len(LEVELS)
        for quiz in quizzes:
            assert np.diff([0, *quiz.true_points, LENGTH]).min() >= SHORTEST_SEGMENT
    assert np.array_equal(quiz.values, Quiz(number, "hard").values)
    assert [trace["name"] for trace in quiz.chart(revealed=False)["data"]] == ["Data"]
