"""Probabilities in words, tables and exports, and who pays for them."""

import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from series import levels

import idetect_core as idc
from idetect_core.analysis import analysis
from idetect_core.auto.posterior import Posterior
from idetect_core.batch import with_posterior
from idetect_core.output.charts.slider_data import pack_chances
from idetect_core.output.exports import fit_table
from idetect_core.output.rounded_tables import readable_changes
from idetect_core.output.words.chances import chance, how_much_explained
from idetect_core.output.words.events import events
from idetect_core.result import answer_of


def believing(*by_count, near=1.0):
    """Two plain changes, under a posterior with these chances of each count."""
    result = idc.detect(levels(10, 20, 30))
    by_split = np.zeros(300)
    by_split[[100, 200]] = 1.0, near
    vars(answer_of(result).analysis)["posterior"] = Posterior(by_split, np.array(by_count))
    return result


def wandering(*by_count, **options):
    """A random walk drawn with gradual turns, under these chances of each abrupt count."""
    result = idc.detect(np.random.default_rng(0).normal(size=500).cumsum(), **options)
    assert len(answer_of(result).analysis.gradual_splits)
    vars(answer_of(result).analysis)["posterior"] = Posterior(np.zeros(500), np.array(by_count))
    return result


def sent_to_the_slider(result):
    block = pack_chances(answer_of(result), "token")
    return json.loads(block[4 : 4 + int.from_bytes(block[:4], "little")])


def test_nothing_is_said_to_be_sure_or_impossible():
    told = [chance(each) for each in (0, 0.004, 0.01, 0.5, 0.99, 0.996, 1, np.nan)]
    assert told == ["<1%", "<1%", "1%", "50%", "99%", ">99%", ">99%", ""]


def test_the_warning_gives_the_range_and_is_silent_inside_it():
    result = believing(0, 0.2, 0.5, 0.3)
    for count in (1, 3):
        assert re.match(rf"{count} change-points?: ", result.at(count).headline)
    for count in (0, 4):
        warning = f"Shown with {count} change-points; the data support 1 to 3. "
        assert result.at(count).headline.startswith(warning)
    assert "the data support 2. " in believing(0, 0, 1).at(3).headline


@pytest.mark.parametrize("options", [{}, {"selector": "ssic"}])
def test_the_supported_range_is_not_stretched_to_the_chosen_count(options):
    result = idc.detect(levels(10, 20, 30), **options)
    by_count = np.array([0, 0, 0.01, 0, 0.5, 0.49])
    vars(answer_of(result).analysis)["posterior"] = Posterior(np.zeros(300), by_count)
    assert len(result.change_points) == 2
    assert sent_to_the_slider(result)["supported"] == [4, 5]
    assert json.loads(result.to_json())["supported"] == [4, 5]


@pytest.mark.slow
def test_a_count_has_one_percentage_in_python_the_page_and_the_report():
    result = believing(0, 0.12504, 0.74996, 0.125)
    in_python = {str(count): f"{result.count_probability[count]:.0%}" for count in (1, 2, 3)}
    assert in_python == {"1": "13%", "2": "75%", "3": "12%"}
    assert sent_to_the_slider(result)["percentages"] == in_python
    assert "most likely 1 (13%), 2 (75%) or 3 (12%)." in result.to_html()


@pytest.mark.slow
def test_with_gradual_turns_only_an_abrupt_change_has_a_chance():
    result, abrupt = wandering(0.7, 0.2, 0.1), "Chance of any abrupt change: 30%."
    sent, report = sent_to_the_slider(result), result.to_html()
    assert answer_of(result).count_chances is None
    assert sent["verdict"] == abrupt and set(sent["arrays"]) == {"added", "before"}
    assert abrupt in report and "change-points is most likely" not in report
    chosen = len(result.change_points)
    for count in (0, chosen + 2):
        warning = f"Shown with {count} change-points; the automatic choice is {chosen}. "
        assert result.at(count).headline.startswith(warning)


def test_an_abrupt_change_that_is_only_one_of_spread_is_called_so(random):
    rows = np.arange(600)
    values = 40 * np.sin(rows / 130) + random.normal(size=600) * np.where(rows < 300, 1, 4)
    verdict = sent_to_the_slider(idc.detect(values))["verdict"]
    assert verdict.startswith("Chance of any abrupt change in the trend or the spread: ")


def test_a_given_change_is_no_evidence_of_an_abrupt_one():
    sent = sent_to_the_slider(wandering(0, 0.8, 0.2, known=[250]))
    assert sent["verdict"] == "Chance of any abrupt change besides those given: 20%."


@pytest.mark.parametrize("model", ["constant", "linear"])
def test_the_share_explained_is_that_of_the_variation_about_the_mean(model):
    series = levels(-10, 0, 10)
    result = idc.detect(series, model, noise="gaussian")
    by_count = answer_of(result).explained_by_count
    assert len(by_count) == len(result.path) + 1
    for count in (0, 1, 2, 9):
        wanted = 1 - np.sum(result.at(count).residuals ** 2) / (len(series) * series.var(ddof=0))
        assert by_count[count] == pytest.approx(wanted, abs=1e-6)
        assert answer_of(result.at(count)).explained == pytest.approx(wanted, abs=1e-6)


def test_the_share_explained_says_what_it_leaves_out():
    series = levels(0, 10)
    assert how_much_explained(answer_of(idc.detect(series))).endswith("6% of the variation.")
    series += np.resize([0, 0, 0, 0, 0, 9, 9], len(series))
    series.iloc[50] += 60
    said = how_much_explained(answer_of(idc.detect(series)))
    assert said.endswith("6% of the variation, apart from recurring effects and outliers.")
    assert how_much_explained(answer_of(idc.detect([0.1] * 50))) == ""


def test_the_plain_words_need_no_posterior(monkeypatch):
    monkeypatch.setattr(analysis, "posterior", lambda *_: pytest.fail("It was computed."))
    walk = pd.Series(np.random.default_rng(1).normal(size=300).cumsum(), levels(0, 0, 0).index)
    table = pd.DataFrame({"steps": levels(10, 20, 30), "flat": levels(5, 5, 5), "walk": walk})
    batch = idc.detect_many(table)
    assert batch.summary()["evidence"]["steps"] == "strong" and batch.notes and repr(batch)
    told = idc.detect(table["steps"], known={"2024-02-01..2024-02-09": "Sale"}, controls=walk)
    for result in (*batch.results.values(), told):
        assert result.headline and result.notes
        assert all(event.sentence for event in events(answer_of(result)))


def test_a_worker_sends_back_the_posterior_that_the_command_will_need(monkeypatch):
    sent = pickle.dumps(with_posterior(levels(10, 20)))
    monkeypatch.setattr(analysis, "posterior", lambda *_: pytest.fail("It was computed."))
    assert pickle.loads(sent).changes()["probability"][0] > 0.9


def test_a_reopened_export_needs_none_either(monkeypatch):
    saved = believing(0, 0.2, 0.8, near=0.8).to_json()
    monkeypatch.setattr(analysis, "posterior", lambda *_: pytest.fail("It was computed."))
    result = idc.restore(saved, levels(10, 20, 30))
    assert result.to_json() == saved and "<td>80%</td>" in result._repr_html_()


@pytest.mark.slow
def test_the_table_and_the_report_give_them_by_change_and_by_count():
    result = believing(0.001, 0.379, 0.62, near=0.62)
    assert readable_changes(answer_of(result), 9)["Probability"].tolist() == [">99%", "62%"]
    page = result.to_html()
    assert "strong (probability &gt;99%)" in page and "modest (probability 62%)" in page
    assert "change-points is most likely 1 (38%) or 2 (62%)." in page
    assert "The line explains 9" in page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"model": "constant", "noise": "gaussian", "refine": False}, "The published method gives"),
        ({"model": "quadratic"}, "The quadratic model gives"),
    ],
)
def test_where_they_do_not_apply_strengths_stand_in(options, cause):
    result = idc.detect(levels(0, 10), **options)
    table = readable_changes(answer_of(result), 9)
    assert "Strength" in table and "Probability" not in table
    for page in (result._repr_html_(), result.to_html()):
        assert f"{cause} no probabilities; see the strength" in page
    saved = json.loads(result.to_json())
    assert (saved["count_probability"], saved["probability"]) == ([], {})


@pytest.mark.parametrize("way", [1, -1])
def test_the_exports_have_those_of_the_result(way):
    result = idc.detect(levels(10, 11.5, 11.5)[::way])
    saved, chances = json.loads(result.to_json()), np.zeros(300)
    chances[list(map(int, saved["probability"]))] = list(saved["probability"].values())
    assert chances == pytest.approx(result.probability, abs=1e-3)
    assert 1 < len(saved["probability"]) < 150
    assert saved["count_probability"] == pytest.approx(result.count_probability.tolist(), abs=1e-4)
    point = result.change_points[0] if way == 1 else 300 - result.change_points[0]
    in_csv = fit_table(answer_of(result))["probability"][point]
    assert in_csv == result.probability[result.change_points[0]] > 0.05
