"""Any bytes give a series or a refusal, and a table in any dialect reads back equal."""

import csv
import io
import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from idetect_core.errors import InputError
from idetect_core.reading import read_series, read_table

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
CELLS = st.sampled_from(
    [
        *(
            "",
            "NA",
            ":",
            "0",
            "1",
            "2",
            "12",
            "-3.5",
            "1,5",
            "1.234",
            "1e999",
            "inf",
            "(4)",
            "5 kg",
        ),
        *("2001", "2002", "2003", "2020-Q1", "2020-01-31", "01/02/03", "31.02.2020", "Jan-02"),
        *("10:30", "2020-01-31T10:30+01:00", "1700000000", "20200131", "0000-00-00", "٢٠٠١"),
        *("year", "month", "date", "time", "hour", "doy", "id", "Total", "a", "b", "a\\b", "#"),
        *('"', '""', '"a,b"', "é", "²", "\x1b", " "),
    ]
)
ROWS = st.integers(1, 5).flatmap(
    lambda n: st.lists(st.lists(CELLS, min_size=max(1, n - 1), max_size=n), max_size=8)
)
TEXTS = st.builds(
    lambda rows, mark: "\n".join(map(mark.join, rows)).encode(), ROWS, st.sampled_from(",;\t| ")
)
PREFIXES = st.sampled_from(
    [b"", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"\x1f\x8b"]
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "header": st.integers(0, 3),
        "decimal": st.sampled_from(".,"),
        "dayfirst": st.booleans(),
        "delimiter": st.sampled_from([",", " ", "none"]),
    },
)


def assert_series_or_refusal(data, options):
    try:
        table = read_table(data, **options)
        assert table.preview().columns.is_unique
        results = [*table.many().values(), table.series()]
    except InputError as error:
        results = [error]
    for result in results:
        if isinstance(result, InputError):
            assert str(result).isprintable()
        else:
            assert result.dtype == np.float64 and result.notna().any()
            assert result.index.is_monotonic_increasing or result.index.inferred_type == "string"
            again = table.series(**result.attrs["choices"])
            pd.testing.assert_series_equal(again, result, check_names=False)


@seeded
@given(PREFIXES, st.binary(max_size=200))
@pytest.mark.slow
def test_any_bytes(prefix, data):
    assert_series_or_refusal(prefix + data, {})


@pytest.mark.slow
@seeded
@given(TEXTS, st.just({}) | OPTIONS)
def test_any_jumble_of_cells(data, options):
    assert_series_or_refusal(data, options)


@pytest.mark.slow
@seeded
@given(
    values=st.lists(st.floats(allow_infinity=False), min_size=2, max_size=20),
    start=st.dates(date(1900, 1, 1), date(2100, 1, 1)),
    form=st.sampled_from(["%Y-%m-%d", "%Y-%m-%dT%H:%M:%S", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"]),
    delimiter=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    grouping=st.booleans(),
    missing=st.sampled_from(["NA", "null", ":", ".", "-", "#N/A", ""]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    extras=st.sets(st.sampled_from(["title", "header", "footnote", "newest first"])),
)
def test_any_dialect_reads_back_equal(
    values, start, form, delimiter, decimal, grouping, missing, quoting, newline, encoding, extras
):
    # The last value and the run of 13 days leave no doubt about the decimal mark or day order.
    values = [*values, *[0.5] * 13]
    days = pd.date_range(start, periods=len(values))
    marks = str.maketrans(".,", ",." if decimal == "," else ".,")

    def spell(value):
        if math.isnan(value):
            return missing or "NA" * (delimiter == " ")
        return format(value, "," if grouping else "").translate(marks)

    rows = [[day.strftime(form), spell(value)] for day, value in zip(days, values, strict=True)]
    text = io.StringIO()
    text.write(f"Café report{newline * 2}" * ("title" in extras))
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=newline)
    writer.writerows([["day", "größe"]] * ("header" in extras))
    writer.writerows(rows[::-1] if "newest first" in extras else rows)
    text.write(f"{newline}Source: our own count{newline}" * ("footnote" in extras))

    series = read_series(text.getvalue().encode(encoding))
    np.testing.assert_array_equal(series.to_numpy(), values)
    assert list(series.index) == list(days)
    assert series.name == "größe" or "header" not in extras
