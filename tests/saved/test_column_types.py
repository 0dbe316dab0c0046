"""The types of the columns and keys, which programs rely on whatever the series."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from idetect_core.output.exports import to_csv

WHOLE = ["change_point", "rank", "low", "high"]
TIMES = ["last_before", "first_after", "earliest", "latest"]
REAL = ["before", "after", "size", "strength"]
KEYS = {
    int: "format k selected_k reading",
    float: "sigma",
    str: "version headline model noise",
    list: "change_points outliers notes changes segments intervals rivals given edits refused",
    dict: "settings data description",
}
RANDOM = np.random.default_rng(1)
VALUES = {
    "step": np.repeat([10.0, 20.0], 200) + RANDOM.normal(size=400),
    "walk": 100 + RANDOM.normal(size=400).cumsum(),
    "quiet": RANDOM.normal(size=400),
}
INDEXES = {
    "rows": None,
    "years": pd.Index(np.arange(1600, 2000)),
    "days": pd.date_range("2020", periods=400),
    "newest first": pd.date_range("2020", periods=400)[::-1],
}


@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("shape", VALUES)
@pytest.mark.slow
def test_every_column_and_key_keeps_its_type(shape, index):
    series = pd.Series(VALUES[shape], INDEXES[index])
    result = idc.detect(series)
    changes, saved = result.changes(), json.loads(result.to_json())
    assert ("descriptive" in set(changes["evidence"])) == (shape == "walk")
    assert set(changes[WHOLE].dtypes) == {np.dtype("int64")}
    assert set(changes[TIMES].dtypes) == {series.index.dtype}
    assert set(changes[[*REAL, "percent", "size_low", "size_high"]].dtypes) == {np.dtype(float)}
    assert changes["episode"].dtype == "Int64"
    assert changes[WHOLE + TIMES + REAL].notna().all(axis=None)
    assert sorted(changes[["low", "high"]].to_numpy().tolist()) == result.intervals().tolist()
    assert result.segments()["values"].dtype == "int64"

    for kind, names in KEYS.items():
        assert {type(saved[name]) for name in names.split()} == {kind}
    time = str if series.index.dtype.kind == "M" else int
    for row in saved["changes"]:
        for kind, names in (
            (int, WHOLE),
            (time, TIMES),
            (float, REAL),
            (str, ["evidence", "kind"]),
        ):
            assert {type(row[name]) for name in names} == {kind}
    if len(changes):
        assert set(pd.read_csv(io.StringIO(to_csv(changes)))[WHOLE].dtypes) == {np.dtype("int64")}
