"""Values that are no plain numbers: durations, withheld numbers, and rows of types."""

import numpy as np
import pytest

from idetect_core import read_series, read_table
from idetect_core.errors import InputError


def table(name, cells, first="date"):
    keys = [f"2024-01-{n + 1:02}" if first == "date" else n + 1 for n in range(len(cells))]
    rows = [f"{key};{cell}" for key, cell in zip(keys, cells, strict=True)]
    return "\n".join([f"{first};{name}", *rows]).encode()


@pytest.mark.parametrize("first", ["date", "run"])
@pytest.mark.parametrize(
    ("name", "cells", "seconds"),
    [
        ("Pace", ["6:01", "5:55", "--", "6:10", "5:20"], [361, 355, np.nan, 370, 320]),
        ("Time", ["00:32:10", "00:24:50", "01:02:03", "00:30:00"], [1930, 1490, 3723, 1800]),
        ("10k", ["59:30", "1:00:10", "58:00", "59:00"], [3570, 3610, 3480, 3540]),
        ("Lap", ["1:32.5", "1:31,25", "1:33", "1:30"], [92.5, 91.25, 93, 90]),
        ("Sleep", ["7:30", "6:45", "8:00", "7:00"], [27_000, 24_300, 28_800, 25_200]),
        ("Open", ["125:30:00", "3:00:00", "99:00:01"], [451_800, 10_800, 356_401]),
        ("Build", ["1m 5s", "45s", "1h 2m 3s", "0"], [65, 45, 3723, 0]),
        ("took", ["900ms", "1.5s", "20 ms", "1m2.5s"], [0.9, 1.5, 0.02, 62.5]),
        ("length", ["PT1H30M", "PT45S", "P1DT2H"], [5400, 45, 93_600]),
        ("wait", ["0 days 00:03:20", "1 day, 2:00:00", "0 days 00:00:01"], [200, 93_600, 1]),
        ("Pace", ["6'01''", "5'55''", "6'10''"], [361, 355, 370]),
        ("Pace", ["6:01 /km", "5:55 /km", "6:10 /km"], [361, 355, 370]),
    ],
)
def test_durations_are_values_in_seconds(first, name, cells, seconds):
    series = read_series(table(name, cells, first))
    np.testing.assert_allclose(series, seconds)
    assert series.name == name and "given in seconds" in series.attrs["notes"][0]


def test_a_time_of_day_is_no_value_unless_it_is_asked_for():
    content = b"date,time,kg\n2024-01-01,07:30,81\n2024-01-02,06:45,80\n2024-01-03,08:10,82\n"
    assert read_table(content).value_columns == ["kg"]
    assert read_series(content).index[0].hour == 7
    assert read_series(content, column="time").index[0].hour == 0


def test_numbers_come_before_durations():
    content = b"date,Moving time,km\n2024-01-01,32:10,5\n2024-01-02,24:50,4\n2024-01-03,50:40,8\n"
    assert read_table(content).value_columns == ["km", "Moving time"]


@pytest.mark.parametrize(
    ("word", "rows"),
    [
        *((word, [3]) for word in ("Unreliable", "Not Applicable", "(D)", "x", "<5", "[u]")),
        ("Suppressed", [0, 1, 2, 3, 4, 5, 9]),
        ("geheim", [0, 4, 9]),
    ],
)
def test_a_withheld_number_is_missing_with_a_note(word, rows):
    values = [np.nan if row in rows else 10.5 + row for row in range(10)]
    series = read_series(table("rate", [word if np.isnan(each) else each for each in values]))
    np.testing.assert_array_equal(series, values)
    assert f'Read "{word}" as missing in {len(rows)} row' in series.attrs["notes"][0]


def test_a_number_with_a_warning_is_kept_and_a_slip_is_still_refused():
    assert read_series(table("rate", [1.5, "0.7 (Unreliable)", 2])).tolist() == [1.5, 0.7, 2]
    with pytest.raises(InputError, match='"twelve" in line 3'):
        read_series(table("rate", [1.5, "twelve", 2, "Suppressed"]))


@pytest.mark.parametrize(
    "types",
    [
        "5s,10d,8n",
        "string,date,float64",
        "<chr>,<date>,<dbl>",
        "VARCHAR(20),DATE,INT",
        "A5,A10,F8.2",
        "%5s,%td,%9.0g",
        "5,10,8",
        "text,date,number\n5s,10d,8n",
    ],
)
def test_a_row_of_types_or_widths_is_skipped(types):
    rows = [f"A,2024-01-0{day},{day * day}" for day in range(1, 6)]
    series = read_series("\n".join(["# gauge", "site,day,flow", types, *rows]).encode())
    assert (series.name, series.tolist()) == ("flow", [1, 4, 9, 16, 25])
    assert "types or widths in line 3" in series.attrs["notes"][0]


def test_a_first_row_of_data_or_a_header_is_no_row_of_types():
    assert read_series(b"a,b\n5s,7s\n6s,9s\n4s,8s\n").tolist() == [5, 6, 4]
    assert read_series(b"Sales\ndate,number\n2024-01-01,5\n2024-01-02,3\n").name == "number"


def test_a_record_time_that_only_falls_is_the_value_of_its_year():
    series = read_series(b"Year,Time\n1980,2:12:11\n1981,2:09:26\n1982,2:08:52\n")
    assert series.to_dict() == {1980: 7931, 1981: 7766, 1982: 7732}


def test_durations_beside_day_numbers():
    series = read_series(b"Date,Pace\n45296.3125,6:00\n45299.3125,6:07\n45302.3125,6:14\n")
    assert (series.tolist(), series.index[0].year) == ([360, 367, 374], 2024)


def test_cells_may_be_padded_with_nuls():
    assert read_series(b"city,n\nRome\0\0,5\nRome\0\0,3\nRome\0\0,4\n").tolist() == [5, 3, 4]
