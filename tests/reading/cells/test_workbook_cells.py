"""What spreadsheets do to times and labels."""

import io
from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from reading.workbooks import workbook

from idetect_core import read_series


def test_times_from_a_formula_are_rounded_to_the_second():
    hours = pd.date_range("2024-01-01", periods=72, freq="h")
    drifting = [
        hour - timedelta(milliseconds=n // 9) for n, hour in enumerate(hours.to_pydatetime())
    ]
    content = workbook([["at", "n"], *([moment, 1.5] for moment in drifting)])
    assert read_series(content).index.tolist() == hours.tolist()
    assert read_series(content, every="day").tolist() == [36] * 3


def test_fractions_of_a_second_that_are_meant_are_kept():
    moments = [datetime(2024, 1, 1) + timedelta(milliseconds=250 * n) for n in range(12)]
    laps = [time(0, 1, 30, 125_000 * (n * 5 % 8)) for n in range(12)]
    series = read_series(workbook([["at", "lap"], *zip(moments, laps, strict=True)]))
    assert series.index.tolist() == moments
    assert series.tolist() == [90 + lap.microsecond / 1e6 for lap in laps]


@pytest.mark.parametrize(
    "as_cell", [lambda s: timedelta(seconds=s), lambda s: time(0, *divmod(s, 60))]
)
def test_durations_in_a_workbook(as_cell):
    rows = [[date(2024, 1, 1 + n), as_cell(200 + n)] for n in range(9)]
    assert read_series(workbook([["day", "call"], *rows])).tolist() == list(range(200, 209))


def test_a_merged_number_belongs_to_each_of_its_rows():
    rows = [[shop, date(2024, 1, day), shop + day / 2] for shop in (7, 9) for day in range(1, 7)]
    content = workbook([["Filiale", "day", "sold"], *rows], merged=["A2:A7", "A8:A13"])
    assert read_series(content, where={"Filiale": 9}).tolist() == [row[2] for row in rows[6:]]


@pytest.mark.parametrize("from_1904", [True, False])
def test_bare_day_numbers_follow_the_workbooks_first_day(from_1904):
    rows = [["Date", "n"], *([45_292 - 1462 * from_1904 + n, n * n] for n in range(5))]
    old = xlwt.Workbook()
    old.dates_1904 = from_1904
    sheet = old.add_sheet("a")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    old.save(xls := io.BytesIO())
    for content in (xls.getvalue(), workbook(rows, epoch=CALENDAR_MAC_1904 if from_1904 else None)):
        assert read_series(content).index[0] == pd.Timestamp("2024-01-01")
