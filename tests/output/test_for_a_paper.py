"""The figure for print, the methods paragraph, the data's own units, and the paper's answer."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from series import ar1, levels

import idetect_core as idc
from idetect_core.output.charts.printing import image
from idetect_core.output.words.analysis_notes import other_rivals
from idetect_core.output.words.published import disagreement
from idetect_core.result import answer_of

ROWS = np.arange(200)


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_the_figure_has_the_charts_data_line_and_labels():
    series = levels(100, 130, 90)
    result = idc.detect(series, transform="log")
    figure = result.figure()
    lines = {line.get_gid(): line.get_ydata() for line in figure.axes[0].lines}
    assert lines["data"] == pytest.approx(series.to_numpy())
    assert lines["fit"] == pytest.approx(np.exp(result.trend))
    labels = [each.text for each in result.plot(original_scale=True).layout.annotations]
    assert texts(figure) == [re.sub("</?b>", "", each).replace("<br>", "\n") for each in labels]
    assert figure.axes[0].get_title("left").replace("\n", " ") == result.headline


def test_the_figure_goes_on_the_users_axes():
    own = Figure()
    left, right = own.subplots(1, 2)
    assert idc.detect(levels(0, 9)).figure(right, title="") is own
    assert right.lines and not left.lines and not right.get_title("left")
    with pytest.raises(idc.InputError, match="matplotlib Axes"):
        idc.detect(levels(0, 9)).figure("chart.png")


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?")])
def test_users_text_stays_text_in_every_file(kind, start):
    series = levels(100, 130).rename(r"$\oops$ in $")
    series.index = pd.Index([f"$lot_{n}_$" for n in ROWS], name="$x^$")
    content = image(answer_of(idc.detect(series, known={"$lot_100_$": "$5 off $20"})), kind)
    assert content.startswith(start)
    for text in (rb"$\oops$ in $", b"$5 off $20", b"$x^$", b"$lot_0_$") if kind == "svg" else ():
        assert text in content


@pytest.mark.parametrize(
    ("options", "said", "not_said"),
    [
        ({}, "chosen by the marginal likelihood", "as published"),
        ({"model": "constant", "noise": "gaussian", "refine": False}, "as published", "likelihood"),
        ({"selector": "sdll"}, "Wild Binary Segmentation 2", "idetect's own"),
        ({"known": ["2024-02-01..2024-02-05"]}, "held out and predicted", "generalised"),
        ({"standard_errors": np.arange(200, 400)}, "inverse squared standard errors", "Poisson"),
        ({"transform": "log"}, "Settings: transform='log'", "All settings"),
    ],
)
def test_the_methods_say_what_was_done_and_cite_only_that(options, said, not_said):
    text = idc.detect(levels(100, 130), **options).methods
    assert said in text and not_said not in text
    assert f"idetect {idc.__version__}" in text and "Metrika 85" in text
    assert ("Diagnosing shocks" in text) == ("likelihood" in text)


def test_the_methods_own_up_to_the_slider_and_to_edits():
    result = idc.detect(levels(100, 130))
    assert "chose 3 change-points on the solution path, in place of 1" in result.at(3).methods
    assert "by hand" in result.edit(add=[30]).methods and "by hand" not in result.methods


def test_under_a_log_transform_slopes_are_told_in_percent():
    values = np.exp(0.02 * ROWS - 0.05 * np.maximum(ROWS - 99, 0) + 0.01 * ar1(200, 0, 0))
    result = idc.detect(pd.Series(values, 1800 + ROWS), "linear", transform="log")
    assert "growth of 2% a year turned into a decline of 3% after 1899" in result.headline
    assert texts(result.figure()) == ["−3% a year\nafter 1899"]
    assert "transformed" not in result.to_html().partition("Plotly")[0]


def test_under_the_anscombe_transform_slopes_are_told_in_the_datas_units(random):
    counts = random.poisson((10 + 0.3 * np.maximum(ROWS - 99, 0)) ** 2)
    result = idc.detect(counts, "linear", transform="anscombe")
    (label,) = texts(result.figure())
    # The slope of (10 + 0.3 t)² is 6 where it begins to rise, at t = 0.
    assert float(re.match(r"(\S+) per row", label)[1]) == pytest.approx(6, abs=0.5)
    assert float(re.search(r"to (\S+) per row", result.headline)[1]) == pytest.approx(6, abs=0.5)


def test_the_papers_answer_is_told_only_where_it_plainly_differs():
    assert disagreement(answer_of(idc.detect(levels(100, 130)))) is None
    swings = ar1(300, 0.8, 0)
    found = disagreement(answer_of(idc.detect(swings)))
    count = len(idc.detect(swings, **found.settings).change_points)
    assert count > 3 and f"finds {count} jumps" in found.sentence
    assert "correlated noise" in found.sentence
    assert disagreement(answer_of(idc.detect(swings, **found.settings))) is None


def test_named_rows_get_their_ticks_within_the_analysed_range():
    series = levels(0, 9).set_axis([f"lot {row}x" for row in ROWS])
    result = idc.detect(series, between=("lot 80x", "lot 120x"))
    axes, axis = result.figure().axes[0], result.plot().layout.xaxis
    assert axes.get_xlim() == pytest.approx(axis.range)
    assert tuple(axes.get_xticks()) == axis.tickvals
    assert (axis.ticktext[0], axis.ticktext[-1]) == ("lot 80x", "lot 120x")


def test_a_reading_is_said_to_score_worse_only_if_it_does():
    teeth = np.resize(np.repeat([0, 1.7], 11), 300) + np.random.default_rng(0).normal(size=300)
    result = idc.detect(teeth)
    default, best, second = (rival.score for rival in answer_of(result).analysis.rivals)
    assert best < second < default
    for index in (1, 2):
        reading = result.reading(index)
        assert "scores better than the default one" in reading.notes[0]
        assert ("other than the one that scored best" in reading.methods) == (index == 2)
    assert "in place of the default" in result.reading(1).methods
    assert {rival.verdict for rival in other_rivals(answer_of(result)).values()} == {
        "scores better"
    }
    assert "scores worse" in idc.detect(levels(0, 3)).reading(1).notes[0]
