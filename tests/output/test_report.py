import re
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from series import ar1

import idetect_core as idc
from idetect_core.cli import main
from idetect_core.data.simulate import named_signals, sample, successes
from idetect_core.output.exports import fit_table
from idetect_core.output.words.analysis_notes import CAUSE, OPTIMISTIC
from idetect_core.result import answer_of


def parts(page):
    """The text that shows on opening the report, and the text that is folded away."""
    body = re.sub(r"<script.*?</script>", "", page.split("<body>")[-1], flags=re.S)
    return [unescape(re.sub(r"<[^>]*>", "", part)) for part in body.split("<details>", 1)]


@pytest.fixture
def sales(random):
    values = np.repeat([100, 120, 90], 60) + random.normal(0, 2, 180)
    return pd.Series(values, pd.date_range("2024", periods=180), name="sales")


def test_the_story_comes_first_and_the_method_is_folded(sales):
    result = idc.detect(sales, known={"2024-03-01": "the launch"}, ignore=["2024-01-09"])
    shown, folded = parts(result.to_html(comment="As we hoped.", source="shop.csv"))
    story = ["shop.csv", "As we hoped.", "From 2024-03-01, after the launch: +", "The level fell"]
    assert "Its size interval is −2" in shown
    places = [shown.index(text) for text in (*story, CAUSE, OPTIMISTIC, "left out 1 row")]
    assert places == sorted(places)
    for term in ("σ", "Gaussian", "Isolate-Detect", "Autocorrelation"):
        assert term in folded and term not in shown


@pytest.mark.slow
def test_only_the_cautions_that_apply(sales):
    assert "Keep in mind" not in parts(idc.detect(sales[:60]).to_html())[0]
    result = idc.detect(sales)
    assert CAUSE not in parts(result.to_html())[0]
    for adjusted in (result.at(1), result.edit(add=[20])):
        assert "adjusted the changes by hand" in parts(adjusted.to_html())[0]


def test_no_advice_on_controls_even_from_an_export():
    series = ar1(600, 0.6, 0)
    result = idc.detect(series, "constant", noise="gaussian").at(0)
    for each in (result, idc.restore(result.to_json(), series)):
        shown, folded = parts(each.to_html())
        assert "not quite what the method assumes" in shown
        assert "some may be noise." in folded
        assert not re.search(r"setting |noise=|Set ", shown + folded)


def test_users_text_stays_text(sales):
    text = '</script><img src="x"> $name'
    result = idc.detect(sales.rename(text), known={"2024-03-01": text})
    page = result.to_html(comment=text, source=text)
    assert '<img src="x">' not in page
    assert parts(page)[0].count(text) >= 4


def test_the_command_names_the_file_but_not_its_folder_and_repeats_its_bytes(sales, tmp_path):
    sales.to_csv(tmp_path / "shop.csv")
    for name in "ab":
        flags = ["--report", str(tmp_path / name), "--comment", "For Monday"]
        assert main(["detect", str(tmp_path / "shop.csv"), *flags]) == 0
    first, second = (Path(tmp_path, name).read_text("utf-8") for name in "ab")
    assert first == second
    assert "shop.csv · sales" in first and "For Monday" in first and tmp_path.name not in first


@pytest.mark.slow
def test_noise_that_the_answer_accounts_for_fails_no_check(sales):
    rate, spread = named_signals()["R1"], named_signals()["V1"]
    sales.iloc[[20, 27]] = 0
    for result in (
        idc.detect(sales),
        idc.detect(successes(sample(rate, 0), rate.out_of), out_of=rate.out_of),
        idc.detect(sample(spread, 0), "spread"),
    ):
        shown = parts(result.to_html())[0]
        assert "What changed" in shown and "not quite" not in shown


@pytest.mark.parametrize(
    ("time", "name", "first_two"),
    [
        ("day", "sales", ["day", "sales"]),
        ("day", "cycle", ["day", "cycle"]),
        ("day", "fitted", ["day", "fitted_input"]),
        ("segment", "residual", ["segment_input", "residual_input"]),
        ("day", "day", ["day", "day_input"]),
        ("fitted", "fitted", ["fitted_input", "fitted_input_input"]),
    ],
)
def test_no_two_columns_of_the_fit_table_share_a_name(step, time, name, first_two):
    result = idc.detect(pd.Series(step, name=name).rename_axis(time))
    table = fit_table(answer_of(result))
    assert list(table.columns[:4]) == [*first_two, "fitted", "residual"] and table.columns.is_unique
    assert table[first_two[1]].tolist() == step.tolist()
