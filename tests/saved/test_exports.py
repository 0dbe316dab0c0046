import csv
import gzip
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from series import ar1

import idetect_core as idc
from idetect_core.analysis.slider import mean_pieces
from idetect_core.errors import with_labels
from idetect_core.output.charts.residual_checks import residual_checks
from idetect_core.output.charts.style import extremes
from idetect_core.output.exports import fit_table, to_csv
from idetect_core.output.files import write_file
from idetect_core.output.words.quantities import number
from idetect_core.result import answer_of
from idetect_core.saved.writing import FORMAT

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_an_export_restores_settings_and_count(step):
    saved = idc.detect(step, "linear", "sdll", transform="log", min_segment=3).at(4).to_json()
    assert idc.restore(saved, list(step)).to_json() == saved


def test_format_1_opens_as_it_was_saved():
    series = idc.read_series(FIXTURES / "format_1.csv")
    saved = json.loads((FIXTURES / "format_1.json").read_text())
    result = idc.restore(json.dumps(saved), series)
    assert (result.change_points.tolist(), result.model) == (saved["change_points"], saved["model"])
    assert result.changes()["size"].tolist() == pytest.approx([c["size"] for c in saved["changes"]])


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    json.loads(gzip.decompress((FIXTURES / "format_1_cases.json.gz").read_bytes())),
    ids=lambda case: case["name"],
)
def test_format_1_keeps_its_tables_and_words_also_once_saved_again(case):
    series = pd.Series(case["values"], pd.to_datetime(case["times"]) if case["times"] else None)
    saved, first = json.loads(case["saved"]), idc.restore(case["saved"], series)
    again = json.loads(idc.restore(first.to_json(), series).to_json())
    for name in saved.keys() - {"format", "changes", "segments", "data", "settings"}:
        assert again[name] == saved[name], name
    assert saved["settings"].items() <= again["settings"].items()
    for table in ("changes", "segments"):
        for old, new in zip(saved[table], again[table], strict=True):
            assert old.items() <= new.items()
    assert len(first.at(3).changes()) == 3 and "<html" in first.to_html()


def test_format_1_can_be_updated():
    series = idc.read_series(FIXTURES / "format_1.csv")
    updated = idc.update((FIXTURES / "format_1.json").read_text(), series)
    assert "Since the saved analysis: no more rows." in updated.notes
    assert "kept" in set(updated.changes()["status"])


def holds(new, old):
    """Whether all of the old export is in the new one, which may have more keys."""
    if isinstance(old, dict):
        if "splits" in old and "changes" in new:
            # The description of an earlier format, which lists its changes in several arrays.
            old = {name: old[name] for name in old.keys() & new.keys()} | {
                "changes": {"places": old["splits"], "kinds": old["kinds"]},
                "reserve": {"places": old["spare"], "kinds": old["spare_kinds"]},
            }
        names = old.keys() - {"format", "version", "contested"}
        return all(holds(new[name], old[name]) for name in names)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_format_2_opens_whole():
    """It is an update, with a known event, an ignored time and edits."""
    series = idc.read_series(FIXTURES / "format_1.csv")
    saved = json.loads((FIXTURES / "format_2.json").read_text())
    assert saved["edits"] and saved["earlier"] and saved["settings"]["known"]
    assert holds(json.loads(idc.restore(json.dumps(saved), series).to_json()), saved)


def test_format_3_opens_whole():
    """It has controls, an event with an end, and probabilities."""
    table = idc.read_table(FIXTURES / "format_3.csv")
    saved = json.loads((FIXTURES / "format_3.json").read_text())
    assert saved["format"] == 3 and saved["data"]["controls"] and saved["probability"]
    result = idc.restore(json.dumps(saved), table.series("north"), controls=table.series("south"))
    assert holds(json.loads(result.to_json()), saved)
    assert result.changes()["total"][0] == saved["changes"][0]["total"]
    # The description alone gives the line again.
    levels = [segment["level"] for segment in saved["segments"]]
    assert result.trend[[0, *saved["change_points"]]] == pytest.approx(levels, rel=1e-3)


@pytest.mark.parametrize("case", ["held jump", "smallest size", "growing walk"])
def test_format_3_keeps_a_line_that_least_squares_would_not_draw(case):
    fixture = json.loads(gzip.decompress((FIXTURES / "format_3_lines.json.gz").read_bytes()))[case]
    values, trend = np.array(fixture["values"]), np.array(fixture["trend"])
    first = idc.restore(fixture["saved"], values)
    for result in (first, idc.restore(first.to_json(), values)):
        assert result.trend == pytest.approx(trend, rel=1e-6)
        analysis, saved = answer_of(result).analysis, json.loads(fixture["saved"])
        gradual = [
            row["change_point"] for row in saved["changes"] if row["evidence"] == "descriptive"
        ]
        assert analysis.gradual_splits.tolist() == gradual
        assert result.count_probability.tolist() == saved["count_probability"]
        spans, polynomials = mean_pieces(analysis)
        shown = (spans[:, 2] <= saved["k"]) & (saved["k"] < spans[:, 3])
        assert polynomials[shown] == pytest.approx(answer_of(result).fit.polynomials)
    assert answer_of(first.reading(0).edit(add=[7])).analysis.saved_line is None


def test_format_4_opens_whole():
    """It has bursts, a minor jump in reserve and a gradual turn."""
    fixture = json.loads(gzip.decompress((FIXTURES / "format_4.json.gz").read_bytes()))
    saved = json.loads(fixture["saved"])
    result = idc.restore(fixture["saved"], np.array(fixture["values"]))
    assert saved["format"] == 4 and holds(json.loads(result.to_json()), saved)
    assert result.trend == pytest.approx(fixture["trend"], rel=1e-6)


@pytest.mark.parametrize("name", ["format_1.json", "format_2.json"])
def test_an_old_export_gains_no_probabilities(name):
    series = idc.read_series(FIXTURES / "format_1.csv")
    first = idc.restore((FIXTURES / name).read_text(), series)
    for result in (first, idc.restore(first.to_json(), series)):
        assert result.changes()["probability"].isna().all()
        assert json.loads(result.to_json())["count_probability"] == []
        assert "probability" not in fit_table(answer_of(result))
        page = result._repr_html_()
        assert "saved without probabilities" in page and "<th>Probability" not in page


def test_a_damaged_description_is_refused(step):
    saved = json.loads(idc.detect(step).to_json())
    found = saved["description"]
    cells = [{"places": [500]}, {"kinds": [3]}, {"origins": [9]}, {"subjects": []}]
    edits = [{"changes": found["changes"] | each} for each in cells]
    edits += [{"reserve": found["changes"] | {"places": [-1]}}, {"noise": [1, 0, 0]}]
    settings = [{"outliers": [*range(100)]}, {"cycles": [["x", 0, 0, [1]]]}, {"scale": "x"}]
    for edit in edits + [{"setting": found["setting"] | each} for each in settings]:
        with pytest.raises(idc.InputError, match="damaged"):
            idc.restore(json.dumps(saved | {"description": found | edit}), step)


def test_other_data_and_damaged_exports_are_refused(step):
    saved = idc.detect(step).to_json()
    for other in (step[:-1], step + 1e-9, pd.Series(step, np.arange(1900, 2000))):
        with pytest.raises(idc.InputError, match="other data"):
            idc.restore(saved, other)
    edits = [
        {"format": FORMAT + 1},
        {"supported": [1]},
        {"count_probability": [2]},
        {"probability": {"3": "x"}},
        {"settings": {"x": 1}},
        {"change_points": [9, 9]},
        {"data": 3},
        {"model": "x"},
    ]
    for text in ("", "[]", saved[:-20], *(json.dumps(json.loads(saved) | edit) for edit in edits)):
        with pytest.raises(idc.InputError):
            idc.restore(text, step)


def test_text_that_looks_like_a_formula_stays_text(step):
    labels = pd.Index([f"=A{i}\r=B{i}" for i in range(100)], name="@when")
    result = idc.detect(pd.Series(-step, labels, name="+cmd"))
    header, first = list(csv.reader(io.StringIO(to_csv(fit_table(answer_of(result))), newline="")))[
        :2
    ]
    assert header[:2] == ["'@when", "'+cmd"]
    assert (first[0], float(first[1])) == ("'=A0\r=B0", -step[0])
    assert ",\"'=A49" in to_csv(result.changes())


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    target = tmp_path / "out.csv"
    target.write_text("old")

    def half(path, content):
        path.write_text("ha")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(idc.InputError, match="No space"):
        write_file(target, b"new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("out.csv", "old")]


def test_thinning_keeps_spikes_and_the_plot_inverts_a_transform(random):
    values = 10 + random.random(123_457)
    values[[777, 123_455]] = 500, 0.1
    assert {0, 777, 123_455, 123_456} <= set(extremes(values))
    result = idc.detect(values, "constant", transform="log")
    assert max(result.plot().data[0].y) == np.log(500)
    assert max(result.plot(original_scale=True).data[0].y) == 500


@pytest.mark.parametrize(
    ("make", "title", "remedy"),
    [
        (lambda r: ar1(600, 0.6, 0), "Autocorrelation", "Noise to Correlated"),
        (lambda r: r.standard_t(3, 600), "Tails", "Noise to Heavy-tailed"),
        (lambda r: 100 + r.normal(size=600) * np.linspace(1, 4, 600), "Spread", "Transform"),
        (
            lambda r: r.normal(size=600) + np.resize([0, 0, 0, 0, 3], 600),
            "Autocorrelation",
            "Cycle to 5",
        ),
    ],
)
def test_each_fault_gets_a_verdict_with_its_control(random, make, title, remedy):
    result = idc.detect(make(random), "constant", noise="gaussian", period="off").at(0)
    (check,) = (check for check in residual_checks(answer_of(result)) if check.title == title)
    assert not check.passed
    assert remedy in with_labels(check.verdict)


def test_clean_or_handled_residuals_pass(step):
    for series in (step, ar1(600, 0.6, 0), [1] * 30):
        assert all(check.passed for check in residual_checks(answer_of(idc.detect(series))))


def test_numbers_show_the_digits_that_matter():
    cases = {(1097.75, 248): "1,098", (1e9 + 3.04, 3): "1,000,000,003", (-0.012345, 0): "−0.0123"}
    cases |= {(1_997_032, 9e5): "2 million", (3.1e-12, 0): "3.1e-12"}
    assert {case: number(*case) for case in cases} == cases
