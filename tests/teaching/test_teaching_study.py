from dataclasses import replace

import numpy as np
import pytest

from idetect_core import InputError
from idetect_core.data.simulate import NoiseSpec, custom_signal, named_signals, sample
from idetect_core.study.tables import TABLE_SIGNALS
from idetect_core.study.trials import Trial, run_study
from idetect_core.teaching import study_downloads, study_figures, study_tables
from idetect_core.teaching.experiment import Experiment, Lineup

SIGNALS = named_signals()
TEETH = SIGNALS["M2"]


def experiment(signal=TEETH, noise=None):
    return Experiment(signal, noise or NoiseSpec(), 7, Lineup().methods(signal))


def test_a_study_taken_up_again_equals_the_runner_in_one_go():
    study = experiment()
    next(study.advance(5))
    assert study.finished(5) == [7]
    assert list(study.advance(5)) == [2, 3, 4, 5]
    direct = [trial for row in run_study(TEETH, study.methods, range(7, 12)) for trial in row]
    assert [(t.method, t.mse) for t in study.trials(5)] == [(t.method, t.mse) for t in direct]
    assert study.detections(5).sum() * 5 == pytest.approx(sum(len(t.change_points) for t in direct))
    assert len(study.trials(2)) == 2 * len(study.methods)


def test_the_lineup_combines_its_choices():
    methods = Lineup(("ssic", "sdll"), (None, 10), (False,), rivals=()).methods(TEETH)
    assert list(methods) == [
        "ID sSIC, unrefined",
        "ID sSIC, λ = 10, unrefined",
        "ID SDLL, unrefined",
        "ID SDLL, λ = 10, unrefined",
    ]


def test_too_many_or_no_methods_are_refused():
    with pytest.raises(InputError, match="Choose fewer"):
        Lineup(steps=(1, 3, 10, 30)).methods(TEETH)
    with pytest.raises(InputError, match=r"Left out.*PELT.*Choose a selector"):
        Lineup(selectors=()).methods(SIGNALS["D1"])


def test_the_rivals_limits_are_stated():
    assert Lineup().caveats(TEETH) == []
    assert "separate line" in Lineup().caveats(SIGNALS["W3"])[0]
    assert "PELT" not in Lineup().methods(SIGNALS["D2"])


@pytest.mark.parametrize(
    ("key", "errors", "expected"),
    [
        ("M2", [-9, -1, 0, 2], {"≤ −3": 25, "−1": 25, "0": 25, "+2": 25}),
        ("M5", [-11, -10, 10, 251], {"−50 to −11": 25, "within ±10": 50, "≥ +251": 25}),
    ],
)
def test_count_errors_fall_into_their_classes(key, errors, expected):
    trials = [Trial("m", seed, np.empty(0), error, 0, 0, 0) for seed, error in enumerate(errors)]
    shares = study_tables.count_errors(trials, SIGNALS[key]).loc["m"]
    assert shares[shares > 0].to_dict() == expected


def test_the_papers_rows_show_only_for_the_papers_noise():
    base = Trial("m", 0, np.empty(0), 0, 1.0, 0.0, 0.002)
    trials = [base, replace(base, count_error=1, mse=2.0)]
    table = study_tables.readable_summary(trials, TEETH, NoiseSpec(sigma=0.4))
    assert table.iloc[0].tolist() == ["m", "50 ± 50", "1.50 ± 0.50", "0 ± 0", "2.0"]
    assert table.iloc[1:, :4].to_numpy().tolist() == [
        ["Paper: ID", "74 ± 4", "0.06", "0.87"],
        ["Paper: PELT", "9 ± 3", "0.181", "6.62"],
        ["Paper: best other method", "73 ± 4 (NOT)", "0.053 (WBS)", "0.33 (WBS)"],
    ]
    heavy = study_tables.readable_summary(trials, TEETH, NoiseSpec("student-t", degrees=3))
    assert heavy.iloc[1:, :4].to_numpy().tolist() == [["Paper: ID", "52 ± 5", "0.071", "1.18"]]
    for noise in (NoiseSpec(sigma=0.5), NoiseSpec("ar1"), NoiseSpec("student-t", degrees=4)):
        assert len(study_tables.readable_summary(trials, TEETH, noise)) == 1
        (note,) = study_tables.paper_notes(TEETH, noise, ["PELT"])
        assert "Student-t with 3 or 5 degrees" in note


def test_the_two_penalties_of_pelt_are_explained_where_both_rows_show():
    def explained(signal, methods):
        return "MBIC" in " ".join(study_tables.paper_notes(signal, NoiseSpec(), methods))

    assert explained(TEETH, ["PELT"])
    assert not explained(TEETH, ["ID Hybrid"]) and not explained(SIGNALS["W3"], ["PELT"])


def test_downloads_say_what_was_simulated_and_have_the_papers_rows():
    study = experiment(noise=NoiseSpec("student-t", degrees=3))
    list(study.advance(2))
    summary = study_downloads.summary(study, 2)
    for table in (summary, study_downloads.runs(study, 2)):
        set_up = table[["signal", "noise", "sd", "degrees", "true_count"]].drop_duplicates()
        assert set_up.to_numpy().tolist() == [["M2 teeth", "student-t", 0.4, 3, 13]]
    paper = summary.loc[summary["source"] == "paper", ["right", "mse", "hausdorff", "runs"]]
    assert paper.to_numpy().tolist() == [[52, 0.071, 1.18, 100]]


@pytest.mark.parametrize("signal", [TEETH, TABLE_SIGNALS["C2"]])
def test_the_downloaded_sample_is_the_first_replications(signal):
    table = study_downloads.first_sample(experiment(signal))
    first_column = table[: signal.length]
    assert first_column["value"].to_numpy() == pytest.approx(sample(signal, 7))
    assert first_column["signal"].tolist() == signal.truth().tolist()
    assert np.allclose(table["signal"] + table["noise"], table["value"])


def test_studies_that_differ_get_different_file_names():
    studies = [
        experiment(),
        replace(experiment(), first_seed=8),
        replace(experiment(), methods=Lineup(["sdll"]).methods(TEETH)),
        experiment(noise=NoiseSpec(sigma=1)),
        experiment(noise=NoiseSpec("ar1")),
        experiment(custom_signal(50, [20])),
        experiment(custom_signal(50, [21])),
    ]
    names = {study_downloads.file_stem(study, runs) for study in studies for runs in (5, 6)}
    assert len(names) == 2 * len(studies)


@pytest.mark.parametrize(("key", "sigma"), [("NC2", None), ("W3", None), ("M3", 0.0)])
def test_one_replication_is_enough_for_every_chart(key, sigma):
    study = experiment(SIGNALS[key], NoiseSpec(sigma=sigma))
    list(study.advance(1))
    trials, names = study.trials(1), list(study.methods)
    assert "nan" not in study_tables.readable_summary(trials, study.signal, study.noise).to_csv()
    assert list(study_figures.count_figure(trials, study.signal).data[0].y) == names
    places = study_figures.location_figure(study, 1).data
    assert [trace.name for trace in places if trace.type == "bar"] == names
    for measure in study_figures.MEASURES:
        figure = study_figures.measure_figure(trials, study.signal, measure)
        assert [trace.name for trace in figure.data if trace.type == "box"] == names


@pytest.mark.parametrize("key", ["V1", "R1"])
def test_spread_and_rates_have_the_noise_that_they_state(key):
    signal = SIGNALS[key]
    z = [(sample(signal, seed) - signal.truth()) / signal.spread(NoiseSpec()) for seed in range(50)]
    assert np.std(z, axis=0).reshape(3, -1).mean(axis=1) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("key", "reach"), [("V1", 0.05), ("R1", 0.02)])
def test_spread_and_rates_are_found_and_scored(key, reach):
    signal = SIGNALS[key]
    lineup = Lineup(refine=[True], noises=["auto"], rivals=["Binary segmentation"])
    study = Experiment(signal, NoiseSpec(), 0, lineup.methods(signal))
    list(study.advance(10))
    own = study_tables.summary_table(study.trials(10), signal).iloc[0]
    assert own["right"] >= 70 and own["mse"] < reach
    assert study_figures.location_figure(study, 10).data[1].name.startswith("Truth")
