"""Spellings of numbers and times."""

import numpy as np
import pandas as pd
import pytest

from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.reading import read_series, read_table


def numbers(cells, delimiter=";", **options):
    rows = [f'{2000 + i}{delimiter}"{cell}"' for i, cell in enumerate(cells)]
    return read_series("\n".join([f"year{delimiter}n", *rows]).encode(), **options)


def times(cells, name="when", **options):
    rows = [f"{cell};{i * i}.5" for i, cell in enumerate(cells)]
    return read_series("\n".join([f"{name};n", *rows]).encode(), **options)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,000", "12,34,567"], [1234.5, 1000, 1234567]),
        (["1.234,5", "1.000", "0,125"], [1234.5, 1000, 0.125]),
        (["1\u202f234,5", "1 000", "7"], [1234.5, 1000, 7]),
        (["1'234.5", "1’000", "7"], [1234.5, 1000, 7]),
        (["−5", "(6)", "7-", "+8"], [-5, -6, -7, 8]),
        (["$5", "-$6", "$-7", "($8.50)", "$ (9)"], [5, -6, -7, -8.5, -9]),
        (["5,5 €", "-6 €"], [5.5, -6]),
        (["5%", "-0.5 %", "(2%)"], [5, -0.5, -2]),
        (["5 kg", "6.5 kg"], [5, 6.5]),
        (["1,5e3", "2E-2"], [1500, 0.02]),
        (["5*", "6 (p)", "７"], [5, 6, 7]),
        (["1", "inf", "-Inf", "1,000.5"], [1, np.inf, -np.inf, 1000.5]),
        (["1", "", "NA", "null", ":", ".", "-", "#N/A", "2"], [1, *[np.nan] * 7, 2]),
    ],
)
def test_numbers(cells, expected):
    np.testing.assert_array_equal(numbers(cells), expected)


@pytest.mark.parametrize(
    "cells",
    [
        ["1.5", "2,5", "3.5"],
        ["900", "1.2k", "800"],
        ["5 kg", "300 g", "6 kg"],
        ["$5", "€6", "$7"],
        ["5", "(6", "7"],
        ["5", "1,23,4", "7"],
        ["5", "<0.1", "7"],
    ],
)
def test_a_number_unlike_the_others_is_reported(cells):
    with pytest.raises(InputError, match="line 3"):
        numbers(cells)


@pytest.mark.parametrize(
    ("cells", "delimiter"), [(["1.250", "2.500"], ";"), (["1,250", "950"], "\t")]
)
def test_an_open_decimal_mark_is_asked_about(cells, delimiter):
    with pytest.raises(AmbiguousInputError, match="decimal=") as caught:
        numbers(cells, delimiter)
    answers = [{caught.value.option: value} for _, value in caught.value.choices]
    assert {numbers(cells, delimiter, **answer).iloc[0] for answer in answers} == {1.25, 1250}


def test_other_columns_settle_the_decimal_mark():
    assert read_series(b"year;a;b\n2001;1.250;0,5\n2002;2.500;1,5\n").tolist() == [1250, 2500]


def test_a_comma_file_has_decimal_points():
    assert numbers(["1.250", "2.500"], ",").tolist() == [1.25, 2.5]
    series = numbers(["1,250", "950"], ",")
    assert series.tolist() == [1250, 950]
    assert "thousands" in series.attrs["notes"][0]


def test_one_number_or_two_columns_is_asked_about():
    with pytest.raises(AmbiguousInputError) as caught:
        read_series(b"7,5\n3,25\n9,5\n")
    one, two = (read_table(b"7,5\n3,25\n9,5\n", delimiter=v) for _, v in caught.value.choices)
    assert one.series().tolist() == [7.5, 3.25, 9.5]
    assert len(two.value_columns) == 2


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["01/02/2024", "13/02/2024"], ["2024-02-01", "2024-02-13"]),
        (["1/2/2024", "2/13/2024"], ["2024-01-02", "2024-02-13"]),
        (["01.02.2024", "02.02.2024"], ["2024-02-01", "2024-02-02"]),
        (["31/12/99", "01/01/00"], ["1999-12-31", "2000-01-01"]),
        (["24-01-15", "24-01-16"], ["2024-01-15", "2024-01-16"]),
        (["31-12-15", "31-12-16"], ["2015-12-31", "2016-12-31"]),
        (["2024/1/5", "2024/1/6"], ["2024-01-05", "2024-01-06"]),
        (["20240105", "20240106"], ["2024-01-05", "2024-01-06"]),
        (["5 Jan 2024", "6-Feb-24"], ["2024-01-05", "2024-02-06"]),
        (["Fri, January 5th, 2024", "Sept 6, 2024"], ["2024-01-05", "2024-09-06"]),
        (["5. März 2024", "6 août 2024"], ["2024-03-05", "2024-08-06"]),
        (["12.2023", "01.2024"], ["2023-12-01", "2024-01-01"]),
        (["2023.10", "2024.01"], ["2023-10-01", "2024-01-01"]),
        (["Fri Jan  5 10:00:00 2024"], ["2024-01-05 10:00"]),
        (["1995M01", "1995M02"], ["1995-01-01", "1995-02-01"]),
        (["2020-Q1", "Q2 2020"], ["2020-01-01", "2020-04-01"]),
        (["2020-W53", "2021-W01"], ["2020-12-28", "2021-01-04"]),
        (["Dec-01", "Jan-02"], ["2001-12-01", "2002-01-01"]),
        (["Dec-59", "Jan-60"], ["1959-12-01", "1960-01-01"]),
        (["1500-01-01", "2400-01-01"], ["1500-01-01", "2400-01-01"]),
        (["1/13/2024 12:05 AM", "1/13/2024 1:05 PM"], ["2024-01-13 00:05", "2024-01-13 13:05"]),
        (["2024-01-13 23:00", "2024-01-13 24:00"], ["2024-01-13 23:00", "2024-01-14"]),
        (["2024-01-13 1:00:00,25", "2024-01-14"], ["2024-01-13 01:00:00.25", "2024-01-14"]),
        (["1700000000", "1700000060"], ["2023-11-14 22:13:20Z", "2023-11-14 22:14:20Z"]),
        (["1700000000000", "1700000000500"], ["2023-11-14 22:13:20Z", "2023-11-14 22:13:20.5Z"]),
        (
            ["2023-10-29T02:30+02:00", "2023-10-29T02:30+01:00"],
            ["2023-10-29 00:30Z", "2023-10-29 01:30Z"],
        ),
        (
            ["2023-10-29 02:30 CEST", "2023-10-29 02:30 CET"],
            ["2023-10-29 00:30Z", "2023-10-29 01:30Z"],
        ),
        (["2024-01-13 00:00+09:00", "2024-01-14 00:00+09:00"], ["2024-01-13", "2024-01-14"]),
        (["45304", "45305"], ["2024-01-13", "2024-01-14"]),
    ],
)
@pytest.mark.slow
def test_dates(cells, expected):
    assert list(times(cells, "date").index) == [pd.Timestamp(text) for text in expected]


@pytest.mark.parametrize(
    ("cells", "expected", "dtype"),
    [
        (["2001", "2002*", "2003 (p)"], [2001, 2002, 2003], "int64"),
        (["2010/11", "2011/12", "2012/13"], [2010, 2011, 2012], "int64"),
        (["2001.0", "2002.0"], [2001, 2002], "int64"),
        (["2001,25", "2001,5"], [2001.25, 2001.5], "float64"),
    ],
)
def test_years(cells, expected, dtype):
    index = times(cells, "year").index
    assert (list(index), index.dtype, index.name) == (expected, dtype, "year")


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-03-01", "2024-02-30", "2024-01-01"],
        ["13/01/2024", "01/14/2024", "15/01/2024"],
        ["spring", "summer", "autumn"],
        ["23:59", "00:00", "00:01"],
        ["Jan-30", "Jan-31", "Feb-01", "Feb-02", "Feb-03"],
    ],
)
def test_unparsable_times_stay_as_labels_in_file_order(cells):
    series = times(cells, "time")
    assert list(series.index) == cells
    assert "labels" in series.attrs["notes"][-1]


def test_weeks_that_run_into_an_unnamed_year_keep_their_order():
    assert list(times(["51", "52", "1", "2"], "week").index) == ["51", "52", "1", "2"]


def test_day_or_month_first_is_asked_about():
    cells = ["01/02/2024", "01/03/2024"]
    with pytest.raises(AmbiguousInputError, match="dayfirst=True") as caught:
        times(cells)
    assert caught.value.option == "dayfirst"
    firsts = [times(cells, dayfirst=value).index[0] for _, value in caught.value.choices]
    assert firsts == [pd.Timestamp("2024-02-01"), pd.Timestamp("2024-01-02")]


def test_a_dayfirst_that_the_dates_contradict_is_refused():
    with pytest.raises(InputError, match="01/13/2024"):
        times(["01/12/2024", "01/13/2024"], dayfirst=True)


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_firsts_of_months_over_several_years_settle_the_order(form):
    months = pd.date_range("2020-01-01", periods=30, freq="MS")
    assert list(times(months.strftime(form)).index) == list(months)


@pytest.mark.parametrize(
    ("names", "cells", "first"),
    [
        ("Year;Quarter", ["2020;Q2", "2020;Q3"], "2020-04-01"),
        ("year;period", ["2020;M02", "2020;M03"], "2020-02-01"),
        ("day;month;year", ["3;2;2020", "4;2;2020"], "2020-02-03"),
        ("YEAR;DOY", ["2020;60", "2020;61"], "2020-02-29"),
        ("Date;Time", ["13/01/2024;9:30", "13/01/2024;10:30"], "2024-01-13 09:30"),
        ("date;hour", ["2024-01-13;9", "2024-01-13;10"], "2024-01-13 09:00"),
    ],
)
def test_times_in_several_columns(names, cells, first):
    series = times(cells, names)
    assert (series.index[0], series.tolist()) == (pd.Timestamp(first), [0.5, 1.5])


def test_rows_are_sorted_with_a_note():
    series = times(["2003", "2001", "2002"], "year")
    assert series.to_dict() == {2001: 1.5, 2002: 4.5, 2003: 0.5}
    assert "sorted" in series.attrs["notes"][0]


def test_a_value_without_a_time_is_left_out_with_a_note():
    series = times(["2024-01-15", "", "2024-01-13"])
    assert series.tolist() == [4.5, 0.5]
    assert "line 3" in series.attrs["notes"][0]


def test_a_likely_code_for_missing_is_pointed_out():
    assert "-99.99" in numbers(["1.5", "-99.99", "2.5"]).attrs["notes"][0]
