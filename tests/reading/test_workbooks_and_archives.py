"""What spreadsheets do to times and labels, and archives of several files."""

import io
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from idetect_core import read_series, read_table
from idetect_core.data.reading import limits
from idetect_core.errors import AmbiguousInputError, InputError


def workbook(rows, merged=(), epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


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


DAILY = "day,visits\n2024-01-01,5\n2024-01-02,7\n2024-01-03,4\n"
OTHERS = {
    "README.txt": "Exported from the shop.\nAll rights reserved.\n",
    "logo.png": b"\x89PNG\0\0",
    "export/pages.csv": "rank,visits\n" + "".join(f"{n},{900 // n}\n" for n in range(1, 60)),
    "__MACOSX/._daily.csv": b"\0\5",
}


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("export/daily.csv", DAILY),
        ("daily.json", '{"2024-01-01": 5, "2024-01-02": 7, "2024-01-03": 4}'),
        ("yearly.xlsx", workbook([["Year", "n"], [2020, 5], [2021, 7], [2022, 4]])),
        ("wide.csv", "Country,2020,2021,2022\nPeru,5,7,4\n"),
    ],
    ids=["text", "json", "workbook", "wide"],
)
def test_an_archive_with_one_dated_table_is_that_table(name, content):
    archive = zipped(OTHERS | {name: content})
    series = read_series(archive)
    assert series.tolist() == [5, 7, 4] and name in series.attrs["notes"][0]
    table = read_table(archive)
    assert table.settings["sheet"] == name and name in table.sheets
    assert read_series(archive, sheet="export/pages.csv").iloc[0] == 900


def test_between_two_dated_tables_the_reader_asks():
    archive = zipped(OTHERS | {"a.csv": DAILY, "b.csv": DAILY.replace(",5", ",6")})
    with pytest.raises(AmbiguousInputError) as caught:
        read_series(archive)
    assert (caught.value.option, len(caught.value.choices)) == ("sheet", 2)
    assert read_series(archive, sheet=caught.value.choices[1][1]).iloc[0] == 6


def test_the_limit_of_size_holds_for_an_archives_files_together(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_series(zipped({"a.csv": DAILY, "b.txt": "x" * 3000, "c.txt": "x" * 3000}))
