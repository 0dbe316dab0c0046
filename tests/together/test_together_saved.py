"""The saved analysis of a table reopens, and carries on to more rows."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from benchmarks.tables import recession
from idetect_core.cli import main
from idetect_core.output.together.words import alarms
from idetect_core.together import detection
from idetect_core.together_result import answer_behind

FIXTURES = Path(__file__).parents[1] / "fixtures"


def found(*places):
    count = len(places)
    return {"places": places, "kinds": [1] * count, "origins": [0] * count, "subjects": [1] * count}


def support(column="temp", split=80):
    return {"strength": 9.0, "moves": [[column, split, 1, 50.0]]}


def plant(length=260, **steps):
    """`temp` rises by 8 and `flow` falls by 6 after row 80; `volt` takes the steps named."""
    values = np.random.default_rng(0).normal(50, size=(260, 3)).round(2)
    values[80:] += 8, -6, 0
    for name, size in steps.items():
        values[int(name[2:]) :, 2] += size
    days = pd.date_range("2024", periods=260, name="day")
    return pd.DataFrame(values, days, ["temp", "flow", "volt"])[:length]


def raised(result, way="any"):
    return alarms(answer_behind(result), way).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (plant(at200=5).assign(flat=1, site="north"), {}),
        (plant()[::-1], {"ignore": [("2024-02-01", "2024-02-09")], "min_segment": 9}),
        (plant().mask(plant() % 1 < 0.1).to_numpy(), {"between": (10, 250)}),
        (recession(np.random.default_rng(0)).frame, {}),
    ],
)
def test_it_reopens_as_it_was_with_no_detection(frame, options, monkeypatch):
    result = idc.detect_together(frame, **options)
    monkeypatch.delattr(detection, "each_alone")
    for fit in (result, result.at(0), result.at(4)):
        again = idc.restore(fit.to_json(), frame)
        assert again.to_json() == fit.to_json() and again.moves().equals(fit.moves())
        assert again.path.tolist() == result.path.tolist()


def test_the_order_of_the_columns_is_no_part_of_the_data():
    result = idc.detect_together(plant())
    again = idc.restore(result.to_json(), plant().iloc[:, ::-1])
    assert again.changes()["sizes"][0] == result.changes()["sizes"][0]


def test_other_data_are_refused():
    saved, nudged = idc.detect_together(plant()).to_json(), plant()
    nudged.iloc[7, 2] += 0.01
    swapped = plant().set_axis(["flow", "temp", "volt"], axis=1)
    for other in (nudged, swapped, plant(259), plant()["temp"], plant().shift(1, "D")):
        with pytest.raises(idc.InputError, match="another table"):
            idc.restore(saved, other)
    with pytest.raises(idc.InputError, match="ends before"):
        idc.update(saved, plant(200))
    with pytest.raises(idc.InputError, match="none of the saved analysis's columns"):
        idc.update(saved, plant().add_prefix("x"))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"found": found(260)}, "damaged"),
        ({"found": found(80, 80), "support": [support(), support()]}, "damaged"),
        ({"support": []}, "damaged"),
        ({"support": [support() | {"moves": []}]}, "damaged"),
        ({"support": [support(split=999)]}, "damaged"),
        ({"support": [support("unknown")]}, "damaged"),
        ({"change_points": [81]}, "damaged"),
        ({"models": [{}, {}, {}]}, "damaged"),
        ({"earlier": [[[80, 80, 80, "", 0]], []], "earlier_moves": []}, "damaged"),
        ({"data": []}, "damaged"),
        ({"format": 3}, "newer"),
    ],
)
@pytest.mark.slow
def test_a_damaged_export_is_refused(damage, cause):
    saved = json.loads(idc.detect_together(plant()).to_json())
    with pytest.raises(idc.InputError, match=cause):
        idc.restore(json.dumps(saved | damage), plant())


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("start", [0, 30])
@pytest.mark.slow
def test_an_update_says_what_is_new(dated, start):
    old, new = plant(200), plant(at230=-7)[start:]
    old, new = (each if dated else each.reset_index(drop=True) for each in (old, new))
    result = idc.update(idc.detect_together(old), new)
    for fit in (result, idc.restore(result.to_json(), new)):
        assert fit.changes()["status"].tolist() == ["kept", "new"]
        assert "Since the saved analysis: 60 more rows." in fit.notes
        assert fit.notes[-1].startswith("New: volt (−")
        assert (raised(fit, "fall"), raised(fit, "rise")) == ([230 - start], [])


def test_a_rise_is_not_taken_for_a_fall_and_revisions_are_told():
    result = idc.update(idc.detect_together(plant(at150=7)), plant(at150=-7))
    assert result.changes()["status"].tolist() == ["kept", "new"]
    assert "110 old values were revised, the first at 2024-05-30." in result.notes
    assert result.notes[-1] == "Gone: the change after 2024-05-29."


def test_the_end_of_a_promotion_and_an_old_change_raise_no_alarm():
    frame = plant(at240=9, at245=-9)
    ended = idc.update(idc.detect_together(frame[:244]), frame)
    assert ended.changes()["status"].tolist() == ["kept", "kept", "new"] and raised(ended) == []
    late = idc.update(idc.detect_together(plant(259)).at(0), plant())
    assert late.changes()["status"].tolist() == ["new"] and raised(late) == []


@pytest.mark.slow
def test_a_descriptive_change_raises_no_alarm():
    frames = (recession(np.random.default_rng(seed)).frame for seed in range(10))
    updates = (idc.update(idc.detect_together(each[:20]), each) for each in frames)
    turned = next(r for r in updates if set(r.changes()["evidence"]) == {"descriptive"})
    assert set(turned.changes()["status"]) == {"new"} and raised(turned) == []


def test_a_new_column_is_told_and_is_no_revision():
    notes = idc.update(idc.detect_together(plant(200)[["temp", "flow"]]), plant()).notes
    assert notes[-2:] == ["New columns: volt.", "The changes are the same as before."]


@pytest.mark.slow
def test_a_nightly_job_renews_its_export_and_fails_once(tmp_path, monkeypatch, capsys):
    def run(frame, flags):
        long = frame.melt(var_name="line", value_name="units", ignore_index=False)
        long.assign(cost=np.arange(len(long)) % 7).to_csv("plant.csv")
        return main(f"detect plant.csv {flags}".split()), *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    first = "--together --column units --ignore 2024-01-05 --comment Hello --out p.json"
    assert run(plant(200), first)[0] == 0
    assert run(plant(200), "--restore p.json")[1].startswith("1 change-point: temp (+")
    nightly, frame = "--since p.json --out p.json --format json --fail-on-new fall", plant(at230=-7)
    status, _, errors = run(frame, nightly)
    assert "New: volt" in errors and status == 1 and "1 new fall" in errors
    assert run(frame, f"--together {nightly}")[0] == 0
    saved = json.loads((tmp_path / "p.json").read_text())
    assert (saved["comment"], saved["data"]["ignored"]) == ("Hello", 1)


@pytest.mark.parametrize("number", range(4), ids=["turn", "fewer", "automatic", "more"])
def test_an_export_in_format_1_keeps_its_changes_and_their_columns(number):
    cases = json.loads(gzip.decompress((FIXTURES / "together_format_1.json.gz").read_bytes()))
    saved, frame = cases[number]["export"], pd.DataFrame(cases[number]["values"])
    result = idc.restore(json.dumps(saved), frame)
    for fit in (result, idc.restore(result.to_json(), frame)):
        again = json.loads(fit.to_json())
        assert (again["k"], again["selected_k"]) == (saved["k"], saved["selected_k"])
        for name in ("change_point", "rank", "strength", "evidence", "moved"):
            assert fit.changes()[name].tolist() == [each[name] for each in saved["changes"]]


def test_an_update_in_format_1_keeps_what_was_new():
    cases = json.loads(gzip.decompress((FIXTURES / "together_format_1.json.gz").read_bytes()))
    saved, frame = cases[2]["export"], pd.DataFrame(cases[2]["values"])
    point, move = saved["change_points"][0], saved["changes"][0]["moves"][0]
    name = f"{'+' if move['size'] > 0 else '-'}{move['column']}"
    earlier = [[[point, point, point, "", 0]], ["A remark."], len(frame), [[name]]]
    result = idc.restore(json.dumps(saved | {"earlier": earlier}), frame)
    first, *others = result.changes()["status"]
    assert (first, set(others)) == ("kept", {"new"}) and "A remark." in result.notes


def test_the_first_exports_reopen_with_their_change_points():
    frame = pd.read_csv(FIXTURES / "together_first.csv", index_col=0, parse_dates=True)
    saved = json.loads((FIXTURES / "together_first.json").read_text())
    result = idc.restore(json.dumps(saved), frame)
    assert result.change_points.tolist() == saved["change_points"] == [40, 85]
    assert [list(each) for each in result.changes()["moved"]] == [
        each["moved"] for each in saved["changes"]
    ]
    assert idc.update(result, frame).changes()["status"].tolist() == ["kept", "kept"]
    fewer = idc.restore(json.dumps(saved | {"change_points": [85]}), frame)
    assert fewer.change_points.tolist() == [85]
    with pytest.raises(idc.InputError, match="another table"):
        idc.restore(json.dumps(saved), frame.iloc[1:])
    with pytest.raises(idc.InputError, match="save it again"):
        idc.update(json.dumps(saved), frame)
