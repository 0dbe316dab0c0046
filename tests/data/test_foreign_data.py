"""polars and Arrow data give the answers of the same data in pandas."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import idetect_core as idc

DAYS = pd.date_range("2024-03-01", periods=100, name="day")


def alone(series):
    batch = idc.detect_many({"only": series})
    if batch.errors:
        raise batch.errors["only"]
    return batch.results["only"]


@pytest.fixture(params=[idc.detect, alone])
def detect(request):
    return request.param


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda x: pl.Series("sales", x), "sales"),
        (lambda x: pl.Series(x).cast(pl.Decimal(scale=1)), None),
        (lambda x: pl.DataFrame({"sales": x}), "sales"),
        (pa.array, None),
        (lambda x: pa.chunked_array([x[:30], x[30:]]), None),
        (lambda x: pa.record_batch({"sales": x}), "sales"),
    ],
)
@pytest.mark.slow
def test_a_series_keeps_its_name_and_its_gaps(detect, step, make, name):
    values = [None if i == 7 else round(value) for i, value in enumerate(step)]
    assert detect(make(values)).to_json() == idc.detect(pd.Series(values, name=name)).to_json()


@pytest.mark.parametrize("kind", [pl.DataFrame, pa.table])
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.slow
def test_a_column_of_dates_gives_the_times(detect, step, kind, zone):
    days = DAYS.tz_localize(zone)
    times = pa.array(days if zone else days.date)
    expected = idc.detect(pd.Series(step, days, name="sales"))
    assert detect(kind({"sales": step, "day": times})).headline == expected.headline
    batch = idc.detect_many(kind({"day": times, "sales": step, "loss": -step, "shop": ["a"] * 100}))
    assert (list(batch.results), list(batch.errors)) == (["sales", "loss"], ["shop"])
    assert batch.summary()["last_before"].tolist() == [days[49]] * 2


def test_a_table_made_from_pandas_keeps_its_index(detect, step):
    frame = pd.DataFrame({"sales": step}, pd.Index(np.arange(1901, 2001), name="year"))
    assert detect(pa.table(frame)).to_json() == idc.detect(frame).to_json()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pl.LazyFrame({"x": range(9)}), "collect"),
        (pl.Series(list("abcdefgh")), "real numbers"),
        (pl.Series([[1, 2]] * 9), "real numbers"),
        (pl.Series(range(9), dtype=pl.Int128), "Cast its values"),
        (pl.DataFrame({"x": range(9), "y": range(9)}), "one column"),
        (pl.DataFrame({"x": []}), "too few"),
        (pa.table({"x": range(100), "sent": DAYS, "paid": DAYS}), "'sent' and 'paid'"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_cause(detect, data, cause):
    with pytest.raises(idc.InputError, match=cause):
        detect(data)
