"""What a result promises, for every model and selector."""

import doctest
import pickle
import re

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from series import SHAPES, five_changes, shaped

import idetect_core as idc
from idetect_core.engine.pieces import pieces_along
from idetect_core.errors import with_flags, with_labels
from idetect_core.models import MODELS
from idetect_core.options import CHOICES
from idetect_core.result import answer_of


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize(
    "selector",
    [
        "hybrid",
        *(pytest.param(each, marks=pytest.mark.slow) for each in ("threshold", "ssic", "sdll")),
    ],
)
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_the_answer_is_a_position_on_the_path(model, selector, refine):
    x = five_changes(model, 3)
    result = idc.detect(x, model, selector, refine=refine, period="off")
    count = len(result.change_points)
    assert count == 5 if refine and selector == "hybrid" else 5 <= count <= 7
    assert result.at(count) is result is result.at(2).at(count)
    assert sorted(result.path[:count]) == result.change_points.tolist()
    for k in (0, 1, count - 1, count + 1, len(result.path)):
        other = result.at(k)
        assert len(other.change_points) == len(other.changes()) == len(other.segments()) - 1 == k
        expected = oracle.least_squares(
            x, np.arange(600.0), other.change_points, model, other.changes()["kind"]
        )
        assert other.fitted == pytest.approx(expected, abs=1e-6)
        if not refine:
            assert other.change_points.tolist() == sorted(result.path[:k])


@pytest.mark.slow
@settings(max_examples=120)
@given(
    st.sampled_from(SHAPES),
    st.integers(8, 150),
    st.integers(0, 10**6),
    st.fixed_dictionaries(
        {name: st.sampled_from(CHOICES[name]) for name in CHOICES if name != "transform"},
        optional={
            "refine": st.booleans(),
            "threshold": st.sampled_from([1e-6, 0.3, 1e6]),
            "sigma": st.sampled_from([1e-6, 1.0]),
            "step": st.integers(1, 200),
            "min_segment": st.integers(1, 12),
            "window": st.just(20),
            "preaverage": st.integers(2, 4),
            "period": st.integers(2, 4),
        },
    ),
    st.booleans(),
)
def test_any_options_give_a_consistent_result_or_a_refusal(shape, length, seed, options, rounded):
    x = shaped(shape, length, seed)
    x = x.round() if rounded else x
    try:
        result = idc.detect(x, **options)
    except idc.InputError as error:
        assert re.search("Use a smaller|Lower the minimum|spread is one number", str(error))
        return
    assert len(set(result.path)) == len(result.path)
    for k in {0, len(result.change_points), len(result.path) // 2, len(result.path)}:
        other = result.at(k)
        lengths = np.diff([0, *other.change_points, length])
        assert len(lengths) == k + 1
        assert lengths.min() >= options.get("min_segment", 1)
        assert np.isfinite(other.fitted).all()
        low, high = other.intervals().T
        assert ((low <= other.change_points) & (other.change_points <= high)).all()
        assert other.to_json()


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_pieces_draw_what_at_gives(model):
    x = shaped("walk", 900, 6)
    x[[5, 300, 301]] = np.nan
    result = idc.detect(x, model, noise="gaussian")
    analysis = answer_of(result).analysis
    problem = analysis.trend.problem
    spans, polynomials = pieces_along(
        analysis.trend.signal, analysis.model.coefficients, analysis.path.edits, problem.sigma
    )
    times = analysis.data.times
    for k in range(0, len(result.path) + 1, 3):
        alive = (spans[:, 2] <= k) & (k < spans[:, 3])
        parts = [
            np.polyval(terms[::-1], times[start:end] - times[start])
            for (start, end, _, _), terms in zip(spans[alive], polynomials[alive], strict=True)
        ]
        drawn = problem.data.centre + problem.data.scale * np.concatenate(parts)
        assert drawn == pytest.approx(result.at(k).fitted[~np.isnan(x)], abs=1e-3)


def test_pure_noise_can_be_overfitted_on_purpose(random):
    result = idc.detect(random.normal(size=500))
    errors = [np.sum(result.at(k).residuals ** 2) for k in range(0, 50, 7)]
    assert not len(result.change_points)
    assert errors == sorted(errors, reverse=True)
    with pytest.raises(idc.InputError, match="path ends"):
        result.at(len(result.path) + 1)


def test_tables_speak_in_the_users_dates_and_units():
    series = pd.Series([200.0] * 12 + [150.0] * 12, pd.date_range("2020-01", periods=24, freq="MS"))
    for transform in (None, "log"):
        change = idc.detect(series, transform=transform).changes().iloc[0]
        assert (change["last_before"], change["first_after"]) == tuple(series.index[11:13])
        assert [change["size"], change["percent"]] == pytest.approx([-50, -25])
        assert change["evidence"] == "strong"
    assert idc.detect(series).headline.endswith("fell 25% (−50) from 200 to 150 after 2020-12")


def test_the_input_is_left_alone_and_results_can_be_pickled(step):
    step[3] = 500
    copy = step.copy()
    result = idc.detect(step)
    assert np.array_equal(step, copy)
    assert pickle.loads(pickle.dumps(result)).at(3).to_json() == result.at(3).to_json()


@pytest.mark.parametrize("name", ["detect", "detect_many", "Result", "restore", "Monitor"])
def test_docstring_examples(name):
    (test,) = doctest.DocTestFinder(recurse=False).find(
        getattr(idc, name), globs={name: getattr(idc, name)}
    )
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize(
    ("series", "options", "cause"),
    [
        ([], {}, "0 usable values"),
        ([np.nan] * 30, {}, "0 usable values"),
        ([1, 2, np.inf, 4, 5], {}, "Row 3 is infinite"),
        (list("abcdef"), {}, "real numbers"),
        ("sales.csv", {}, "read_series"),
        (np.ones((5, 5)), {}, "one column"),
        (range(6), {"model": "quadratic"}, "at least 8"),
        (range(50), {"model": "cubic"}, "model must be one of"),
        (range(50), {"step": 0}, "step must be a whole number"),
        (range(50), {"threshold": -1}, "threshold must be a number above zero"),
        (range(50), {"sigma": np.nan}, "sigma must be"),
        (range(50), {"refine": "no"}, "True or False"),
        (range(50), {"transform": "log"}, "row 1 holds 0"),
        (range(50), {"period": 30}, "does not fit twice"),
        (range(50), {"min_segment": 30}, "Lower the minimum"),
    ],
)
def test_refusals_name_their_cause(series, options, cause):
    with pytest.raises(idc.InputError, match=cause):
        idc.detect(series, **options)


def test_a_refused_option_is_named_as_each_interface_has_it():
    with pytest.raises(idc.InputError, match=r"^min_segment must be") as refusal:
        idc.detect(range(50), min_segment=0)
    assert with_flags(refusal.value).startswith("--min-segment must be")
    assert with_labels(refusal.value).startswith('"Shortest segment" must be')


@pytest.mark.parametrize("transform", ["log", "anscombe", "difference", "percent"])
def test_a_transformed_result_can_go_to_another_process(step, transform):
    result = idc.detect(step, transform=transform)
    assert pickle.loads(pickle.dumps(result)).headline == result.headline
