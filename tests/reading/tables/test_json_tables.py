"""JSON in the shapes that services give it."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading.test_reading_properties import CELLS, assert_series_or_refusal, seeded

from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.reading import limits, read_series, read_table

TIMES = pd.date_range("2024-01-13", periods=12)
DAYS = list(TIMES.strftime("%Y-%m-%d"))
UNIX = [int(time.timestamp()) for time in TIMES]
MILLIS = [1000 * second for second in UNIX]
VALUES = [1.234, 987, 3.125, 2, 8.375, 1, 7, 3, 9, 4, 6, 5]
OTHERS = [100 + value for value in VALUES]
FRAME = pd.DataFrame({"sold": VALUES, "kept": OTHERS}, TIMES.rename("day"))


def pairs(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


def records(**columns):
    return [dict(zip(columns, row, strict=True)) for row in pairs(*columns.values())]


def keyed(keys, values):
    return dict(pairs(keys, values))


def matrix(**series):
    result = [
        {"metric": {"__name__": "up", "pod": pod}, "values": pairs(UNIX, map(str, values))}
        for pod, values in series.items()
    ]
    return {"status": "success", "data": {"resultType": "matrix", "result": result}}


def encoded(document):
    return (document if isinstance(document, str) else json.dumps(document, indent=1)).encode()


SHAPES = {
    "records": records(date=DAYS, sold=VALUES),
    "records, newest first": records(sold=VALUES, at=DAYS)[::-1],
    "records under a key": {"n": 12, "tags": [1, 2], "data": {"items": records(t=UNIX, v=VALUES)}},
    "records after paging": [{"page": 1, "pages": 1}, records(date=DAYS, value=VALUES)],
    "records in pages": [{"rows": records(d=DAYS, v=VALUES)[i : i + 6]} for i in (0, 6)],
    "records with parts": records(
        dt=UNIX, main=records(temp=VALUES), sky=[[{"id": 800, "word": "clear"}]] * 12
    ),
    "records of short lists": {
        "rows": records(keys=[[d] for d in DAYS], metrics=[[{"value": str(v)}] for v in VALUES])
    },
    "records by identifier": keyed([f"-N{c}" for c in "abcdefghijkl"], records(ts=UNIX, v=VALUES)),
    "buckets": {
        "took": 3,
        "aggs": {"days": {"buckets": records(key=MILLIS, mean=records(value=VALUES))}},
    },
    "lines": "\n".join(map(json.dumps, records(time=DAYS, ok=[True] * 12, ms=VALUES))) + "\n\n",
    "lines of pairs": "\n".join(map(json.dumps, pairs(DAYS, VALUES))),
    "pasted in a fence": f"```json\n// daily\n{json.dumps(pairs(DAYS, VALUES))}\n```\n",
    "pairs": pairs(DAYS, VALUES),
    "pairs under keys": {"prices": pairs(MILLIS, VALUES), "volumes": pairs(MILLIS, OTHERS)},
    "pairs, value first": [{"target": "a.b", "datapoints": pairs(VALUES, UNIX)}],
    "pairs in a described series": {
        "series": [{"start": MILLIS[0], "length": 12, "pointlist": pairs(MILLIS, VALUES)}]
    },
    "range result": matrix(a=VALUES),
    "rows under their names": [["day", "sold"], *pairs(DAYS, VALUES)],
    "rows beside their names": {
        "results": [{"series": [{"columns": ["time", "mean"], "values": pairs(DAYS, VALUES)}]}]
    },
    "rows without names": pairs(MILLIS, VALUES, OTHERS),
    "columns": {"lat": 52.5, "units": {"rain": "mm"}, "daily": {"time": DAYS, "rain": VALUES}},
    "columns at two depths": {"result": [{"timestamp": UNIX, "quote": [{"close": VALUES}]}]},
    "columns in a list": {
        "schema": {"fields": [{"name": "Time"}, {"name": "cpu"}]},
        "data": {"values": [MILLIS, VALUES]},
    },
    "values by time": keyed(DAYS, VALUES),
    "values by time, by name": {"p": {"T2M": keyed(TIMES.strftime("%Y%m%d"), VALUES)}},
    "records by time": {"About": {"Symbol": "A"}, "Daily": keyed(DAYS, records(open=VALUES))},
    **{
        f"pandas {orient}": FRAME.to_json(orient=orient, date_format="iso")
        for orient in ("columns", "index", "split", "table")
    },
    "pandas without an index": FRAME.reset_index().to_json(date_format="iso"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shape(shape):
    series = read_series(encoded(SHAPES[shape]))
    assert series.tolist() == VALUES, series.attrs["reading"]
    assert list(series.index.tz_localize(None)) == list(TIMES)


def test_bare_values_and_gaps():
    series = read_series(b'{"latency": [1.5, null, NaN, "4"]}')
    np.testing.assert_array_equal(series, [1.5, np.nan, np.nan, 4])
    assert series.name == "latency"


def test_the_series_of_a_range_result_are_groups():
    table = read_table(encoded(matrix(a=VALUES, b=OTHERS)))
    with pytest.raises(AmbiguousInputError, match='"pod"'):
        table.series()
    assert {name: s.tolist() for name, s in table.many().items()} == {"a": VALUES, "b": OTHERS}


def test_series_that_share_no_time_are_not_joined():
    document = matrix(a=VALUES, b=OTHERS)
    for pair in document["data"]["result"][1]["values"]:
        pair[0] += 1
    assert read_table(encoded(document)).groups == {"pod": ["a", "b"]}
    with pytest.raises(AmbiguousInputError, match='"pod"'):
        read_series(encoded(document))


def test_other_lists_are_offered():
    data = encoded(SHAPES["pairs under keys"])
    assert read_table(data).sheets == ["prices", "volumes"]
    assert '"volumes"' in read_series(data).attrs["notes"][0]
    assert read_series(data, sheet="volumes").tolist() == OTHERS


def nested(depth):
    return b'{"a":' * (depth - 1) + b"[1, 5, 3]" + b"}" * (depth - 1)


def test_the_deepest_nesting_is_read():
    assert read_series(nested(limits.MAX_JSON_DEPTH)).tolist() == [1, 5, 3]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        pytest.param(nested(limits.MAX_JSON_DEPTH + 1), "limit of 32 levels", id="deep"),
        pytest.param(b"[" * 100_000, "limit of 32 levels", id="very deep"),
        (b'{"t": 1, "v": 5}\n{"t": 2, "v', "cut short in line 2"),
        (b'{"status": "error", "error": "bad query"}', "no list with numbers"),
        (encoded(matrix()), "no list with numbers"),
        (b"[]", "no list with numbers"),
        (b'{"2024-01-01": 1, "2024-01-01": 2}', "comes twice"),
        (b'[{"t": 1, "v": 5}, {"t": 2, "v": "oops"}, {"t": 3, "v": 4}]', '"oops" in record 2'),
    ],
)
def test_refusal_names_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        read_series(data)


LEAVES = st.none() | st.booleans() | st.floats() | st.integers() | CELLS | st.just("\ud800")
KEYS = CELLS | st.sampled_from(["columns", "name", "value", "\ud800"])
TREES = st.recursive(LEAVES, lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner))


@pytest.mark.slow
@seeded
@given(st.lists(TREES) | st.dictionaries(KEYS, TREES))
def test_any_document(document):
    assert_series_or_refusal(json.dumps(document).encode(), {})
