"""Archives of several files."""

import io
import zipfile

import pytest
from reading.workbooks import workbook

from idetect_core import read_series, read_table
from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.reading import limits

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
