"""Sources, encodings, workbooks, Parquet and the limits."""

import gzip
import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xlwt

from idetect_core.errors import InputError
from idetect_core.reading import limits, read_series, read_table

CSV = b"year,n\n2001,1.5\n2002,4\n"
EXPECTED = {2001: 1.5, 2002: 4}
SHEETS = {
    "About": [["Made in", 2024]],
    "Data": [["Sales"], [], ["day", "n"]]
    + [[datetime(2024, 1, day), day + 0.125] for day in range(1, 11)],
    "Other": [["year", "m"], [2001, 0.1 + 0.2], [2002, "1,5"]],
}


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


def xls(sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, *[dated] * isinstance(cell, datetime))
    return saved(book)


def zipped(**files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def ods_cell(cell):
    if isinstance(cell, datetime):
        return f'<table:table-cell office:value-type="date" office:date-value="{cell:%Y-%m-%d}"/>'
    if isinstance(cell, str):
        text = f"<text:p>{cell}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
    return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'


def ods(sheets):
    tables = ""
    for name, rows in sheets.items():
        cells = ["".join(map(ods_cell, row)) or "<table:table-cell/>" for row in rows]
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
        tables += f'<table:table table:name="{name}">{body}</table:table>'
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document-content>{tables}</office:document-content>",
    }
    return zipped(**parts)


def test_every_kind_of_source(tmp_path, monkeypatch):
    path = tmp_path / "misnamed.xlsx"
    path.write_bytes(CSV)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CSV)))
    files = [io.BytesIO(CSV), io.StringIO(CSV.decode())]
    for source in (path, str(path), "-", CSV, *files, gzip.compress(CSV), zipped(a=CSV)):
        assert read_series(source).to_dict() == EXPECTED


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("https://example.invalid/a.csv", "never fetched"),
        ("no such file.csv", "check the path"),
        (".", "Cannot open"),
        (5, "give a path"),
        (b"%PDF-1.7", "PDF"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"PAR1 cut short PAR1", "damaged"),
        pytest.param(zipped(a=CSV, b=CSV), "choose one", id="two files"),
    ],
)
def test_unusable_sources(source, message):
    with pytest.raises(InputError, match=message):
        read_series(source)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "Größe €") for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(("cp1252", n) for n in ("Volumen m³", "Año ¹", "Température °C", "Coût £", "São José")),
        *(("cp1250", n) for n in ("Udział", "Ilość", "Počet", "Měsíční tržby", "Hőmérséklet")),
        ("cp1254", "Satış"),
        ("cp1257", "Pārdošanas apjoms ķīlā"),
        ("mac_roman", "Größe"),
        ("cp850", "Größe"),
        ("cp1251", "Объем продаж за год"),
        ("cp932", "年間の売上高データ"),
    ],
)
def test_encodings(encoding, name):
    series = read_series(f"year,{name}\n2001,1.5\n2002,4\n".encode(encoding))
    assert (series.name, series.to_dict()) == (name, EXPECTED)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_workbooks(write):
    table = read_table(write(SHEETS))
    series = table.series()
    assert (table.sheets, table.settings["sheet"]) == (list(SHEETS), "Data")
    assert table.settings["header"] == 3
    assert series.tolist() == [day + 0.125 for day in range(1, 11)]
    assert list(series.index) == list(pd.date_range("2024-01-01", periods=10))
    assert read_table(write(SHEETS), sheet=3).settings["sheet"] == "Other"
    with pytest.raises(InputError, match='"About", "Data", "Other"'):
        read_table(write(SHEETS), sheet="Absent")


def test_true_numbers_in_a_workbook_are_not_taken_for_thousands():
    data = xlsx({"A": [["year", "n", "text"], [2001, 1.234, "1,5"], [2002, 250, "2,5"]]})
    assert read_series(data).tolist() == [1.234, 250]
    assert read_series(data, "text").tolist() == [1.5, 2.5]


def test_merged_labels_belong_to_each_row():
    book = openpyxl.Workbook()
    for row in [["shop", "year", "n"], ["a", 2001, 1], [None, 2002, 5], ["b", 2001, 3]]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    assert read_series(saved(book), where={"shop": "a"}).tolist() == [1, 5]


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-01-01 09:00", periods=3, freq="h", name="when"),
        pd.date_range("2024-01-01 09:00", periods=3, freq="h", tz="Asia/Tokyo"),
        pd.period_range("2024-01", periods=3, freq="M"),
        pd.RangeIndex(2001, 2004, name="year"),
        pd.RangeIndex(3),
    ],
)
def test_parquet(index):
    frame = pd.DataFrame({"list": [[1], [2], []], "n": [0.1 + 0.2, np.nan, 1.234]}, index)
    series = read_series(frame.to_parquet())
    np.testing.assert_array_equal(series, frame["n"])
    periods = isinstance(index, pd.PeriodIndex)
    assert list(series.index) == list(index.to_timestamp() if periods else index)


@pytest.mark.parametrize(
    ("limit", "size", "data"),
    [
        ("MAX_BYTES", 10, lambda: CSV),
        ("MAX_BYTES", 10, lambda: io.BytesIO(CSV)),
        ("MAX_BYTES", 1000, lambda: gzip.compress(CSV * 100)),
        ("MAX_ROWS", 2, lambda: CSV),
        ("MAX_ROWS", 2, lambda: pd.DataFrame({"n": [1, 5, 3]}).to_parquet()),
        ("MAX_COLUMNS", 1, lambda: CSV),
        ("MAX_CELLS", 5, lambda: CSV),
        ("MAX_JSON_BYTES", 10, lambda: b"[[1, 5], [2, 7]]"),
        ("MAX_UNPACKED_BYTES", 1000, lambda: xlsx(SHEETS)),
    ],
)
def test_limits(monkeypatch, limit, size, data):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(InputError, match="limit"):
        read_table(data())


def test_the_cell_limit_counts_cells_before_they_are_split(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 6)
    assert read_series(CSV).to_dict() == EXPECTED
    monkeypatch.setattr(limits, "MAX_CELLS", 5)
    monkeypatch.delattr("pyarrow.compute.split_pattern")
    with pytest.raises(InputError, match="6 cells"):
        read_table(CSV)


def test_running_out_of_memory_is_a_refusal(monkeypatch):
    def exhausted(*_):
        raise pa.ArrowMemoryError("malloc failed")

    monkeypatch.setattr("pyarrow.compute.split_pattern", exhausted)
    with pytest.raises(InputError, match="memory"):
        read_table(CSV)


def test_a_far_off_colour_is_not_data():
    book = openpyxl.Workbook()
    for row in [["year", "n"], *EXPECTED.items()]:
        book.active.append(row)
    book.active["XFD1048576"].fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")
    assert read_series(saved(book)).to_dict() == EXPECTED


def test_tables_stacked_in_a_sheet():
    rows = [["year", "a"], [2001, 1], [2002, 5], [2003, 2], [], ["year", "b"], [2001, 7], [2002, 9]]
    data = xlsx({"Data": rows, "Other": SHEETS["Other"]})
    table = read_table(data)
    assert table.sheets == ["Data", "Other", "Data / year, a", "Data / year, b"]
    assert (table.settings["sheet"], table.series().tolist()) == ("Data / year, a", [1, 5, 2])
    assert read_series(data, sheet="Data / year, b").tolist() == [7, 9]


def test_parquet_categories_are_groups():
    shops = pd.Categorical(["a", "b"] * 2)
    frame = pd.DataFrame({"shop": shops, "year": [2001, 2001, 2002, 2002], "n": [1.5, 7, 4, 9]})
    data = frame.to_parquet(row_group_size=3)
    assert read_series(data, where={"shop": "a"}).to_dict() == EXPECTED


def test_a_far_off_cell_is_refused_before_the_sheet_is_loaded():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="cells"):
        read_table(saved(book))
