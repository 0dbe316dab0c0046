import json
from pathlib import Path

import numpy as np
import pytest
from series import ar1

from idetect_core import Monitor
from idetect_core.cli import main
from idetect_core.cli.watch import MOST_TIMES, alarms
from idetect_core.online.correlation import plain_correlation

ALARM = {"change_point": 20, "detected_at": 21, "size": 9.5}
TIMES = {"last_before": "2024-03-20", "first_after": "2024-03-21", "detected_time": "2024-03-21"}


@pytest.fixture
def watch(tmp_path, capsys):
    def call(header, row, flags, low="1", high="10.5"):
        rows = [row.format(f"2024-03-{d:02}", low if d <= 20 else high) for d in range(1, 26)]
        Path(tmp_path, "in").write_text("\r\n".join([*header, *rows]), newline="")
        status = main(["watch", str(tmp_path / "in"), "--sigma", "1", *flags.split()])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return call


def test_a_column_echoes_its_times(watch):
    assert watch(["host,day,ms"], '"a, b",{},{}', "--column ms") == ALARM | TIMES
    assert watch(["# log", "day\tMS\tx"], "{}\t{}\t", "--column ms") == ALARM | TIMES
    assert watch(["Tag;Wert"], "{};{}", "--column Wert", "1.000,0", "1.009,5") == ALARM | TIMES
    assert watch([], "{},{}", "--column 2") == ALARM | TIMES
    assert watch([], "{},{},2", "--column 2 --time 1") == ALARM | TIMES
    assert watch(["day,ms"], "{},{}", "--column ms --time none") == ALARM
    assert watch(["ms"], "{1}", "--column ms") == watch(["ms"], "{1}", "") == ALARM
    assert watch(["a,day,ms"], "v7,{},{}", "--column ms --time a")["first_after"] == "v7"


@pytest.mark.parametrize(
    ("header", "row", "flags", "cause"),
    [
        (["day,ms"], "{},{}", "", "give --column"),
        (["day,ms"], "{},{}", "--time day", "with --column"),
        (["day,ms"], "{},{}", "--column s", '"day", "ms"'),
        ([], "{},{}", "--column ms", "tail -n +1"),
        (["day,ms"], "{},{},5", "--column ms", "Line 2 has 3 cells"),
        (["day,ms"], "{},slow", "--column ms", 'line 2, "slow"'),
        (["day;ms"], "{};1.250", "--column ms", "--decimal"),
    ],
)
def test_refusals_name_their_cause(watch, header, row, flags, cause):
    assert cause in watch(header, row, flags)


@pytest.mark.slow
def test_the_time_of_a_change_outlasts_the_times_that_are_held():
    values = np.random.default_rng(1).normal(size=60_000)
    values[20_000:] += 0.07
    values[::7] = np.nan
    found = list(alarms(Monitor(1.0), ((v, f"t{row}") for row, v in enumerate(values, 1))))
    assert max(alarm["detected_at"] - alarm["change_point"] for alarm in found) > MOST_TIMES
    for alarm in found:
        assert alarm["last_before"] == f"t{alarm['change_point']}"
        assert alarm["first_after"] == f"t{alarm['change_point'] + 1}"


@pytest.mark.parametrize(("phi", "warnings"), [(0.9, 1), (0.0, 0)])
def test_a_correlated_warm_up_gets_one_warning(tmp_path, capsys, phi, warnings):
    np.savetxt(tmp_path / "in", ar1(400, phi, seed=0))
    assert not main(["watch", str(tmp_path / "in")])
    assert capsys.readouterr().err.count("--fail-on-unusual") == warnings


def test_the_warning_is_for_correlation_and_not_for_noise_or_a_shift(random):
    def share_warned(streams):
        return np.mean([plain_correlation(each) is not None for each in streams])

    noise = random.normal(size=(500, 100))
    shift = np.repeat([0.0, 5.0], [30, 70])
    assert share_warned(noise) < 0.01
    assert share_warned(noise + shift) < 0.01
    assert share_warned([shift, np.ones(100)]) == 0
    assert share_warned(ar1(100, 0.7, seed) for seed in range(200)) > 0.95
