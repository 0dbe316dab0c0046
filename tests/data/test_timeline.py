"""An index means the same however it is stored."""

from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import idetect_core as idc
from idetect_core.data.timeline import Timeline

HUGE = 1_700_000_000_000_000_000


def in_arrow(index):
    return pd.Index(pd.arrays.ArrowExtensionArray(pa.array(index)), name=index.name)


@pytest.mark.parametrize("store", [in_arrow, lambda index: index.astype(object)])
@pytest.mark.parametrize(
    ("zone", "step_size"), [("Asia/Tokyo", "D"), ("Asia/Tokyo", "MS"), ("America/New_York", "D")]
)
def test_dates_stay_in_their_zone(step, store, zone, step_size):
    dates = pd.date_range("2024", periods=100, freq=step_size, tz=zone, name="day")
    result, expected = (idc.detect(pd.Series(step, index)) for index in (store(dates), dates))
    assert result.headline == expected.headline
    assert result.changes()["last_before"][0].isoformat() == dates[49].isoformat()
    timeline = Timeline(store(dates), 100)
    assert np.array_equal(timeline.numbers, Timeline(dates, 100).numbers)
    # Exports of the first release know such a series by its times in UTC.
    assert np.array_equal(timeline.saved_numbers, dates.as_unit("ms").asi8)


def test_times_in_several_zones_are_shown_in_utc():
    hours = pd.date_range("2024", periods=6, freq="h", tz="UTC")
    local = [each.tz_convert(timezone(timedelta(hours=i % 2))) for i, each in enumerate(hours)]
    assert Timeline(pd.Index(local, dtype=object), 6).index.equals(hours)


@pytest.mark.parametrize("zoned", [0, 50])
def test_a_mix_of_naive_and_zoned_times_is_refused(step, zoned):
    times = list(pd.date_range("2024", periods=100))
    times[zoned] = times[zoned].tz_localize("CET")
    for analyse in (idc.detect, idc.detect_many):
        with pytest.raises(idc.InputError, match="time zone"):
            analyse(pd.DataFrame({"x": step}, pd.Index(times)))


@pytest.mark.parametrize(
    "shift",
    [
        lambda rows: pd.Index(HUGE + rows),
        lambda rows: pd.Index(-HUGE + rows),
        lambda rows: pd.Index(rows.astype(np.uint64) + np.uint64(2**63)),
        lambda rows: in_arrow(pd.Index(HUGE + rows)),
    ],
)
@pytest.mark.parametrize("rows", [np.arange(100), np.cumsum(np.arange(100) % 3 * 100 + 100)])
def test_large_whole_times_give_the_slopes_of_small_ones(random, shift, rows):
    values = 50 * np.abs(rows / rows[50] - 1) + random.normal(size=100)
    index = shift(rows)
    large, small = (idc.detect(pd.Series(values, each), "linear") for each in (index, rows))
    assert large.segments()["slope"].tolist() == pytest.approx(small.segments()["slope"].tolist())
    timeline = Timeline(index, 100)
    assert (np.diff(timeline.numbers) > 0).all()
    assert timeline.saved_numbers.tolist() == [float(time) for time in index]
    batch = idc.detect_many(pd.DataFrame({"bent": values, "flat": 1}, index), model="linear")
    assert int(batch.summary()["last_before"]["bent"]) == int(index[large.change_points[0] - 1])


@pytest.mark.parametrize("store", [in_arrow, pd.Index])
def test_durations_far_from_zero_keep_their_step(store):
    spacing = Timeline(store(pd.to_timedelta(HUGE + np.arange(9))), 9).spacing
    assert (spacing.positions, spacing.unit) == (None, "second")
    assert spacing.per_step == pytest.approx(1e-9, abs=0)
